"""The extremes of a function over a likelihood's confidence region: its profile interval."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from raingen_r.core.arrays import Floats

# In standard errors. A region that reaches further is taken to end there.
_FARTHEST = 100.0


@dataclass(frozen=True)
class Region:
    """The coefficients whose log-likelihood is near enough to the best for this `confidence`.

    Its edge is found along rays from the estimates, in units of their covariance. So no search
    leaves the likelihood's support, as one with a constraint can.
    """

    loglik: Callable[[Floats], float]
    estimates: Floats
    # A root of their covariance.
    root: Floats
    confidence: float

    def edge(self, direction: Floats) -> Floats:
        from scipy.optimize import brentq

        step = self.root @ direction / np.linalg.norm(direction)
        lowest = self.loglik(self.estimates) - chdtri(1, 1 - self.confidence) / 2

        def room(distance: float) -> float:
            return max(self.loglik(self.estimates + distance * step) - float(lowest), -50.0)

        near, far = 0.0, 2.0
        while room(far) > 0:
            if far > _FARTHEST:
                return self.estimates + far * step
            near, far = far, 1.5 * far
        return np.asarray(self.estimates + brentq(room, near, far, xtol=1e-10) * step)

    def steepest(self, function: Callable[[Floats], float]) -> Floats:
        """The direction in which `function` rises from the estimates."""
        at = self.estimates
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
