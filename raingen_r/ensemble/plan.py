"""A run of one or more simulators, carried out in blocks that fit the processor's cache."""

from collections.abc import Iterator
from dataclasses import dataclass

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


@dataclass(frozen=True)
class Part:
    """A simulator, and the columns of the ensemble's stations that it fills."""

    simulator: Simulator
    columns: slice
    block_uniforms: int = BLOCK_UNIFORMS


@dataclass(frozen=True)
class Plan:
    """Everything that decides an ensemble's values."""

    parts: tuple[Part, ...]
    days: Days
    covariates: History
    seed: int

    def blocks(self, part: int, realizations: range) -> Iterator[tuple[slice, Floats]]:
        """One part's rain (realizations, days, stations), a slice of the run's days at a time."""
        simulator = self.parts[part].simulator
        noise = Noise(self.seed, realizations, part, simulator.noise_width)
        state = simulator.start(len(realizations))
        run = Days(
            self.days.calendar, self.days.first - SPIN_UP_DAYS, SPIN_UP_DAYS + len(self.days)
        )
        daily_uniforms = len(realizations) * simulator.noise_width
        step = max(self.parts[part].block_uniforms // daily_uniforms, _LEAST_BLOCK_DAYS)
        for first in range(-SPIN_UP_DAYS, len(self.days), step):
            days = run[SPIN_UP_DAYS + first : SPIN_UP_DAYS + first + step]
            rain, state = simulator.run(
                days, self.covariates.on(days), state, noise.draw(len(days))
            )
            if (stop := first + len(days)) > 0:
                yield slice(max(first, 0), stop), rain[:, max(-first, 0) :]

    def rain(self, realizations: range) -> Floats:
        """The rain (realizations, days, stations) in mm."""
        rain = np.empty((len(realizations), len(self.days), self.parts[-1].columns.stop))
        for first in range(0, len(realizations), _MOST_REALIZATIONS):
            rows = slice(first, first + _MOST_REALIZATIONS)
            for at, part in enumerate(self.parts):
                for span, block in self.blocks(at, realizations[rows]):
                    rain[rows, span, part.columns] = block
        return rain
