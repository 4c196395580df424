"""The Gaussian and Student copulas."""

from collections.abc import Callable

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.copulas.family import Family
from raingen_r.stats.distributions.uniforms import inside

# A tanh-sinh rule on (0, 1), whose nodes crowd into the layers that the integrand has at its ends.
_STEP = 1 / 32
_GRID = np.arange(-100, 101) * _STEP
_NODES = special.expit(np.pi * np.sinh(_GRID))
_WEIGHTS = _STEP * np.pi * np.cosh(_GRID) * _NODES * _NODES[::-1]
_VALUES_AT_ONCE = 2**15
_BELOW_ONE = 1 - 1e-12


def _cdf(x: Floats, y: Floats, rho: Floats, kernel: Callable[[Floats], Floats]) -> Floats:
    """What the CDF gains as the correlation rises from -1 to `rho` (Plackett's identity)."""
    span = np.arccos(-rho) / 2
    along, across = (x + y) ** 2 / 4, (x - y) ** 2 / 4
    points = np.broadcast(kernel(along), span)
    nodes = _NODES.reshape(-1, *[1] * points.ndim)
    step, total = max(_VALUES_AT_ONCE // max(points.size, 1), 1), np.zeros(points.shape)
    for first in range(0, len(_NODES), step):
        angle = span * nodes[first : first + step]
        heights = kernel(along / np.sin(angle) ** 2 + across / np.cos(angle) ** 2)
        total += np.tensordot(_WEIGHTS[first : first + step], heights, 1)
    gain: Floats = total * span / np.pi
    return gain


def _gaussian_log_density(u: Floats, v: Floats, rho: Floats) -> Floats:
    x, y, rest = special.ndtri(u), special.ndtri(v), 1 - rho**2
    value: Floats = (y**2 - (y - rho * x) ** 2 / rest - np.log(rest)) / 2
    return value


def _gaussian_cdf(u: Floats, v: Floats, rho: Floats) -> Floats:
    gain = _cdf(special.ndtri(u), special.ndtri(v), rho, lambda form: np.exp(-form / 2))
    return np.maximum(u + v - 1, 0) + gain


def _gaussian_conditional(u: Floats, v: Floats, rho: Floats) -> Floats:
    p: Floats = special.ndtr((special.ndtri(v) - rho * special.ndtri(u)) / np.sqrt(1 - rho**2))
    return p


def _gaussian_inverse(u: Floats, p: Floats, rho: Floats) -> Floats:
    v: Floats = special.ndtr(rho * special.ndtri(u) + np.sqrt(1 - rho**2) * special.ndtri(p))
    return v


def _gaussian_inverse_below(u: Floats, p: Floats, most: float, rho: Floats) -> Floats:
    centre, spread = rho * special.ndtri(u), np.sqrt(1 - rho**2)
    level = inside(p * special.ndtr((special.ndtri(most) - centre) / spread))
    v: Floats = special.ndtr(centre + spread * special.ndtri(level))
    return v


def _student_spread(x: Floats, rho: Floats, df: Floats) -> Floats:
    """Given x, y is Student with df + 1 degrees of freedom, centre ρx and this scale."""
    return np.sqrt((df + x**2) * (1 - rho**2) / (df + 1))


def _log_student(x: Floats, df: Floats) -> Floats:
    constant: Floats = special.betaln(df / 2, 0.5) + np.log(df) / 2
    return -(df + 1) / 2 * np.log1p(x**2 / df) - constant


def _student_log_density(u: Floats, v: Floats, rho: Floats, df: Floats) -> Floats:
    x, y = special.stdtrit(df, u), special.stdtrit(df, v)
    spread = _student_spread(x, rho, df)
    return _log_student((y - rho * x) / spread, df + 1) - np.log(spread) - _log_student(y, df)


def _student_cdf(u: Floats, v: Floats, rho: Floats, df: Floats) -> Floats:
    x, y = special.stdtrit(df, u), special.stdtrit(df, v)
    return np.maximum(u + v - 1, 0) + _cdf(x, y, rho, lambda form: (1 + form / df) ** (-df / 2))


def _student_conditional(u: Floats, v: Floats, rho: Floats, df: Floats) -> Floats:
    x, y = special.stdtrit(df, u), special.stdtrit(df, v)
    p: Floats = special.stdtr(df + 1, (y - rho * x) / _student_spread(x, rho, df))
    return p


def _student_inverse(u: Floats, p: Floats, rho: Floats, df: Floats) -> Floats:
    x = special.stdtrit(df, u)
    y = rho * x + _student_spread(x, rho, df) * special.stdtrit(df + 1, p)
    v: Floats = special.stdtr(df, y)
    return v


def _student_inverse_below(u: Floats, p: Floats, most: float, rho: Floats, df: Floats) -> Floats:
    x = special.stdtrit(df, u)
    centre, spread = rho * x, _student_spread(x, rho, df)
    level = inside(p * special.stdtr(df + 1, (special.stdtrit(df, most) - centre) / spread))
    v: Floats = special.stdtr(df, centre + spread * special.stdtrit(df + 1, level))
    return v


GAUSSIAN = Family(
    {"rho": (-_BELOW_ONE, _BELOW_ONE)},
    _gaussian_log_density,
    _gaussian_cdf,
    _gaussian_conditional,
    _gaussian_inverse,
    lambda rho: 2 / np.pi * np.arcsin(rho),
    _gaussian_inverse_below,
)
STUDENT = Family(
    {**GAUSSIAN.ranges, "df": (1, np.inf)},
    _student_log_density,
    _student_cdf,
    _student_conditional,
    _student_inverse,
    lambda rho, df: GAUSSIAN.tau(rho) * np.ones_like(df),
    _student_inverse_below,
)
