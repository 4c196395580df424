"""Each year's largest totals in windows that slide by an hour or less, from days that are split."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.records.clocks import clock_time
from raingen_r.simulation.subdaily import Splitter
from raingen_r.stats.extremes import largest_totals, season_coverage
from raingen_r.stats.periods import Period
from raingen_r.stats.steps import sliding_maxima
from raingen_r.studies.design.durations import in_words
from raingen_r.studies.design.events import Event, Run, Tally


@dataclass(frozen=True, kw_only=True)
class SlidingTally(Tally):
    """It keeps storms alone, since the days tell all about droughts."""

    splitter: Splitter
    # The hour at which a day begins.
    day_start: float

    @property
    def steps_per_day(self) -> int:
        return self.splitter.simulator.steps_per_day

    @property
    def events(self) -> tuple[Event, ...]:
        lengths = {
            days: in_words(days).removesuffix("s").replace(" ", "-") for days in self.durations
        }
        return tuple(
            Event(f"largest {name} total", "mm", 1, days) for days, name in lengths.items()
        )

    def of_run(self, rain: Floats, days: Days, run: Run) -> Floats:
        year = self.years.period(days)
        found = [
            self.of_steps(self._blocks(own, days, run, realization), year)
            for own, realization in zip(rain, run.realizations, strict=True)
        ]
        return np.stack(found, axis=2)

    def moment(self, days: Days, step: int) -> str:
        day, hour = divmod(self.day_start + step * 24 / self.steps_per_day, 24)
        return f"{Days(days.calendar, days.first + int(day), 1).label(0)} {clock_time(hour)}"

    def in_steps(self, rain: Floats, days: Days, run: Run) -> Floats:
        blocks = self._blocks(rain, days, run, run.realizations[0])
        return np.concatenate(list(blocks), axis=1).reshape(len(rain), -1)

    def of_steps(self, blocks: Iterable[Floats], year: Period) -> Floats:
        """Severities (series, durations, years), from blocks of mm (stations, days, steps)."""
        months, found = self.years.months, []
        for by_duration in self._daily_maxima(blocks):
            coverage = season_coverage(by_duration[0], year, months)
            # A window that slides touches one day more than its length.
            found.append(
                [
                    largest_totals(totals, year, ceil(days) + 1, months, coverage)
                    for totals, days in zip(by_duration, self.durations, strict=True)
                ]
            )
        return np.array(found)

    def _daily_maxima(self, blocks: Iterable[Floats]) -> NDArray[Any]:
        """(series, durations, days): the largest total that ends in a day, in single precision."""
        widths, reach = list(map(self.width, self.durations)), ceil(self.durations[-1])
        before, found = np.zeros((len(self.names), reach, self.steps_per_day)), []
        for block in blocks:
            series = np.reshape(self.series(block.reshape(len(block), -1)), (-1, *block.shape[1:]))
            joined = np.concatenate([before, series], axis=1)
            found.append(sliding_maxima(joined, widths)[..., reach:].astype(np.float32))
            before = joined[:, -reach:]
        return np.concatenate(found, axis=-1).swapaxes(0, 1)

    def _blocks(self, rain: Floats, days: Days, run: Run, realization: int) -> Iterator[Floats]:
        """The steps that the whole run has on these `days`. They are missing outside it."""
        skipped = days.first - run.days.first
        first, stop = max(-skipped, 0), min(len(run.days) - skipped, len(days))
        if first:
            yield np.full((len(rain), first, self.steps_per_day), np.nan)
        own = days[first:stop], rain[:, first:stop].T
        for _, steps in self.splitter.blocks(*own, realization, run.seed, skipped + first):
            yield steps
        if stop < len(days):
            yield np.full((len(rain), len(days) - stop, self.steps_per_day), np.nan)
