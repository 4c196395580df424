"""Which of a climate model's series serves each gauge, and what a wet day is in it."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import InputError, some
from raingen_r.records.places import places_table
from raingen_r.records.record import Record
from raingen_r.simulation.scenarios.factors import QUANTITIES, extreme_of_year
from raingen_r.stats import samples
from raingen_r.stats.geography import distances
from raingen_r.stats.wet import WetRule

# Further than the width of a global model's cell.
_FAR_KM = 300
# A smaller shortfall in the share of wet days is not worth a warning.
_SHORTFALL = 0.02
# With fewer wet days than one a month, a matched threshold cuts off the model's storms.
_LEAST_SHARE = 1 / 30
# What is this far above the gauge's threshold is no drizzle, however much drier the gauge is.
_MOST_DRIZZLE_MM = 5
# The warming of fewer years than this is small beside a model's noise.
_YEARS_APART = 15


def series_with_rain(model: Record) -> tuple[str, ...]:
    """Those that have any. A model of the land has none in the cells of the sea."""
    found = tuple(compress(model.stations, (model.rain > 0).any(axis=0)))
    if not found:
        raise InputError(
            f"The model has no rain at {some(model.stations)}. If it is a model of the land, that "
            "is sea: take the cells around it too, and the nearest with rain is used."
        )
    return found


def series_for(station: str, record: Record, model: Record, usable: tuple[str, ...]) -> str:
    """Among the `usable`: the one of the gauge's name, or else the nearest, or else the only one.

    A name gives way to the places if it is only a number, or if its series is far away.
    """
    (row,) = distances(_points(record, (station,)), _points(model, model.stations))
    km = pd.Series(row, model.stations).dropna()
    within_reach = km[km.index.isin(usable)]
    if within_reach.empty:
        return _without_places(station, record, model, usable)
    nearest = str(within_reach.idxmin())
    if station in usable:
        own = km.get(station, 0.0)
        if own <= (min(km[nearest], _FAR_KM) if station.isdecimal() else _FAR_KM):
            return station
        if station != nearest:
            log.warn(f"The model's series of this name is {own:,.0f} km away, and is not used.")
    if km.min() < within_reach.min():
        log.warn(f"The model has no rain in the nearest cell, {km.idxmin()}, which may be sea.")
    tell = log.warn if km[nearest] > _FAR_KM else log.note
    tell(f"The model's nearest series is {nearest}, {km[nearest]:,.0f} km away.")
    return nearest


def _without_places(station: str, record: Record, model: Record, usable: tuple[str, ...]) -> str:
    if len(model.stations) == 1:
        return usable[0]
    # A grid's cells are numbered, and so are many gauges.
    by_chance = station.isdecimal() and not set(usable) <= set(record.stations)
    if station in usable and not (by_chance and model.places):
        if by_chance:
            log.warn("It takes the model's series of its number, and no places confirm that.")
        return station
    raise InputError(
        f"The model has rain at {some(usable)}, and neither a name nor a place says which is this "
        "gauge's. Give the gauges' places, with places= (--places) when fitting, or give the "
        "model's series the gauges' names, or select one for all."
    )


def _points(record: Record, stations: tuple[str, ...]) -> Floats:
    return places_table(record.places, stations)[["longitude", "latitude"]].to_numpy(np.float64)


def matched_rules(station: str, record: Record, rule: WetRule, baseline: Floats) -> list[WetRule]:
    """Each month's wet day, such that the model's `baseline` (12, days) has as many as the gauge.

    A climate model drizzles, so that it passes the gauge's own threshold far too often. A month
    in which the gauge is all but rainless, or has no record, takes the other months' median.
    """
    wet = rule.state(record.rain[:, record.stations.index(station)])
    shares = np.array([samples.mean(wet[record.days.month == month]) for month in range(1, 13)])
    matched = shares >= _LEAST_SHARE
    thresholds = np.full(12, np.nanquantile(baseline, 1 - _LEAST_SHARE))
    for at in np.flatnonzero(matched):
        thresholds[at] = np.nanquantile(baseline[at], 1 - shares[at])
    if matched.any():
        thresholds[~matched] = np.median(thresholds[matched])
    highest = rule.threshold + _MOST_DRIZZLE_MM
    rules = [WetRule(float(min(threshold, highest)), inclusive=False) for threshold in thresholds]
    if too_wet := list(compress(MONTHS, thresholds > highest)):
        log.warn(
            f"The model is far wetter than the gauge in {some(too_wet, 12)}, with more days above "
            f"{highest:g} mm than the gauge has wet days. Its changes may not be the gauge's."
        )
    if not matched.all():
        months, taken = some([*compress(MONTHS, ~matched)], 12), rules[int(matched.argmin())]
        tell = log.warn if np.isnan(shares).any() else log.note
        tell(f"With no record or hardly any rain in {months}, the model's wet day has {taken}.")
    own = np.array(
        [samples.mean(one.state(rain)) for one, rain in zip(rules, baseline, strict=True)]
    )
    if too_dry := list(compress(MONTHS, matched & (own < shares - _SHORTFALL))):
        log.warn(f"The model has fewer days with any rain than the gauge has, in {some(too_dry)}.")
    return rules


def year_at_gauge(
    station: str, record: Record, rule: WetRule, changes: "pd.Series[float]"
) -> dict[str, float]:
    """What the monthly `changes`, by quantity and period, make of the gauge's own year.

    That is not the model's change over the year, whose rain is shared otherwise among the months.
    """
    rain = record.rain[:, record.stations.index(station)]
    months = [rain[record.days.month == month] for month in range(1, 13)]
    amounts = [own[rule.is_wet(own)] for own in months]
    if not any(map(len, amounts)):
        return dict.fromkeys(QUANTITIES, np.nan)
    mean, wet_days, extremes = np.array([changes.xs(name).loc[list(MONTHS)] for name in QUANTITIES])
    # So that a month with gaps counts in full.
    fill: Floats = np.array([len(own) / max(np.isfinite(own).sum(), 1) for own in months])
    return {
        "mean": float(np.average(mean, weights=fill * list(map(np.sum, amounts)))),
        "wet_days": float(np.average(wet_days, weights=fill * list(map(len, amounts)))),
        "extremes": extreme_of_year(amounts, extremes, fill * wet_days)
        / extreme_of_year(amounts, 1, fill),
    }


def warn_of_other_years(years: Sequence[int], baseline: range) -> None:
    """The changes are added to the climate of the record's `years`, but count from the baseline."""
    apart = float(np.mean(years) - np.mean(baseline))
    if abs(apart) > max(_YEARS_APART, (years[-1] - years[0]) / 2):
        log.warn(
            f"The record is of {years[0]} to {years[-1]}, and the baseline of {baseline[0]} to "
            f"{baseline[-1]}. The change of the {abs(apart):.0f} years between their middles is "
            f"{'counted twice' if apart > 0 else 'left out'}. Choose a baseline like the record."
        )
