"""The Archimedean families with tail dependence, and their rotations.

These functions take and return the logarithms of probabilities. A logarithm is precise both next
to 0 and next to 1, so a rotation, which swaps the two, loses nothing.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.copulas.family import Family, Function
from raingen_r.stats.distributions.copulas.numerics import (
    TINY,
    log_complement,
    log_expm1,
    newton,
    softplus,
)


def _excess(log_x: Floats, log_y: Floats, power: Floats) -> Floats:
    """log(z / x), where z is the `power`-norm of (x, y)."""
    return softplus(power * (log_y - log_x)) / power


def _log_other(log_x: Floats, excess: Floats, power: Floats) -> Floats:
    """The log y at which `_excess` takes the given value."""
    return log_x + log_expm1(power * excess) / power


# BB1 has the generator (u^-θ - 1)^δ. Clayton is δ = 1, A12 is θ = 1, and A14 is θδ = 1.


def _bb1_terms(log_u: Floats, log_v: Floats, theta: Floats, delta: Floats) -> tuple[Floats, ...]:
    log_x, log_y = log_expm1(-theta * log_u), log_expm1(-theta * log_v)
    return log_x, log_y, _excess(log_x, log_y, delta)


def _bb1_log_density(log_u: Floats, log_v: Floats, theta: Floats, delta: Floats) -> Floats:
    log_x, log_y, excess = _bb1_terms(log_u, log_v, theta, delta)
    log_z = log_x + excess
    with np.errstate(divide="ignore", invalid="ignore"):
        bracket = np.logaddexp(np.log(theta * (delta - 1)) - log_z, np.log1p(theta * delta))
    value: Floats = (
        bracket
        + (delta - 1) * (log_x + log_y - 2 * log_z)
        - (2 + 1 / theta) * softplus(log_z)
        - (1 + theta) * (log_u + log_v)
    )
    return value


def _bb1_cdf(log_u: Floats, log_v: Floats, theta: Floats, delta: Floats) -> Floats:
    log_x, _, excess = _bb1_terms(log_u, log_v, theta, delta)
    return -softplus(log_x + excess) / theta


def _bb1_conditional(log_u: Floats, log_v: Floats, theta: Floats, delta: Floats) -> Floats:
    log_x, _, excess = _bb1_terms(log_u, log_v, theta, delta)
    growth = softplus(log_expm1(excess) - softplus(-log_x))
    return -(1 + 1 / theta) * growth - (delta - 1) * excess


def _bb1_inverse(log_u: Floats, log_p: Floats, theta: Floats, delta: Floats) -> Floats:
    power, share = 1 + 1 / theta, -np.expm1(theta * log_u)

    def step(excess: Floats) -> Floats:
        growth = share * np.expm1(excess)
        value: Floats = power * np.log1p(growth) + (delta - 1) * excess + log_p
        slope: Floats = power * (growth + share) / (1 + growth) + (delta - 1)
        return value / slope

    start = np.minimum(
        np.log1p(np.expm1(-log_p / power) / share), -log_p / (delta - 1 + power * share)
    )
    return -softplus(_log_other(log_expm1(-theta * log_u), newton(step, start), delta)) / theta


def _clayton_inverse(log_u: Floats, log_p: Floats, theta: Floats) -> Floats:
    theta = np.maximum(theta, TINY)
    return -softplus(log_expm1(-theta / (1 + theta) * log_p) - theta * log_u) / theta


def _gumbel_log_density(log_u: Floats, log_v: Floats, theta: Floats) -> Floats:
    log_x, log_y = np.log(-log_u), np.log(-log_v)
    log_z = log_x + _excess(log_x, log_y, theta)
    z = np.exp(log_z)
    value: Floats = (theta - 1) * (log_x + log_y - 2 * log_z) + np.log1p((theta - 1) / z)
    return value - z - log_u - log_v


def _gumbel_cdf(log_u: Floats, log_v: Floats, theta: Floats) -> Floats:
    return log_u * np.exp(_excess(np.log(-log_u), np.log(-log_v), theta))


def _gumbel_conditional(log_u: Floats, log_v: Floats, theta: Floats) -> Floats:
    excess = _excess(np.log(-log_u), np.log(-log_v), theta)
    return log_u * np.expm1(excess) - (theta - 1) * excess


def _gumbel_inverse(log_u: Floats, log_p: Floats, theta: Floats) -> Floats:
    x, slope = -log_u, theta - 1

    def step(excess: Floats) -> Floats:
        growth = x * np.expm1(excess)
        return (growth + slope * excess + log_p) / (growth + x + slope)

    excess = newton(step, np.minimum(np.log1p(-log_p / x), -log_p / (slope + x)))
    return -np.exp(_log_other(np.log(x), excess, theta))


def _joe_terms(log_u: Floats, log_v: Floats, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """The logs of a = (1 - u)^θ, b = (1 - v)^θ and a + b - ab."""
    log_a, log_b = theta * log_complement(log_u), theta * log_complement(log_v)
    log_neither = log_complement(log_a) + log_complement(log_b)
    log_sum = log_a + softplus(log_b + log_complement(log_a) - log_a)
    return log_a, log_b, np.where(log_neither < -1, log_complement(log_neither), log_sum)


def _joe_log_density(log_u: Floats, log_v: Floats, theta: Floats) -> Floats:
    log_a, log_b, log_sum = _joe_terms(log_u, log_v, theta)
    bracket: Floats = np.log(theta - 1 + np.exp(log_sum))
    return (1 / theta - 2) * log_sum + (1 - 1 / theta) * (log_a + log_b) + bracket


def _joe_cdf(log_u: Floats, log_v: Floats, theta: Floats) -> Floats:
    return log_complement(_joe_terms(log_u, log_v, theta)[2] / theta)


def _joe_conditional(log_u: Floats, log_v: Floats, theta: Floats) -> Floats:
    log_a, odds = theta * log_complement(log_u), -log_expm1(-theta * log_complement(log_v))
    return -softplus(odds) / theta - (1 - 1 / theta) * softplus(odds - log_a)


def _joe_inverse(log_u: Floats, log_p: Floats, theta: Floats) -> Floats:
    """Solves for the log odds of (1 - v)^θ, in which the log conditional is concave."""
    log_a, weight = theta * log_complement(log_u), np.maximum(1 - 1 / theta, TINY)

    def step(odds: Floats) -> Floats:
        first, second = softplus(odds), softplus(odds - log_a)
        slope: Floats = -np.expm1(-first) / theta - weight * np.expm1(-second)
        return (first / theta + weight * second + log_p) / slope

    start = np.minimum(log_expm1(-theta * log_p), log_a + log_expm1(-log_p / weight))
    return log_complement(-softplus(-newton(step, start)) / theta)


def _joe_tau(theta: Floats) -> Floats:
    gap = 2 / theta - 1
    near = np.abs(gap) < 1e-5
    quotient = (special.digamma(2 + gap) - special.digamma(2)) / np.where(near, 1, gap)
    slope: Floats = np.where(near, special.polygamma(1, 2 + gap / 2), quotient)
    return 1 - 2 / theta * slope


def _from_bb1(least: float, both: Callable[[Floats], tuple[Floats, Floats]]) -> Family:
    return Family(
        {"theta": (least, np.inf)},
        lambda log_u, log_v, theta: _bb1_log_density(log_u, log_v, *both(theta)),
        lambda log_u, log_v, theta: _bb1_cdf(log_u, log_v, *both(theta)),
        lambda log_u, log_v, theta: _bb1_conditional(log_u, log_v, *both(theta)),
        lambda log_u, log_p, theta: _bb1_inverse(log_u, log_p, *both(theta)),
        lambda theta: 1 - 2 / (both(theta)[1] * (both(theta)[0] + 2)),
    )


A12 = _from_bb1(1, lambda theta: (np.ones_like(theta), theta))
A14 = _from_bb1(1, lambda theta: (1 / theta, theta))
CLAYTON = replace(
    _from_bb1(0, lambda theta: (np.maximum(theta, TINY), np.ones_like(theta))),
    inverse_conditional=_clayton_inverse,
)
GUMBEL = Family(
    {"theta": (1, np.inf)},
    _gumbel_log_density,
    _gumbel_cdf,
    _gumbel_conditional,
    _gumbel_inverse,
    lambda theta: 1 - 1 / theta,
)
JOE = Family(
    {"theta": (1, np.inf)}, _joe_log_density, _joe_cdf, _joe_conditional, _joe_inverse, _joe_tau
)


def rotate_family(logs: Family, degrees: int) -> Family:
    """One of this module's families on the scale of probabilities, turned anticlockwise."""
    flip_u, flip_v = degrees in (90, 180), degrees in (180, 270)

    def log_of(p: Floats, flip: bool) -> Floats:
        return np.log1p(-p) if flip else np.log(p)

    def as_v(log_p: Floats) -> Floats:
        return -np.expm1(log_p) if flip_v else np.exp(log_p)

    def apply(function: Function, u: Floats, v: Floats, theta: Floats) -> Floats:
        return function(log_of(u, flip_u), log_of(v, flip_v), theta)

    def cdf(u: Floats, v: Floats, theta: Floats) -> Floats:
        corner = np.exp(apply(logs.cdf, u, v, theta))
        below_v = (1 - u if flip_u else u) - corner if flip_v else corner
        return v - below_v if flip_u else below_v

    return Family(
        logs.ranges,
        lambda u, v, theta: apply(logs.log_density, u, v, theta),
        cdf,
        lambda u, v, theta: as_v(apply(logs.conditional, u, v, theta)),
        lambda u, p, theta: as_v(apply(logs.inverse_conditional, u, p, theta)),
        lambda theta: logs.tau(theta) * (1 if flip_u == flip_v else -1),
    )
