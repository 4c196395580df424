"""Writing DSSAT's `.WTH` files, with the four-digit years that it reads since version 4.8."""

import json
import re
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.io.description import Description
from raingen_r.io.names import words
from raingen_r.io.programs.program import Program, Series, lacking, mean_and_amplitude
from raingen_r.io.publishers import dssat

_MISSING = -99.0
# DSSAT skips the blank that follows a heading, which leaves a daily value five characters.
_WIDEST = 999.9
_REQUIRED = ("tasmax", "tasmin", "pr")


def _codes(stations: Iterable[str]) -> list[str]:
    """A code of four characters for each station, by which DSSAT finds its file."""
    taken: dict[str, None] = {}
    for station in stations:
        letters = re.sub("[^A-Z0-9]", "", words(station).upper())
        # Identifiers differ at their ends, and names at their beginnings.
        code = letters[0] + letters[1:][-3:] if letters[-1:].isdigit() else letters[:4]
        code = re.sub(r"^(COM|LPT)(?=\d)", "STN", code.ljust(4, "X"))
        numbered = (f"{code[: 4 - len(str(number))]}{number}" for number in range(10, 10_000))
        free = next((own for own in chain([code], numbered) if own not in taken), None)
        if free is None:
            raise InputError("DSSAT's codes of four characters have run out. Write fewer stations.")
        taken[free] = None
    return list(taken)


def _check(description: Description) -> None:
    if description.days.years[-1] > 9999:
        raise InputError("DSSAT's dates end with the year 9999. Start earlier, or write CSV.")
    absent = [dssat.HEADINGS[name] for name in _REQUIRED if name not in description.variables]
    log.warn(
        f"DSSAT also needs these columns, which are written as -99: {some(['SRAD', *absent])}."
    )
    for fact in ("latitude", "longitude"):
        if unplaced := lacking(description, fact):
            log.warn(
                f"{some(unplaced)}: DSSAT needs the {fact}, which is written as -99. Put it in."
            )


def _write(path: Path, series: Series) -> None:
    days, unknown = series.days, np.full(len(series.days), np.nan)
    variables = [name for name in dssat.HEADINGS if name in series.values or name in _REQUIRED]
    values = np.column_stack([unknown, *(series.values.get(name, unknown) for name in variables)])
    rounded = np.round(values, 1)
    if (np.abs(rounded - values) > 1e-6).any():
        log.warn(
            "DSSAT's columns have one decimal, so the values are rounded to 0.1 mm and 0.1 °C."
        )
    if ((rounded >= 9998.5) | (rounded <= _MISSING)).any():
        raise InputError(f"{series.station} has a value too wide for DSSAT's columns. Write CSV.")
    if (rounded > _WIDEST).any():
        log.warn(f"{series.station}: days of 1,000 mm or more are rounded to whole mm, to fit.")
    lines = [
        f"$WEATHER DATA : {json.dumps(series.station)[1:-1]}",
        f"! {series.title}",
        "",
        "@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT",
        _site(series),
        "@  DATE  SRAD" + "".join(f"{dssat.HEADINGS[name]:>6}" for name in variables),
    ]
    dates = (1000 * days.year + days.day_of_year).tolist()
    for date, row in zip(dates, np.nan_to_num(rounded, nan=_MISSING).tolist(), strict=True):
        cells = (f"{value:6.1f}" if value <= _WIDEST else f"{value:5.0f}." for value in row)
        lines.append(f"{date:07d}{''.join(cells)}")
    path.write_text("\n".join([*lines, ""]), encoding="ascii", newline="")


def _site(series: Series) -> str:
    """A fact that is unknown is a bare -99, so that -99.000 is the longitude 99°W."""
    north, east, height = (
        float(series.place.get(fact, np.nan)) for fact in ("latitude", "longitude", "elevation")
    )
    mean, amplitude = mean_and_amplitude(series)
    if round(mean, 1) <= 0:
        log.warn(
            f"{series.station}: its mean temperature is {mean:.1f} °C. DSSAT takes a TAV of 0 or "
            "less as missing, and uses 20 °C for the soil. Put 0.1 in its place."
        )
    fields = [
        (north, 9, 3),
        (east - 360 if east > 180 else east, 9, 3),
        (-98.9, 6, 1) if np.round(height) == _MISSING else (height, 6, 0),
        (mean, 6, 1),
        (amplitude, 6, 1),
    ]
    cells = (
        f"{_MISSING:{width}.0f}" if np.isnan(value) else f"{value:{width}.{decimals}f}"
        for value, width, decimals in fields
    )
    return f"  {_codes([series.stem[:4]])[0]}{''.join(cells)} -99.0 -99.0"


PROGRAM = Program(
    "DSSAT", dict.fromkeys(dssat.HEADINGS, ".WTH"), _codes, _check, _write, dssat.read
)
