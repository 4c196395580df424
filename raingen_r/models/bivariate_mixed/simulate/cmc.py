"""The conventional Markov chain: independent amounts on its wet days (section 4.5)."""

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days
from raingen_r.models.bivariate_mixed.parameters import Cmc
from raingen_r.models.bivariate_mixed.simulate.steps import stacked, wet_days


class CmcSimulator:
    """The state is whether the last day was wet."""

    noise_width = 1

    def __init__(self, parameters: Cmc) -> None:
        self._parameters = parameters
        self._margins = stacked(parameters.margins)
        self._below_cap = self._margins.cdf(parameters.caps - parameters.least, np.arange(12))

    def start(self, realizations: int) -> Bools:
        return np.zeros(realizations, dtype=np.bool_)

    def run(
        self, days: Days, covariates: Floats, state: Bools, noise: Floats
    ) -> tuple[Floats, Bools]:
        wet = wet_days(self._parameters.transitions, days, state, noise[:, :, 0])
        excess = self._margins.quantile(wet.uniform * self._below_cap[wet.month], wet.month)
        rain = np.zeros(noise.shape)
        rain.ravel()[wet.position] = self._parameters.least + excess
        return rain, rain[:, -1, 0] > 0
