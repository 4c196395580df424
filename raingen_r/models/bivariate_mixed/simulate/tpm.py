"""The transition probability matrix generator (Appendix B)."""

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.distributions.discrete import DiscreteQuantiles
from raingen_r.models.bivariate_mixed.parameters import Tpm
from raingen_r.models.bivariate_mixed.simulate.steps import months_of, stacked
from raingen_r.models.coalescence import coalesced_chain


class TpmSimulator:
    """The state is the last day's. A day's uniform picks its state, and then its place in it."""

    noise_width = 1

    def __init__(self, parameters: Tpm) -> None:
        self._states = states = max(len(month.probabilities) for month in parameters.months)
        # A state that the month lacks is followed as its last state is.
        self._rows = DiscreteQuantiles(
            [
                month.probabilities[min(state, len(month.bounds))]
                for month in parameters.months
                for state in range(states)
            ]
        )
        self._dry_after_dry = self._rows.cumulative[::states, 1]
        self._lowest, self._range = np.zeros((2, 12, states))
        for number, month in enumerate(parameters.months):
            self._lowest[number, 1 : len(month.bounds) + 1] = month.bounds
            self._range[number, 1 : len(month.bounds)] = np.diff(month.bounds)
        self._last = stacked([month.last for month in parameters.months])

    def start(self, realizations: int) -> Ints:
        return np.zeros((1, realizations), dtype=np.int16)

    def run(
        self, days: Days, covariates: Floats, state: Ints, noise: Floats
    ) -> tuple[Floats, Ints]:
        uniforms, months = noise.ravel(), months_of(days, len(noise))

        def step(position: Ints, yesterday: Ints) -> Ints:
            row = months.take(position).astype(np.int64) * self._states + yesterday[0]
            return self._rows(row, uniforms.take(position))[None] - 1

        first = np.zeros((1, *noise.shape[:2]), dtype=state.dtype)
        wet = np.flatnonzero(noise[:, :, 0] >= self._dry_after_dry[days.month - 1])
        first.ravel()[wet] = step(wet, np.zeros((1, 1), dtype=np.int64))[0]
        today, yesterday = coalesced_chain(step, first, state)
        wet = np.flatnonzero(today > 0)
        month, rain = months.take(wet).astype(np.int64), np.zeros(noise.shape)
        rain.ravel()[wet] = self._amounts(
            month, yesterday.take(wet), today.take(wet), uniforms.take(wet)
        )
        return rain, today[:, :, -1]

    def _amounts(self, month: Ints, yesterday: Ints, today: Ints, p: Floats) -> Floats:
        """Uniform within a state, and a shifted gamma in the last."""
        dry_state = month * self._states
        uniform = self._rows.leftover(dry_state + yesterday, p, today + 1)
        state = dry_state + today
        excess = self._range.take(state)
        last = np.flatnonzero(excess == 0)
        excess *= uniform
        excess[last] = self._last.quantile(uniform[last], month[last])
        return self._lowest.take(state) + excess
