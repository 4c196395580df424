"""Making one uniform serve for two draws."""

from raingen_r.core.arrays import Floats
from raingen_r.distributions.gpd import Values

BELOW_ONE = 1 - 2**-53


def leftover(p: Floats, lower: Values, upper: Values = 1.0) -> Floats:
    """Where a uniform lies within [lower, upper): again a uniform, to be used for another draw."""
    return ((p - lower) / (upper - lower)).clip(0.0, BELOW_ONE)
