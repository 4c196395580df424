"""The semiparametric Markov chain: kernel densities on its wet days (Appendix C).

The paper draws again until an amount is wet. Inverting the Gaussian that is cut off there gives
the same law from one draw.
"""

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.distributions.mixed import BELOW_ONE
from raingen_r.models.bivariate_mixed.parameters import Smc
from raingen_r.models.bivariate_mixed.simulate.neighbours import Neighbours
from raingen_r.models.bivariate_mixed.simulate.steps import wet_days


class SmcSimulator:
    """The state is the last day's amount. All wet spells advance side by side, a day at a time."""

    noise_width = 2

    def __init__(self, parameters: Smc) -> None:
        months = parameters.months
        self._transitions, self._least = parameters.transitions, parameters.least
        self._first = np.concatenate([month.first for month in months])
        self._first_count = np.array([len(month.first) for month in months])
        self._first_start = np.cumsum(self._first_count) - self._first_count
        self._bandwidth = np.array([month.bandwidth for month in months])
        reach = (self._first - self._least) / np.repeat(self._bandwidth, self._first_count)
        self._first_wet = special.ndtr(reach)
        (variance, covariance), (_, today) = np.stack([m.covariance for m in months], axis=-1)
        self._slope = covariance / variance
        self._spread = [m.factor for m in months] * np.sqrt(today - self._slope * covariance)
        self._intercept = np.concatenate(
            [m.today - slope * m.yesterday for m, slope in zip(months, self._slope, strict=True)]
        )
        self._neighbours = Neighbours(months)

    def start(self, realizations: int) -> Floats:
        return np.zeros(realizations)

    def run(
        self, days: Days, covariates: Floats, state: Floats, noise: Floats
    ) -> tuple[Floats, Floats]:
        wet = wet_days(self._transitions, days, state > 0, np.ascontiguousarray(noise[:, :, 0]))
        second = noise.take(2 * wet.position + 1)
        amounts = np.empty(len(second))
        began = np.flatnonzero(~wet.after_wet)
        amounts[began] = self._after_dry(wet.month[began], wet.uniform[began], second[began])

        def draw(at: Ints, yesterday: Floats) -> None:
            amounts[at] = self._after_wet(yesterday, wet.month[at], wet.uniform[at], second[at])

        # A spell that runs on from the state has its yesterday there, not among these days.
        first_days = np.flatnonzero(state > 0) * len(days)
        opening = np.searchsorted(wet.position, first_days)
        opening = opening[np.append(wet.position, -1)[opening] == first_days]
        goes_on = np.append(wet.after_wet, False)
        goes_on[opening] = False
        draw(opening, state[wet.position[opening] // len(days)])
        drawn = np.concatenate([began, opening])
        while len(drawn := drawn[goes_on[1:][drawn]] + 1):
            draw(drawn, amounts[drawn - 1])
        rain = np.zeros((*noise.shape[:2], 1))
        rain.ravel()[wet.position] = amounts
        return rain, rain[:, -1, 0].copy()

    def _after_dry(self, month: Ints, first: Floats, second: Floats) -> Floats:
        """Eq. C1."""
        kernel = self._first_start[month] + (first * self._first_count[month]).astype(np.int64)
        return self._perturbed(
            self._first[kernel], self._bandwidth[month], self._first_wet[kernel], second
        )

    def _after_wet(self, yesterday: Floats, month: Ints, first: Floats, second: Floats) -> Floats:
        """Eq. C2. Among pairs with the same first day the second uniform picks, and is reused."""
        start, count = self._neighbours.pick(yesterday, month, first)
        second = second * count
        among = second.astype(np.int64)
        centre = self._intercept[start + among] + self._slope[month] * yesterday
        spread = self._spread[month]
        wet = special.ndtr((centre - self._least) / spread)
        return self._perturbed(centre, spread, wet, second - among)

    def _perturbed(self, centre: Floats, spread: Floats, wet: Floats, uniform: Floats) -> Floats:
        """A Gaussian draw given that it is wet, which it is with probability `wet`."""
        above = np.clip((1 - uniform) * wet, 1e-300, BELOW_ONE)
        return np.asarray(np.maximum(centre - spread * special.ndtri(above), self._least))
