"""Running a recursion over days with all years side by side.

A day's state depends on the day before, so a plain loop has only the realizations to work on at
once. But two runs with the same noise forget where they began: within weeks their states are equal
to the last bit. So every year starts from a guess, and each runs on into the next year until it
ends a month in the state that it finds there. What is left is exactly the plain loop's result.
"""

from collections.abc import Callable

import numpy as np

from raingen_r.core.arrays import Floats, Ints

# From a month (1 to 12), states (size, lanes) and drivers (width, lanes): new states, and values.
type Step = Callable[[int, Floats, Floats], tuple[Floats, Floats]]


def sweep(
    step: Step, month: Ints, state: Floats, drivers: Floats, outputs: int
) -> tuple[Floats, Floats]:
    """Each day's values (realizations, days, outputs), and the last state.

    Args:
        step: Takes a month, the state (size, lanes) and today's drivers (width, lanes), and gives
            the new state and the values (outputs, lanes). It must treat each lane on its own.
        month: Each day's.
        state: (realizations, size), before the first day.
        drivers: (realizations, days, width): what else decides a day, such as its noise.
        outputs: How many values a day has.

    Examples:
        >>> def step(month, state, today):
        ...     return state / 2 + today, state / 2 + today
        >>> start, drivers = np.zeros((1, 1)), np.ones((1, 3, 1))
        >>> values, _ = rg.toolkit.sweep(step, np.full(3, 1), start, drivers, outputs=1)
        >>> values.ravel().tolist()
        [1.0, 1.5, 1.75]
    """
    realizations, days, width = drivers.shape
    # A piece is a month of the run, or the part of one that lies in it.
    edges = np.flatnonzero(np.diff(month, prepend=0, append=0))
    pieces = len(edges) - 1
    drivers, values = drivers.reshape(-1, width), np.empty((realizations * days, outputs))
    # A last year of a month or two would mostly be run twice, so it gets no start of its own.
    starts = np.arange(0, max(pieces - 2, 1), 12)
    before = np.full((pieces + 1, *state.shape), np.nan)
    before[starts] = state

    # The lanes are whole years apart, so they are always in the same month.
    realization, piece = (grid.ravel() for grid in np.meshgrid(np.arange(realizations), starts))
    while len(piece):
        first, length = realization * days + edges[piece], edges[piece + 1] - edges[piece]
        current, shortest = int(month[edges[piece[0]]]), length.min()
        lanes = before[piece, realization].T.copy()
        for day in range(length.max()):
            running = slice(None) if day < shortest else length > day
            rows = first[running] + day
            today = drivers.take(rows, axis=0).T.copy()
            lanes[:, running], values.T[:, rows] = step(current, lanes[:, running], today)
        piece = piece + 1
        going_on = (before[piece, realization] != lanes.T).any(axis=1) & (piece < pieces)
        before[piece, realization] = lanes.T
        realization, piece = realization[going_on], piece[going_on]
    return values.reshape(realizations, days, outputs), before[-1].copy()
