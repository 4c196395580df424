"""The gamma and normal distributions from tables, for the simulators. Arguments are arrays."""

from functools import cache, cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from raingen_r.core.arrays import Floats, Ints, gather
from raingen_r.distributions.interpolation import Curves, Interpolated
from raingen_r.distributions.uniforms import BELOW_ONE, LEAST_UNIFORM

# The gamma's tables reach these log-odds: all but one probability in 4,000.
_REACH = 9.0
# Beyond this the normal CDF rounds to 1.
_SURE = 8.5
_NORMAL_TOLERANCE = 5e-11


class Gammas:
    """Several gamma distributions, of which `which` picks one for each argument, as in `HEG`.

    The log of an amount and the log-odds of its CDF are nearly straight functions of each other,
    so those are what is tabulated. An amount's error is thus a relative one.
    """

    def __init__(self, shapes: ArrayLike, scales: ArrayLike = 1.0) -> None:
        self._shapes, self._scales = np.array(np.broadcast_arrays(np.atleast_1d(shapes), scales))
        self._log_scales = np.log(self._scales)
        self._log_gammas = special.gammaln(self._shapes)
        self._log_norms = self._log_gammas + self._shapes * self._log_scales

    def log_pdf(self, amount: Floats, which: Ints | int) -> Floats:
        logs = np.log(amount)
        logs *= gather(self._shapes - 1, which)
        logs -= amount / gather(self._scales, which)
        logs -= gather(self._log_norms, which)
        return logs

    def cdf(self, amount: Floats, which: Ints | int | None = None) -> Floats:
        return logistic(self._log_odds(amount, which))

    def sf(self, amount: Floats, which: Ints | int | None = None) -> Floats:
        return logistic(-self._log_odds(amount, which))

    def quantile(self, probability: Floats, which: Ints | int | None = None) -> Floats:
        odds = probability.clip(LEAST_UNIFORM, BELOW_ONE)
        odds /= 1 - odds
        logs = self._log_quantiles(np.log(odds, out=odds), which)
        return np.exp(logs, out=logs)

    @cached_property
    def _log_quantiles(self) -> Interpolated:
        return Interpolated(self._exact_log_quantile, -_REACH, _REACH, len(self._shapes))

    def _exact_log_quantile(self, log_odds: Floats, which: Ints) -> tuple[Floats, Floats]:
        log_odds, shape = np.broadcast_arrays(log_odds, self._shapes[which])
        log_p, log_q = special.log_expit(log_odds), special.log_expit(-log_odds)
        lower, quantile = log_odds < 0, np.empty(shape.shape)
        quantile[lower] = special.gammaincinv(shape[lower], np.exp(log_p[lower]))
        quantile[~lower] = special.gammainccinv(shape[~lower], np.exp(log_q[~lower]))
        # Where the quantile would underflow, the first term of the series is exact.
        series = (log_p + special.gammaln(shape + 1)) / shape
        logs = np.where(series < -40, series, np.log(np.maximum(quantile, 1e-300)))
        slopes = np.exp(log_p + log_q + self._log_gammas[which] + quantile - shape * logs)
        return logs + self._log_scales[which], slopes

    @cached_property
    def _log_range(self) -> tuple[Floats, Floats]:
        """The least log of an amount in the table of the CDF, and how far the table reaches."""
        ends = np.array([[-_REACH], [_REACH]])
        first, last = self._exact_log_quantile(ends, np.arange(len(self._shapes)))[0]
        # A very small shape would stretch the table over amounts far below any rainfall.
        first = np.maximum(first, last - 25)
        return first, last - first

    def _log_odds(self, amount: Floats, which: Ints | int | None) -> Floats:
        """For positive amounts."""
        first, span = (ends if which is None else gather(ends, which) for ends in self._log_range)
        return self._log_odds_table((np.log(amount) - first) / span, which)

    @cached_property
    def _log_odds_table(self) -> Interpolated:
        return Interpolated(self._exact_log_odds, 0, 1, len(self._shapes))

    def _exact_log_odds(self, share: Floats, which: Ints) -> tuple[Floats, Floats]:
        first, span = self._log_range
        logs = (first - self._log_scales)[which] + share * span[which]
        logs = logs.clip(-700.0, 700.0)
        shape, amount = np.broadcast_arrays(self._shapes[which], np.exp(logs))
        below = special.gammainc(shape, amount)
        above, far = 1 - below, below > 0.999
        above[far] = special.gammaincc(shape[far], amount[far])
        log_p, log_q = (np.log(np.maximum(mass, 1e-300)) for mass in (below, above))
        slopes = np.exp(shape * logs - amount - self._log_gammas[which] - log_p - log_q)
        return log_p - log_q, span[which] * slopes


def logistic(log_odds: Floats) -> Floats:
    """As `scipy.special.expit`, in a third of its time."""
    odds = np.exp(log_odds.clip(-700.0, 700.0))
    odds /= 1 + odds
    return odds


def normal_quantile(probability: Floats) -> Floats:
    """Finite even at 0 and 1."""
    return _table(_exact_quantile, 2**-6, 1 - 2**-6)(probability)


def normal_cdf(score: Floats) -> Floats:
    """Its error is small beside the mass in either tail."""
    return _table(_exact_cdf, -7, 9)(score.clip(-np.inf, _SURE))


def normal_log_odds(score: Floats) -> Floats:
    """The log-odds of the CDF."""
    return _table(_exact_log_odds, -5, 5)(score)


@cache
def _table(curve: Curves, low: float, high: float) -> Interpolated:
    return Interpolated(curve, low, high, tolerance=_NORMAL_TOLERANCE)


def _density(score: Floats) -> Floats:
    return np.asarray(np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi))


def _exact_quantile(probability: Floats, _: Ints) -> tuple[Floats, Floats]:
    score = special.ndtri(probability.clip(1e-300, BELOW_ONE))
    return score, 1 / _density(score)


def _exact_cdf(score: Floats, _: Ints) -> tuple[Floats, Floats]:
    return special.ndtr(score), _density(score)


def _exact_log_odds(score: Floats, _: Ints) -> tuple[Floats, Floats]:
    below, above = special.log_ndtr(score), special.log_ndtr(-score)
    return below - above, np.exp(-(score**2) / 2 - below - above) / np.sqrt(2 * np.pi)
