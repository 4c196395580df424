"""A record as a table of wet and dry spells, gaps and all.

Spells that no gap touches are a biased sample, since long ones are touched more often. So the gaps
are filled many times over, from the season's Markov chain given the days on both sides, and each
filling's spells count for a share. No amount is ever filled in.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.models.chains import two_state_chain
from raingen_r.stats.spells import spells

_FILLINGS = 32
# A day further ahead than this says nothing of a missing one.
_MEMORY_DAYS = 30
# Missing days put after the record, for its last spell to end in.
_DAYS_AFTER = 730


@dataclass(frozen=True)
class Spells:
    """The spells that begin on an observed day, in every filling. One value a spell."""

    # The position in the record of the first day, and its month.
    start: Ints
    month: Ints
    wet: Bools
    length: Ints
    # The length of the spell of the other kind just before, or 0.
    previous: Ints
    weight: Floats
    # No gap touches the spell, or either of the two. True in the first filling only.
    complete: Bools
    pair_complete: Bools

    def __getitem__(self, chosen: Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def no_longer_than(self, *, dry: int, wet: int) -> Self:
        """The spells, with the filled ones cut to so many days."""
        most = np.where(self.wet, [[wet], [dry]], [[dry], [wet]])
        length, previous = np.minimum([self.length, self.previous], most)
        return replace(
            self, length=length, previous=previous, complete=self.complete & (length == self.length)
        )

    def by_month(self) -> Floats:
        """The number (12,) that begin in each month."""
        return np.bincount(self.month - 1, self.weight, minlength=12).astype(np.float64)

    def counts(self) -> Floats:
        """The number (length,) of 1 day, 2 days and so on."""
        return np.bincount(self.length - 1, self.weight).astype(np.float64)

    def pair_counts(self) -> Floats:
        """The number (previous length, length) of pairs of successive spells."""
        counts = np.zeros((int(self.previous.max(initial=1)) + 1, int(self.length.max())))
        np.add.at(counts, (self.previous, self.length - 1), self.weight)
        return counts[1:]

    def amounts(self, rain: Floats, length: int) -> Floats:
        """The rain (spells, length) of the spells of one length."""
        days: Floats = rain[self.start[self.length == length, None] + np.arange(length)]
        return days


def spells_of(state: Floats, days: Days, season_of_month: Ints, *, cut: bool) -> Spells:
    """The spells of days that are wet (1), dry (0) or missing (NaN).

    If `cut`, a spell ends with its season, and what is left of it is a spell of the next.
    """
    fillings = _FILLINGS if np.isnan(state).any() else 1
    state = np.pad(state, (_MEMORY_DAYS, _DAYS_AFTER), constant_values=np.nan)
    month = Days(days.calendar, days.first - _MEMORY_DAYS, len(state)).month
    season = season_of_month[month]
    wet = _fill_gaps(state, season, fillings)

    edges, length = spells(wet, np.flatnonzero(np.diff(season)) + 1 if cut else None)
    filling, start = np.divmod(edges, len(state))
    kind = wet[filling, start]
    previous = np.roll(length, 1) * (np.roll(kind, 1) != kind)

    missing = np.isnan(state)
    gaps_before = np.concatenate([[0], np.cumsum(missing), [missing.sum()]])
    gaps_to_end = gaps_before[start + length + 1]

    def untouched_from(first: Ints) -> Bools:
        untouched: Bools = (filling == 0) & (gaps_before[np.maximum(first - 1, 0)] == gaps_to_end)
        return untouched

    found = Spells(
        start=start - _MEMORY_DAYS,
        month=month[start],
        wet=kind,
        length=length,
        previous=previous,
        weight=np.full(len(start), 1 / fillings),
        complete=untouched_from(start),
        pair_complete=untouched_from(start - previous) & (previous > 0),
    )
    return found[~missing[start]]


def _fill_gaps(state: Floats, season: Ints, fillings: int) -> Bools:
    """Wet days (fillings, days) that agree with every observed day."""
    after_dry, after_wet = (_chance_of_rain(state, season, yesterday) for yesterday in (0, 1))
    # The chance that a day is wet, judged from that day and later ones alone.
    evidence = np.nan_to_num(state, nan=0.5)
    gaps = np.flatnonzero(np.isnan(state[:-1]))
    for _ in range(_MEMORY_DAYS):
        ahead = evidence[gaps + 1]
        if_dry, if_wet = (
            chance[gaps + 1] * ahead + (1 - chance[gaps + 1]) * (1 - ahead)
            for chance in (after_dry, after_wet)
        )
        evidence[gaps] = if_wet / (if_wet + if_dry)
    # Seeded, so that a fit is a function of the record.
    noise = np.random.default_rng(0).random((fillings, len(state)))
    wet_if_dry, wet_if_wet = (
        noise < chance * evidence / (chance * evidence + (1 - chance) * (1 - evidence))
        for chance in (after_dry, after_wet)
    )
    return two_state_chain(wet_if_dry, wet_if_wet, np.zeros(fillings, dtype=np.bool_))


def _chance_of_rain(state: Floats, season: Ints, yesterday: int) -> Floats:
    """For each day, its season's chance of rain after a day in the state `yesterday`."""
    cases = np.flatnonzero((state[:-1] == yesterday) & np.isfinite(state[1:])) + 1
    # One case at the whole year's rate keeps every chance strictly between 0 and 1.
    overall = (state[cases].sum() + 0.5) / (len(cases) + 1)
    wet = np.bincount(season[cases], state[cases], minlength=12) + overall
    chance: Floats = (wet / (np.bincount(season[cases], minlength=12) + 1))[season]
    return chance
