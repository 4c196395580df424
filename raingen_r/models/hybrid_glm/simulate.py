"""The simulator of Neykov et al. 2014: occurrence by section 3, and hybrid amounts by section 5.

With the states i and amounts y of the last p days, and covariates z, the general model has

    logit p = α0 + Σ (α_l i[t-l] + g_l(y[t-l])) + Σ g_l(z_l) + g(t)
    log v   = θ0 + Σ (θ_l i[t-l] + h_l(y[t-l])) + Σ h_l(z_l) + h(t)

for the chance p of a wet day, and for v: the mean of a gamma amount, or the scale of a Weibull one.
The log of their shape a has the same form, and the tail's shape ξ is linear in its terms. The g and
h are straight lines or smooth curves, and in t they are harmonics. A straight term may differ after
a wet day. The paper's fitted models have p = 1, no y, and constant shapes.

A day is wet if it has at least the cutoff c, which is `wet_rule.least` (0.1 mm in the paper). Each
day takes one uniform for its state, and one for its amount.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.models.chains import days_before, markov_chain, two_state_chain
from raingen_r.models.hybrid_glm.parameters import Parameters, Predictor
from raingen_r.models.hybrid_glm.terms import (
    linear_predictor,
    memory,
    memory_of,
    past_value,
    variable_of,
)
from raingen_r.stats.distributions.bodies import Body
from raingen_r.stats.distributions.hybrid import Hybrid
from raingen_r.stats.distributions.logistic import logistic
from raingen_r.stats.distributions.tabulated import TabulatedGamma


@dataclass(frozen=True)
class Past:
    # (realizations, lags), from yesterday back.
    rain: Floats
    covariates: Floats


class DailyPredictor:
    """A predictor on a block of days. What needs no memory is worked out once for them all."""

    def __init__(
        self, predictor: Predictor, days: Days, yesterdays: Mapping[str, Floats], largest: float
    ) -> None:
        value = partial(linear_predictor, predictor, days, yesterdays)
        # (2, days): after a dry day, and after a wet one.
        self.after = np.array([value(wet_yesterday=False), value(wet_yesterday=True)])
        self._predictor, self._largest = predictor, largest
        self._lags = memory(predictor.variables, tuple(yesterdays))

    def at(self, day: Ints, past: Floats) -> Floats:
        """Its value on the days numbered `day`, each with its own `past` rain (days, lags)."""
        predictor, wet_yesterday = self._predictor, past[:, 0] > 0
        total = self.after.take(day + self.after.shape[1] * wet_yesterday)
        # Not in the paper: rain above the record's largest counts as that, so that a large day
        # cannot bring ever larger ones.
        values = {
            name: past_value(name, np.minimum(past[:, lag - 1], self._largest))
            for name, lag in self._lags.items()
        }
        for term, coefficient in zip(predictor.terms, predictor.coefficients, strict=True):
            if term in values:
                total += coefficient * values[term]
            elif variable_of(term) in values:
                total += coefficient * values[variable_of(term)] * wet_yesterday
        for curve in predictor.smooths:
            if curve.variable in values:
                total += curve.at(values[curve.variable])
        return predictor.bounded(total)


type Predictors = Mapping[str, DailyPredictor]


class Simulator:
    noise_width = 2

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._memory = memory_of(parameters)

    def start(self, realizations: int) -> Past:
        """Dry, with covariates of 0. A discarded first year stands for section 3's stationary π."""
        lags = max(self._memory.values(), default=1)
        return Past(np.zeros((realizations, lags)), np.zeros(len(self._parameters.covariates)))

    def run(
        self, days: Days, covariates: Floats, state: Past, noise: Floats
    ) -> tuple[Floats, Past]:
        predictors = self._predictors(days, np.vstack([state.covariates, covariates[:-1]]))
        if self._memory:
            step = partial(self._step, predictors, self._fixed_probability(days))
            pasts = markov_chain(step, state.rain, np.arange(len(days))[None], noise)
        else:
            pasts = self._first_order(predictors, days, state, noise)
        return np.ascontiguousarray(pasts[:, :, :1]), Past(pasts[:, -1].copy(), covariates[-1])

    def _step(
        self, predictors: Predictors, fixed: Floats, past: Floats, day: Ints, noise: Floats
    ) -> Floats:
        """Tomorrow's past (days, lags), from today's."""
        p = logistic(predictors["occurrence"].at(day, past))
        wet = np.flatnonzero(noise[:, 0] < np.where(np.isnan(fixed[day]), p, fixed[day]))
        rain = np.zeros(len(day))
        rain[wet] = self._amount(predictors, day[wet], past[wet], noise[wet, 1])
        return np.column_stack([rain, past[:, :-1]])

    def _first_order(
        self, predictors: Predictors, days: Days, state: Past, noise: Floats
    ) -> Floats:
        """The same rain, much sooner, for a model that remembers only yesterday's state."""
        p01, p11 = self._transitions(predictors["occurrence"], days)
        wet_before = state.rain[:, 0] > 0
        wet = two_state_chain(noise[:, :, 0] < p01, noise[:, :, 0] < p11, wet_before)
        at = np.flatnonzero(wet)
        # Any positive amount stands for a wet yesterday.
        past = days_before(wet, wet_before).take(at)[:, None].astype(np.float64)
        rain = np.zeros((*wet.shape, 1))
        rain.put(at, self._amount(predictors, at % len(days), past, noise.take(2 * at + 1)))
        return rain

    def wet_probabilities(self, days: Days, yesterdays: Floats) -> Floats:
        """p01 and p11 (2, days) of a first-order model, given yesterday's covariates."""
        return self._transitions(self._predictors(days, yesterdays)["occurrence"], days)

    def _transitions(self, occurrence: DailyPredictor, days: Days) -> Floats:
        probabilities = logistic(occurrence.after)
        if np.isnan(self._parameters.fixed_wet_probability).all():
            return probabilities
        fixed = self._fixed_probability(days)
        return np.where(np.isnan(fixed), probabilities, fixed)

    def _fixed_probability(self, days: Days) -> Floats:
        """Not in the paper: a month that was all but always dry, or wet, keeps its frequency."""
        return self._parameters.fixed_wet_probability[days.month - 1]

    def _amount(self, predictors: Predictors, day: Ints, past: Floats, uniform: Floats) -> Floats:
        """A wet day's rain: the body's quantile, or the GP's where that passes the threshold u."""
        amount = self._body(predictors, day, past).quantile(uniform)
        if tail := self._parameters.tail:
            above = np.flatnonzero(amount > tail.threshold)
            day, past = day[above], past[above]
            varying = predictors.get("tail shape")
            shape = varying.at(day, past) if varying else tail.shape
            # x = u + σ/ξ [((1 - uniform) / (1 - F(u)))^-ξ - 1], or its limit at ξ = 0. F and f are
            # the body's CDF and density, and σ = (1 - F(u)) / f(u) keeps the density continuous.
            hybrid = Hybrid(self._body(predictors, day, past), tail.threshold, shape)
            amount[above] = hybrid.tail_quantile(uniform[above])
        # Not in the paper: an amount below c is raised to it.
        return np.maximum(amount, self._parameters.wet_rule.least)

    def _body(self, predictors: Predictors, day: Ints, past: Floats) -> Body:
        """The law F.

        The gamma has shape a and scale v / a. The paper gives it by its rate, whose log is
        log a - log v, so its slopes have the opposite sign. If a is constant, its quantiles come
        from a table, to 1e-9. The Weibull has F(x) = 1 - exp(-(x / v)^a).
        """
        amounts, varying = self._parameters.amounts, predictors.get("log shape")
        level = np.exp(predictors["amounts"].at(day, past))
        if varying:
            return amounts.body(level, varying.at(day, past))
        body = amounts.body(level)
        return TabulatedGamma(body.shape, body.scale) if amounts.family == "gamma" else body

    def _predictors(self, days: Days, yesterdays: Floats) -> Predictors:
        parameters = self._parameters
        covariates = dict(zip(parameters.covariates, yesterdays.T, strict=True))
        return {
            component: DailyPredictor(predictor, days, covariates, parameters.largest_rain)
            for component, predictor in parameters.predictors.items()
        }
