"""The generalized Pareto distribution of an excess over a threshold. Arguments broadcast.

Every function is exact at shape 0, where the distribution is the exponential.
"""

import numpy as np

from raingen_r.core.arrays import Floats

type Values = Floats | float

# log1p and expm1 keep their precision this close to zero, so the limit needs no branch.
_LEAST_SHAPE = 1e-100


def nonzero(shape: Values) -> Floats:
    """A shape by which one may divide."""
    return np.asarray(shape + _LEAST_SHAPE)


def log_sf(excess: Values, scale: Values, shape: Values) -> Floats:
    """log P(X > excess): -inf beyond a bounded tail's end.

    A negative excess continues the same curve, as a point process's intensity needs.
    """
    shape = nonzero(shape)
    with np.errstate(divide="ignore"):
        logs: Floats = -np.log1p(np.maximum(shape * excess / scale, -1.0)) / shape
    return logs


def sf(excess: Values, scale: Values, shape: Values) -> Floats:
    return np.exp(log_sf(excess, scale, shape))


def pdf(excess: Values, scale: Values, shape: Values) -> Floats:
    local_scale = np.asarray(scale + shape * excess)
    return sf(excess, scale, shape) / np.where(local_scale > 0, local_scale, np.inf)


def isf(survival: Values, scale: Values, shape: Values) -> Floats:
    """The excess that is exceeded with probability `survival`."""
    shape = nonzero(shape)
    excess: Floats = scale * np.expm1(-shape * np.log(survival)) / shape
    return excess
