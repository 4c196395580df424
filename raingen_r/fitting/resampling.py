"""A record drawn again by whole years, with all its stations and covariates together."""

from dataclasses import replace
from itertools import batched, pairwise

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Calendar, Days, day_numbers
from raingen_r.core.record import Record

# A year of the record, or a block of years, as the runs of days that it consists of.
type Year = tuple[slice, ...]

LEAST_BLOCKS = 5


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


def _blocks_of(years: list[Year], size: int) -> list[Year]:
    """Consecutive years in blocks of `size`, or of less if those would be too few."""
    blocks = []
    for block in batched(years, max(min(size, len(years) // LEAST_BLOCKS), 1)):
        runs: list[slice] = []
        for run in (run for year in block for run in year):
            joined = next((at for at, old in enumerate(runs) if old.stop == run.start), None)
            if joined is None:
                runs.append(run)
            else:
                runs[joined] = slice(runs[joined].start, run.stop)
        blocks.append(tuple(runs))
    return blocks


def resample_years(record: Record, generator: np.random.Generator, block_years: int = 1) -> Record:
    """As many blocks of years as the record has, drawn with replacement.

    A missing year follows each, so that no lag or spell joins days that were not neighbours. Each
    day keeps its month and day, and a leap year goes to a leap year.
    """
    years = _blocks_of(years_of(record), block_years)
    drawn = [run for at in generator.integers(len(years), size=len(years)) for run in years[at]]
    starts = _new_starts(record.days, drawn)
    stop = max(start + run.stop - run.start for start, run in zip(starts, drawn, strict=True))
    days = Days(record.days.calendar, min(starts), stop - min(starts))

    def move_years(values: Floats) -> Floats:
        new = np.full((len(days), *values.shape[1:]), np.nan)
        for start, run in zip(starts, drawn, strict=True):
            new[start - days.first :][: run.stop - run.start] = values[run]
        return new

    covariates = {name: move_years(values) for name, values in record.covariates.items()}
    return replace(record, days=days, rain=move_years(record.rain), covariates=covariates)


def _new_starts(days: Days, runs: list[slice]) -> list[int]:
    """For each run of `days`, the number of its first day among years of the same lengths."""
    spans = [range(days.season_year[run.start], days.season_year[run.stop - 1] + 1) for run in runs]
    starts: dict[int, int] = {}
    year = days.years.start
    while len(starts) < len(runs):
        for at in (at for at in range(len(runs)) if at not in starts):
            old, new = (
                _firsts(days.calendar, first, len(spans[at])) for first in (spans[at][0], year)
            )
            if np.ptp(new - old) == 0:
                starts[at] = days.first + runs[at].start + int(new[0] - old[0])
                year += len(spans[at])
                break
        year += 1
    return [starts[at] for at in range(len(runs))]


def _firsts(calendar: Calendar, year: int, count: int) -> Ints:
    """The numbers of the Decembers that begin `count` years from `year`, and of the next."""
    return day_numbers(calendar, np.arange(year - 1, year + count), 12, 1)
