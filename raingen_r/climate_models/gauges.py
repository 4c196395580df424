"""Which of a climate model's series serves each gauge, and what a wet day is in it."""

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import InputError, some
from raingen_r.core.geography import distances
from raingen_r.core.places import places_table
from raingen_r.core.record import Record
from raingen_r.core.wet import WetRule
from raingen_r.statistics import samples

# Further than the width of a global model's cell.
_FAR_KM = 300
# A smaller shortfall in the share of wet days is not worth a warning.
_SHORTFALL = 0.02


def series_for(station: str, record: Record, model: Record) -> str:
    """The one that bears the gauge's name, or else the nearest, or else the only one."""
    if station in model.stations:
        return station
    (km,) = distances(_points(record, (station,)), _points(model, model.stations))
    if np.isnan(km).all():
        if len(model.stations) == 1:
            return model.stations[0]
        raise InputError(
            f"The model has {some(model.stations)}, and neither a name nor a place says which is "
            "this gauge's. Give its series the gauges' names, or select one for all."
        )
    nearest = model.stations[int(np.nanargmin(km))]
    tell = log.warn if np.nanmin(km) > _FAR_KM else log.note
    tell(f"The model's nearest series is {nearest}, {np.nanmin(km):,.0f} km away.")
    return nearest


def _points(record: Record, stations: tuple[str, ...]) -> Floats:
    return places_table(record.places, stations)[["longitude", "latitude"]].to_numpy(np.float64)


def matched_rules(station: str, record: Record, rule: WetRule, baseline: Floats) -> list[WetRule]:
    """Each month's wet day, such that the model's `baseline` (12, days) has as many as the gauge.

    A climate model drizzles, so that it passes the gauge's own threshold far too often.
    """
    wet = rule.state(record.rain[:, record.stations.index(station)])
    rules, unrecorded, too_dry = [], [], []
    for month, (name, rain) in enumerate(zip(MONTHS, baseline, strict=True), start=1):
        share = float(samples.mean(wet[record.days.month == month]))
        if np.isnan(share):
            unrecorded.append(name)
            rules.append(rule)
            continue
        rules.append(WetRule(float(np.nanquantile(rain, 1 - share)), inclusive=False))
        if samples.mean(rules[-1].state(rain)) < share - _SHORTFALL:
            too_dry.append(name)
    if unrecorded:
        log.warn(f"With no record of {some(unrecorded)}, the model's wet day has {rule} then.")
    if too_dry:
        log.warn(f"The model has fewer days with any rain than the gauge has, in {some(too_dry)}.")
    return rules
