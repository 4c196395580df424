"""Long runs of a fit, of which only each year's most severe events are kept."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError
from raingen_r.core.executors import Cluster
from raingen_r.core.parallel import Workers, parallel_map, threaded_map
from raingen_r.core.progress import show_progress
from raingen_r.fitting.contents import Contents
from raingen_r.records.covariates import History
from raingen_r.simulation.plan import Plan
from raingen_r.studies.design.events import Tally

_LEAST_RUN_YEARS = 25
# The daily rain that is held at once by each thread: 32 MB.
STATION_DAYS = 2**22
# The station-years that a cluster's worker takes at a time: a few seconds of work.
_STATION_YEARS = 25_000


@dataclass(frozen=True)
class Runs:
    """The runs of a fit under one seed."""

    contents: Contents
    tally: Tally
    seed: int

    @property
    def years_each(self) -> int:
        """The record's years a whole number of times, so that its covariates count equally."""
        own = len(self.contents.record.days.years)
        return own * -(-_LEAST_RUN_YEARS // own)

    def count(self, years: int) -> int:
        """The realizations that make up at least so many years."""
        return -(-years // self.years_each)

    def central(self, years: int, workers: Workers) -> NDArray[Any]:
        """`simulated` for the fit's own estimates: on this machine's threads, or on a cluster."""
        own, realizations = self.contents.parameter_sets, range(self.count(years))
        if not isinstance(workers, Cluster):
            return self.simulated(own, realizations)
        step = self.count(max(_STATION_YEARS // len(self.contents.record.stations), 1))
        spans = [realizations[at : at + step] for at in realizations[::step]]
        simulate = partial(self.without_replicates().simulated, own)
        return np.concatenate(parallel_map(simulate, spans, "Simulating", workers), axis=-1)

    def without_replicates(self) -> "Runs":
        """All that a worker needs, beside the one set of parameters that it simulates."""
        return replace(self, contents=replace(self.contents, bootstrap=None))

    def simulated(self, parameter_sets: tuple[Any, ...], realizations: range) -> NDArray[Any]:
        """Severities (series, events, years), in single precision to save memory."""
        record = self.contents.record
        member = replace(self.contents, parameter_sets=parameter_sets, bootstrap=None)
        # The first year only leads into the events of the second.
        days = Days.of_years(record.days.years.start, self.years_each + 1, record.days.calendar)
        history = History(record.days, record.covariates, repeat_trends=True)
        plan = Plan(member.parts(), days, history, self.seed)
        step = max(STATION_DAYS // (len(days) * len(record.stations)), 1)
        pieces = [realizations[at : at + step] for at in range(0, len(realizations), step)]

        def severities(piece: range) -> NDArray[Any]:
            rain = plan.rain(piece)
            if np.isnan(rain[0]).any():
                raise InputError(
                    "This fit simulates one season only, and return periods need whole years. "
                    'Fit it with season="all".'
                )
            return self.tally.of(rain.mT, days)[..., 1:].astype(np.float32)

        kept = list(show_progress(threaded_map(severities, pieces), "Simulating", len(pieces)))
        return np.concatenate(kept, axis=2).reshape(*kept[0].shape[:2], -1)
