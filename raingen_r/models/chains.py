"""What lets a simulator's plain equations run on all days at once, with no loop over them."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Floats, Ints

# A day waits for its yesterday to be worked out again, but in no longer a queue than this.
_LONGEST_QUEUE = 16


def two_state_chain(wet_if_dry: Bools, wet_if_wet: Bools, wet_before: Bools) -> Bools:
    """The wet days (realizations, days), given what each day is after a dry and after a wet day.

    Where the two agree, the day forgets the past. Any other day copies yesterday or flips it.
    With the flips so far taken out, each day sets the state, clears it or passes it on. The carry
    of a binary addition does the same, so one sum of two long integers runs every day at once.

    Args:
        wet_if_dry: (realizations, days): whether the day is wet if yesterday was dry.
        wet_if_wet: The same, if yesterday was wet.
        wet_before: (realizations,): the day before the first.

    Examples:
        >>> u = np.array([[0.1, 0.5, 0.9, 0.5]])
        >>> rg.toolkit.two_state_chain(u < 0.2, u < 0.7, np.array([False])).tolist()
        [[True, True, False, False]]
    """
    forgets, wet = wet_if_dry == wet_if_wet, wet_if_dry.copy()
    forgets[:, 0] = True
    wet[:, 0] = np.where(wet_before, wet_if_wet[:, 0], wet_if_dry[:, 0])
    flips = wet_if_dry > wet_if_wet
    parity = np.logical_xor.accumulate(flips, axis=1) if flips.any() else flips
    sets, passes = _as_integer((wet ^ parity) & forgets), _as_integer(~forgets)
    carries = ((2 * sets + passes) ^ passes) >> 1
    octets = np.frombuffer(carries.to_bytes(wet.size // 8 + 1, "little"), np.uint8)
    state = np.unpackbits(octets, count=wet.size, bitorder="little").view(np.bool_)
    return state.reshape(wet.shape) ^ parity


def days_before[T: np.generic](states: NDArray[T], start: NDArray[T]) -> NDArray[T]:
    """Each day's yesterday, for states (realizations, days, ...) that follow `start`.

    Examples:
        >>> rg.toolkit.days_before(np.array([[1, 2, 3]]), start=np.array([0])).tolist()
        [[0, 1, 2]]
    """
    return np.concatenate([start[:, None], states[:, :-1]], axis=1)


def on_days(chosen: Bools, function: Callable[..., Floats], *arguments: NDArray[Any]) -> Floats:
    """`function` of the arguments on the `chosen` days, such as the wet ones, and 0 on the others.

    The arguments broadcast to `chosen`. The function gets them as vectors of the chosen days alone.

    Examples:
        >>> rg.toolkit.on_days(np.array([True, False]), np.sqrt, np.array([4.0, 9.0])).tolist()
        [2.0, 0.0]
    """
    values = np.zeros(chosen.shape)
    if len(days := np.flatnonzero(chosen)):
        own = (np.broadcast_to(argument, chosen.shape).take(days) for argument in arguments)
        values.ravel()[days] = function(*own)
    return values


def along_spells(
    wet: Bools,
    start: Floats,
    first_day: Callable[..., Floats],
    later_day: Callable[..., Floats],
    period: Ints,
    noise: Floats,
) -> Floats:
    """The rain (realizations, days) of known `wet` days, when it depends on yesterday's.

    All the spells' first days are worked out at once, as `first_day(period, *uniforms)`. Then come
    all their second days, as `later_day(period, yesterday, *uniforms)`, and so on. `start` is the
    rain before the first day, `period` is (days,), and `noise` is (realizations, days, uniforms).
    """
    # A position counts along rows that begin with `start`, which is never itself worked out.
    days, noise = len(period), noise.reshape(-1, noise.shape[2])
    rain, goes_on = np.zeros((len(wet), days + 1)), np.zeros((len(wet), days + 1), np.bool_)
    rain[:, 0], goes_on[:, :-1] = start, wet
    row, day = np.divmod(first := np.flatnonzero(wet & ~days_before(wet, start > 0)), days)
    if len(first):
        rain.put(first + row + 1, first_day(period[day], *noise.take(first, axis=0).T))
    done = np.concatenate([np.flatnonzero(start) * (days + 1), first + row + 1])
    while len(done := done[goes_on.take(done)]):
        row, day = np.divmod(done, days + 1)
        uniforms = noise.take(done - row, axis=0).T
        rain.put(done + 1, later_day(period[day], rain.take(done), *uniforms))
        done += 1
    return rain[:, 1:]


def by_period(functions: Sequence[Callable[..., NDArray[Any]]]) -> Callable[..., NDArray[Any]]:
    """One function for each month or season, as a single one that is also told each day's period.

    It takes the periods (days,), counted from 0, and then the functions' arguments (days, ...).

    Examples:
        >>> seasonal = rg.toolkit.by_period([np.negative, np.sqrt])
        >>> seasonal(np.array([1, 0]), np.array([4.0, 9.0])).tolist()
        [2.0, -9.0]
    """

    def function(period: Ints, *arguments: NDArray[Any]) -> NDArray[Any]:
        order = period.astype(np.int8).argsort(kind="stable")
        in_order = [argument.take(order, axis=0) for argument in arguments]
        edges = [0, *np.bincount(period, minlength=len(functions)).cumsum().tolist()]
        parts = [
            own(*(argument[first:end] for argument in in_order))
            for own, (first, end) in zip(functions, pairwise(edges), strict=True)
            if end > first
        ]
        values = np.empty_like(parts[0], shape=(len(period), *parts[0].shape[1:]))
        values[order] = np.concatenate(parts)
        return values

    return function


def _as_integer(bits: Bools) -> int:
    """The first day of the first realization is the lowest bit."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")


def markov_chain[T: np.generic](
    step: Callable[..., NDArray[T]], start: NDArray[T], *drivers: NDArray[Any]
) -> NDArray[T]:
    """The states (realizations, days, ...) that `step(yesterday, *drivers)` gives, day after day.

    The chain must forget its past. Chains that are driven by the same noise soon meet, and then
    stay together. So every day is first taken to follow a dry day, and only the days whose
    yesterday proves to be another are worked out again, until none is left. The result is exactly
    that of a loop over the days. The number of passes is the longest time that a change takes to
    die out, not the number of days.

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
