"""Months by their order and their lengths, whatever they are called."""

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Ints
from raingen_r.io.names import month_named
from raingen_r.records.dates import existing_dates

_LENGTHS = np.array([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# Twelve months in turn, from January, from February, and so on.
_TURNS = (np.arange(12)[:, None] + np.arange(12)) % 12 + 1


def turn_of_names(named: list[int]) -> Ints | None:
    """Twelve months in turn, if most of those `named` are in their places among them."""
    fitting = (turn for turn in _TURNS if len(named) == 12 and np.sum(turn == named) > 6)
    return next(fitting, None)


def turns_of_lengths(days: Ints, used: Bools) -> list[Ints]:
    """The turns of twelve columns in which no `used` cell (rows, 12) lies past its month's end."""
    return [turn for turn in _TURNS if not used[days[:, None] > _LENGTHS[turn]].any()]


def months_of_words(words: list[str], each: Ints, year: Ints, day: Ints) -> Ints | None:
    """The month of each row, whose word is `words[each]`, if names or their order settle them.

    The order does if just one reading lets each month's days run on into the next's.
    """
    named = np.array([month_named(word) for word in words])
    if not 1 < len(words) <= 12 or len(each) < 12:
        return None
    rows = np.arange(len(each))
    if np.mean(np.diff(day) < 0) > 0.5:
        rows = rows[::-1]
    # The fullest year shows the order best, since another may lack a month.
    fullest = pd.Series(each[rows]).groupby(year[rows]).transform("nunique").argmax()
    order = pd.unique(np.roll(each[rows], -fullest))
    if (turn := turn_of_names(named[order].tolist())) is not None:
        return np.asarray(turn[np.argsort(order)][each])
    ends = np.flatnonzero(np.diff(each[rows]))
    last, first = rows[ends], rows[ends + 1]
    daily = np.isin(np.delete(np.diff(day[rows]), ends), (0, 1)).sum() > max(20, 0.85 * len(rows))
    merits = {}
    for months in _TURNS[:, np.argsort(order)]:
        before, after = (
            existing_dates("standard", year[at], months[each[at]], day[at])[0]
            for at in (last, first)
        )
        steps = after - before
        onward, close = (steps > 0) & (steps < 200), (steps > 0) & (steps < 28)
        # A slip of the keyboard would pass for a month that lies far from both its neighbours.
        if len(np.union1d(each[last][close], each[first][close])) == len(words):
            unbroken = daily and (steps[close] == 1).all()
            merits[tuple(months)] = onward.sum(), unbroken, np.sum(months == named)
    best = [months for months in merits if merits[months] == max(merits.values())]
    return np.array(best[0])[each] if len(best) == 1 else None
