"""Any Markov chain that forgets its past, run along all its days at once.

Chains that are driven by the same noise soon meet, and then stay together. So every day is first
taken to follow one common state, and only the days whose yesterday proves to be another are
worked out again, until none is left. The result is exactly that of a loop over the days. The
number of passes is the longest time that a change takes to die out, not the number of days.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Ints, gather
from raingen_r.models.chains import days_before


def coalesced_chain[T: np.generic](
    step: Callable[[Ints, NDArray[T]], NDArray[T]], after_zero: NDArray[T], start: NDArray[T]
) -> NDArray[T]:
    """Each day's state (realizations, days). States of several numbers have one more axis in front.

    Args:
        step: The states at some positions, from those positions and the states of the days before
            them. A position is `realization * days + day`.
        after_zero: Each day's state if that of the day before is all zeros. It is overwritten.
        start: The states (realizations,) before the first day.
    """
    flat = (*start.shape[:-1], -1)
    states, before = after_zero.reshape(flat), days_before(after_zero, start).reshape(flat)
    has_tomorrow = np.ones(after_zero.shape[-2:], np.bool_)
    has_tomorrow[:, -1] = False
    stale = _anywhere(before != 0).nonzero()[0]
    before = before.take(stale, axis=-1, mode="clip")
    while len(stale):
        fresh = step(stale, before)
        changed = _anywhere(fresh != states.take(stale, axis=-1, mode="clip"))
        states.T[stale] = fresh.T
        (going_on,) = (changed & gather(has_tomorrow, stale)).nonzero()
        stale, before = gather(stale, going_on) + 1, fresh.take(going_on, axis=-1, mode="clip")
    return states.reshape(after_zero.shape)


def _anywhere(found: Bools) -> Bools:
    return found if found.ndim == 1 else np.asarray(found.any(axis=0))
