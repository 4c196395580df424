"""Each year's most severe events in an ensemble that exists already, read a part at a time."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.progress import show_progress
from raingen_r.evaluation.source import Source
from raingen_r.stats.extremes import season_coverage
from raingen_r.studies.design.events import DROUGHTS, Run, Tally
from raingen_r.studies.design.runs import STATION_DAYS

# The years before a part that its first year's events reach back to.
_LEAD_YEARS = max(event.years for event in DROUGHTS)
_LEAST_PART_YEARS = 10 * _LEAD_YEARS


def ensemble_severities(source: Source, tally: Tally, seed: int) -> NDArray[Any]:
    """(series, events, years of all the realizations), with NaN for a year that is not whole."""
    years, yearly = tally.years.of(source.days), 366 * len(tally.stations)
    span = min(max(STATION_DAYS // yearly, _LEAST_PART_YEARS), len(years))
    chunks = source.array.chunks
    rows = max(chunks[0]) if chunks and len(chunks[1]) == 1 else STATION_DAYS // (span * yearly)
    rows = int(np.clip(rows, 1, max(2 * STATION_DAYS // (span * yearly), 1)))
    shape = len(tally.names), len(tally.events)
    kept = np.empty((*shape, source.realizations, len(years)), np.float32)
    parts = list(product(range(0, source.realizations, rows), range(0, len(years), span)))
    for row, first in show_progress(parts, "Reading the ensemble"):
        lead, members = min(first, _LEAD_YEARS), slice(row, row + rows)
        # A storm at the part's end may belong to the year after it.
        own = years[first - lead : first + span + 1]
        days = tally.years.days(own, source.days.calendar)
        run = Run(source.days, seed, range(source.realizations)[members])
        found = tally.of_run(source.rain(members, days), days, run)
        kept[:, :, members, first : first + span] = found[..., lead : lead + span]
    year = tally.years.period(tally.years.days(years, source.days.calendar))
    day = np.arange(len(year.days)) + year.days.first - source.days.first
    spanned = np.where((day >= 0) & (day < len(source.days)), 0.0, np.nan)
    season = season_coverage(spanned, year, tally.years.months)
    kept[:, : len(tally.durations), :, season < 1] = np.nan
    kept[:, len(tally.durations) :, :, year.coverage(spanned) < 1] = np.nan
    return kept.reshape(*shape, -1)


def ensemble_year(source: Source, tally: Tally, seed: int, position: int) -> tuple[Floats, Days]:
    """The rain (stations, steps) of a year of `ensemble_severities`, and of those on each side."""
    years = tally.years.of(source.days)
    realization, at = divmod(position, len(years))
    days = tally.years.days(range(years[at] - 1, years[at] + 2), source.days.calendar)
    rain = source.rain(slice(realization, realization + 1), days)[0]
    run = Run(source.days, seed, range(realization, realization + 1))
    return tally.in_steps(rain, days, run), days
