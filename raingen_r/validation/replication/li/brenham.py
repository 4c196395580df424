"""The paper's station, and the five generators fitted to it and run."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from raingen_r.core import log
from raingen_r.core.progress import show_progress
from raingen_r.fitting.result import Fit
from raingen_r.fitting.run import fit
from raingen_r.models import bivariate_mixed
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.measuring import Key, Measured, measure
from raingen_r.validation.replication.paper import published_values

STATION = "USC00411048"
NEEDED = (
    f"Give --data {STATION}.dly (Brenham, Texas), from NOAA NCEI's GHCN-Daily: "
    "https://www.ncei.noaa.gov/pub/data/ghcn/daily/all/"
)
# Table 4's abbreviations.
OCCURRENCE: dict[str, Key] = {
    "NW": ("wet_days", "month"),
    "ND": ("dry_days", "month"),
    "NWS": ("wet_spell_number", "month"),
    "NDS": ("dry_spell_number", "month"),
    "MWSL": ("wet_spell_max_mean", "month"),
    "MDSL": ("dry_spell_max_mean", "month"),
}

# What identifies the record in the paper's years, with room for NOAA's revisions.
_DAYS, _TOTAL_MM, _WETTEST_MM, _WETTEST_MONTH = 16_802, 51_513, 263.7, (1994, 10)
_ROOM = 0.01


@dataclass(frozen=True)
class Runs:
    """By generator: its fit, and its statistics at the one station."""

    fits: dict[str, Fit]
    measured: dict[str, dict[Key, Measured]]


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


def run(record: "pd.Series[float]", sequences: int, keys: Iterable[Key]) -> Runs:
    wanted, runs = [*OCCURRENCE.values(), *keys], Runs({}, {})
    for model in show_progress(bivariate_mixed.MODELS, "Generators"):
        with log.about(model.name):
            runs.fits[model.name] = fitted = fit(model.name, record)
        rule = WetRule(fitted.options["wet_threshold"], inclusive=False)
        found = measure(fitted, rule, sequences, wanted)
        runs.measured[model.name] = {key: one.at(0) for key, one in found.items()}
    return runs


def _in_period(record: "pd.Series[float]") -> "pd.Series[float]":
    first, last = published_values("li")["setting"]["years"]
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
