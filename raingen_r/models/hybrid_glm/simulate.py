"""The simulator of Neykov et al. 2014: occurrence by section 3, and hybrid amounts by section 5.

With yesterday's state i and covariate NAO, and C, S = cos, sin(2πt / 365.25), the paper fits

    logit p = α0 + α1 i + α2 C + α3 S + α4 NAO + (β2 C + β3 S + β4 NAO) i
    log v   = θ0 + θ1 i + θ2 C + θ3 S + θ4 NAO

for the chance p of a wet day, and for v: the mean of a gamma amount, or the scale of a Weibull one.
Here either may have any of these terms, more harmonics, and any covariates. The shapes a and ξ and
the threshold u are constant, as in the paper's fitted models. A day is wet if it has at least the
cutoff c, which is `wet_rule.least` (0.1 mm in the paper). Each day takes one uniform for its state,
and one for its amount.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days
from raingen_r.models.chains import days_before, on_days, two_state_chain
from raingen_r.models.hybrid_glm.parameters import Parameters, Predictor
from raingen_r.models.hybrid_glm.terms import linear_predictor
from raingen_r.stats.distributions.bodies import Body, Weibull
from raingen_r.stats.distributions.hybrid import Hybrid
from raingen_r.stats.distributions.logistic import logistic
from raingen_r.stats.distributions.tabulated import TabulatedGamma


@dataclass(frozen=True)
class Yesterday:
    wet: Bools
    covariates: Floats


class Simulator:
    noise_width = 2

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters

    def start(self, realizations: int) -> Yesterday:
        """Dry, with covariates of 0. A discarded first year stands for section 3's stationary π."""
        return Yesterday(np.zeros(realizations, bool), np.zeros(len(self._parameters.covariates)))

    def run(
        self, days: Days, covariates: Floats, state: Yesterday, noise: Floats
    ) -> tuple[Floats, Yesterday]:
        yesterdays = np.vstack([state.covariates, covariates[:-1]])
        p01, p11 = self.wet_probabilities(days, yesterdays)
        wet = two_state_chain(noise[:, :, 0] < p01, noise[:, :, 0] < p11, state.wet)

        after_dry, after_wet = self._predictor(self._parameters.amounts.predictor, days, yesterdays)
        predictor = np.where(days_before(wet, state.wet), after_wet, after_dry)
        rain = on_days(wet, self.amount, predictor, noise[:, :, 1])
        return rain[:, :, None], Yesterday(wet[:, -1], covariates[-1])

    def wet_probabilities(self, days: Days, yesterdays: Floats) -> Floats:
        """p01 and p11 (2, days), whose logits are linear, given yesterday's covariates."""
        probabilities = logistic(self._predictor(self._parameters.occurrence, days, yesterdays))
        # Not in the paper: a month that was all but always dry, or wet, keeps its own frequency.
        for month, fixed in enumerate(self._parameters.fixed_wet_probability, start=1):
            if not np.isnan(fixed):
                probabilities[:, days.month == month] = fixed
        return probabilities

    def amount(self, predictor: Floats, uniform: Floats) -> Floats:
        """A wet day's rain: the body's quantile, or the GP's where that passes the threshold u."""
        amount = self.body(predictor).quantile(uniform)
        if tail := self._parameters.tail:
            above = np.flatnonzero(amount > tail.threshold)
            # x = u + σ/ξ [((1 - uniform) / (1 - F(u)))^-ξ - 1], or its limit at ξ = 0. F and f are
            # the body's CDF and density, and σ = (1 - F(u)) / f(u) keeps the density continuous.
            hybrid = Hybrid(self.body(predictor[above]), tail.threshold, tail.shape)
            amount[above] = hybrid.tail_quantile(uniform[above])
        # Not in the paper: an amount below c is raised to it.
        return np.maximum(amount, self._parameters.wet_rule.least)

    def body(self, predictor: Floats) -> Body:
        """The law F, for a predictor of log v.

        The gamma has shape a and scale v / a, and its quantiles come from a table, to 1e-9. The
        paper gives it by its rate, log b = log a - log v, so its slopes have the opposite sign.
        The Weibull has F(x) = 1 - exp(-(x / v)^a).
        """
        amounts = self._parameters.amounts
        shape = float(np.exp(amounts.log_shape))
        if amounts.family == "gamma":
            return TabulatedGamma(shape, np.exp(predictor) / shape)
        return Weibull(shape, np.exp(predictor))

    def _predictor(self, terms: Predictor, days: Days, yesterdays: Floats) -> Floats:
        """A linear predictor (2, days): after a dry day, and after a wet one."""
        covariates = dict(zip(self._parameters.covariates, yesterdays.T, strict=True))
        value = partial(linear_predictor, terms, days, covariates)
        return np.array([value(wet_yesterday=False), value(wet_yesterday=True)])
