"""What a user may change: the warming, the year of the climate, and the rain beside it."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some
from raingen_r.models.temperature.margins import LEAST_YEARS_FOR_TREND
from raingen_r.models.temperature.parameters import Parameters
from raingen_r.models.temperature.storage import Contents
from raingen_r.models.temperature.terms import wetness_and_depth
from raingen_r.records.quantities import TEMPERATURES
from raingen_r.simulation.scenarios.amounts import Amounts
from raingen_r.simulation.scenarios.factors import Factors, by_month_and_station, monthly_values
from raingen_r.simulation.scenarios.sample import Sample
from raingen_r.stats import samples
from raingen_r.stats.wet import WetRule

# In °C. More is probably a temperature, and not a change of one.
_MOST_WARMING = 30
# How far beyond the record a straight trend may be followed, in years.
_FURTHEST = 30


def checked_warming(warming: object, parameters: Parameters) -> Floats:
    """In °C (12, series)."""
    stations, margins = parameters.stations, parameters.margins
    variables = list(dict.fromkeys(margin.variable for margin in margins))
    if isinstance(warming, Mapping) and warming and set(warming) <= set(TEMPERATURES):
        given = {name: _degrees(own, stations) for name, own in warming.items()}
    else:
        given = dict.fromkeys(variables, _degrees(warming, stations))
    others = given.get("tas", np.mean(list(given.values()), axis=0))
    if absent := [name for name in variables if name not in given]:
        source = ["tas"] if "tas" in given else list(given)
        log.warn(f"There is no warming of {some(absent)}, which takes that of {some(source)}.")
    return np.array(
        [given.get(m.variable, others)[:, stations.index(m.station)] for m in margins]
    ).T


def _degrees(warming: object, stations: Sequence[str]) -> Floats:
    wrong = InputError(
        "warming must be a change in °C: one number, twelve from January to December, or those by "
        f"station or by variable. It is {warming!r}."
    )
    values = monthly_values("warming", warming, stations, wrong)
    if np.abs(values).max() > _MOST_WARMING:
        raise wrong
    return by_month_and_station(values, len(stations))


def checked_year(year: object, contents: Contents) -> float | None:
    if year is None:
        return None
    years = contents.weather.record.days.years
    span = f"the record's {years[0]} to {years[-1]}"
    if isinstance(year, bool) or not isinstance(year, Real) or not np.isfinite(float(year)):
        raise InputError(f"year must be a year such as {years[-1]}, not {year!r}.")
    beyond = max(years[0] - float(year), float(year) - years[-1])
    if beyond > _FURTHEST:
        raise InputError(
            f"year={year} is over {_FURTHEST} years from {span}, and a straight trend says nothing "
            "of it. For a future climate, give perturb the warming of a climate model."
        )
    margins = contents.parameters.margins
    if short := list(dict.fromkeys(m.station for m in margins if np.isnan(m.trend_error))):
        log.warn(
            f"year={year} changes nothing at {some(short)}: a trend takes "
            f"{LEAST_YEARS_FOR_TREND} years of record."
        )
    if beyond > 0:
        log.warn(f"year={year} lies outside {span}, so the trend is extended.")
    return float(year)


def rain_change(contents: Contents, attributes: Mapping[Any, Any]) -> Floats:
    """What the scenario of an ensemble adds to the usual wetness and depth (2, stations, 12).

    A warming already holds what drier or wetter months do to the mean temperature. So the rain's
    terms are measured from the scenario's usual rain: the record's, changed by its factors.
    """
    stations, record = contents.parameters.stations, contents.weather.record
    if "scenario" not in attributes:
        return np.zeros((2, len(stations), 12))
    with log.capture(silent=True):
        asked = json.loads(attributes["scenario"])
        factors = Factors.of(asked["mean"], asked["wet_days"], asked.get("extremes"), stations)
    rule = WetRule(attributes.get("wet_threshold", 0), attributes.get("wet_rule") != ">")
    rain = record.rain[None, :, [record.stations.index(station) for station in stations]]
    rain = np.apply_along_axis(_without_ties, 1, rain * rule.is_wet(rain))
    sample = Sample(rain, record.days, stations, rule.least)
    before, after = (
        wetness_and_depth(one[0].T, contents.parameters.wet_threshold)
        for one in (sample.rain, _changed_amounts(sample, factors))
    )
    wet_days = by_month_and_station(factors.wet_days, len(stations))[sample.month].T
    change = wet_days * after - before
    return np.stack([samples.mean(change[..., sample.month == m]) for m in range(12)], axis=-1)


def _without_ties(rain: Floats) -> Floats:
    """A gauge's rounded amounts, spread out towards the next ones, as a generator's are."""
    wet, spread = np.flatnonzero(rain > 0), rain.copy()
    if len(wet):
        values, counts = np.unique(rain[wet], return_counts=True)
        rising = wet[np.argsort(rain[wet], kind="stable")]
        spread[rising] = np.interp(np.arange(len(wet)), counts.cumsum() - (counts + 1) / 2, values)
    return spread


def _changed_amounts(sample: Sample, factors: Factors) -> Floats:
    """The record's own few extremes may not allow the scenario's curve. It is then only scaled."""
    if (sample.rain > 0).any(axis=1).all():
        with suppress(InputError):
            return Amounts.calibrate(sample, factors).run(sample.month, sample.rain)
    return sample.rain * by_month_and_station(factors.intensity, len(sample.stations))[sample.month]
