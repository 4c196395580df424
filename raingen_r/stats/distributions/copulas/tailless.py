"""The Frank, Farlie-Gumbel-Morgenstern and independence copulas, whose densities are bounded."""

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.copulas.family import Family
from raingen_r.stats.distributions.copulas.numerics import TINY


def _nonzero(theta: Floats) -> Floats:
    return np.where(np.abs(theta) < TINY, TINY, theta)


def _frank_terms(u: Floats, v: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """P(V ≤ v | u) and P(V > v | u), times a common factor. Both have one sign: none cancels."""
    below = np.exp(-theta * u) * np.expm1(-theta * v)
    return below, np.exp(-theta * v) * np.expm1(-theta * (1 - v))


def _log_ratio(less_one: Floats, ratio: Floats) -> Floats:
    """The log of a ratio that is known both as it is and less one, from the more precise."""
    return np.where(less_one > -0.5, np.log1p(np.maximum(less_one, -0.5)), np.log(ratio))


def _frank_log_density(u: Floats, v: Floats, theta: Floats) -> Floats:
    theta = _nonzero(theta)
    below, above = _frank_terms(u, v, theta)
    value: Floats = np.log(-theta * np.expm1(-theta) / (below + above) ** 2) - theta * (u + v)
    return value


def _frank_cdf(u: Floats, v: Floats, theta: Floats) -> Floats:
    theta = _nonzero(theta)
    below, above = _frank_terms(u, v, theta)
    whole = np.expm1(-theta)
    product = np.expm1(-theta * u) / whole * np.expm1(-theta * v)
    return -_log_ratio(product, (below + above) / whole) / theta


def _frank_conditional(u: Floats, v: Floats, theta: Floats) -> Floats:
    below, above = _frank_terms(u, v, _nonzero(theta))
    return below / (below + above)


def _frank_inverse(u: Floats, p: Floats, theta: Floats) -> Floats:
    theta = _nonzero(theta)
    rest = (1 - p) * np.exp(-theta * u)
    ratio = (p * np.exp(-theta) + rest) / (p + rest)
    return -_log_ratio(p * np.expm1(-theta) / (p + rest), ratio) / theta


def _frank_tau(theta: Floats) -> Floats:
    """The Debye integral is a dilogarithm. Next to zero it cancels, and a series takes over."""
    size = np.maximum(np.abs(theta), 0.1)
    closed = 1 - 4 / size + 4 * special.spence(np.exp(-size)) / size**2
    series = theta / 9 - theta**3 / 900 + theta**5 / 52920
    return np.where(np.abs(theta) < 0.1, series, np.sign(theta) * closed)


def _fgm_inverse(u: Floats, p: Floats, theta: Floats) -> Floats:
    tilt = theta * (1 - 2 * u)
    lead = 1 + theta - 2 * theta * u
    square = np.where(tilt < 0, lead**2 - 4 * tilt * p, (1 - tilt) ** 2 + 4 * tilt * (1 - p))
    v: Floats = 2 * p / (lead + np.sqrt(square))
    return v


# Beyond 300, the square of e^θ overflows.
FRANK = Family(
    {"theta": (-300, 300)},
    _frank_log_density,
    _frank_cdf,
    _frank_conditional,
    _frank_inverse,
    _frank_tau,
)
FGM = Family(
    {"theta": (-1, 1)},
    lambda u, v, theta: np.log(1 + theta - 2 * theta * (u * (1 - v) + v * (1 - u)) + TINY),
    lambda u, v, theta: u * v * (1 + theta * (1 - u) * (1 - v)),
    lambda u, v, theta: v * (1 + theta * (1 - 2 * u) * (1 - v)),
    _fgm_inverse,
    lambda theta: 2 * theta / 9,
)
INDEPENDENCE = Family(
    {},
    lambda u, v: np.zeros_like(u * v),
    lambda u, v: u * v,
    lambda u, v: v * np.ones_like(u),
    lambda u, p: p * np.ones_like(u),
    lambda: np.zeros(()),
)
