"""The priors: what a fit takes from elsewhere, since one record cannot tell it.

Each value has one of three sources. A learned one is estimated from 315 gauges with a century of
record, by benchmarks/priors.py. A tried one is a round number, and benchmarks/estimator_steps.py
measures what it earns on unseen years. A guard is set by judgement, and matters only where a
record has very little to say.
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
    # That of its first harmonic, on the same day and at a lag. The kth has 1/k of it.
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
    # The prior is not carried far beyond the gauges that taught it.
    slopes: tuple[float, float] = (0.2, 1.5)
    intensities: tuple[float, float] = (13.0, 55.0)

    def covers(self, slope: float, intensity: float) -> bool:
        return bool(
            slope == np.clip(slope, *self.slopes)
            and intensity == np.clip(intensity, *self.intensities)
        )

    def mean(self, slope: float, intensity: float) -> Floats:
        """Of the log scale and the shape."""
        slope, intensity = np.clip(slope, *self.slopes), np.clip(intensity, *self.intensities)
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
    # Step 1, the seasonal curves. These are guards.
    # Each harmonic takes so many days of the rarer kind.
    days_a_harmonic: int = 25
    # So many days at the overall mean, spread over the year, keep a curve in bounds.
    steadying_days: float = 3.0
    # So many days count as one in the AIC of occurrence, as in a chain with a correlation of 0.2.
    days_as_one: float = 1.5

    # Step 2, the tail. Learned.
    tail: TailPrior = TailPrior(
        shape=0.095,
        by_intensity=0.029,
        shape_sd=0.024,
        intercept=-0.537,
        by_slope=0.723,
        by_shape=0.96,
        log_scale_sd=0.056,
    )
    # Guards: the chance that a gauge is unlike those that taught the prior, and the SDs of its log
    # scale and shape if it is. They leave the tail to the record, unless that is very short.
    unlike: float = 0.05
    vague_sds: tuple[float, float] = (0.5, 0.25)
    # That chance in a design interval, which is to hold at an unusual gauge too. It gives nine in
    # ten on the known truths of benchmarks/interval_coverage.py.
    wary: float = 0.8
    # Tried: so many of a network's other stations inform a station's tail.
    tail_neighbours: int = 9

    # Step 3, the correlations. Tried: α of eq. 3.
    link: float = 0.7
    # π of eq. 9. The script gives 0.4, but beyond 0.3 the rare three-day totals hardly rise.
    carry_over: float = 0.3
    # c of eq. 10. The script gives 0.1, for years taken one by one. With this, fits to checked
    # blocks of four years have their 10-year dry spell passed about as often as it should be.
    dry_skew: float = 0.125
    # For ρ, σ and the correlations of a V with a Z. The harmonics' SDs are learned. The levels' are
    # guards, and wider than those gauges ask for, since other climates differ more.
    occurrence: Seasonal = Seasonal(0.5, 0.13, 0.06)
    amounts: Seasonal = Seasonal(0.4, 0.16, 0.14)
    cross: Seasonal = Seasonal(0.1, 0.09, 0.03)
    # A guard: σ is centred on this power of ρ.
    amounts_power: int = 3

    # Step 5, the slow parts. Learned: the odds of each against the fast part, in Z and in V.
    slow_odds: tuple[tuple[float, ...], ...] = (
        (0.001, 0.0008, 0.0023, 0.001),
        (0.0012, 0.0005, 0.0003, 0.0002),
    )
    # Tried: the scale of the log odds about those. The law is Student's, so that a
    # climate with far wider swings can overrule it.
    slow_sd: float = 1.0
    slow_freedom: float = 3
    # Tried: the longest totals that count, of rain days and of rain. Over years, the count of rain
    # days follows the observers' habits more than the weather.
    longest_totals: tuple[int, int] = (90, 2555)
    # Tried: between two stations, a slow part's correlation is this power of ρ.
    slow_reach: float = 0.5
    # The share of it that all stations have in common, however far apart. With this the 315 gauges'
    # mean has about their SD of annual totals, in benchmarks/large_network.py.
    slow_in_common: float = 0.15


LEARNED = Priors()
