"""The sub-daily model of a design table: its gauges, its record, and its refits."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.core.progress import show_progress
from raingen_r.fitting.storage import load_conditioned
from raingen_r.fitting.subdaily import Subdaily
from raingen_r.records.clocks import clock_time
from raingen_r.records.steps import Steps
from raingen_r.records.timeline import duration_name
from raingen_r.simulation.conditioned import ConditionedRecipe
from raingen_r.simulation.subdaily import Splitter, for_stations
from raingen_r.simulation.suitability import compare_days
from raingen_r.studies.design.events import Tally
from raingen_r.studies.design.intervals import Refits
from raingen_r.studies.design.sliding import SlidingTally

_REFITS = 32
# It is fixed, so that a user's seed does not move the interval.
_SEED = 20
# Whole years are resampled if the record has so many, and else spans of a quarter of a year.
_LEAST_YEARS, _YEAR, _QUARTER = 5, 365, 91


@dataclass(frozen=True)
class Pattern:
    recipe: ConditionedRecipe
    # As the user gave them.
    gauges: Mapping[str, str] | None
    # Those of the table, in days.
    durations: tuple[float, ...] = ()

    @classmethod
    def of(cls, given: object, gauges: Mapping[str, str] | None) -> Self:
        if isinstance(given, str | os.PathLike):
            return cls(load_conditioned(given, "subdaily").recipe(), gauges)
        if not isinstance(given, Subdaily):
            raise InputError(
                "subdaily takes a model from rg.fit_subdaily, or its file, not a "
                f"{type(given).__name__}."
            )
        return cls(given.contents.recipe(), gauges)

    @property
    def steps(self) -> Steps:
        steps: Steps = self._fitted.steps
        return steps

    @property
    def years(self) -> float:
        """Of days that are whole at every gauge."""
        record = self.steps.record
        return float(np.isfinite(record.rain).all(axis=1).sum() / record.days.days_per_year)

    @property
    def changes_bursts(self) -> bool:
        return bool((self._fitted.bursts != 1).any())

    def gauges_of(self, stations: tuple[str, ...]) -> list[str]:
        fitted: Any = for_stations(self.recipe, stations, self.gauges).fitted
        return list(fitted.gauges.values())

    def compare(self, tally: Tally, stations: tuple[str, ...], rain: Floats) -> None:
        """Hold the `rain` (days, stations) of the `tally`'s stations against their gauges'."""
        gauges = dict(zip(tally.stations, self.gauges_of(tally.stations), strict=True))
        own = {name: gauges[name] for name in stations if name in gauges}
        compare_days(self.steps.record, own, rain[:, [stations.index(name) for name in own]])

    def tally(self, daily: Tally, generator: str) -> SlidingTally:
        """Of the same stations and years as the `daily` one, whose days that `generator` makes."""
        stations, weights = daily.stations, daily.weights
        for message in self.recipe.warnings:
            log.warn(f"The sub-daily record: {message}")
        gauges = self.gauges_of(stations)
        if weights is not None and len(set(gauges)) < len(gauges):
            weights = None
            log.warn(
                "Several stations take their hours from one gauge, and so have their bursts at the "
                "same time. Their areal mean would be too severe, and is given for fixed days only."
            )
        splitter = self._splitter(self.recipe, generator, stations)
        return SlidingTally(
            stations, weights, self.durations, daily.rule, daily.years,
            splitter=splitter, day_start=self.steps.day_start,
        )  # fmt: skip

    def refitted(self, tally: SlidingTally, generator: str) -> Refits:
        """With refits to resampled years, which show how well the record fixes the model."""
        splitters = (self._splitter(one, generator, tally.stations) for one in self._refits)
        return Refits([replace(tally, splitter=one) for one in splitters], len(_spans(self.steps)))

    def observed(self, tally: SlidingTally) -> Floats:
        """The severities (series, durations, years) of each station's gauge."""
        record = self.steps.record
        columns = [record.stations.index(gauge) for gauge in self.gauges_of(tally.stations)]
        whole = tally.years.days(tally.years.of(record.days), record.days.calendar)
        rain = np.full((len(columns), len(whole), tally.steps_per_day), np.nan)
        first = record.days.first - whole.first
        rain[:, first : first + len(record.days)] = self.steps.rain()[:, columns].swapaxes(0, 1)
        return tally.of_steps([rain], tally.years.period(whole))

    def in_words(self, stations: tuple[str, ...]) -> str:
        steps, gauges = self.steps, list(dict.fromkeys(self.gauges_of(stations)))
        return (
            f"Every duration slides, in steps of {duration_name(steps.step)}. The days begin at "
            f"{clock_time(steps.day_start)}, and are split as in "
            f"{count_of(max(round(self.years), 1), 'year')} of record at {some(gauges)}"
            f"{', with its bursts changed' * self.changes_bursts}."
        )

    def _splitter(
        self, recipe: ConditionedRecipe, generator: str, stations: tuple[str, ...]
    ) -> Splitter:
        # Its one warning is of the areal mean of stations that share a gauge, which is left out.
        with log.capture(silent=True):
            return Splitter.of(recipe, generator, stations, self.gauges)

    @property
    def _fitted(self) -> Any:
        return self.recipe.fitted

    @cached_property
    def _refits(self) -> list[ConditionedRecipe]:
        """A sample that has too little rain is passed over."""
        refit: Any = self.recipe.model.refit
        rng, refits = np.random.default_rng(_SEED), []
        for _ in show_progress(range(_REFITS), "Refitting the sub-daily model"):
            try:
                with log.capture(silent=True):
                    fitted = refit(self._fitted, _resampled(self.steps, rng))
            except InputError:
                continue
            refits.append(replace(self.recipe, fitted=fitted))
        if len(refits) < _REFITS / 2:
            raise InputError(
                "The sub-daily record is too short for a design table: most samples of it cannot "
                "be fitted, so its depths would have no interval. Five years or more are wanted."
            )
        return refits


def _spans(steps: Steps) -> list[range]:
    """The years, or quarters, that have a whole day, as positions among the record's days."""
    known = np.flatnonzero(np.isfinite(steps.record.rain).all(axis=1))
    length = _YEAR if len(known) >= _LEAST_YEARS * _YEAR else _QUARTER
    firsts = known[0] + length * np.unique((known - known[0]) // length)
    return [range(first, first + length) for first in firsts]


def _resampled(steps: Steps, rng: np.random.Generator) -> Steps:
    """A record of as many spans, drawn with replacement. Each keeps its time of year."""
    record, rain, spans = steps.record, steps.rain(), _spans(steps)
    pieces, filled = [], 0
    for at in np.sort(rng.integers(len(spans), size=len(spans))):
        first, stop = spans[at].start, spans[at].stop
        gap = round((first - filled) % record.days.days_per_year)
        pieces += [np.full((gap, *rain.shape[1:]), np.nan), rain[first:stop]]
        filled += gap + len(pieces[-1])
    sample = np.concatenate(pieces)
    days = Days(record.days.calendar, record.days.first, len(sample))
    wet = np.flatnonzero(sample > 0)
    totals = replace(record, days=days, rain=sample.sum(axis=2))
    return replace(steps, record=totals, positions=wet, amounts=sample.ravel()[wet])
