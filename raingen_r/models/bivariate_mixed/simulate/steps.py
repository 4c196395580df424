"""Steps that the simulators share. A position is `realization * days + day`, and January is 0."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import special

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.distributions.cdf_table import GammaLevels
from raingen_r.distributions.heg import HEG
from raingen_r.distributions.mixed import leftover
from raingen_r.distributions.quantile_table import GammaQuantiles
from raingen_r.estimators.margins import MarginFit
from raingen_r.models.bivariate_mixed.parameters import Transitions
from raingen_r.models.chains import two_state_chain


class Gammas:
    """Several gamma distributions, of which `which` picks one for each argument, as in `HEG`."""

    def __init__(self, shapes: Floats, scales: Floats) -> None:
        self._shapes, self._scales = shapes, scales
        self._log_norms = special.gammaln(shapes) + shapes * np.log(scales)

    @cached_property
    def _quantiles(self) -> GammaQuantiles:
        return GammaQuantiles(self._shapes)

    @cached_property
    def _levels(self) -> GammaLevels:
        return GammaLevels(self._shapes)

    def log_pdf(self, amount: Floats, which: Ints) -> Floats:
        power: Floats = (self._shapes[which] - 1) * np.log(amount)
        return np.asarray(power - amount / self._scales[which] - self._log_norms[which])

    def cdf(self, amount: Floats, which: Ints) -> Floats:
        return self._levels(amount / self._scales[which], which)

    def quantile(self, probability: Floats, which: Ints) -> Floats:
        return self._scales[which] * self._quantiles(probability, which)


def stacked(margins: Sequence[MarginFit]) -> HEG | Gammas:
    """The months' margins as one distribution, whose methods take the month as `which`."""
    parameters = np.column_stack([margin.parameters for margin in margins])
    return HEG(*parameters) if margins[0].family == "heg" else Gammas(*parameters)


def months_of(days: Days, realizations: int) -> NDArray[np.int8]:
    """The month at every position."""
    return np.tile((days.month - 1).astype(np.int8), realizations)


@dataclass(frozen=True)
class WetDays:
    """The wet days of a two-state chain, in the order of their positions."""

    position: Ints
    month: Ints
    after_wet: Bools
    # What the day's uniform has left, once it has made the day wet.
    uniform: Floats


def wet_days(transitions: Transitions, days: Days, wet_before: Bools, uniforms: Floats) -> WetDays:
    """A day is wet if its uniform (realizations, days) reaches the probability of a dry day."""
    dry = 1 - transitions.wet
    if_dry, if_wet = (uniforms >= column[days.month - 1] for column in dry.T)
    wet = two_state_chain(if_dry, if_wet, wet_before)
    position = np.flatnonzero(wet)
    after_wet = np.hstack([wet_before[:, None], wet[:, :-1]]).take(position)
    month = months_of(days, len(wet)).take(position).astype(np.int64)
    uniform = leftover(uniforms.take(position), dry.take(2 * month + after_wet))
    return WetDays(position, month, after_wet, uniform)
