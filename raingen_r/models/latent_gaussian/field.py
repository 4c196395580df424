"""The Gaussians of all stations as weights on independent series, and their correlations.

The equations' numbers are those of docs/models/latent-gaussian.md.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.latent_gaussian.layout import LAGS, Layout, Pairs, fields_of

# The e-folding times of the slow parts, in days, and their autocorrelations (lags, time scales).
TIME_SCALES = (5.0, 25.0, 150.0, 1200.0)
SLOW_DECAY = np.exp(-np.outer(LAGS, np.reciprocal(TIME_SCALES)))
# The slow part whose square gives Z its long dry spells.
SKEWED = 1
# The fast part reaches back so many days.
MEMORY = 6
# A mean of two days' shocks can have no greater autocorrelation.
MOST_PERSISTENCE = 0.5


@dataclass(frozen=True)
class Part:
    """One month's fast part, or one slow part. Each field's has the variance 1."""

    # Eq. 6: the core's weights (days, fields, fields) on today's series, yesterday's and so on.
    core: Floats
    # Eq. 7: the weights (outer stations, 2, terms) of a station's Z and V on its neighbours' Z, on
    # their V, and on two series of its own.
    outer: Floats
    # The correlations (outer stations, 2) of those two series with the day before.
    persistence: Floats

    def spread(self, layout: Layout, x: Floats) -> Floats:
        """Eq. 7, in place. `x` (fields, draws) has the core's values and the others' own series."""
        for group in layout.rounds:
            own = fields_of(layout.outer[group, None], len(layout))
            terms = np.hstack([fields_of(layout.neighbours[group], len(layout)), own])
            starts = np.arange(own.size + 1) * terms.shape[1]
            entries = self.outer[group].ravel(), terms.repeat(2, axis=0).ravel(), starts
            weights = scipy.sparse.csr_array(entries, (own.size, len(x)), copy=True)
            weights.eliminate_zeros()
            x[own.ravel()] = weights @ x
        return x

    def core_covariances(self, lags: int) -> Floats:
        """(lags, fields today, fields before)."""
        psi = self.core
        return np.array([(psi[lag:] @ psi[: len(psi[lag:])].mT).sum(axis=0) for lag in range(lags)])

    def covariances(self, layout: Layout, stations: Ints, lags: int) -> Floats:
        """Of these `stations` (lags, fields today, fields before)."""
        core, count = fields_of(layout.core, len(layout)), len(layout)
        weights = self.spread(layout, np.eye(2 * count))[fields_of(stations, count)]
        found = weights[:, core] @ self.core_covariances(lags) @ weights[:, core].T
        on_own = weights[:, fields_of(layout.outer, count)]
        for lag, of_own in enumerate([np.ones(1), self.persistence.T.ravel()][:lags]):
            found[lag] += on_own * of_own @ on_own.T
        return np.asarray(found)


@dataclass(frozen=True)
class Field:
    layout: Layout
    # The share of each field's variance (12, time scales, fields) in each slow part.
    shares: Floats
    slow: tuple[Part, ...]
    fast: tuple[Part, ...]
    # What follows of each station's fast part with itself (12, lags, stations, 2 today, 2 before).
    own: Floats

    def own_correlations(self) -> Floats:
        """Like `own`, for the slow and fast parts together."""
        shares = self.shares.reshape(12, len(TIME_SCALES), 2, -1).mT
        fast = np.sqrt(1 - shares.sum(axis=1, keepdims=True))
        slow = np.einsum("lk,mksf,fg->mlsfg", SLOW_DECAY, shares, np.eye(2))
        return np.asarray(self.own * fast[..., None] * fast[..., None, :] + slow)

    def slow_correlations(self, stations: Ints) -> Floats:
        """(time scales, fields, fields)."""
        return np.array([part.covariances(self.layout, stations, 1)[0] for part in self.slow])

    def correlations(self, stations: Ints | None = None, lags: int = len(LAGS)) -> Floats:
        """Of some `stations`, or all: (12, lags, fields today, fields before)."""
        stations = np.arange(len(self.layout)) if stations is None else stations
        slow = self.slow_correlations(stations)
        return np.array([self._in_month(at, stations, slow, lags) for at in range(12)])

    def same_day(self, pairs: Pairs) -> Floats:
        """The correlations (pairs, 12, 2, 2) of pairs at lag 0, a month at a time."""
        stations = np.arange(len(self.layout))
        slow = self.slow_correlations(stations)
        return np.stack([pairs.of(self._in_month(at, stations, slow, 1)) for at in range(12)], 1)

    def _in_month(self, month: int, stations: Ints, slow: Floats, lags: int) -> Floats:
        shares = self.shares[month][:, fields_of(stations, len(self.layout))]
        roots, rest = np.sqrt(shares), np.sqrt(1 - shares.sum(axis=0))
        of_slow = np.tensordot(SLOW_DECAY[:lags], roots[:, :, None] * slow * roots[:, None], 1)
        fast = self.fast[month].covariances(self.layout, stations, lags)
        return np.asarray(rest[:, None] * fast * rest + of_slow)
