"""Simulation (Algorithms 5 and 6). Each day takes one uniform a station, in the vine's order.

The state holds a value for each station on each of the last `lags` days: its CDF given all that
comes before it in the next station's list, the u_{j|t} of eq. 25.
"""

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.distributions.hybrid import Hybrid, tail_quantile
from raingen_r.distributions.tabulated import Gammas
from raingen_r.distributions.uniforms import BELOW_ONE
from raingen_r.models.copar.parameters import Margin, Parameters
from raingen_r.models.copar.sweep import sweep

_MONTHS = np.arange(1, 13)


class Simulator:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.noise_width = len(parameters.order)
        # Eq. 26 is undone from the last edge of a station's list to the first.
        self._lists = [
            [link for link in reversed(parameters.links) if link.edge.station == station]
            for station in range(self.noise_width)
        ]
        least = parameters.wet_rule.least
        self._quantiles = [_Quantiles(margin, least) for margin in parameters.margins]

    def start(self, realizations: int) -> Floats:
        """Dry days, which is the guess that a run forgets soonest."""
        return np.zeros((realizations, self._parameters.lags * self.noise_width))

    def run(
        self, days: Days, covariates: Floats, state: Floats, noise: Floats
    ) -> tuple[Floats, Floats]:
        uniforms, state = sweep(self._day, days.month, state, noise)
        rain = np.empty(noise.shape)
        for station, column in enumerate(self._parameters.order):
            rain[:, :, column] = self._quantiles[column](uniforms[:, :, station], days.month - 1)
        return rain, state

    def _day(self, month: int, state: Floats, noise: Floats) -> tuple[Floats, Floats]:
        """The next state (lags * stations, lanes), and the day's uniforms (stations, lanes)."""
        stations = self.noise_width
        past, uniforms = [*noise, *state], np.empty_like(noise)
        for station, links in enumerate(self._lists):
            value = noise[station]
            for link in links:
                partner = link.edge.lag * stations + link.edge.partner
                value, backward = link.copulas[month - 1].inverse_conditional(past[partner], value)
                if link.edge.backward:
                    past[partner], past[station] = backward, value
            uniforms[station] = value
        return np.array(past[:-stations]), uniforms


class _Quantiles:
    """A station's F⁻¹, from tables, worked out on the wet days only."""

    def __init__(self, margin: Margin, least: float) -> None:
        self._least, self._dry = least, margin.nu
        self._wet, body = margin.distribution(_MONTHS).wet, margin.body(_MONTHS)
        self._gamma = Gammas(body.shape, body.scale)

    def __call__(self, uniforms: Floats, month: Ints) -> Floats:
        """Rain from uniforms (realizations, days). `month` counts from 0."""
        wet = uniforms > self._dry[month]
        month = np.broadcast_to(month, wet.shape)[wet]
        dry = self._dry[month]
        probability = (uniforms[wet] - dry) / (1 - dry)
        amounts = self._gamma.quantile(probability, month)
        if isinstance(hybrid := self._wet, Hybrid):
            above = amounts > hybrid.threshold
            mass, scale = hybrid.tail_mass[month[above]], hybrid.tail_scale[month[above]]
            level = np.minimum(probability[above], BELOW_ONE)
            amounts[above] = tail_quantile(level, mass, hybrid.threshold, scale, hybrid.tail_shape)
        rain = np.zeros(wet.shape)
        rain[wet] = np.maximum(amounts, self._least)
        return rain
