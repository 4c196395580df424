"""Eqs. 1 to 3: one series' temperature, given the rain and a standard normal score."""

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.models.temperature.parameters import SCORES, Margin
from raingen_r.models.temperature.terms import curve

# Beyond the last of `SCORES`, the shape goes on with its mean slope over this many steps.
_TAIL_STEPS = 3


def normal(margin: Margin, days: Days, years_from_middle: Floats | float) -> Floats:
    """The first two terms of eq. 1: the mean in °C, whatever the rain."""
    return curve(margin.normal, days) + curve(margin.trend, days) * years_from_middle / 10


def rain_effect(effects: Floats, days: Days, terms: Floats) -> Floats:
    """The sum of eq. 1, in °C, from the rain's `terms` (terms, ..., days)."""
    return np.asarray(sum(b * x for b, x in zip(curve(effects, days), terms, strict=True)))


def spread(log_variance: Floats, days: Days, wet: Floats) -> Floats:
    """Eq. 2: σ in °C. `wet` is the first of the rain's terms."""
    usual, on_wet_days = curve(log_variance, days)
    return np.asarray(np.exp((usual + on_wet_days * wet) / 2))


def shaped(shapes: Floats, which: Ints, z: Floats) -> Floats:
    """Eq. 3: g(Z), by straight lines between the `SCORES`. `which` picks one of the `shapes`."""
    step = SCORES[1] - SCORES[0]
    left = shapes[:, :1] - (shapes[:, _TAIL_STEPS, None] - shapes[:, :1]) / _TAIL_STEPS
    right = shapes[:, -1:] + (shapes[:, -1:] - shapes[:, -1 - _TAIL_STEPS, None]) / _TAIL_STEPS
    table = np.hstack([left, shapes, right])
    place = (z - SCORES[0]) / step + 1
    knot = np.clip(np.floor(place), 0, len(SCORES)).astype(np.intp)
    below, above = table[which, knot], table[which, knot + 1]
    return np.asarray(below + (place - knot) * (above - below))
