"""Ports of r_scripts/lmoments.R (Hosking and Wallis 1997, sections A.5 and A.6)."""

from typing import Any

import numpy as np
from scipy import optimize, special

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.lmoments import l_moments

# Nearer to zero than this, Γ(1 - shape) - 1 has lost more digits than the Gumbel's value is off.
_GUMBEL_SHAPE = 1e-8


def gev_lmoments(x: Floats) -> dict[str, Any]:
    mean, spread, skewness, _ = moments = l_moments(x)

    def power(base: float, shape: float) -> float:
        """(base^shape - 1) / shape."""
        return float(special.boxcox(base, shape))

    shape = optimize.brentq(lambda at: 2 * power(3, at) / power(2, at) - 3 - skewness, -60, 1)
    gamma = special.gamma(1 - shape)
    scale = spread / (power(2, shape) * gamma)
    standard_mean = (gamma - 1) / shape if abs(shape) > _GUMBEL_SHAPE else np.euler_gamma
    coefficients = np.array([mean - scale * standard_mean, scale, shape])
    return {"coefficients": coefficients, "moments": moments}


def gpd_lmoments(x: Floats) -> dict[str, Any]:
    mean, spread, *_ = moments = l_moments(x)
    shape = 2 - mean / spread
    return {"coefficients": np.array([mean * (1 - shape), shape]), "moments": moments}
