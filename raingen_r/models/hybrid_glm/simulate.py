"""Simulation. Each day takes two uniforms: one for its state, and one for its amount."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.wet import WetRule
from raingen_r.distributions import gpd
from raingen_r.distributions.hybrid import Hybrid
from raingen_r.distributions.quantile_table import GammaQuantiles
from raingen_r.models.chains import two_state_chain
from raingen_r.models.hybrid_glm.parameters import Parameters
from raingen_r.models.hybrid_glm.terms import DailyPredictor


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
        self._gamma = GammaQuantiles(self._shape) if parameters.amounts.family == "gamma" else None

    def start(self, realizations: int) -> Yesterday:
        return Yesterday(np.zeros(realizations, bool), np.zeros(len(self._parameters.covariates)))

    def run(
        self, days: Days, covariates: Floats, state: Yesterday, noise: Floats
    ) -> tuple[Floats, Yesterday]:
        lagged = np.vstack([state.covariates, covariates[:-1]])
        after_dry, after_wet = self.wet_probabilities(days, lagged)
        chance = noise[:, :, 0]
        wet = two_state_chain(chance < after_dry, chance < after_wet, state.wet)

        cells = np.flatnonzero(wet)
        wet_yesterday = np.column_stack([state.wet, wet[:, :-1]])
        predictor, position = self._amounts.distinct(days, lagged)
        # A wet day's case is its position among the predictor's values, after a dry or a wet day.
        case = position.take(cells - cells // len(days) * len(days))
        case += predictor.shape[1] * wet_yesterday.take(cells)
        amounts = self._wet_amounts(predictor.ravel(), case, noise.reshape(-1).take(2 * cells + 1))
        rain = np.zeros((*wet.shape, 1))
        rain.reshape(-1)[cells] = np.maximum(amounts, WetRule(self._parameters.wet_threshold).least)
        return rain, Yesterday(wet[:, -1], covariates[-1])

    def wet_probabilities(self, days: Days, yesterday: Floats) -> Floats:
        """p01 and p11 (2, days), given yesterday's covariates (days, covariates)."""
        log_odds, position = self._occurrence.distinct(days, yesterday)
        probabilities: Floats = expit(log_odds).take(position, axis=1)
        fixed = self._parameters.fixed_wet_probability
        if np.isnan(fixed).all():
            return probabilities
        daily = fixed[days.month - 1]
        return np.where(np.isnan(daily), probabilities, daily)

    def _wet_amounts(self, predictor: Floats, case: Ints, uniform: Floats) -> Floats:
        """The hybrid's quantiles. Those that the body puts above the threshold are the tail's."""
        level = np.exp(predictor)
        if self._gamma:
            amounts = self._gamma(uniform) * (level / self._shape).take(case)
        else:
            # 1 - uniform is exact, so the plain logarithm loses nothing to log1p, and is faster.
            amounts = (-np.log(1 - uniform)) ** (1 / self._shape) * level.take(case)
        tail = self._parameters.tail
        if tail:
            above = np.flatnonzero(amounts > tail.threshold)
            cases = case.take(above)
            # The junction costs special functions, so it is found once for each case that occurs.
            occurs = np.zeros(len(level), bool)
            occurs[cases] = True
            hybrid = Hybrid(
                self._parameters.amounts.body(level[occurs]), tail.threshold, tail.shape
            )
            own = (np.cumsum(occurs) - 1).take(cases)
            beyond = (1 - uniform.take(above)) / hybrid.tail_mass.take(own)
            amounts[above] = tail.threshold + gpd.isf(
                beyond, hybrid.tail_scale.take(own), tail.shape
            )
        return amounts
