"""Return levels of annual maxima, with their profile likelihood intervals (Coles 2001, 3.3.4).

The GEV is written about the median m of the maxima, as exp(-rate × S(x - m)), where S is a
generalized Pareto survival function. Given its scale and shape, the best rate has a closed form.
So a grid over those two holds the whole likelihood, and no optimiser can stop short.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtri, lambertw

from raingen_r.core.arrays import Bools, Floats
from raingen_r.stats.distributions import gpd

# Below -1 the likelihood has no maximum, and above 1 the maxima would have no mean.
_SHAPES = (-0.95, 1.0)
_LEAST_MAXIMA = 8
_GRID_POINTS = 61
# The falls of the log-likelihood to which the grid closes in, on its way to the maximum.
_FALLS_TO_MAXIMUM = (8.0, 0.5, 1e-2, 1e-4)


@dataclass(frozen=True)
class _Grid:
    """GEVs, each with its best rate, and how far its log-likelihood falls short of the best's."""

    scale: Floats
    shape: Floats
    rate: Floats
    fall: Floats


def rainy_years(maxima: Floats) -> Bools:
    """All but the years with no rain, if there are several. No GEV has such a tie."""
    tied = np.sum(maxima == 0) > 1 and maxima.min() == 0
    return maxima > 0 if tied else np.full(len(maxima), True)


class GevProfile:
    """What annual `maxima`, in mm, say of their return levels.

    The GEV is that of the `rainy_years`, and the others are a point mass at zero.
    """

    def __init__(self, maxima: Floats) -> None:
        self._maxima = maxima[rainy_years(maxima)]
        self._rainy_share = len(self._maxima) / len(maxima)
        self._median = float(np.median(self._maxima))

    @classmethod
    def of(cls, maxima: Floats) -> Self | None:
        """From the maxima that are not NaN, or None if they are too few to judge a model by."""
        maxima = maxima[np.isfinite(maxima)]
        return cls(maxima) if len(np.unique(maxima[maxima > 0])) >= _LEAST_MAXIMA else None

    def levels(self, periods: ArrayLike) -> Floats:
        """The maximum likelihood depths (periods,) that are passed once in so many years."""
        grid = self._closed_in(_FALLS_TO_MAXIMUM)
        best = grid.fall.argmin()
        return self._levels(grid.scale[best], grid.shape[best], grid.rate[best], periods)

    def bounds(self, periods: ArrayLike, confidence: float) -> Floats:
        """The least and greatest depths (2, periods) of all the GEVs that the test would keep."""
        allowed = float(chdtri(1, 1 - confidence)) / 2
        grid = self._closed_in([allowed + 8, allowed])
        kept = grid.fall < allowed
        # A rate of t times the best costs n (t - 1 - log t), which may use up what is left.
        left = (allowed - grid.fall[kept]) / len(self._maxima)
        lower, upper = (
            self._levels(
                grid.scale[kept],
                grid.shape[kept],
                grid.rate[kept] * -lambertw(-np.exp(-1 - left), branch).real,
                periods,
            )
            for branch in (0, -1)
        )
        return np.array([np.nanmin(lower, axis=0), np.nanmax(upper, axis=0)])

    def _levels(self, scale: Floats, shape: Floats, rate: Floats, periods: ArrayLike) -> Floats:
        chance = 1 / np.asarray(periods, np.float64) / self._rainy_share
        yearly_passes = -np.log1p(-np.where(chance < 1, chance, np.nan))
        excess = gpd.isf(yearly_passes / rate[..., None], scale[..., None], shape[..., None])
        return np.where(chance < 1, np.maximum(self._median + excess, 0), 0.0)

    def _closed_in(self, falls: ArrayLike) -> _Grid:
        """A grid that is narrowed, for each of `falls` in turn, to the GEVs within it."""
        spread = np.log(self._maxima.std())
        log_scales = np.linspace(spread - 7, spread + 2, _GRID_POINTS)
        shapes = np.linspace(*_SHAPES, _GRID_POINTS)
        for fall in np.asarray(falls):
            near = self._grid(log_scales, shapes).fall.reshape(_GRID_POINTS, -1) <= fall
            log_scales, shapes = (
                _span(log_scales, near.any(axis=1)),
                _span(shapes, near.any(axis=0)),
            )
        return self._grid(log_scales, shapes)

    def _grid(self, log_scales: Floats, shapes: Floats) -> _Grid:
        scale, shape = (a.ravel() for a in np.meshgrid(np.exp(log_scales), shapes, indexing="ij"))
        years = len(self._maxima)
        log_sf = gpd.log_sf(self._maxima - self._median, scale[:, None], shape[:, None])
        with np.errstate(all="ignore"):
            rate = years / np.exp(log_sf).sum(axis=1)
            loglik = years * np.log(rate / scale) + (1 + shape) * log_sf.sum(axis=1)
        loglik = np.where(np.isfinite(loglik), loglik, -np.inf)
        return _Grid(scale, shape, rate, loglik.max() - loglik)


def _span(axis: Floats, near: ArrayLike) -> Floats:
    """A new axis over the points that are `near`, and one more on each side."""
    first, last = np.flatnonzero(near)[[0, -1]]
    return np.linspace(axis[max(first - 1, 0)], axis[min(last + 1, len(axis) - 1)], len(axis))
