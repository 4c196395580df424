"""The extremes of a function over a likelihood's confidence region: its profile interval."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import chdtri

from raingen_r.core.arrays import Floats

# In standard errors. A region that reaches further is taken to have no end.
_FARTHEST = 100.0
_MOST_ROUNDS = 30
_LEAST_GAIN = 1e-6
# How near the profile log-likelihood must come to the region's lowest.
_CLOSED = 1e-3


@dataclass(frozen=True)
class Region:
    """The coefficients whose log-likelihood is at least `lowest`.

    Its edge is found along rays from a `centre`, in units of the estimates' covariance. So no
    search leaves the likelihood's support, as one with a constraint can.
    """

    loglik: Callable[[Floats], float]
    centre: Floats
    # A root of the covariance.
    root: Floats
    lowest: float

    @classmethod
    def about(
        cls,
        loglik: Callable[[Floats], float],
        estimates: Floats,
        covariance: Floats,
        confidence: float,
    ) -> Self | None:
        """That of a `confidence` for one quantity, or None if the estimates are no maximum."""
        lowest = loglik(estimates) - float(chdtri(1, 1 - confidence)) / 2
        if not np.isfinite([lowest, *covariance.flat]).all():
            return None
        if np.linalg.eigvalsh(covariance)[0] <= 0:
            return None
        return cls(loglik, estimates, np.linalg.cholesky(covariance), lowest)

    def edge(self, direction: Floats) -> Floats:
        from scipy.optimize import brentq

        step = self.root @ direction / np.linalg.norm(direction)

        def room(distance: float) -> float:
            return max(self.loglik(self.centre + distance * step) - self.lowest, -50.0)

        near, far = 0.0, 2.0
        while room(far) > 0:
            if far > _FARTHEST:
                return self.centre + far * step
            near, far = far, 1.5 * far
        return np.asarray(self.centre + brentq(room, near, far, xtol=1e-10) * step)

    def furthest(self, coefficient: int, side: int) -> tuple[Floats, bool]:
        """Where a coefficient is least (-1) or greatest (1), and whether its profile closes there.

        It closes if no model with that value of the coefficient lies inside the region. If one
        does, the search goes on from it, so that the rays see round a bend.
        """
        error = float(np.linalg.norm(self.root[coefficient]))

        def reach(point: Floats) -> float:
            return float(side * (point - self.centre)[coefficient] / error)

        region, direction, point = self, self.steepest(reach), self.centre
        for _ in range(_MOST_ROUNDS):
            before, point = point, region.edge(region.highest(reach, direction))
            best = self._best_beside(point, coefficient)
            room, gain = self.loglik(best) - self.lowest, reach(point) - reach(before)
            if abs(room) < _CLOSED:
                return point, True
            if room < 0 or gain < _LEAST_GAIN or reach(point) > _FARTHEST:
                break
            direction = np.linalg.solve(self.root, best - region.centre)
            region = replace(region, centre=best)
        return point, False

    def _best_beside(self, point: Floats, coefficient: int) -> Floats:
        """The likeliest model that has this value of the `coefficient`, by a simplex search."""
        from scipy.linalg import null_space
        from scipy.optimize import minimize

        across = self.root @ null_space(self.root[[coefficient]])
        free = across.shape[1]
        if free == 0:
            return point
        found = minimize(
            lambda move: -max(self.loglik(point + across @ move), self.lowest - 1e6),
            np.zeros(free),
            method="Nelder-Mead",
            options={
                "initial_simplex": 0.02 * np.eye(free + 1, free, -1),
                "xatol": np.inf,
                "fatol": _CLOSED / 100,
            },
        )
        return np.asarray(point + across @ found.x)

    def steepest(self, function: Callable[[Floats], float]) -> Floats:
        """The direction in which `function` rises from the centre."""
        at = self.centre
        return np.array([function(at + step) - function(at - step) for step in 1e-4 * self.root.T])

    def highest(self, function: Callable[[Floats], float], start: Floats) -> Floats:
        """The direction, near `start`, of the point on the edge where `function` is greatest."""
        from scipy.linalg import null_space
        from scipy.optimize import minimize

        start, across = start / np.linalg.norm(start), null_space(start[None])
        if across.size == 0:
            return start
        found = minimize(
            lambda turn: -function(self.edge(start + across @ turn)),
            np.zeros(across.shape[1]),
            method="L-BFGS-B",
            bounds=[(-0.5, 0.5)] * across.shape[1],
            options={"eps": 1e-6, "ftol": 1e-8},
        )
        return np.asarray(start + across @ found.x)
