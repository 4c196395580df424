"""Table 3: the statistics of Silver Lake's record."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.records.units import INCH
from raingen_r.validation.replication.lall.findings import AS_PUBLISHED, TITLES, Study
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row, rounding_error

STATION = "USC00427846"
_NEEDED = (
    f"Give --data {STATION}.dly (Silver Lake Brighton, Utah), from NOAA NCEI's GHCN-Daily: "
    "https://www.ncei.noaa.gov/pub/data/ghcn/daily/all/"
)
_IN_INCHES = ("wet_mean", "wet_sd", "max_1d")
_TITLES = TITLES | {"dry_fraction": "fraction of dry days"}


def rows_needing_data() -> Iterator[Row]:
    check = Check("Table 3", Kind.OWN_DATA, note=_NEEDED)
    for name, at, quantity in _cells():
        yield check.needs_data(quantity, _printed_values(name)[0][at])


def rows(study: Study) -> Iterator[Row]:
    ours = {name: measured.record for name, measured in study.measured[AS_PUBLISHED].items()}
    ours["dry_fraction"] = 1 - ours["wet_fraction"]
    check = Check("Table 3", Kind.OWN_DATA, ROUNDING)
    for name, at, quantity in _cells():
        printed, tolerances = _printed_values(name)
        value = ours[name][at] / (INCH if name in _IN_INCHES else 1)
        yield check.number(quantity, printed[at], value, tolerances[at])


def consistency() -> Iterator[Row]:
    """What the table's rows imply of each other, whatever the record."""
    (wet, wet_error), (dry, dry_error) = (
        _printed_values("wet_spell_mean"),
        _printed_values("dry_spell_mean"),
    )
    printed, error = _printed_values("wet_fraction")
    tolerances = error + (dry * wet_error + wet * dry_error) / (wet + dry) ** 2
    reason = "the rounding of the printed values."
    note = (
        "Wet and dry spells alternate, so the fraction is w / (w + d), from the table's own means."
    )
    check = Check("Table 3", Kind.NOT_REPRODUCIBLE, reason, note)
    seasons = published_values("lall")["setting"]["seasons"]
    for season, *numbers in zip(seasons, printed, wet / (wet + dry), tolerances, strict=True):
        yield check.number(f"fraction of wet days from the mean spells, {season}", *numbers)
    shares, errors = _printed_values("share_of_year")
    check = Check("Table 3", Kind.NOT_REPRODUCIBLE, reason, "The four seasons make up the year.")
    yield check.number(
        "sum of the shares of the year's rain", shares.sum().round(2), 1, errors.sum()
    )


def _cells() -> Iterator[tuple[str, int, str]]:
    tables = published_values("lall")
    names = [name for name in tables["table3"] if name != "source"]
    for name, (at, season) in product(names, enumerate(tables["setting"]["seasons"])):
        yield name, at, f"{_TITLES[name]}{' (inches)' if name in _IN_INCHES else ''}, {season}"


def _printed_values(name: str) -> tuple[Floats, Floats]:
    """A row's values by season, and their rounding."""
    texts = published_values("lall")["table3"][name]
    errors = [rounding_error(len(text.partition(".")[2])) for text in texts]
    return np.array(texts, np.float64), np.array(errors)
