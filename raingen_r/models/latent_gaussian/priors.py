"""All that a fit takes from elsewhere, since one record cannot tell it.

Each value has its source beside it. "Learned" ones are from 315 gauges with a century of record,
by benchmarks/priors.py.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg import circulant

from raingen_r.core.arrays import Floats


@dataclass(frozen=True)
class Seasonal:
    """A normal law of a correlation's curve over the twelve months, in Fisher's z."""

    # The SD of its mean over the year.
    level_sd: float
    # That of its first harmonic's coefficients, on the same day and at a lag. The kth has 1/k of it.
    same_day_sd: float
    lagged_sd: float

    def covariance(self, *, lagged: bool) -> Floats:
        """(12, 12)."""
        k = np.arange(1, 7)
        waves = np.cos(np.outer(np.arange(12), k) * np.pi / 6)
        sd = self.lagged_sd if lagged else self.same_day_sd
        return np.asarray(self.level_sd**2 + circulant(waves @ (sd / k) ** 2))


@dataclass(frozen=True)
class TailPrior:
    """A normal law of the tail's shape, and of its log scale given the shape and the slope."""

    # The mean shape is shape + by_intensity log(intensity / 30 mm).
    shape: float
    by_intensity: float
    shape_sd: float
    # The log scale is intercept + by_slope log(slope) + by_shape (the shape less its mean).
    intercept: float
    by_slope: float
    by_shape: float
    log_scale_sd: float

    def mean(self, slope: float, intensity: float) -> Floats:
        """Of the log scale and the shape."""
        shape = self.shape + self.by_intensity * np.log(intensity / 30)
        return np.array([self.intercept + self.by_slope * np.log(slope), shape])

    @property
    def covariance(self) -> Floats:
        root = np.array([[self.log_scale_sd, self.by_shape * self.shape_sd], [0, self.shape_sd]])
        return np.asarray(root @ root.T)

    def drawn(self, generator: np.random.Generator) -> Self:
        """This prior, centred on a draw from itself."""
        log_scale, shape = np.linalg.cholesky(self.covariance) @ generator.standard_normal(2)
        return replace(self, intercept=self.intercept + log_scale, shape=self.shape + shape)


@dataclass(frozen=True)
class Priors:
    tail: TailPrior = TailPrior(
        shape=0.095,
        by_intensity=0.029,
        shape_sd=0.024,
        intercept=-0.537,
        by_slope=0.723,
        by_shape=0.96,
        log_scale_sd=0.056,
    )
    occurrence: Seasonal = Seasonal(0.5, 0.14, 0.065)
    amounts: Seasonal = Seasonal(0.4, 0.135, 0.015)
    cross: Seasonal = Seasonal(0.1, 0.08, 0.04)
    amounts_power: int = 3
    link: float = 0.7
    slow_odds: tuple[tuple[float, ...], ...] = ((0.0225, 0.0011, 0.002, 0.0015), (0.029, 0.0016, 0.0007, 0.0005))
    slow_sd: float = 0.6
    slow_freedom: float = 3
    longest_totals: tuple[int, int] = (90, 2555)
    slow_reach: float = 0.5
    slow_sd_in_network: float = 0.3
    carry_over: float = 0.161
    dry_skew: float = 0.085
    x: frozenset = frozenset()


LEARNED = Priors()
