"""What the scenario of an ensemble would do to a record, for models that are given its rain."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.core.ramp import Ramp
from raingen_r.records.record import Record
from raingen_r.simulation.scenarios.amounts import Amounts
from raingen_r.simulation.scenarios.factors import Factors, by_month_and_station
from raingen_r.simulation.scenarios.sample import Sample
from raingen_r.stats import samples
from raingen_r.stats.wet import WetRule


def _request_in(attributes: Mapping[Any, Any]) -> dict[str, Any]:
    """`Factors.by_name`, or nothing. Another program's scenario may be any text, as "ssp245"."""
    try:
        asked = json.loads(attributes["scenario"])
    except (KeyError, TypeError, ValueError):
        return {}
    return asked if isinstance(asked, dict) and {"mean", "wet_days"} <= asked.keys() else {}


def ramp_of(attributes: Mapping[Any, Any]) -> Ramp | None:
    """That of the scenario in an ensemble's `attributes`, if it has one that grows."""
    return Ramp.of(_request_in(attributes).get("ramp"))


def scenario_change(
    record: Record,
    stations: tuple[str, ...],
    attributes: Mapping[Any, Any],
    measure: Callable[[Floats], Floats],
) -> Floats:
    """What the scenario in an ensemble's `attributes` adds to the monthly means of a measure.

    `measure` takes rain (stations, days) to (..., stations, days), and is 0 on a dry day. The
    result is (..., stations, 12).
    """
    if not (asked := _request_in(attributes)):
        return measure(np.zeros((len(stations), 12)))
    with log.capture(silent=True):
        factors = Factors.of(asked["mean"], asked["wet_days"], asked.get("extremes"), stations)
    rule = WetRule(attributes.get("wet_threshold", 0), attributes.get("wet_rule") != ">")
    rain = record.rain[None, :, [record.stations.index(station) for station in stations]]
    rain = np.apply_along_axis(_without_ties, 1, rain * rule.is_wet(rain))
    sample = Sample(rain, record.days, stations, rule.least, np.empty((len(record.days), 0)))
    before, after = measure(sample.rain[0].T), measure(_changed_amounts(sample, factors)[0].T)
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
