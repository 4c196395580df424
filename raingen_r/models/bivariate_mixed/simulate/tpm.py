"""The transition probability matrix generator (Appendix B)."""

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.distributions.mixed import leftover
from raingen_r.models.bivariate_mixed.parameters import Tpm
from raingen_r.models.bivariate_mixed.simulate.steps import (
    CumulativeRows,
    cumulative,
    months_of,
    stacked,
)
from raingen_r.models.coalescence import coalesced_chain


class TpmSimulator:
    """The state is the last day's. A day's uniform picks its state, and then its place in it."""

    noise_width = 1

    def __init__(self, parameters: Tpm) -> None:
        self._states = states = max(len(month.probabilities) for month in parameters.months)
        rows = np.ones((12, states, states))
        self._lowest, self._range = np.zeros((2, 12, states))
        for number, month in enumerate(parameters.months):
            own = len(month.probabilities)
            # A state that the month lacks is followed as its last state is.
            rows[number, :, :own] = cumulative(month.probabilities)[
                np.arange(states).clip(0, own - 1)
            ]
            self._lowest[number, 1:own] = month.bounds
            self._range[number, 1 : own - 1] = np.diff(month.bounds)
        self._dry_after_dry = rows[:, 0, 0]
        self._rows = CumulativeRows(rows.reshape(-1, states))
        self._last = stacked([month.last for month in parameters.months])

    def start(self, realizations: int) -> Ints:
        return np.zeros((1, realizations), dtype=np.int16)

    def run(
        self, days: Days, covariates: Floats, state: Ints, noise: Floats
    ) -> tuple[Floats, Ints]:
        uniforms, months = noise.ravel(), months_of(days, len(noise))

        def step(position: Ints, yesterday: Ints) -> Ints:
            row = months.take(position).astype(np.int64) * self._states + yesterday
            return np.asarray(
                self._rows.search(row, uniforms.take(position)) & (self._rows.width - 1)
            )

        first = np.zeros((1, *noise.shape[:2]), dtype=state.dtype)
        wet = np.flatnonzero(noise[:, :, 0] >= self._dry_after_dry[days.month - 1])
        first.ravel()[wet] = step(wet, np.zeros(1, dtype=np.int64))
        today, yesterday = coalesced_chain(step, first, state)
        wet = np.flatnonzero(today > 0)
        rain = np.zeros(noise.shape)
        rain.ravel()[wet] = self._amounts(
            months.take(wet).astype(np.int64),
            yesterday.take(wet),
            today.take(wet),
            uniforms.take(wet),
        )
        return rain, today[:, :, -1]

    def _amounts(self, month: Ints, yesterday: Ints, today: Ints, p: Floats) -> Floats:
        """Uniform within a state, and a shifted gamma in the last."""
        first_state = month * self._states
        place = (first_state + yesterday) * self._rows.width + today
        uniform = leftover(p, self._rows.edges.take(place), self._rows.edges[1:].take(place))
        state = first_state + today
        excess = self._range.take(state)
        last = np.flatnonzero(excess == 0)
        excess *= uniform
        excess[last] = self._last.quantile(uniform[last], month[last])
        return self._lowest.take(state) + excess
