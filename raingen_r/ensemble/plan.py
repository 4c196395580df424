"""A run of one or more simulators, carried out in blocks that fit the processor's cache."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.covariates import History
from raingen_r.ensemble.noise import Noise
from raingen_r.models.base import BLOCK_UNIFORMS, Simulator

# Run and discarded before the first day, so that it has the same law as that date in later years.
SPIN_UP_DAYS = 365

_LEAST_BLOCK_DAYS = 365
_MOST_REALIZATIONS = 1024


class Change(Protocol):
    """Something that acts on a simulator's rain, under the same rules as a `Simulator`."""

    @property
    def noise_width(self) -> int: ...

    def start(self, realizations: int) -> Any: ...

    def run(self, days: Days, rain: Floats, state: Any, noise: Floats) -> tuple[Floats, Any]:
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

    def groups(self, realizations: range) -> list[slice]:
        """The positions in `realizations` that have one simulator in common."""
        count = len(self._parameter_sets)
        return [slice(first, None, count) for first in range(min(count, len(realizations)))]


@dataclass(frozen=True)
class Part:
    """Simulators, the columns of the ensemble's stations that they fill, and a change to them."""

    simulators: Simulators
    columns: slice
    block_uniforms: int = BLOCK_UNIFORMS
    change: Change | None = None


@dataclass(frozen=True)
class Plan:
    """Everything that decides an ensemble's values."""

    parts: tuple[Part, ...]
    days: Days
    covariates: History
    seed: int

    def blocks(self, part: int, realizations: range) -> Iterator[tuple[slice, Floats]]:
        """One part's rain (realizations, days, stations), a slice of the run's days at a time."""
        simulators = self.parts[part].simulators
        daily_uniforms = len(realizations) * simulators.of(realizations[0]).noise_width
        step = max(self.parts[part].block_uniforms // daily_uniforms, _LEAST_BLOCK_DAYS)
        groups = simulators.groups(realizations)
        runs = [self._group_blocks(part, realizations[rows], step) for rows in groups]
        for first, *pieces in zip(range(-SPIN_UP_DAYS, len(self.days), step), *runs, strict=True):
            rain = _interleaved(groups, pieces)
            if (stop := first + rain.shape[1]) > 0:
                yield slice(max(first, 0), stop), rain[:, max(-first, 0) :]

    def rain(self, realizations: range) -> Floats:
        """The rain (realizations, days, stations) in mm."""
        rain = np.empty((len(realizations), len(self.days), self.parts[-1].columns.stop))
        for at, part in enumerate(self.parts):
            for group in part.simulators.groups(realizations):
                for first in range(0, len(realizations[group]), _MOST_REALIZATIONS):
                    rows = slice(first, first + _MOST_REALIZATIONS)
                    for span, block in self.blocks(at, realizations[group][rows]):
                        rain[group][rows, span, part.columns] = block
        return rain

    def _group_blocks(self, part: int, realizations: range, step: int) -> Iterator[Floats]:
        """The rain of realizations that have one simulator, from the first day of the spin-up."""
        simulator, change = self.parts[part].simulators.of(realizations[0]), self.parts[part].change
        noise = Noise(self.seed, realizations, part, simulator.noise_width)
        state = simulator.start(len(realizations))
        if change:
            change_noise = Noise(self.seed, realizations, part, change.noise_width, extra=True)
            change_state = change.start(len(realizations))
        run = Days(
            self.days.calendar, self.days.first - SPIN_UP_DAYS, SPIN_UP_DAYS + len(self.days)
        )
        for first in range(0, len(run), step):
            days = run[first : first + step]
            rain, state = simulator.run(
                days, self.covariates.on(days), state, noise.draw(len(days))
            )
            if change:
                uniforms = change_noise.draw(len(days))
                rain, change_state = change.run(days, rain, change_state, uniforms)
            yield rain


def _interleaved(groups: Sequence[slice], pieces: Sequence[Floats]) -> Floats:
    if len(pieces) == 1:
        return pieces[0]
    rain = np.empty((sum(map(len, pieces)), *pieces[0].shape[1:]))
    for rows, piece in zip(groups, pieces, strict=True):
        rain[rows] = piece
    return rain
