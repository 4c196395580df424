"""A folder with which plain Rscript repeats a fit's estimation. Its README describes the files."""

import csv
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike, check_output, written_whole
from raingen_r.core.text import inert
from raingen_r.estimators.quantities import quantities, tolerance
from raingen_r.estimators.rbridge.calls import plain
from raingen_r.estimators.rbridge.paths import SCRIPTS
from raingen_r.fitting.contents import Contents
from raingen_r.fitting.recorded_calls import RecordedFit, fit_with_calls
from raingen_r.fitting.summary import summary_text
from raingen_r.models.base import Estimate
from raingen_r.records.record import Record

_R_TYPES = {"f": "double", "i": "integer", "u": "integer", "b": "logical", "U": "character"}


def export_to_r(contents: Contents, folder: PathLike) -> None:
    contents.require_gauges("be estimated again in R")
    if check_output(folder).exists():
        raise InputError(f"Cannot write {folder}: it exists. Remove it, or choose another name.")
    recorded_fits = []
    for part, saved in contents.by_part():
        with log.capture(silent=True):
            recorded = fit_with_calls(
                contents.model, part, contents.options, contents.provenance.backend
            )
        if not _same(recorded.estimates, contents.model.estimates(saved, part.stations)):
            log.warn(
                "Fitting again gave other estimates than the fit holds, so the software has "
                "changed since. The export holds the new ones."
            )
        recorded_fits.append(recorded)
    with written_whole(folder, "export") as scratch:
        shutil.copytree(SCRIPTS / "export", scratch, copy_function=shutil.copyfile)
        scratch.chmod(0o755)
        (scratch / "summary.txt").write_text(summary_text(contents) + "\n", encoding="utf-8")
        _write_record(contents.record, scratch / "record.csv")
        _write_calls(recorded_fits, scratch)
        _write_table(scratch / "expected.csv", _EXPECTED, _expected_rows(recorded_fits))


def _same(new: Sequence[Estimate], old: Sequence[Estimate]) -> bool:
    return len(new) == len(old) and all(
        a.term == b.term and abs(a.estimate - b.estimate) <= tolerance(b.estimate, b.std_error)
        for a, b in zip(new, old, strict=True)
    )


def _write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(["NA" if cell != cell else cell for cell in row] for row in rows)


def _write_record(record: Record, path: Path) -> None:
    days = record.days
    values = np.column_stack([record.rain, *record.covariates.values()]).tolist()
    rows = (
        [f"{year:04d}-{month:02d}-{day:02d}", *row]
        for year, month, day, row in zip(days.year, days.month, days.day, values, strict=True)
    )
    _write_table(path, ["date", *map(inert, (*record.stations, *record.covariates))], rows)


def _write_calls(recorded_fits: Sequence[RecordedFit], folder: Path) -> None:
    calls = [call for recorded in recorded_fits for call in recorded.calls]
    (folder / "estimators").mkdir()
    for script in {call.script for call in calls}:
        shutil.copyfile(SCRIPTS / f"{script}.R", folder / "estimators" / f"{script}.R")
    _write_table(
        folder / "calls.csv",
        ["call", "script", "routine", "subject"],
        [(at, c.script, c.function, inert(c.subject)) for at, c in enumerate(calls, start=1)],
    )
    columns = _Columns(folder / "columns")
    _write_table(
        folder / "arguments.csv",
        ["call", "argument", "item", "type", "dim", "value", "columns"],
        [
            (at, name, item, *columns.cells(array))
            for at, call in enumerate(calls, start=1)
            for name, value in plain(call.arguments).items()
            for item, array in (enumerate(value, 1) if isinstance(value, tuple) else [(0, value)])
        ],
    )


class _Columns:
    """Writes each distinct column of numbers once, since candidate models share most of theirs."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir()
        self._folder = folder
        self._numbers: dict[bytes, int] = {}

    def cells(self, array: Any) -> tuple[str, str, str, str]:
        """An argument's type and dimensions, and its value or else the files that hold it."""
        kind, dim = _R_TYPES[array.dtype.kind], " ".join(map(str, array.shape))
        if kind == "character":
            return kind, dim, "|".join(array), ""
        numbers = array.astype(np.float64)
        if array.size <= 1:
            return kind, dim, "".join(map(repr, numbers.ravel().tolist())), ""
        columns = numbers.reshape(len(numbers), -1, order="F").T
        return kind, dim, "", " ".join(str(self._number(column)) for column in columns)

    def _number(self, column: Any) -> int:
        key = column.tobytes()
        if key not in self._numbers:
            self._numbers[key] = len(self._numbers) + 1
            text = "\n".join(map(repr, column.tolist()))
            (self._folder / f"{self._numbers[key]}.txt").write_text(text + "\n", encoding="ascii")
        return self._numbers[key]


_EXPECTED = ["call", "path", "position", "name", "in_fit", "expected", "tolerance"]


def _expected_rows(recorded_fits: Sequence[RecordedFit]) -> Iterator[tuple[Any, ...]]:
    before = 0
    for recorded in recorded_fits:
        labels = {
            (at, source.path, source.position): inert(
                f"{one.station}, {one.component}, {one.period}, {one.term}"
            )
            for one, (at, source) in recorded.sources.items()
        }
        for at, call in enumerate(recorded.calls):
            for q in quantities(call):
                label = labels.get((at, q.path, q.position), "")
                yield (
                    before + at + 1,
                    q.path,
                    q.position,
                    inert(q.name),
                    label,
                    q.value,
                    q.tolerance,
                )
        before += len(recorded.calls)
