"""Eq. 6: the chance that a day takes each of its candidates, by a conditional logit."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.subdaily import terms
from raingen_r.models.subdaily.pool import Pool

# Of the kernel on the difference between two days' footprints.
BANDWIDTH = 0.14
# So many days are weighed at a time, since their candidates' traits should fit the cache.
_DAYS_AT_A_TIME = 256


def tastes_of(
    coefficients: Floats,
    pairs: Sequence[tuple[str, str]],
    heavy: Floats,
    circumstances: Floats,
    footprints: Floats,
) -> Floats:
    """What each day's standardised circumstances make each of the pool's traits worth."""
    tastes = np.zeros((len(heavy), len(terms.TRAITS)))
    for (name, trait), (of_light, of_heavy) in zip(pairs, coefficients.T, strict=True):
        beta = (1 - heavy) * of_light + heavy * of_heavy
        circumstance = circumstances[:, terms.CIRCUMSTANCES.index(name)]
        tastes[:, terms.TRAITS.index(trait)] += beta * circumstance
    # The square of a difference of footprints, multiplied out. An unknown gauge adds nothing.
    known = np.isfinite(footprints)
    precision = known / (known.sum(axis=1, keepdims=True) * BANDWIDTH**2)
    return np.hstack([tastes, precision * np.nan_to_num(footprints), -precision / 2])


def odds_of(pool: Pool, first: Ints, tastes: Floats, constants: Floats) -> Floats:
    """(days, candidates), in proportion to the chances. `first` is each day's first candidate."""
    by_trait = np.ascontiguousarray(pool.traits.T)
    windows = sliding_window_view(by_trait, pool.candidates, axis=1).swapaxes(0, 1)
    utility = sliding_window_view(constants, pool.candidates)[first]
    for begin in range(0, len(first), _DAYS_AT_A_TIME):
        part = slice(begin, begin + _DAYS_AT_A_TIME)
        # One product of the same shape for each day, so that its rounding is the day's own.
        utility[part] += (tastes[part, None] @ np.ascontiguousarray(windows[first[part]]))[:, 0]
    return np.asarray(np.exp(utility - utility.max(axis=1, keepdims=True)))


def pick(odds: Floats, uniform: Floats) -> Ints:
    below = np.cumsum(odds, axis=1)
    return np.asarray((below[:, :-1] <= uniform[:, None] * below[:, -1:]).sum(axis=1))
