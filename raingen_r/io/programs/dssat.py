"""Writing DSSAT's `.WTH` files, with the four-digit years that it reads since version 4.8."""

import json
import re
from collections.abc import Iterable
from itertools import chain, count
from pathlib import Path

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.io.description import Description
from raingen_r.io.names import words
from raingen_r.io.programs.program import Program, Series, lacking, mean_and_amplitude
from raingen_r.io.publishers import dssat

_MISSING = -99.0
_REQUIRED = ("tasmax", "tasmin", "pr")


def _codes(stations: Iterable[str]) -> list[str]:
    """A code of four characters for each station, by which DSSAT finds its file."""
    taken: dict[str, None] = {}
    for station in stations:
        letters = re.sub("[^A-Z0-9]", "", words(station).upper())
        # Identifiers differ at their ends, and names at their beginnings.
        code = letters[0] + letters[1:][-3:] if letters[-1:].isdigit() else letters[:4]
        code = re.sub(r"^(COM|LPT)(?=\d)", "STN", code.ljust(4, "X"))
        numbered = (f"{code[: 4 - len(str(number))]}{number}" for number in count(10))
        taken[next(own for own in chain([code], numbered) if own not in taken)] = None
    return list(taken)


def _check(description: Description) -> None:
    if description.days.years[-1] > 9999:
        raise InputError("DSSAT's dates end with the year 9999. Start earlier, or write CSV.")
    absent = [dssat.HEADINGS[name] for name in _REQUIRED if name not in description.variables]
    log.warn(
        f"DSSAT also needs these columns, which are written as -99: {some(['SRAD', *absent])}."
    )
    if unplaced := lacking(description, "latitude"):
        log.warn(f"{some(unplaced)}: DSSAT needs the latitude, which is written as -99. Put it in.")


def _write(path: Path, series: Series) -> None:
    days, unknown = series.days, np.full(len(series.days), np.nan)
    variables = [name for name in dssat.HEADINGS if name in series.values or name in _REQUIRED]
    values = np.column_stack([unknown, *(series.values.get(name, unknown) for name in variables)])
    rounded = np.round(values, 1)
    if (np.abs(rounded - values) > 1e-6).any():
        log.warn(
            "DSSAT's columns have one decimal, so the values are rounded to 0.1 mm and 0.1 °C."
        )
    if (np.abs(rounded) >= 1e4).any():
        raise InputError(f"{series.station} has a value too wide for DSSAT's columns. Write CSV.")
    facts = [series.place.get(fact, np.nan) for fact in ("latitude", "longitude", "elevation")]
    site = np.nan_to_num(np.array([*facts, *mean_and_amplitude(series)], float), nan=_MISSING)
    lines = [
        f"$WEATHER DATA : {json.dumps(series.station)[1:-1]}",
        f"! {series.title}",
        "",
        "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT",
        "  {:4.4}{:9.3f}{:9.3f}{:6.0f}{:6.1f}{:6.1f} -99.0 -99.0".format(
            _codes([series.stem[:4]])[0], *site
        ),
        "@  DATE  SRAD" + "".join(f"{dssat.HEADINGS[name]:>6}" for name in variables),
    ]
    table = np.column_stack(
        [1000 * days.year + days.day_of_year, np.nan_to_num(rounded, nan=_MISSING)]
    )
    with path.open("wb") as file:
        np.savetxt(
            file, table, "%07d" + "%6.1f" * values.shape[1], header="\n".join(lines), comments=""
        )


PROGRAM = Program(
    "DSSAT", dict.fromkeys(dssat.HEADINGS, ".WTH"), _codes, _check, _write, dssat.read
)
