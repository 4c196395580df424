"""Any Markov chain with a discrete state, run along all its days at once.

Chains that are driven by the same noise soon meet, and then stay together. So every day is first
taken to follow one common state, and only the days whose yesterday proves to be another are
worked out again, until none is left. The result is exactly that of a loop over the days. The
number of passes is the longest time that a change takes to die out, not the number of days.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Ints


def coalesced_chain[T: np.generic](
    step: Callable[[Ints, NDArray[T]], NDArray[T]], after_zero: NDArray[T], start: NDArray[T]
) -> tuple[NDArray[T], NDArray[T]]:
    """Each day's state and the state of the day before, both (width, realizations, days).

    Args:
        step: The states (width, n) at n positions, from those positions and the states of the
            days before them. A position is `realization * days + day`.
        after_zero: Each day's state if that of the day before is all zeros. It is overwritten.
        start: The states (width, realizations) before the first day.
    """
    width, _, days = after_zero.shape
    before = np.concatenate([start[:, :, None], after_zero[:, :, :-1]], axis=2).reshape(width, -1)
    states = after_zero.reshape(width, -1)
    stale = np.flatnonzero(before.any(axis=0))
    while len(stale):
        fresh = step(stale, before.take(stale, axis=1))
        changed = np.flatnonzero((fresh != states.take(stale, axis=1)).any(axis=0))
        stale, fresh = stale[changed], fresh.take(changed, axis=1)
        states[:, stale] = fresh
        followed = np.flatnonzero(stale % days < days - 1)
        stale = stale[followed] + 1
        before[:, stale] = fresh.take(followed, axis=1)
    return states.reshape(after_zero.shape), before.reshape(after_zero.shape)
