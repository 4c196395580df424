"""The conventional Markov chain, with independent HEG amounts (Li et al. 2013, section 4.5).

Each day takes one uniform, p. It decides whether the day is wet, and what it has left is the
amount's probability. The paper caps BMC-H at 2 a_max, twice the month's largest day (paragraph 47).
It does not say that it caps this chain, but we do.
`leftover(p, a)` is (p - a) / (1 - a): what p has left once it is known to pass a.

The hybrid exponential and generalized Pareto (HEG) of eqs. 6 to 9 (stats/distributions/heg.py) has

    Z F(x) = 1 - exp(-x / μ)                              up to θ = -μ log(μ / σ),
    Z F(x) = 2 - μ / σ - (1 + κ (x - θ) / σ)^(-1 / κ)     above it, where Z = 2 - μ / σ.

Its density is F's slope. Its quantile, which eq. 8 misprints, is -μ log(1 - p Z) up to θ, and
θ + σ / κ ((Z (1 - p))^-κ - 1) above it.
"""

from functools import partial

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days
from raingen_r.models.bivariate_mixed.parameters import Cmc
from raingen_r.models.chains import by_period, days_before, on_days, two_state_chain
from raingen_r.stats.distributions.uniforms import leftover


class CmcSimulator:
    """The state is whether the last day was wet."""

    noise_width = 1

    def __init__(self, parameters: Cmc) -> None:
        self._parameters = parameters
        self._margins = [margin.distribution for margin in parameters.margins]
        self._amounts = by_period([partial(self.amount, month) for month in range(12)])

    def start(self, realizations: int) -> Bools:
        return np.zeros(realizations, dtype=np.bool_)

    def run(
        self, days: Days, covariates: Floats, state: Bools, noise: Floats
    ) -> tuple[Floats, Bools]:
        month, p = days.month - 1, noise[:, :, 0]
        # Each month's row of `wet` is the chance of rain after a dry day, and after a wet one.
        dry_after_dry, dry_after_wet = 1 - self._parameters.transitions.wet.T[:, month]
        wet = two_state_chain(p >= dry_after_dry, p >= dry_after_wet, state)
        rain = on_days(wet, self._amounts, month, days_before(wet, state), p)
        return rain[:, :, None], wet[:, -1]

    def amount(self, month: int, wet_before: Bools, p: Floats) -> Floats:
        """A wet day's rain: the inverse of the month's HEG (eq. 7), below its cap.

        What p has left is uniform whatever yesterday was, so the amounts are independent.
        Scaling by `below_cap` gives the law of paragraph 47's drawing again, from one draw.
        Not in the paper: the HEG is that of the excess over the least wet amount.
        """
        heg, least = self._margins[month], self._parameters.least
        chance_of_dry = 1 - self._parameters.transitions.wet[month].take(wet_before)
        below_cap = heg.cdf(self._parameters.caps[month] - least)
        return least + heg.quantile(leftover(p, chance_of_dry) * below_cap)
