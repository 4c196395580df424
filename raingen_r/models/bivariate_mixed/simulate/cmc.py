"""The conventional Markov chain: independent amounts on its wet days (section 4.5)."""

import numpy as np

from raingen_r.core.arrays import Bools, Floats, gather
from raingen_r.core.calendars import Days
from raingen_r.distributions.uniforms import BELOW_ONE
from raingen_r.models.bivariate_mixed.parameters import Cmc
from raingen_r.models.bivariate_mixed.simulate.steps import months_of, stacked, wet_days
from raingen_r.models.chains import days_before, placed


class CmcSimulator:
    """The state is whether the last day was wet."""

    noise_width = 1

    def __init__(self, parameters: Cmc) -> None:
        self._parameters = parameters
        self._margins = stacked(parameters.margins)
        below_cap = self._margins.cdf(parameters.caps - parameters.least, np.arange(12))
        self._dry = 1 - parameters.transitions.wet
        # What a wet day's uniform has left is stretched over the probabilities below the cap.
        self._stretch = below_cap[:, None] / np.maximum(1 - self._dry, 1 - BELOW_ONE)

    def start(self, realizations: int) -> Bools:
        return np.zeros(realizations, dtype=np.bool_)

    def run(
        self, days: Days, covariates: Floats, state: Bools, noise: Floats
    ) -> tuple[Floats, Bools]:
        wet = wet_days(self._parameters.transitions, days, state, noise[:, :, 0])
        position = np.flatnonzero(wet)
        # Twice the month, plus 1 after a wet day.
        cases = 2 * months_of(days, 1) + days_before(wet, state).view(np.int8)
        case = gather(cases, position).astype(np.int64)
        level = gather(noise, position)
        level -= gather(self._dry, case)
        level *= gather(self._stretch, case)
        amounts = self._margins.quantile(level.clip(0.0, BELOW_ONE, out=level), case >> 1)
        amounts += self._parameters.least
        return placed(amounts, position, noise), wet[:, -1]
