"""The ends of a uniform, and making one serve for two draws."""

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.gpd import Values

# The step between NumPy's uniforms, and the largest of them.
LEAST_UNIFORM = 2.0**-53
BELOW_ONE = 1 - LEAST_UNIFORM


def leftover(p: Floats, lower: Values, upper: Values = 1.0) -> Floats:
    """Where a uniform lies within [lower, upper): again a uniform, to be used for another draw."""
    return ((p - lower) / (upper - lower)).clip(0.0, BELOW_ONE)


def inside(p: ArrayLike) -> Floats:
    """Probabilities kept off 0 and 1, as a copula's functions need them."""
    return np.asarray(p, dtype=np.float64).clip(1e-100, BELOW_ONE)
