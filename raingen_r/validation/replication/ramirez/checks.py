"""Tables 1 to 4, and what the text finds in Figures 6, 8 and 10."""

from collections.abc import Iterator, Mapping
from itertools import combinations, product

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.validation.replication.measuring import NEAR, STANDARD_ERRORS, Key, Measured, near
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row, rounding_error

type Statistics = Mapping[Key, Measured]

GAUGES = {"X": "T0001", "Y": "T0129", "Z": "T0083"}
MOMENTS: dict[str, Key] = {"mean": ("daily_mean", "month"), "sd": ("daily_sd", "month")}
CORRELATION: Key = ("amount_correlation", "year")
WET_DAYS: Key = ("wet_fraction", "month")
MAXIMA: Key = ("max_1d_mean", "month")
ACF: Key = ("acf", "curve")
PACF: Key = ("pacf", "curve")
KEYS = (*MOMENTS.values(), CORRELATION, WET_DAYS, MAXIMA, ACF, PACF)

_WORDS = {"mean": "mean", "sd": "SD"}
_ONE_RUN = (
    f"the paper has one run, and ours is the mean of many: {STANDARD_ERRORS} SDs of their "
    "difference, from the spread of our runs, plus rounding."
)
_UNBIASED = (
    "With the month as a factor, the fitted margins have the record's monthly means exactly. A "
    "run of the paper's model can leave them by chance alone."
)
_MIDYEAR = slice(4, 8)


def rows(measured: Statistics, record: pd.DataFrame) -> list[Row]:
    found = list(_table1(measured[CORRELATION]))
    for variable in published_values("ramirez")["variables"]:
        found += _monthly_table(measured, variable)
    return [*found, *_names(measured, record), *_findings(measured)]


def _beside_one_run(
    check: Check, quantity: str, printed: float, runs: Floats, decimals: int
) -> Row:
    error = runs.std(ddof=1) * np.sqrt(1 + 1 / len(runs))
    tolerance = STANDARD_ERRORS * error + rounding_error(decimals)
    return check.number(quantity, printed, runs.mean(), tolerance)


def _table1(correlation: Measured) -> Iterator[Row]:
    table = published_values("ramirez")["table1"]
    pairs = {
        f"{first} and {second}": correlation.at(i, j)
        for (i, first), (j, second) in combinations(enumerate(GAUGES), 2)
    }
    check = Check(table["source"], Kind.OWN_DATA, ROUNDING)
    for (pair, ours), printed in zip(pairs.items(), table["observed"], strict=True):
        quantity = f"observed correlation of {pair}"
        yield check.number(quantity, printed, float(ours.record), rounding_error(4))
    check = Check(table["source"], Kind.OWN_DATA, _ONE_RUN)
    for (pair, ours), printed in zip(pairs.items(), table["simulated"], strict=True):
        yield _beside_one_run(check, f"simulated correlation of {pair}", printed, ours.sequences, 4)


def _monthly_table(measured: Statistics, variable: str) -> Iterator[Row]:
    table = published_values("ramirez")["variables"][variable]
    ours = {name: measured[key].at(list(GAUGES).index(variable)) for name, key in MOMENTS.items()}
    cells = [
        (name, at, f"{_WORDS[name]} of {variable}, {month} (mm)")
        for name, (at, month) in product(MOMENTS, enumerate(MONTHS))
    ]
    check = Check(table["source"], Kind.OWN_DATA, ROUNDING)
    for name, at, what in cells:
        printed = table[f"observed_{name}"][at]
        yield check.number(f"observed {what}", printed, ours[name].record[at], rounding_error(2))
    check = Check(table["source"], Kind.OWN_DATA, _ONE_RUN, _UNBIASED)
    for name, at, what in cells:
        printed = table[f"simulated_{name}"][at]
        yield _beside_one_run(check, f"simulated {what}", printed, ours[name].sequences[:, at], 2)
    note = "The columns m follow from the others, so each is checked by its mean size."
    check = Check(table["source"], Kind.OWN_DATA, _ONE_RUN, note)
    for name, own in ours.items():
        sizes = np.abs(own.sequences / own.record - 1).mean(axis=1)
        printed = np.abs(table[f"error_{name}"]).mean().round(3)
        yield _beside_one_run(check, f"relative error m({name}) of {variable}", printed, sizes, 2)


def _names(measured: Statistics, record: pd.DataFrame) -> Iterator[Row]:
    note = (
        "Ours is RMAWGEN's name for the gauge, of the paper's three, whose monthly means are "
        "nearest to the table's."
    )
    check = Check("section 3", Kind.NOT_REPRODUCIBLE, note=note)
    for variable, table in published_values("ramirez")["variables"].items():
        distances = np.abs(measured[MOMENTS["mean"]].record - table["observed_mean"]).max(axis=1)
        gauge = record.columns[distances.argmin()]
        name = str(record.attrs["stations"][gauge]["name"]).title()
        quantity = f"station of {variable} and {table['source']}"
        same = name.split()[0] == table["station"].split()[0]
        yield check.statement(quantity, table["station"], f"{name}, {gauge}", same)


def _findings(measured: Statistics) -> Iterator[Row]:
    season, maxima, lags = published_values("ramirez")["findings"].values()
    z = list(GAUGES).index("Z")

    wet = measured[WET_DAYS].record[z]
    middle, rest = wet[_MIDYEAR].mean(), np.delete(wet, _MIDYEAR).mean()
    note = "What is lower at midyear is ν, which is the probability of a dry day."
    yield Check(season["source"], Kind.NOT_REPRODUCIBLE, note=note).statement(
        "probability of rain at Z",
        season["says"],
        f"{middle:.2f} in May to August, else {rest:.2f}",
        middle < rest,
    )

    check = Check(maxima["source"], Kind.OWN_DATA, "the runs' mean is below the record's.")
    for at, variable in enumerate(GAUGES):
        own = measured[MAXIMA].at(at)
        simulated, observed = float(own.sequences.mean()), float(own.record.mean())
        ours = f"{simulated:.1f} mm against {observed:.1f}"
        yield check.statement(
            f"monthly maxima of {variable}", maxima["says"], ours, simulated < observed
        )

    check = Check(lags["source"], Kind.OWN_DATA, NEAR)
    for (key, lag), (at, variable) in product([(ACF, 1), (ACF, 2), (PACF, 2)], enumerate(GAUGES)):
        own = measured[key].at(at, lag - 1)
        simulated, observed = float(own.sequences.mean()), float(own.record)
        quantity = f"{key[0].upper()} of {variable} at lag {lag}"
        ours = f"{simulated:.3f} against {observed:.3f}"
        yield check.statement(quantity, lags["says"], ours, bool(near(own)))
