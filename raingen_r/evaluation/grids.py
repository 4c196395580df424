"""Grids of grades, ready for the macro `grid` of `parts.html`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from raingen_r.evaluation.catalogue import GROUPS
from raingen_r.evaluation.grades import FEW_GOOD, GRADES, share_in_words, tally
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.wording import three_digits

_ALL = "all"
_SHARES = (
    "Each square gives the percentage of its statistics that are good, rounded down. The "
    "percentage that are poor stands below it, rounded up, if there are any."
)
_COUNTS = "The values under the line are the numbers of good, fair and poor statistics."
_ERRORS = (
    "Each square gives the ensemble's mean less the record's value: in per cent for amounts and "
    "durations, and as a difference for temperatures and pure numbers. The colour says whether "
    "chance explains that error, so a large one may be good and a small one poor."
)
_VALUES = "The values under the line are the record's, and the ensemble's mean, 5% and 95%."


@dataclass(frozen=True)
class Square:
    grade: str
    text: str
    hint: str
    # Smaller lines. The `details` are the numbers of the `hint`, and are shown on demand.
    remarks: Sequence[str] = ()
    details: Sequence[str] = ()


@dataclass(frozen=True)
class Row:
    """A row with no squares is a heading. `link` is the id of the section that it leads to."""

    label: str
    squares: list[Square | None]
    link: str = ""


@dataclass(frozen=True)
class Grid:
    columns: list[str]
    rows: list[Row]
    # What a square's number is, and what its details are.
    meaning: str = _SHARES
    details: str = _COUNTS


def _share_square(tallied: Mapping[Any, Any]) -> Square:
    """Of one row of a `tally`. It shows every number that its grade depends on."""
    grade, size = tallied["grade"], tallied["cells"]
    counts = [f"{round(tallied[one] * size):,}" for one in GRADES]
    hint = ", ".join(f"{count} {one}" for count, one in zip(counts, GRADES, strict=True))
    remarks = [f"{share_in_words(tallied['poor'], 'poor')} poor"] * (tallied["poor"] > 0)
    remarks += [f"{size:,} in all"] * (tallied["good"] < FEW_GOOD)
    good = share_in_words(tallied["good"], "good")
    return Square(grade, good, f"{grade}: {hint}", remarks, counts)


def _error_square(cell: Mapping[Any, Any], relative: bool) -> Square:
    observed, mean, low, high = (
        three_digits(cell[name]) for name in ("observed", "sim_mean", "sim_p05", "sim_p95")
    )
    return Square(
        cell["grade"],
        _error(cell["observed"], cell["sim_mean"], relative),
        f"{cell['grade']}: observed {observed}, simulated {mean} ({low} to {high})",
        details=[observed, mean, low, high],
    )


def _shares(cells: pd.DataFrame, by: str, across: str) -> dict[tuple[object, str], Square]:
    """The share of good cells by two of their columns, and over all the values of the second."""
    both = pd.concat([cells, cells.assign(**{across: _ALL})])
    return {
        (one[by], one[across]): _share_square(one)
        for one in tally(both, [by, across]).reset_index().to_dict("records")
    }


def _periods(measured: Measurements) -> list[str]:
    return [slot.name for slot in measured.slots]


def by_group(measured: Measurements) -> Grid:
    """Groups of statistics against periods, over all the stations."""
    squares, columns = _shares(measured.cells, "group", "period"), [_ALL, *_periods(measured)]
    rows = [
        Row(title, [squares.get((group, column)) for column in columns])
        for group, title in GROUPS.items()
        if (group, _ALL) in squares
    ]
    return Grid(columns, rows)


def station_cells(measured: Measurements) -> pd.DataFrame:
    """Each cell's group and grade under each of its stations, by position."""
    cells = measured.cells[["group", "grade", "first", "second"]]
    both = pd.concat([cells.assign(at=cells["first"]), cells.assign(at=cells["second"])])
    return both[both["at"] >= 0]


def by_station(measured: Measurements, links: Mapping[str, str]) -> Grid:
    """Stations against groups. A pair of stations counts for both."""
    squares = _shares(station_cells(measured), "at", "group")
    columns = [_ALL, *measured.cells["group"].unique()]
    rows = [
        Row(station, [squares.get((at, column)) for column in columns], links.get(station, ""))
        for at, station in enumerate(measured.record.stations)
    ]
    return Grid([name.replace("_", " ") for name in columns], rows)


def by_model(models: Mapping[str, Sequence[Measurements]]) -> Grid:
    """Groups against models, with the cells of all their folds together."""
    each = [(model, own) for model, folds in models.items() for own in folds]
    cells = pd.concat(own.cells[["group", "grade"]].assign(model=model) for model, own in each)
    squares = _shares(cells, "model", "group")
    titles = {_ALL: _ALL} | {group: GROUPS[group] for group in cells["group"].unique()}
    rows = [
        Row(title, [squares.get((model, group)) for model in models])
        for group, title in titles.items()
    ]
    return Grid(list(models), rows)


def by_statistic(measured: Measurements, cells: pd.DataFrame) -> Grid:
    """Statistics against periods: the ensemble's error, or the share of good cells if several."""
    if cells.duplicated(["statistic", "period"]).any():
        squares, words = _shares(cells, "statistic", "period"), (_SHARES, _COUNTS)
    else:
        words = _ERRORS, _VALUES
        squares = {
            (one["statistic"], one["period"]): _error_square(
                one, measured.statistics[one["statistic"]].relative
            )
            for one in cells.to_dict("records")
        }
    rows, columns = [], _periods(measured)
    for group, members in cells.groupby("group", sort=False):
        rows.append(Row(GROUPS[str(group)], []))
        rows += [
            Row(measured.statistics[name].title, [squares.get((name, at)) for at in columns])
            for name in members["statistic"].unique()
        ]
    return Grid(columns, rows, *words)


def _error(observed: float, simulated: float, relative: bool) -> str:
    """In per cent for an amount or a duration, and as a difference for a pure number."""
    if relative and observed > 0:
        return f"{simulated / observed - 1:+z.0%}"
    return f"{simulated - observed:+z.2f}"
