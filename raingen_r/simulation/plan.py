"""A run of one or more simulators, carried out in blocks that fit the processor's cache."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache, partial
from typing import Any, Protocol

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.base import SPIN_UP_DAYS, Block, Simulator, StationarySimulator
from raingen_r.records.covariates import History
from raingen_r.simulation.noise import SCENARIO_STREAM, START_STREAM, Noise

# A block has at least so many days, in all its realizations together.
_LEAST_DAYS = 8 * 365
_KEPT_BYTES = 31 * 2**20

# Where a run has come to. By part and first realization, a simulator's state and its change's.
type States = dict[tuple[int, int], tuple[Any, Any]]


class Change(Protocol):
    """Something that acts on a simulator's rain, under the same rules as a `Simulator`."""

    @property
    def noise_width(self) -> int: ...

    def start(self, realizations: int) -> Any: ...

    def run(
        self, days: Days, rain: Floats, state: Any, noise: Floats, covariates: Floats
    ) -> tuple[Floats, Any]:
        """The changed rain (realizations, days, stations), and the state after the last day."""


class Simulators:
    """A simulator for each set of parameters, made when it is first needed."""

    def __init__(self, make: Callable[[Any], Simulator], parameter_sets: Sequence[Any]) -> None:
        self._make, self._parameter_sets = make, parameter_sets
        self._made: dict[int, Simulator] = {}

    def of(self, realization: int) -> Simulator:
        """The realizations take the sets in turn."""
        at = realization % len(self._parameter_sets)
        if at not in self._made:
            self._made[at] = self._make(self._parameter_sets[at])
        return self._made[at]

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process makes its own simulators, whose tables are large."""
        return Simulators, (self._make, self._parameter_sets)

    def groups(self, realizations: range) -> list[slice]:
        """The positions in `realizations` that have one simulator in common."""
        count = len(self._parameter_sets)
        return [slice(first, None, count) for first in range(min(count, len(realizations)))]


@dataclass(frozen=True)
class Part:
    """Simulators, the columns of the ensemble's stations that they fill, and a change to them."""

    simulators: Simulators
    columns: slice
    block: Block = field(default_factory=Block)
    change: Change | None = None

    def batches(self, realizations: range, days: int) -> Iterator[slice]:
        """The positions in `realizations` that are run together, in a run of `days` in all."""
        width = self.simulators.of(realizations[0]).noise_width
        filling = self.block.uniforms // (width * (SPIN_UP_DAYS + days))
        for group in self.simulators.groups(realizations):
            rows = range(len(realizations))[group]
            size = even_step(len(rows), max(self.block.realizations, filling))
            for first in range(0, len(rows), size):
                batch = rows[first : first + size]
                yield slice(batch.start, batch.stop, batch.step)


@dataclass(frozen=True)
class Plan:
    """Everything that decides an ensemble's values."""

    parts: tuple[Part, ...]
    days: Days
    covariates: History
    seed: int

    @property
    def stations(self) -> int:
        return int(self.parts[-1].columns.stop)

    def rain(
        self,
        realizations: range,
        days: range | None = None,
        parts: range | None = None,
        states: States | None = None,
    ) -> Floats:
        """The rain (realizations, days, stations) in mm, by default on all days at all stations.

        Days that do not begin the run need the `states` of the days before, which are updated.
        """
        days, parts = days or range(len(self.days)), parts or range(len(self.parts))
        states = {} if states is None else states
        left, right = self.parts[parts[0]].columns.start, self.parts[parts[-1]].columns.stop
        _keep_freed_memory()
        rain = np.empty((len(realizations), len(days), right - left))
        # Batches that run the same days share what is worked out of the calendar.
        days_from = lru_cache(maxsize=2)(partial(Days, self.days.calendar))
        for at in parts:
            part = self.parts[at]
            columns = slice(part.columns.start - left, part.columns.stop - left)
            for rows in part.batches(realizations, len(self.days)):
                for span, block in self._blocks(at, realizations[rows], days, states, days_from):
                    rain[rows, span, columns] = block
        return rain

    def starts(self, realizations: range, parts: range) -> States:
        """The states before the spin-up."""
        return {
            (at, realizations[rows][0]): self._start(at, realizations[rows])
            for at in parts
            for rows in self.parts[at].batches(realizations, len(self.days))
        }

    def _start(self, at: int, realizations: range) -> tuple[Any, Any]:
        """The first states of realizations that have one simulator, and of their change."""
        part, count = self.parts[at], len(realizations)
        simulator = part.simulators.of(realizations[0])
        if isinstance(simulator, StationarySimulator):
            noise = Noise(self.seed, realizations, at, simulator.start_width, START_STREAM)
            state = simulator.stationary_start(noise.draw(1)[:, 0])
        else:
            state = simulator.start(count)
        return state, part.change.start(count) if part.change else None

    def _blocks(
        self,
        at: int,
        realizations: range,
        span: range,
        states: States,
        days_from: Callable[[int, int], Days],
    ) -> Iterator[tuple[slice, Floats]]:
        """The rain of realizations that have one simulator, a slice of `span` at a time."""
        part, key = self.parts[at], (at, realizations[0])
        simulator, change = part.simulators.of(realizations[0]), part.change
        # Run and discarded, so that the first day has the same law as that date in later years.
        spin_up = max(getattr(simulator, "spin_up_days", 0), SPIN_UP_DAYS)
        begin = span.start or -spin_up
        state, change_state = states[key] if span.start else self._start(at, realizations)
        noise = Noise(self.seed, realizations, at, simulator.noise_width)
        noise.skip(spin_up + begin)
        if change:
            change_noise = Noise(self.seed, realizations, at, change.noise_width, SCENARIO_STREAM)
            change_noise.skip(spin_up + begin)
        daily_uniforms = len(realizations) * simulator.noise_width
        least = max(_LEAST_DAYS // len(realizations), 365)
        step = even_step(span.stop - begin, max(part.block.uniforms // daily_uniforms, least))
        for first in range(begin, span.stop, step):
            days = days_from(self.days.first + first, min(step, span.stop - first))
            covariates = self.covariates.on(days)
            rain, state = simulator.run(days, covariates, state, noise.draw(len(days)))
            if change:
                uniforms = change_noise.draw(len(days))
                rain, change_state = change.run(days, rain, change_state, uniforms, covariates)
            offset = first - span.start
            if (stop := offset + len(days)) > 0:
                yield slice(max(offset, 0), stop), rain[:, max(-offset, 0) :]
        # A state may be a view, which would keep its whole block alive.
        states[key] = copy.deepcopy((state, change_state))


def even_step(size: int, most: int) -> int:
    """The step that cuts `size` into as few pieces as `most` does, of nearly one length."""
    return -(-size // -(-size // most))


@cache
def _keep_freed_memory() -> None:
    """Once glibc has freed a block of this size, it keeps smaller ones for reuse.

    Otherwise every block's temporary arrays would be fresh pages, at a third of the run's time.
    """
    np.empty(_KEPT_BYTES, np.uint8)
