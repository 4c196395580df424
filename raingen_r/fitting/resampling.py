"""A record drawn again by whole years, with all its stations and covariates together."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Calendar, Days, day_numbers
from raingen_r.core.record import Record

# A year of the record, as the runs of days that it consists of.
type Year = tuple[slice, ...]


def years_of(record: Record) -> list[Year]:
    """The years that hold an observation. They run from December, so as to keep winters whole.

    The two ends of the record count as one year if they have no date in common, as when it runs
    from a January to a December.
    """
    days = record.days
    edges = [0, *(np.flatnonzero(np.diff(days.season_year)) + 1).tolist(), len(days)]
    years: list[Year] = [(slice(a, b),) for a, b in pairwise(edges)]
    first, last = ((days.month[at] % 12, days.day[at]) for at in (0, -1))
    if last < first:
        years[0] += years.pop()
    observed = np.isfinite(record.rain).any(axis=1)
    return [year for year in years if any(observed[run].any() for run in year)]


def resampled(record: Record, generator: np.random.Generator) -> Record:
    """As many years as the record has, drawn with replacement.

    A missing year follows each, so that no lag or spell joins days that were not neighbours. Each
    day keeps its month and day, and a leap year goes to a leap year.
    """
    years = years_of(record)
    drawn = [run for at in generator.integers(len(years), size=len(years)) for run in years[at]]
    starts = _new_starts(record.days, drawn)
    stop = max(start + run.stop - run.start for start, run in zip(starts, drawn, strict=True))
    days = Days(record.days.calendar, min(starts), stop - min(starts))

    def moved(values: Floats) -> Floats:
        new = np.full((len(days), *values.shape[1:]), np.nan)
        for start, run in zip(starts, drawn, strict=True):
            new[start - days.first :][: run.stop - run.start] = values[run]
        return new

    covariates = {name: moved(values) for name, values in record.covariates.items()}
    return replace(record, days=days, rain=moved(record.rain), covariates=covariates)


def _new_starts(days: Days, runs: list[slice]) -> list[int]:
    """For each run of `days`, the number of its first day in a year of the same length."""
    own = [_bounds(days.calendar, int(days.season_year[run.start])) for run in runs]
    starts: dict[int, int] = {}
    year = days.years.start
    while len(starts) < len(runs):
        slot = _bounds(days.calendar, year)
        fitting = (at for at, old in enumerate(own) if at not in starts and len(old) == len(slot))
        if (at := next(fitting, None)) is not None:
            starts[at] = days.first + runs[at].start - own[at].start + slot.start
            year += 1
        year += 1
    return [starts[at] for at in range(len(runs))]


def _bounds(calendar: Calendar, year: int) -> range:
    """The numbers of the days from the December before `year` to its November."""
    return range(*day_numbers(calendar, [year - 1, year], 12, 1).tolist())
