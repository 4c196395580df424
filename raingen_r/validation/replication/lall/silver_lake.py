"""Table 3: the statistics of Silver Lake's record."""

from collections.abc import Iterator
from itertools import product

from raingen_r.core.arrays import Floats
from raingen_r.records.units import INCH
from raingen_r.validation.replication.lall.findings import AS_PUBLISHED, TITLES, Study
from raingen_r.validation.replication.printed import Printed, Tables, rounding_of, setting_of
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row

STATION = "USC00427846"
_NEEDED = (
    f"Give --data {STATION}.dly (Silver Lake Brighton, Utah), from NOAA NCEI's GHCN-Daily: "
    "https://www.ncei.noaa.gov/pub/data/ghcn/daily/all/"
)
_IN_INCHES = ("wet_mean", "wet_sd", "max_1d")
_TITLES = TITLES | {"dry_fraction": "fraction of dry days"}


def table3(study: Study | None, published: Tables) -> Iterator[Row]:
    """Without a `study` of Silver Lake, each row says which file it needs."""
    table = dict(published["table3"])
    source = table.pop("source")
    for name, (at, season) in product(table, enumerate(setting_of("lall")["seasons"])):
        quantity = f"{_TITLES[name]}{' (inches)' if name in _IN_INCHES else ''}, {season}"
        if study is None:
            yield Check(source, Kind.OWN_DATA, note=_NEEDED).needs_data(quantity, table[name][at])
        else:
            ours = _of_record(study, name)[at]
            yield Check(source, Kind.OWN_DATA, ROUNDING).number(quantity, table[name][at], ours)


def _of_record(study: Study, name: str) -> Floats:
    measured = study.measured[AS_PUBLISHED]
    if name == "dry_fraction":
        return 1 - measured["wet_fraction"].record
    return measured[name].record / (INCH if name in _IN_INCHES else 1)


def consistency(published: Tables) -> Iterator[Row]:
    """What the table's rows imply of each other, whatever the record."""
    table = published["table3"]
    check = Check(table["source"], Kind.NOT_REPRODUCIBLE, "the rounding of the printed values.")
    columns = (table[name] for name in ("wet_spell_mean", "dry_spell_mean", "wet_fraction"))
    for season, wet, dry, printed in zip(setting_of("lall")["seasons"], *columns, strict=True):
        error = (dry * rounding_of(wet) + wet * rounding_of(dry)) / (wet + dry) ** 2
        quantity = f"fraction of wet days from the mean spells, {season}"
        yield check.number(quantity, printed, wet / (wet + dry), error).contradicted(
            f"Wet and dry spells alternate, so the fraction is {wet} / ({wet} + {dry}), from the "
            "table's own means."
        )
    shares = table["share_of_year"]
    total, error = Printed(f"{sum(shares):.2f}"), sum(map(rounding_of, shares))
    row = check.number("sum of the shares of the year's rain", total, 1, error - rounding_of(total))
    yield row.contradicted(
        f"The four seasons make up the year, yet their shares are {' + '.join(map(str, shares))}."
    )
