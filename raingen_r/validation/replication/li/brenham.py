"""The paper's station, and the five generators fitted to it and run."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.progress import show_progress
from raingen_r.fitting.result import Fit
from raingen_r.models import bivariate_mixed
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.measuring import (
    Key,
    Measured,
    batches,
    fit_unchecked,
    measure,
)
from raingen_r.validation.replication.printed import setting_of
from raingen_r.validation.replication.rows import Check, Kind, Row, Value

STATION = "USC00411048"
NEEDED = (
    f"Give --data {STATION}.dly (Brenham, Texas), from NOAA NCEI's GHCN-Daily: "
    "https://www.ncei.noaa.gov/pub/data/ghcn/daily/all/"
)
# The paper caps the amounts of bmc-h alone (paragraph 47). All its other settings are the defaults.
_OPTIONS: dict[str, dict[str, Any]] = {"bmc-g": {"cap": None}, "cmc-h": {"cap": None}}
# Table 4's abbreviations.
OCCURRENCE: dict[str, Key] = {
    "NW": ("wet_days", "month"),
    "ND": ("dry_days", "month"),
    "NWS": ("wet_spell_number", "month"),
    "NDS": ("dry_spell_number", "month"),
    "MWSL": ("wet_spell_max_mean", "month"),
    "MDSL": ("dry_spell_max_mean", "month"),
}
# What the paper ranks its generators by, besides those.
_RANKED: list[Key] = [
    *((name, "month") for name in ("max_1d_mean", "max_1d", "kendall_tau", "tail_dependence")),
    *((f"share_above_q{percent}", "year") for percent in (90, 95, 99)),
    *((f"event_{days}d_mean", "year") for days in (2, 3, 4)),
    ("total_sd", "year"),
    ("amounts", "curve"),
    ("return_1d", "curve"),
]

# What identifies the record in the paper's years, with room for NOAA's revisions.
_DAYS, _TOTAL_MM, _WETTEST_MM, _WETTEST_MONTH = 16_802, 51_513, 263.7, (1994, 10)
_ROOM = 0.01


@dataclass(frozen=True)
class Runs:
    """By generator: its fit, and its statistics at the one station.

    `inclusive` has the record's statistics of occurrence if a day of exactly the wet threshold is
    wet. `by_distance` is bmc-h with its margins fitted by the Anderson-Darling distance.
    """

    sequences: int
    fits: dict[str, Fit]
    measured: dict[str, dict[Key, Measured]]
    inclusive: dict[Key, Floats]
    by_distance: Fit


def find(data: Data) -> "pd.Series[float] | None":
    """The record in the paper's years. It is known by its values, so that no name can mislead."""
    record = data.find_station(_is_brenham)
    if record is None and data.station(STATION, "Brenham") is not None:
        log.warn(
            "the station given as Brenham is not used: the paper's record covers 1960-2005, with "
            f"{_TOTAL_MM:,} mm in all and {_WETTEST_MM} mm on its wettest day. Check the period "
            f"and the units. {NEEDED}"
        )
    return None if record is None else _in_period(record)


def run(record: "pd.Series[float]", sequences: int) -> Runs:
    fits, measured = {}, {}
    for model in show_progress(bivariate_mixed.MODELS, "Generators"):
        with log.about(model.name):
            options = _OPTIONS.get(model.name, {})
            fits[model.name] = fitted = fit_unchecked(model.name, record, **options)
        rule = WetRule(fitted.options["wet_threshold"], inclusive=False)
        found = measure(batches(fitted, rule, sequences), [*OCCURRENCE.values(), *_RANKED])
        measured[model.name] = {key: one.at(0) for key, one in found.items()}
    both = [replace(batch, rule=WetRule(rule.threshold)) for batch in batches(fitted, rule, 1)]
    inclusive = {key: one.record[0] for key, one in measure(both, OCCURRENCE.values()).items()}
    # Only its margins are read, so one family of copulas will do.
    with log.capture(silent=True):
        by_distance = fit_unchecked("bmc-h", record, method="rtad", copulas="gaussian")
    return Runs(sequences, fits, measured, inclusive, by_distance)


def row_needing_data(source: str, quantity: str, printed: Value) -> Row:
    """A row that needs the paper's record."""
    return Check(source, Kind.OWN_DATA, note=NEEDED).needs_data(quantity, printed)


def _in_period(record: "pd.Series[float]") -> "pd.Series[float]":
    first, last = setting_of("li")["years"]
    return record.loc[first:last]


def _is_brenham(record: "pd.Series[float]") -> bool:
    if not isinstance(record.index, pd.DatetimeIndex):
        return False
    own = _in_period(record)
    found = [(own.count(), _DAYS), (own.sum(), _TOTAL_MM), (own.max(), _WETTEST_MM)]
    if not all(abs(value / known - 1) <= _ROOM for value, known in found):
        return False
    wettest = pd.Timestamp(own.idxmax())
    return (wettest.year, wettest.month) == _WETTEST_MONTH
