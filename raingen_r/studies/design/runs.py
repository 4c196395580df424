"""Long runs of a fit, of which only each year's most severe events are kept."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.parallel import Workers, parallel_map, threaded_map
from raingen_r.core.progress import show_progress
from raingen_r.fitting.contents import Contents
from raingen_r.simulation.plan import Plan
from raingen_r.studies.design.events import Run, Tally
from raingen_r.studies.design.held import Held

_LEAST_RUN_YEARS = 25
# The daily rain that is held at once by each thread: 32 MB.
STATION_DAYS = 2**22

# Parameters, laid out like a fit's own, the realizations to simulate with them, and what to keep.
type Task = tuple[tuple[Any, ...], range, Tally]


@dataclass(frozen=True)
class Runs:
    """The runs of a fit under one seed."""

    contents: Contents
    tally: Tally
    seed: int
    held: Held = field(default_factory=Held)

    @property
    def years_each(self) -> int:
        """The record's years a whole number of times, so that its covariates count equally."""
        own = len(self.contents.record.days.years)
        return own * -(-_LEAST_RUN_YEARS // own)

    @property
    def days(self) -> Days:
        """Those of a realization. Its first year only leads into the events of the second."""
        days = self.contents.record.days
        years = range(days.years.start, days.years.start + self.years_each + 1)
        return self.tally.years.days(years, days.calendar)

    def count(self, years: int) -> int:
        """The realizations that make up at least so many years."""
        return -(-years // self.years_each)

    def of_ensemble(self, years: int, workers: Workers) -> NDArray[Any]:
        """The severities (series, events, years) of the fit's ensemble, with its uncertainty."""
        members, count = self.contents.members(), self.count(years)
        tasks = [
            (own, range(at, count, len(members)), self.tally)
            for at, own in enumerate(members[:count])
        ]
        found = self.of_each(tasks, "Simulating", workers)
        joined = np.empty((*found[0].shape[:2], count, self.years_each), np.float32)
        for at, own in enumerate(found):
            joined[:, :, at :: len(members)] = own.reshape(*own.shape[:2], -1, self.years_each)
        return joined.reshape(*joined.shape[:2], -1)

    def of_each(self, tasks: Sequence[Task], label: str, workers: Workers) -> list[NDArray[Any]]:
        """Each task's severities (series, events, years): on threads here, or in `workers`."""
        step = max(STATION_DAYS // (len(self.days) * len(self.tally.stations)), 1)
        by_task = [
            [(own, rows[at : at + step], tally) for at in range(0, len(rows), step)]
            for own, rows, tally in tasks
        ]
        pieces = [piece for own in by_task for piece in own]
        # A worker needs none of the replicates but its own.
        simulate = replace(self, contents=self.contents.central())._severities
        if workers not in (None, 1):
            found = iter(parallel_map(simulate, pieces, label, workers))
        else:
            found = iter(list(show_progress(threaded_map(simulate, pieces), label, len(pieces))))
        return [np.concatenate([next(found) for _ in own], axis=-1) for own in by_task]

    def year(self, position: int) -> tuple[Floats, Days]:
        """The rain (stations, steps) of a year of `of_ensemble`, and of the years on each side."""
        realization, year = divmod(position, self.years_each)
        first, calendar = self.tally.years.of(self.days).start + year, self.days.calendar
        wanted = self.tally.years.days(range(first, first + 3), calendar)
        days = Days(calendar, self.days.first, wanted.first + len(wanted) - self.days.first)
        run = Run(self.days, self.seed, range(realization, realization + 1))
        rain = self._plan(self.contents, days).rain(run.realizations)
        return self.tally.in_steps(rain[0, -len(wanted) :].T, wanted, run), wanted

    def of_record_climate(self, years: int, workers: Workers) -> NDArray[Any]:
        """As `of_ensemble`, with nothing held and no scenario. The record is a sample of these."""
        runs = replace(self, contents=replace(self.contents, scenario=None), held=Held())
        return runs.of_ensemble(years, workers)

    def without_effect(self) -> list[str]:
        """The held covariates whose value changes nothing, since the fit kept no term in them."""
        central, record = replace(self.contents.central(), scenario=None), self.contents.record
        days = Days.of_years(record.days.years.start, 10, record.days.calendar)

        def rain_at(name: str, level: float) -> Floats:
            runs = replace(self, held=Held(self.held.levels | {name: level}))
            return runs._plan(central, days).rain(range(1))

        def has_effect(name: str) -> bool:
            ends = np.nanmin(record.covariates[name]), np.nanmax(record.covariates[name])
            low, high = (rain_at(name, end) for end in ends)
            return not np.array_equal(low, high, equal_nan=True)

        return [name for name in self.held.levels if not has_effect(name)]

    def _severities(self, task: Task) -> NDArray[Any]:
        """In single precision, to save memory."""
        (parameter_sets, realizations, tally), days = task, self.days
        plan = self._plan(replace(self.contents, parameter_sets=parameter_sets), days)
        run = Run(days, self.seed, realizations)
        found = tally.of_run(plan.rain(realizations).mT, days, run)[..., 1:].astype(np.float32)
        return found.reshape(*found.shape[:2], -1)

    def _plan(self, contents: Contents, days: Days) -> Plan:
        return Plan(contents.parts(), days, self.held.history(contents.record), self.seed)
