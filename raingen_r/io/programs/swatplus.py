"""Writing SWAT+ weather: a file for each station and quantity, and lists such as `pcp.cli`."""

from pathlib import Path

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import some
from raingen_r.io.description import Description
from raingen_r.io.programs.program import Program, Series, lacking, safe_stems, write_days
from raingen_r.io.publishers import swat

# SWAT+ does not read a mean temperature. It is kept in a file that no list names.
_FILES = {".pcp": ["pr"], ".tmp": ["tasmax", "tasmin"], ".pet": ["pet"], ".tas": ["tas"]}
_LISTED = ("pcp", "tmp", "pet")
_MISSING = -99.0


def _check(description: Description) -> None:
    unplaced = list(
        dict.fromkeys(lacking(description, "latitude") + lacking(description, "longitude"))
    )
    if unplaced:
        log.warn(f"{some(unplaced)}: the coordinates are not known, and are written as 0.")
    if at_sea := [name for name in lacking(description, "elevation") if name not in unplaced]:
        log.warn(
            f"{some(at_sea)}: the elevation is not known, and is written as 0 m. SWAT+'s lapse "
            "rates start from it. Give it when fitting, by places= (--places)."
        )
    if description.calendar == "noleap":
        log.warn(
            "The weather has 365-day years. Each 29 February is written as -99, which SWAT+ fills "
            "from its own generator."
        )
    absent = [name for name in _FILES[".tmp"] if name not in description.others]
    if len(absent) == 1 or (absent and "tas" in description.others):
        log.warn(
            f"There is no {' or '.join(absent)}. SWAT+ needs both the day's highest and its lowest "
            "temperature, and otherwise generates both itself: it will use neither these "
            "temperatures nor any warming in them. Fit to a record that has both."
        )


def _write(path: Path, series: Series) -> None:
    where = " ".join(str(series.place.get(fact, 0.0)) for fact in swat.FACTS)
    unknown = np.full(len(series.days), np.nan)
    for suffix, variables in _FILES.items():
        if series.values.keys() & set(variables):
            file, years = path.with_suffix(suffix), len(series.days.years)
            heading = f"{file.name}: {series.title}\nnbyr tstep lat lon elev\n{years} 0 {where}\n"
            # A day with no line would be zero to SWAT+, so every day has one.
            columns = [series.values.get(variable, unknown) for variable in variables]
            coded = [np.where(np.isnan(column), _MISSING, column) for column in columns]
            write_days(file, heading, series.days, coded)


def _write_lists(folder: Path, title: str) -> None:
    for kind in _LISTED:
        # SWAT+ finds a file in this list by bisection.
        if files := sorted(file.name for file in folder.glob(f"*.{kind}")):
            listing = "\n".join([f"{kind}.cli: {title}", "filename", *files, ""])
            (folder / f"{kind}.cli").write_text(listing, encoding="ascii", newline="")


_SUFFIXES = {variable: suffix for suffix, variables in _FILES.items() for variable in variables}
PROGRAM = Program("SWAT+", _SUFFIXES, safe_stems, _check, _write, swat.read, _write_lists)
