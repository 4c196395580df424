"""The chain of the bivariate mixed distribution (Li et al. 2013, Algorithm 2 and section 4.1).

X is yesterday's rain and Y today's. The paper takes the amounts themselves. Here they are the
excess over the least wet amount, so that 0 is dry and no wet day falls below the threshold.
That amount is `least` (0.3 mm in paragraph 49).

The four margins H_X, H_Y, F and G are HEGs in BMC-H, and gammas in BMC-G, whose `tabulated` CDF and
quantile come from tables, to 1e-9. C is a copula of Table 1, and c₁ = ∂C/∂u (eq. 10).
The hybrid exponential and generalized Pareto (HEG) of eqs. 6 to 9 (stats/distributions/heg.py) has

    Z F(x) = 1 - exp(-x / μ)                              up to θ = -μ log(μ / σ),
    Z F(x) = 2 - μ / σ - (1 + κ (x - θ) / σ)^(-1 / κ)     above it, where Z = 2 - μ / σ.

Its density is F's slope. Its quantile, which eq. 8 misprints, is -μ log(1 - p Z) up to θ, and
θ + σ / κ ((Z (1 - p))^-κ - 1) above it.

Each day takes one uniform, p. Where the paper draws again until an amount is below its cap, the
probability is scaled by that of being below the cap, which gives the same law from one draw.
`leftover(p, a)` is (p - a) / (1 - a): what p has left once it is known to pass a.
"""

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.bivariate_mixed.parameters import Bmc
from raingen_r.models.chains import by_period, markov_chain, on_days
from raingen_r.stats.distributions.copulas.copula import inverse_conditional_below
from raingen_r.stats.distributions.uniforms import inside, leftover

# A wet day's excess stays above the 0 that means dry.
_LEAST_EXCESS = 1e-300
_MOST_LOG_ODDS = 700.0


class Month:
    """One calendar month's conditional distributions of Y given X."""

    def __init__(self, parameters: Bmc, month: int) -> None:
        amounts = parameters.months[month]
        # p01 / (p00 + p01) and p11 / (p10 + p11).
        self.wet_after_dry, self.wet_after_wet = parameters.transitions.wet[month]
        # H_X and H_Y: the laws of a wet day beside a dry one.
        self.x_alone, self.y_alone = amounts.x_alone.tabulated, amounts.y_alone.tabulated
        # F, G and C: the margins and the copula of two wet days.
        self.x_both, self.y_both = amounts.x_both.tabulated, amounts.y_both.tabulated
        self.copula = amounts.chosen.copula
        # Paragraph 47: the cap 2 a_max is twice the month's largest day. The paper caps BMC-H, and
        # we cap BMC-G too. With the option cap=False, each p_up is 1.
        cap = parameters.caps[month] - parameters.least
        self.p_up1, self.p_up2 = float(self.y_alone.cdf(cap)), float(self.y_both.cdf(cap))

    def step(self, x: Floats, p: Floats) -> Floats:
        """Algorithm 2: today's excess."""
        # Step 2. After a dry day it rains if (p00 + p01) p - p00 is positive.
        begins = (x == 0) & (p >= 1 - self.wet_after_dry)
        return on_days(begins, self.amount_after_dry, p) + on_days(x > 0, self.after_wet, x, p)

    def amount_after_dry(self, p: Floats) -> Floats:
        """Eq. 14: the inverse of H_Y at ((p00 + p01) p - p00) / p01."""
        level = leftover(p, 1 - self.wet_after_dry)
        return np.maximum(self.y_alone.quantile(level * self.p_up1), _LEAST_EXCESS)

    def after_wet(self, x: Floats, p: Floats) -> Floats:
        """Step 3. It rains if (p10 h_X(x) + p11 f(x)) p - p10 h_X(x) is positive."""
        # The chance of a dry day is p10 h_X / (p10 h_X + p11 f), here divided through by f.
        log_ratio = np.minimum(self.x_alone.log_pdf(x) - self.x_both.log_pdf(x), _MOST_LOG_ODDS)
        dry = (1 - self.wet_after_wet) * np.exp(log_ratio)
        chance_of_dry = dry / (dry + self.wet_after_wet)
        return on_days(p >= chance_of_dry, self.amount_after_wet, x, p, chance_of_dry)

    def amount_after_wet(self, x: Floats, p: Floats, chance_of_dry: Floats) -> Floats:
        """Eq. 15: the inverse of G at the inverse of c₁(F(x), ·), of what p has left."""
        u, level = self.x_both.cdf(x), leftover(p, chance_of_dry)
        # v solves c₁(u, v) = level · c₁(u, p_up2), which keeps it below the cap.
        v = inverse_conditional_below(self.copula, u, level, self.p_up2)
        return np.maximum(self.y_both.quantile(inside(v)), _LEAST_EXCESS)


class BmcSimulator:
    """The state is the last day's excess."""

    noise_width = 1

    def __init__(self, parameters: Bmc) -> None:
        self._least = parameters.least
        self._step = by_period([Month(parameters, month).step for month in range(12)])

    def start(self, realizations: int) -> Floats:
        return np.zeros(realizations)

    def run(
        self, days: Days, covariates: Floats, state: Floats, noise: Floats
    ) -> tuple[Floats, Floats]:
        excess = markov_chain(
            lambda x, month, p: self._step(month, x, p), state, days.month[None] - 1, noise[:, :, 0]
        )
        rain = excess + self._least * (excess > 0)
        return rain[:, :, None], excess[:, -1]
