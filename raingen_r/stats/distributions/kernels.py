"""The kernel estimators of Lall, Rajagopalan and Tarboton (1996), given their bandwidths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.distributions.fields import matrix_times_columns

# The most that the logs of amounts are drawn together to make up for the kernel's spread.
_LEAST_POWER = 0.5
# The most that a tilt changes the log-odds of the longest spell against the shortest.
_STEEPEST_TILT = 50.0


def discrete_weights(bandwidth: int, lengths: int, observed: int) -> Floats:
    """The discrete quadratic kernel (eq. 4), as (lengths, observed).

    Row L - 1 holds the weights of the lengths 1 to `observed` in the estimate at length L. Over
    the offsets k with |k| < bandwidth and L + k >= 1, they are a k² + b, sum to 1 and have a
    first moment of 0. In the interior that leaves one freedom, and they vanish at |k| = bandwidth.
    """
    length = np.arange(1, lengths + 1)[:, None]
    reach = np.arange(1.0 - bandwidth, bandwidth)
    inside = length + reach >= 1
    count, first, second, third = (inside @ reach[:, None] ** power for power in range(4))
    root = np.divide(third, first, out=np.full_like(first, bandwidth**2), where=first > 0)
    offset = np.arange(1, observed + 1) - length
    weights: Floats = (root - offset**2) / (root * count - second) * (np.abs(offset) < bandwidth)
    return weights


def smooth_counts(counts: Floats, bandwidth: int) -> Floats:
    """Eq. 3 along the last axis of counts by length, out to the last length that it reaches."""
    observed = counts.shape[-1]
    return counts @ discrete_weights(bandwidth, observed + bandwidth - 1, observed).T


def as_probabilities(masses: Floats, otherwise: Floats | float = 0.0) -> Floats:
    """Masses scaled to sum to 1 along the last axis, or `otherwise` where they sum to 0 or less.

    Boundary kernels can give a negative mass, which is taken as 0.
    """
    positive = np.where(masses > 1e-12, masses, 0.0)
    usable = masses.sum(axis=-1, keepdims=True) > 1e-9
    total = np.where(usable, positive.sum(axis=-1, keepdims=True), 1.0)
    return np.where(usable, positive / total, otherwise)


def tilt_to_mean(laws: Floats, counts: Floats) -> Floats:
    """Laws (laws, length) times exp(θ length), so that draws have the mean length of `counts`.

    `counts` is (laws, length) too, and may stop short on both axes. Boundary kernels and the loss
    of negative masses lengthen the spells of a small sample, and one θ for all the laws undoes it.
    """
    from scipy.optimize import brentq

    length = np.arange(1, laws.shape[1] + 1)

    def at(slope: float) -> Floats:
        masses: Floats = laws * np.exp(slope * length / length[-1])
        masses /= masses.sum(axis=1, keepdims=True)
        return masses

    def excess(slope: float) -> float:
        means = at(slope)[: len(counts)] @ length
        return float(counts.sum(axis=1) @ means - counts.sum(axis=0) @ length[: counts.shape[1]])

    bracketed = excess(-_STEEPEST_TILT) < 0 < excess(_STEEPEST_TILT)
    return at(brentq(excess, -_STEEPEST_TILT, _STEEPEST_TILT)) if bracketed else laws


def epanechnikov_quantile(probability: Floats) -> Floats:
    """The root in [-1, 1] of the kernel's distribution function, (2 + 3t - t³) / 4."""
    quantile: Floats = 2 * np.sin(np.arcsin(2 * probability - 1) / 3)
    return quantile


@dataclass(frozen=True)
class LogKernel:
    """The Epanechnikov kernel on the logs of `amounts` in mm, with half-width `bandwidth`.

    Each kernel is centred on `scale` * amount ** `power`. In the paper both are 1.
    """

    amounts: Floats
    bandwidth: float
    scale: float = 1.0
    power: float = 1.0

    def centres(self, least: float) -> Floats:
        return np.maximum(self.scale * self.amounts**self.power, least)

    def with_moments(self, mean: float, least: float) -> Self:
        """Centred so that draws have this mean, and the sample's coefficient of variation.

        Smoothing the logs raises the mean by about bandwidth² / 10, and the variance by more.
        """
        from scipy.optimize import brentq

        factors = np.exp(self.bandwidth * epanechnikov_quantile(np.linspace(0, 1, 129)[1::2]))
        # Rounded amounts have few distinct values.
        values, counts = np.unique(self.amounts, return_counts=True)
        shares = counts / len(self.amounts)
        wanted = _relative_square(values, shares) / _relative_square(factors, 1 / len(factors))

        def excess(power: float) -> float:
            return _relative_square(values**power, shares) - wanted

        power = brentq(excess, _LEAST_POWER, 1) if excess(_LEAST_POWER) < 0 else _LEAST_POWER
        kernel = replace(
            self, amounts=values, scale=mean / float(shares @ values**power), power=power
        )
        # One step would do but for the reflection.
        for _ in range(8):
            draws = _reflect_above(kernel.centres(least)[:, None] * factors, least)
            kernel = replace(kernel, scale=kernel.scale * mean / float((shares @ draws).mean()))
        return replace(kernel, amounts=self.amounts)

    def log_density(self, at: Floats, least: float) -> Floats:
        """The density of log(amount) at amounts `at`: eq. 2 times the amount.

        What the kernel puts below `least` is reflected above it.
        """
        images = np.log([at, least**2 / at])
        scaled = (images[..., None] - np.log(self.centres(least))) / self.bandwidth
        kernels = 0.75 * np.maximum(1 - scaled**2, 0) / self.bandwidth
        density: Floats = kernels.mean(axis=-1).sum(axis=0) * (at >= least)
        return density


def _relative_square(values: Floats, shares: Floats | float) -> float:
    """One more than the square of the coefficient of variation."""
    return float((shares * values**2).sum() / (shares * values).sum() ** 2)


def _reflect_above(amounts: Floats, least: float) -> Floats:
    return np.maximum(amounts, least * (least / amounts))


class LogKernelSampler:
    """Draws from any of several kernel estimates: an observed amount, moved by the kernel."""

    def __init__(self, kernels: Sequence[LogKernel], least: float) -> None:
        sizes = np.array([len(kernel.amounts) for kernel in kernels])
        self._sizes = sizes.astype(np.float64)
        self._firsts = np.cumsum(sizes) - sizes
        self._centres = np.concatenate([kernel.centres(least) for kernel in kernels])
        self._bandwidths = np.array([kernel.bandwidth for kernel in kernels])
        self._least = least

    def __call__(self, which: Ints, uniform: Floats) -> Floats:
        """Amounts of `least` or more, from the kernels at positions `which`.

        The uniform picks the observation, and what is left of it gives the kernel's variate.
        """
        place = uniform * self._sizes[which]
        pick = place.astype(np.intp)
        variate = epanechnikov_quantile(place - pick)
        amounts = self._centres[self._firsts[which] + pick] * np.exp(
            self._bandwidths[which] * variate
        )
        return _reflect_above(amounts, self._least)


def log_ratios(days: Floats) -> Floats:
    """Eq. 11: from the amounts (spells, days), the logs (spells, days - 1) of each to the last."""
    return np.log(days[:, :-1] / days[:, -1:])


@dataclass(frozen=True)
class LogisticNormalKernel:
    """Eq. 12: a normal kernel on each row of `ratios`, with covariance bandwidth² `covariance`.

    The whole estimate is drawn towards its mean by the factor `shrinkage`, which in the paper is 1.
    """

    ratios: Floats
    covariance: Floats
    bandwidth: float
    shrinkage: float = 1.0

    @property
    def days(self) -> int:
        return len(self.covariance) + 1

    @cached_property
    def centres(self) -> Floats:
        """(days - 1, spells)."""
        mean = self.ratios.mean(axis=0)
        return np.ascontiguousarray((mean + self.shrinkage * (self.ratios - mean)).T)

    @cached_property
    def root(self) -> Floats:
        """The lower Cholesky factor of each kernel's covariance."""
        return self.shrinkage * self.bandwidth * np.linalg.cholesky(self.covariance)

    def with_moments(self) -> Self:
        """Shrunk so that the variances of the ratios add up to the sample's."""
        sample, added = self.ratios.var(axis=0).sum(), self.bandwidth**2 * self.covariance.trace()
        return replace(self, shrinkage=float(np.sqrt(sample / (sample + added))))

    def draw(self, choice: Floats, normals: Floats) -> Floats:
        """Log ratios (days - 1, spells), from uniforms (spells,) and normals (days - 1, spells)."""
        centres = self.centres[:, (choice * len(self.ratios)).astype(np.intp)]
        return centres + matrix_times_columns(self.root, normals)
