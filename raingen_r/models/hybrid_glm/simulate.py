"""Simulation. Each day takes two uniforms: one for its state, and one for its amount."""

from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Bools, Floats, gather
from raingen_r.core.calendars import Days
from raingen_r.distributions.hybrid import junction_scale, tail_quantile
from raingen_r.distributions.tabulated import Gammas, logistic
from raingen_r.models.chains import days_before, placed, two_state_chain
from raingen_r.models.hybrid_glm.parameters import Parameters
from raingen_r.models.hybrid_glm.terms import DailyPredictor
from raingen_r.models.tails import Tail


@dataclass(frozen=True)
class Yesterday:
    wet: Bools
    covariates: Floats


class Simulator:
    noise_width = 2

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._occurrence = DailyPredictor(parameters.occurrence, parameters.covariates)
        self._amounts = DailyPredictor(parameters.amounts.predictor, parameters.covariates)
        self._shape = float(np.exp(parameters.amounts.log_shape))
        gamma = parameters.amounts.family == "gamma"
        self._gamma = Gammas(self._shape, 1 / self._shape) if gamma else None

    def start(self, realizations: int) -> Yesterday:
        return Yesterday(np.zeros(realizations, bool), np.zeros(len(self._parameters.covariates)))

    def run(
        self, days: Days, covariates: Floats, state: Yesterday, noise: Floats
    ) -> tuple[Floats, Yesterday]:
        lagged = np.vstack([state.covariates, covariates[:-1]])
        after_dry, after_wet = self.wet_probabilities(days, lagged)
        chance = np.ascontiguousarray(noise[:, :, 0])
        wet = two_state_chain(chance < after_dry, chance < after_wet, state.wet)

        cells = np.flatnonzero(wet)
        predictor, position = self._amounts.distinct(days, lagged)
        # A day's case is its position among the predictor's values, after a dry or a wet day.
        cases = days_before(wet, state.wet) * np.int32(predictor.shape[1])
        cases += position.astype(np.int32)
        uniforms = gather(noise.reshape(-1)[1:], 2 * cells)
        amounts = self._wet_amounts(gather(np.exp(predictor), gather(cases, cells)), uniforms)
        amounts.clip(self._parameters.wet_rule.least, np.inf, out=amounts)
        return placed(amounts, cells, noise), Yesterday(wet[:, -1], covariates[-1])

    def wet_probabilities(self, days: Days, yesterday: Floats) -> Floats:
        """p01 and p11 (2, days), given yesterday's covariates (days, covariates)."""
        log_odds, position = self._occurrence.distinct(days, yesterday)
        probabilities = logistic(log_odds).take(position, axis=1, mode="clip")
        fixed = self._parameters.fixed_wet_probability
        if np.isnan(fixed).all():
            return probabilities
        daily = fixed[days.month - 1]
        return np.where(np.isnan(daily), probabilities, daily)

    def _wet_amounts(self, level: Floats, uniform: Floats) -> Floats:
        """The hybrid's quantiles. Those that the body puts above the threshold are the tail's."""
        if self._gamma:
            amounts = self._gamma.quantile(uniform)
        else:
            # 1 - uniform is exact, so nothing is lost to log1p. And this is quicker than a power.
            with np.errstate(divide="ignore"):
                amounts = np.exp(np.log(-np.log(1 - uniform)) / self._shape)
        amounts *= level
        if tail := self._parameters.tail:
            above = np.flatnonzero(amounts > tail.threshold)
            amounts[above] = self._tail_amounts(tail, gather(level, above), gather(uniform, above))
        return amounts

    def _tail_amounts(self, tail: Tail, level: Floats, uniform: Floats) -> Floats:
        """As `Hybrid.quantile`, with the gamma's mass from its table, or the Weibull's hazard."""
        start = tail.threshold
        if self._gamma:
            mass = self._gamma.sf(start / level)
            scale = junction_scale(mass, self._parameters.amounts.body(level).pdf(start))
        else:
            cumulative_hazard = np.exp(self._shape * np.log(start / level))
            mass, scale = np.exp(-cumulative_hazard), start / self._shape / cumulative_hazard
        return tail_quantile(uniform, mass, start, scale, tail.shape)
