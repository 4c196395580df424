"""A gamma or Weibull body with a generalized Pareto tail (Neykov et al. 2014, section 5)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions import gpd
from raingen_r.stats.distributions.bodies import Body
from raingen_r.stats.distributions.gpd import Values

_TINY = 1e-300


@dataclass(frozen=True)
class Hybrid:
    """The body up to `threshold` mm, and above it a GP with the body's remaining mass."""

    body: Body
    threshold: Values
    tail_shape: Values

    @cached_property
    def tail_mass(self) -> Floats:
        return self.body.sf(self.threshold)

    @cached_property
    def tail_scale(self) -> Floats:
        """The body's inverse hazard at the threshold, which makes the density continuous."""
        density = self.body.pdf(self.threshold)
        return np.maximum(self.tail_mass, _TINY) / np.maximum(density, _TINY)

    def pdf(self, amount: Values) -> Floats:
        tail = self.tail_mass * gpd.pdf(self._excess(amount), self.tail_scale, self.tail_shape)
        return np.where(amount > self.threshold, tail, self.body.pdf(amount))

    def sf(self, amount: Values) -> Floats:
        return np.where(amount > self.threshold, self.tail_sf(amount), self.body.sf(amount))

    def tail_sf(self, amount: Values) -> Floats:
        """The chance of passing an amount that lies in the tail."""
        return self.tail_mass * gpd.sf(self._excess(amount), self.tail_scale, self.tail_shape)

    def quantile(self, probability: Values) -> Floats:
        in_tail = 1 - probability < self.tail_mass
        return np.where(in_tail, self.tail_quantile(probability), self.body.quantile(probability))

    def tail_quantile(self, probability: Values) -> Floats:
        """The quantile of a probability that lies in the tail. For a lower one, the threshold."""
        beyond = np.minimum((1 - probability) / np.maximum(self.tail_mass, _TINY), 1.0)
        return self.threshold + gpd.isf(beyond, self.tail_scale, self.tail_shape)

    def mean(self) -> Floats:
        """Infinite for a tail shape of 1 or more."""
        with np.errstate(divide="ignore"):
            excess = self.tail_scale / np.maximum(1 - self.tail_shape, 0.0)
        return self.body.mean_below(self.threshold) + self.tail_mass * (self.threshold + excess)

    def _excess(self, amount: Values) -> Floats:
        return np.asarray(np.maximum(amount - self.threshold, 0.0))
