"""Months by their order and their lengths, whatever they are called."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raingen_r.core.arrays import Ints
from raingen_r.io.names import month_named
from raingen_r.records.dates import existing_dates

_LENGTHS = np.array([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
# Twelve months in turn, from January, from February, and so on.
_TURNS = (np.arange(12)[:, None] + np.arange(12)) % 12 + 1


def _turns(named: Ints, reached: Ints) -> list[Ints]:
    """The ways to number months that stand in turn, and have `reached` certain days.

    No month may have passed its end. If most are `named`, the names must agree too.
    """
    turns = _TURNS[:, : len(named)]
    fitting = reached <= _LENGTHS[turns]
    if 2 * np.count_nonzero(named) > len(named):
        fitting &= (turns == named) | (named == 0)
    return list(turns[fitting.all(axis=1)])


def _best(readings: list[Ints], merits: list[Any]) -> Ints | None:
    """The reading with the most merit, unless another has as much."""
    best = [reading for reading, own in zip(readings, merits, strict=True) if own == max(merits)]
    return best[0] if len(best) == 1 else None


def months_of_headings(headings: list[str], reached: Ints) -> Ints | None:
    """The months of twelve columns, if that is settled. In any order, eleven settle the twelfth."""
    named = np.array([month_named(text) for text in headings])
    if len(lacking := np.setdiff1d(_TURNS[0], named)) == 1 and 0 in named:
        return np.where(named, named, lacking)
    turns = _turns(named, reached)
    # January's name is enough. Another needs a second sign, since Finland's "mar" is November.
    merits = [(1 in t[t == named], max(np.sum(t == named) + (t[0] == 1), 1)) for t in turns]
    return _best(turns, merits)


def months_of_words(texts: NDArray[Any], year: Ints, day: Ints) -> Ints | None:
    """The month of each row, whose word is among `texts`, if that is settled.

    Of several readings, it is the one that best lets each month's days run on into the next's.
    """
    rows, words = pd.factorize(texts)
    if not 1 < len(words) <= 12 or len(rows) < 12:
        return None
    onward = slice(None, None, -1 if np.mean(np.diff(day) < 0) > 0.5 else 1)
    each, year, day = rows[onward], year[onward], day[onward]
    ends = np.flatnonzero((np.diff(each) != 0) & (np.diff(day) < 0))
    # A slip of the keyboard is a word at which no month begins or ends.
    if len(np.union1d(each[ends], each[ends + 1])) < len(words):
        return None
    # The fullest year shows the order of twelve best, since another may lack a month.
    fullest = pd.Series(each).groupby(year).transform("nunique").argmax()
    order = pd.unique(np.roll(each, -fullest) if len(words) == 12 else each)
    named = np.array([month_named(word) for word in words])
    reached = pd.Series(day).groupby(each).max().to_numpy()
    daily = np.isin(np.diff(day), (0, 1)).sum() > max(20, 0.85 * len(day))

    def merit(months: Ints) -> tuple[object, ...]:
        last, first = (
            existing_dates("standard", year[at], months[each[at]], day[at])[0]
            for at in (ends, ends + 1)
        )
        steps = (first - last)[(first > last) & (first < last + 200)]
        return len(steps), daily and (steps[steps < 28] == 1).all(), np.sum(months == named)

    readings = [turn[np.argsort(order)] for turn in _turns(named[order], reached[order])]
    best = _best(readings, list(map(merit, readings)))
    return None if best is None else best[rows]
