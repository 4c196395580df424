"""Writing APSIM's `.met` files."""

import json
from pathlib import Path

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.io.description import Description
from raingen_r.io.programs.program import (
    Program,
    Series,
    lacking,
    mean_and_amplitude,
    safe_stems,
    write_days,
)
from raingen_r.io.publishers import apsim
from raingen_r.records.quantities import TEMPERATURES


def _check(description: Description) -> None:
    if description.days.years[-1] > 9999:
        raise InputError("APSIM's dates end with the year 9999. Start earlier, or write CSV.")
    absent = [
        apsim.HEADINGS[name] for name in ("tasmax", "tasmin") if name not in description.others
    ]
    log.warn(f"APSIM also needs these columns, which you must add: {some(['radn', *absent])}.")
    if unplaced := lacking(description, "latitude"):
        log.warn(f"{some(unplaced)}: APSIM needs the latitude, which is not known. Add it.")


def _write(path: Path, series: Series) -> None:
    variables = [name for name in apsim.HEADINGS if name in series.values]
    columns = [series.values[name] for name in variables]
    if np.isnan(columns).any():
        log.warn("APSIM has no code for a missing day. Such days are written as nan: fill them.")
    place, (mean, amplitude) = series.place, mean_and_amplitude(series)
    constants = [
        ("latitude", place.get("latitude", np.nan), "decimal degrees"),
        ("longitude", place.get("longitude", np.nan), "decimal degrees"),
        ("elevation", place.get("elevation", np.nan), "m"),
        ("tav", round(mean, 2), "oC"),
        ("amp", round(amplitude, 2), "oC"),
    ]
    lines = [
        "[weather.met.weather]",
        f"! {json.dumps(series.station)}, {series.title}",
        *(f"{name} = {value} ({units})" for name, value, units in constants if value == value),
        " ".join(["year day", *(apsim.HEADINGS[name] for name in variables)]),
        " ".join(["() ()", *("(oC)" if name in TEMPERATURES else "(mm)" for name in variables)]),
    ]
    write_days(path, "\n".join([*lines, ""]), series.days, columns)


PROGRAM = Program(
    "APSIM", dict.fromkeys(apsim.HEADINGS, ".met"), safe_stems, _check, _write, apsim.read
)
