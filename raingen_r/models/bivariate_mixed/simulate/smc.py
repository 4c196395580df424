"""The semiparametric Markov chain, with kernel densities of amounts (Li et al. 2013, Appendix C).

Each day takes two uniforms. The first, p, decides whether it is wet, and what it has left picks an
observed day. The second, q, chooses among tied days, and perturbs the amount. The paper draws again
until an amount is wet, that is `least` or more (0.3 mm there). We read that as keeping the day that
was picked, and invert the Gaussian that is cut off there, which gives the same law from one draw.
`leftover(p, a)` is (p - a) / (1 - a): what p has left once it is known to pass a.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.bivariate_mixed.parameters import Smc
from raingen_r.models.chains import along_spells, by_period, two_state_chain
from raingen_r.stats.distributions.discrete import RisingQuantiles
from raingen_r.stats.distributions.uniforms import BELOW_ONE, leftover


class Month:
    """One calendar month's kernel densities."""

    def __init__(self, parameters: Smc, month: int) -> None:
        self.kernels = kernels = parameters.months[month]
        self.least = parameters.least
        self.dry_after_dry, self.dry_after_wet = 1 - parameters.transitions.wet[month]
        # S(t-1), S(t-1,t) and S(t) of eq. C2. λ is `kernels.factor`.
        (self.var_yesterday, self.covariance), (_, self.var_today) = kernels.covariance
        # The observed pairs are sorted by yesterday's amount. Those that share it have the same
        # weight, and are picked as a group.
        self.yesterdays, self.group_start, self.pairs = np.unique(
            kernels.yesterday, return_index=True, return_counts=True
        )
        # pick_group(x, u) inverts the cumulative sum of weights(x) at u.
        self.pick_group = RisingQuantiles(self.weights, self.yesterdays)

    def after_dry(self, p: Floats, q: Floats) -> Floats:
        """Class 1, eq. C1: one of the n₁ amounts x(i) with equal chances, perturbed with SD h."""
        amounts = self.kernels.first
        i = (leftover(p, self.dry_after_dry) * len(amounts)).astype(np.int64)
        return self.perturb(amounts[i], self.kernels.bandwidth, q)

    def weights(self, x: Floats) -> Floats:
        """Each group's sum of eq. C2's w(i) (days, groups) for yesterday's x.

        w(i) ∝ exp(-(x - x(t-1, i))² / (2 λ² S(t-1))).
        """
        scale = self.kernels.factor * np.sqrt(2 * self.var_yesterday)
        squares = np.square((x / scale)[:, None] - self.yesterdays / scale)
        # From the nearest pair's, so that they do not all underflow.
        exponents = np.maximum(squares.min(axis=1, keepdims=True) - squares, -600)
        return np.asarray(self.pairs * np.exp(exponents))

    def after_wet(self, x: Floats, p: Floats, q: Floats) -> Floats:
        """Class 2, eq. C2: pair i by its weight w(i), and then a Gaussian of b(i) and λ² S'."""
        kernels = self.kernels
        group = self.pick_group(x, leftover(p, self.dry_after_wet))
        # q picks among the group's pairs, and what it has left perturbs.
        q, among = np.modf(q * self.pairs[group])
        i = self.group_start[group] + among.astype(np.int64)
        b = kernels.today[i] + (x - kernels.yesterday[i]) * self.covariance / self.var_yesterday
        s_prime = self.var_today - self.covariance**2 / self.var_yesterday
        return self.perturb(b, kernels.factor * np.sqrt(s_prime), q)

    def perturb(self, mean: Floats, sd: float, q: Floats) -> Floats:
        """The q-quantile of a Gaussian, given that it is wet."""
        above = (1 - q) * ndtr((mean - self.least) / sd)
        amounts: Floats = mean - sd * ndtri(above.clip(1e-300, BELOW_ONE))
        return np.maximum(amounts, self.least)


class SmcSimulator:
    """The state is the last day's amount."""

    noise_width = 2

    def __init__(self, parameters: Smc) -> None:
        self._transitions = parameters.transitions
        months = [Month(parameters, month) for month in range(12)]
        self._after_dry = by_period([month.after_dry for month in months])
        self._after_wet = by_period([month.after_wet for month in months])

    def start(self, realizations: int) -> Floats:
        return np.zeros(realizations)

    def run(
        self, days: Days, covariates: Floats, state: Floats, noise: Floats
    ) -> tuple[Floats, Floats]:
        month, p = days.month - 1, noise[:, :, 0]
        # Paragraph 98: the wet days come first, from a two-state chain.
        dry_after_dry, dry_after_wet = 1 - self._transitions.wet.T[:, month]
        wet = two_state_chain(p >= dry_after_dry, p >= dry_after_wet, state > 0)
        # Class 1 on a spell's first day, and class 2 on the others.
        rain = along_spells(wet, state, self._after_dry, self._after_wet, month, noise)
        return rain[:, :, None], rain[:, -1]
