"""Tables 1 to 4, and what the text finds in Figures 6, 8 and 10."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.validation.replication.measuring import (
    NEAR,
    SIDE,
    STANDARD_ERRORS,
    Key,
    Measured,
    against,
    closeness,
    reach,
    side,
)
from raingen_r.validation.replication.printed import Tables, rounding_of
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row

type Statistics = Mapping[Key, Measured]

GAUGES = {"X": "T0001", "Y": "T0129", "Z": "T0083"}
MOMENTS: dict[str, Key] = {"mean": ("daily_mean", "month"), "sd": ("daily_sd", "month")}
CORRELATION: Key = ("amount_correlation", "year")
WET_DAYS: Key = ("wet_fraction", "month")
MAXIMA: Key = ("max_1d_mean", "month")
ACF: Key = ("acf", "curve")
PACF: Key = ("pacf", "curve")
KEYS = (*MOMENTS.values(), CORRELATION, WET_DAYS, MAXIMA, ACF, PACF)

# The paper does not give the length of its run. This one suits the scatter of its tables.
TUNED_YEARS = 10

_WORDS = {"mean": "mean", "sd": "SD"}
_ONE_RUN = (
    f"{STANDARD_ERRORS} SDs of the difference between one run, as the paper has, and the mean of "
    "our runs, plus rounding."
)
_MIDYEAR = slice(4, 8)


def observed(measured: Statistics, published: Tables) -> Iterator[Row]:
    for source, what, printed, ours in _cells(measured, published, "observed"):
        check = Check(source, Kind.OWN_DATA, ROUNDING)
        if what.startswith("mean") and MONTHS[0] in what:
            check = replace(check, kind=Kind.TUNED, note="This value tells which gauge it is.")
        yield check.number(f"observed {what}", printed, float(ours.record))


def simulated(whole: Statistics, short: Statistics, published: Tables) -> Iterator[Row]:
    """`whole` is of runs as long as the record, and `short` of their first `TUNED_YEARS`."""
    long_scores, short_scores = (_scores(own, published) for own in (whole, short))
    note = (
        "The paper prints one run, and not its length. Against runs as long as the record, its "
        f"values lie {_size(long_scores)}. Against runs of {TUNED_YEARS} years, which are used "
        f"here, they lie {_size(short_scores)}. Chance gives a root mean square of 1."
    )
    for source, what, printed, ours in _cells(short, published, "simulated"):
        runs = ours.sequences
        yield Check(source, Kind.TUNED, _ONE_RUN, note).number(
            f"simulated {what}", printed, runs.mean(), float(reach(runs))
        )


def _cells(
    measured: Statistics, published: Tables, column: str
) -> Iterator[tuple[str, str, float, Measured]]:
    """The "observed" or "simulated" cells of Tables 1 to 4: source, words, the paper's, ours."""
    table = published["table1"]
    pairs = combinations(enumerate(GAUGES), 2)
    for ((i, first), (j, second)), printed in zip(pairs, table[column], strict=True):
        what = f"correlation of {first} and {second}"
        yield table["source"], what, printed, measured[CORRELATION].at(i, j)
    for variable, table in published["variables"].items():
        station = list(GAUGES).index(variable)
        for (name, key), (at, month) in product(MOMENTS.items(), enumerate(MONTHS)):
            what, printed = f"{_WORDS[name]} of {variable}, {month} (mm)", table[f"{column}_{name}"]
            yield table["source"], what, printed[at], measured[key].at(station, at)


def _scores(measured: Statistics, published: Tables) -> Floats:
    """How many SDs of our runs each of the paper's simulated values lies from their mean."""
    return np.array(
        [
            (printed - ours.sequences.mean()) / ours.sequences.std(ddof=1)
            for _, _, printed, ours in _cells(measured, published, "simulated")
        ]
    )


def _size(scores: Floats) -> str:
    beyond = (np.abs(scores) > STANDARD_ERRORS).sum()
    return (
        f"{np.sqrt(np.mean(scores**2)):.2f} SDs away in root mean square, with {beyond} of "
        f"{len(scores)} beyond {STANDARD_ERRORS}"
    )


def names(measured: Statistics, places: Tables, published: Tables) -> Iterator[Row]:
    note = (
        "Ours is the gauge, of the paper's three, whose mean for January is nearest to the table's."
    )
    check = Check("section 3", Kind.NOT_REPRODUCIBLE, note=note)
    means = dict(zip(GAUGES.values(), measured[MOMENTS["mean"]].record, strict=True))
    for variable, table in published["variables"].items():
        gaps = {gauge: np.abs(own - table["observed_mean"]) for gauge, own in means.items()}
        gauge = min(gaps, key=lambda one: gaps[one][0])
        name = str(places[gauge]["name"]).title()
        quantity = f"station of {variable} and {table['source']}"
        same = name.split()[0] == table["station"].split()[0]
        row = check.statement(
            quantity, table["station"], table["station"] if same else name, f"{name}, {gauge}"
        )
        least_other = min(gap[1:].max() for other, gap in gaps.items() if other != gauge)
        yield row.explained(
            f"The names are permuted. The other eleven means are within {gaps[gauge].max():.3f} mm "
            f"of this gauge's. Every other gauge misses one by {least_other:.2f} mm or more.",
            shown=gaps[gauge].max() <= rounding_of(table["observed_mean"][0]),
        )


def findings(measured: Statistics, published: Tables) -> Iterator[Row]:
    season, maxima, lags = published["findings"].values()
    wet = measured[WET_DAYS].record[list(GAUGES).index("Z")]
    middle, rest = wet[_MIDYEAR].mean(), np.delete(wet, _MIDYEAR).mean()
    row = Check(season["source"], Kind.NOT_REPRODUCIBLE).statement(
        "probability of rain at Z",
        season["says"],
        "lower at midyear" if middle < rest else "higher at midyear",
        f"{middle:.2f} in May to August, else {rest:.2f}",
    )
    yield row.explained(
        f"The figure draws ν, the probability of a dry day, and that is lower at midyear: "
        f"{1 - middle:.2f} against {1 - rest:.2f}.",
        shown=1 - middle < 1 - rest,
    )

    check = Check(maxima["source"], Kind.OWN_DATA, SIDE)
    for at, variable in enumerate(GAUGES):
        months = measured[MAXIMA].at(at)
        own = Measured(np.asarray(months.record.mean()), months.sequences.mean(axis=1))
        quantity = f"monthly maxima of {variable} (mm)"
        yield check.statement(quantity, maxima["says"], side(own), against(own))

    check = Check(lags["source"], Kind.OWN_DATA, NEAR)
    for (key, lag), (at, variable) in product([(ACF, 1), (ACF, 2), (PACF, 2)], enumerate(GAUGES)):
        own, quantity = (
            measured[key].at(at, lag - 1),
            f"{key[0].upper()} of {variable} at lag {lag}",
        )
        yield check.statement(quantity, lags["says"], closeness(own), against(own))
