"""Any Markov chain that forgets its past, run along all its days at once.

Chains that are driven by the same noise soon meet, and then stay together. So every day is first
taken to follow a dry day, and only the days whose yesterday proves to be another are worked out
again, until none is left. The result is exactly that of a loop over the days. The number of passes
is the longest time that a change takes to die out, not the number of days.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools
from raingen_r.models.chains import days_before

# A day waits for its yesterday to be worked out again, but in no longer a queue than this.
_LONGEST_QUEUE = 16


def markov_chain[T: np.generic](
    step: Callable[..., NDArray[T]], start: NDArray[T], *drivers: NDArray[Any]
) -> NDArray[T]:
    """The states (realizations, days, ...) that `step(yesterday, *drivers)` gives, day after day.

    Args:
        step: Gets any number of days along the first axis, and must treat each on its own. A state
            of all zeros is a dry day.
        start: The states (realizations, ...) before the first day.
        *drivers: What else decides a day, such as its month and its noise. Each is (realizations,
            days, ...), or (1, days, ...) if the realizations share it.

    Examples:
        >>> def spell_length(yesterday, wet):
        ...     return (yesterday + 1) * wet
        >>> rg.toolkit.markov_chain(spell_length, np.array([0]), np.array([[1, 1, 0, 1]])).tolist()
        [[1, 2, 0, 1]]
    """
    count, days = len(start), drivers[0].shape[1]
    size, shape = count * days, (count, days, *start.shape[1:])
    daily = [
        np.broadcast_to(own, (count, *own.shape[1:])).ravel().reshape(size, *own.shape[2:])
        for own in drivers
    ]
    states = step(np.zeros((size, *shape[2:]), start.dtype), *daily)
    yesterday = days_before(states.reshape(shape), start).reshape(states.shape)
    stale = _any_in_row(yesterday != 0)
    waiting = days_before(stale.reshape(count, days), np.zeros(count, np.bool_))
    waiting[:, ::_LONGEST_QUEUE] = False
    due = np.flatnonzero(stale & ~waiting.ravel())
    while len(due):
        today = step(*(values.take(due, axis=0) for values in (yesterday, *daily)))
        changed = _any_in_row(today != states.take(due, axis=0))
        states[due], stale[due] = today, False
        (within,) = ((due + 1) % days).nonzero()
        tomorrow = due[within] + 1
        yesterday[tomorrow] = today[within]
        due = tomorrow[changed[within] | stale[tomorrow]]
    return states.reshape(shape)


def _any_in_row(found: Bools) -> Bools:
    return found if found.ndim == 1 else np.asarray(found.any(axis=1))
