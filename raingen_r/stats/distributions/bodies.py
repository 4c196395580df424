"""The gamma and Weibull distributions of wet-day amounts, in mm. Arguments broadcast."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.gpd import Values


@dataclass(frozen=True)
class Gamma:
    shape: Values
    scale: Values

    def log_pdf(self, amount: Values) -> Floats:
        z = amount / self.scale
        logs = special.xlogy(self.shape - 1, z) - z - special.gammaln(self.shape)
        return np.asarray(logs - np.log(self.scale))

    def pdf(self, amount: Values) -> Floats:
        return np.exp(self.log_pdf(amount))

    def cdf(self, amount: Values) -> Floats:
        return np.asarray(special.gammainc(self.shape, amount / self.scale))

    def sf(self, amount: Values) -> Floats:
        return np.asarray(special.gammaincc(self.shape, amount / self.scale))

    def quantile(self, probability: Values) -> Floats:
        return np.asarray(self.scale * special.gammaincinv(self.shape, probability))

    def mean_below(self, amount: Values) -> Floats:
        """E[X; X ≤ amount]. At infinity, the mean."""
        share = special.gammainc(self.shape + 1, amount / self.scale)
        return np.asarray(self.shape * self.scale * share)


@dataclass(frozen=True)
class Weibull:
    shape: Values
    scale: Values

    def pdf(self, amount: Values) -> Floats:
        z = np.asarray(amount / self.scale)
        return np.asarray(self.shape / self.scale * z ** (self.shape - 1) * self.sf(amount))

    def sf(self, amount: Values) -> Floats:
        return np.exp(-np.power(amount / self.scale, self.shape))

    def quantile(self, probability: Values) -> Floats:
        return np.asarray(self.scale * (-np.log1p(-probability)) ** (1 / self.shape))

    def mean_below(self, amount: Values) -> Floats:
        """E[X; X ≤ amount]. At infinity, the mean."""
        order = 1 + 1 / self.shape
        share = special.gammainc(order, np.power(amount / self.scale, self.shape))
        return np.asarray(self.scale * special.gamma(order) * share)


type Body = Gamma | Weibull
