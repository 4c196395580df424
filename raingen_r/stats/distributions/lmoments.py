"""L-moments of samples, and distributions fitted by them (Hosking and Wallis 1997, appendix).

A heavy tail has a positive shape, which is minus Hosking's k. Pearson III's shape is its skewness.
Quantile functions take the log-odds of a probability, which keep their precision in both tails.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy.special import eval_sh_legendre, expit, log_expit, ndtri_exp

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.gpd import Values, nonzero

# A double-exponential rule for integrals over the probability, which copes with unbounded tails.
_NODES, _STEP = np.linspace(-7.2, 7.2, 721, retstep=True)
_LOG_ODDS = np.sinh(_NODES)
_WEIGHTS = _STEP * np.cosh(_NODES) * expit(_LOG_ODDS) * expit(-_LOG_ODDS)
_LEGENDRE = eval_sh_legendre(np.arange(4), expit(_LOG_ODDS)[:, None])


def sample_moments(samples: Floats) -> Floats:
    """The mean, L-CV, L-skewness and L-kurtosis (..., 4) of samples (..., values), unbiased."""
    moments = l_moments(samples)
    moments[..., 1] /= moments[..., 0]
    return moments


def l_moments(samples: Floats) -> Floats:
    """Likewise, with the L-scale in place of the L-CV."""
    ordered, size = np.sort(samples), samples.shape[-1]
    weights, weighted = np.ones(size), []
    for order in range(4):
        weighted.append(ordered @ weights / size)
        weights = weights * (np.arange(size) - order) / (size - 1 - order)
    b0, b1, b2, b3 = weighted
    scale = 2 * b1 - b0
    third, fourth = 6 * b2 - 6 * b1 + b0, 20 * b3 - 30 * b2 + 12 * b1 - b0
    return np.stack([b0, scale, third / scale, fourth / scale], axis=-1)


def _moments_of(quantiles: Floats) -> Floats:
    """The mean, L-scale, L-skewness and L-kurtosis (..., 4), from the quantiles at `_LOG_ODDS`."""
    moments: Floats = (quantiles * _WEIGHTS) @ _LEGENDRE
    moments[..., 2:] /= moments[..., 1:2]
    return moments


def _bent(reduced: Floats, shape: Values) -> Floats:
    return np.asarray(np.expm1(nonzero(shape) * reduced) / nonzero(shape))


def _kappa(log_odds: Floats, shape: Values, h: float) -> Floats:
    """The generalized logistic at h = -1, the GEV at 0, and the generalized Pareto at 1."""
    log_p = log_expit(log_odds)
    return _bent(-np.log(-log_p if h == 0 else -np.expm1(h * log_p) / h), shape)


def _normal(log_odds: Floats, shape: Values) -> Floats:
    return _bent(ndtri_exp(log_expit(log_odds)), shape)


def _pearson(log_odds: Floats, shape: Values) -> Floats:
    from scipy.stats import pearson3

    # Further out the probability would round to 1, and these light tails hold nothing.
    return np.asarray(pearson3.ppf(expit(np.clip(log_odds, -35, 35)), shape))


@dataclass(frozen=True)
class Family:
    """Distributions with a location, a scale and a shape.

    `standard` is the quantile function at location 0 and scale 1. The `shapes` are the least and
    the greatest that are fitted, and span L-skewnesses from -0.5 to 0.9 or more.
    """

    title: str
    standard: Callable[[Floats, Values], Floats]
    shapes: tuple[float, float]

    def quantiles(self, log_odds: Floats, parameters: Floats) -> Floats:
        """`parameters` are (..., 3), and `log_odds` broadcast with (..., 1)."""
        location, scale, shape = np.split(parameters, 3, axis=-1)
        return location + scale * self.standard(log_odds, shape)

    def growth_curve(self, variation: Values, skewness: Values) -> Floats:
        """The parameters (..., 3) that give a mean of 1, this L-CV and this L-skewness."""
        shape, mean_by_scale, inverse_scale, _ = self._at(skewness)
        parameters = 1 - variation * mean_by_scale, variation * inverse_scale, shape
        return np.stack(np.broadcast_arrays(*parameters), axis=-1)

    def kurtosis(self, skewness: Values) -> Floats:
        """The L-kurtosis that goes with an L-skewness."""
        return np.asarray(self._at(skewness)[3])

    def _at(self, skewness: Values) -> Floats:
        spline = self._by_skewness
        return np.moveaxis(spline(np.clip(skewness, spline.x[0], spline.x[-1])), -1, 0)

    @cached_property
    def _by_skewness(self) -> Any:
        from scipy.interpolate import CubicSpline

        shapes = np.linspace(*self.shapes, 201)
        mean, scale, skewness, kurtosis = _moments_of(self.standard(_LOG_ODDS, shapes[:, None])).T
        return CubicSpline(skewness, np.column_stack([shapes, mean / scale, 1 / scale, kurtosis]))


FAMILIES = {
    "glo": Family("generalized logistic", _bent, (-0.95, 0.95)),
    "gev": Family("generalized extreme value", partial(_kappa, h=0), (-2, 0.95)),
    "gno": Family("generalized normal", _normal, (-3, 3)),
    "pe3": Family("Pearson type III", _pearson, (-11, 11)),
    "gpa": Family("generalized Pareto", partial(_kappa, h=1), (-5, 0.95)),
}


def kappa_growth_curve(
    variation: float, skewness: float, kurtosis: float
) -> Callable[[Floats], Floats]:
    """The quantile function of the kappa with a mean of 1 and these ratios.

    Where no kappa has them, it is that of the generalized logistic (section 4.3.3).
    """
    from scipy.optimize import least_squares

    def misfit(shapes: Floats) -> Floats:
        return np.asarray(_moments_of(_kappa(_LOG_ODDS, *shapes))[2:] - [skewness, kurtosis])

    shape, h = skewness, -1.0
    if kurtosis < FAMILIES["glo"].kurtosis(skewness):
        pareto = FAMILIES["gpa"].growth_curve(variation, skewness)[2], 1.0
        # A trial with no finite L-moments only makes the search take a shorter step.
        with np.errstate(all="ignore"):
            found = least_squares(misfit, pareto, bounds=([-np.inf, -1], [1, np.inf]), gtol=1e-12)
        if np.abs(found.fun).max() < 1e-5:
            shape, h = found.x
    mean, scale, *_ = _moments_of(_kappa(_LOG_ODDS, shape, h))
    return lambda log_odds: 1 + variation / scale * (_kappa(log_odds, shape, h) - mean)
