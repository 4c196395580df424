"""The semiparametric Markov chain: kernel densities on its wet days (Appendix C).

The paper draws again until an amount is wet. Inverting the Gaussian that is cut off there gives
the same law from one draw.
"""

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats, Ints, gather
from raingen_r.core.calendars import Days
from raingen_r.distributions.tabulated import normal_cdf, normal_quantile
from raingen_r.distributions.uniforms import leftover
from raingen_r.models.bivariate_mixed.parameters import Smc
from raingen_r.models.bivariate_mixed.simulate.neighbours import Neighbours
from raingen_r.models.bivariate_mixed.simulate.steps import months_of, wet_days
from raingen_r.models.chains import days_before


class SmcSimulator:
    """The state is the last day's amount. All wet spells advance side by side, a day at a time."""

    noise_width = 2

    def __init__(self, parameters: Smc) -> None:
        months = parameters.months
        self._transitions, self._least = parameters.transitions, parameters.least
        self._first = np.concatenate([month.first for month in months])
        count = np.array([len(month.first) for month in months])
        self._first_count, self._first_start = count.astype(np.float64), np.cumsum(count) - count
        self._bandwidth = np.array([month.bandwidth for month in months])
        self._first_wet = special.ndtr((self._first - self._least) / self._bandwidth.repeat(count))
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
        wet = wet_days(self._transitions, days, state > 0, noise[:, :, 0])
        after_wet = days_before(wet, state > 0)
        wet_tomorrow = np.hstack([wet[:, 1:], np.zeros_like(wet[:, :1])])
        months, rain = months_of(days, len(noise)), np.zeros((*wet.shape, 1))
        # A day's two uniforms are fetched as one number.
        both = np.ascontiguousarray(noise).view(np.complex128)

        def draws(position: Ints, dry: Floats) -> tuple[Ints, Floats, Floats]:
            month, uniforms = gather(months, position).astype(np.int64), gather(both, position)
            return month, leftover(uniforms.real, gather(dry, month)), uniforms.imag

        def following(position: Ints, today: Floats) -> tuple[Ints, Floats]:
            """Enter the amounts, and give the wet days after them with the amounts before those."""
            rain.ravel()[position] = today
            (going_on,) = gather(wet_tomorrow, position).nonzero()
            return gather(position, going_on) + 1, gather(today, going_on)

        dry_after_dry, dry_after_wet = (1 - column for column in self._transitions.wet.T)
        due = np.flatnonzero(wet > after_wet)
        due, yesterday = following(due, self._after_dry(*draws(due, dry_after_dry)))
        carried = np.flatnonzero(wet[:, 0] & after_wet[:, 0])
        due, yesterday = np.append(due, carried * len(days)), np.append(yesterday, state[carried])
        while len(due):
            due, yesterday = following(due, self._after_wet(yesterday, *draws(due, dry_after_wet)))
        return rain, rain[:, -1, 0].copy()

    def _after_dry(self, month: Ints, first: Floats, second: Floats) -> Floats:
        """Eq. C1."""
        first *= gather(self._first_count, month)
        kernel = first.astype(np.int64)
        kernel += gather(self._first_start, month)
        centre, wet = gather(self._first, kernel), gather(self._first_wet, kernel)
        return self._perturbed(centre, gather(self._bandwidth, month), wet, second)

    def _after_wet(self, yesterday: Floats, month: Ints, first: Floats, second: Floats) -> Floats:
        """Eq. C2. Among pairs with the same first day the second uniform picks, and is reused."""
        pair, count = self._neighbours.pick(yesterday, month, first)
        second = second * count
        among = second.astype(np.int64)
        second -= among
        pair += among
        centre, spread = gather(self._slope, month), gather(self._spread, month)
        centre *= yesterday
        centre += gather(self._intercept, pair)
        return self._perturbed(centre, spread, normal_cdf((centre - self._least) / spread), second)

    def _perturbed(self, centre: Floats, spread: Floats, wet: Floats, uniform: Floats) -> Floats:
        """A Gaussian draw given that it is wet, which it is with probability `wet`."""
        wet *= 1 - uniform
        spread *= normal_quantile(wet)
        centre -= spread
        return centre.clip(self._least, np.inf, out=centre)
