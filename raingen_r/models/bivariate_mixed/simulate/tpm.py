"""The transition probability matrix generator (Appendix B).

A day's uniform picks its state from the row of yesterday's, and then its place within that state.
The cumulative probabilities of all of a month's rows cut the uniform's range into bands. A case is
a month, a band and yesterday's state. It fixes today's state, and makes the place a straight line
in the uniform, so both are looked up.
"""

import numpy as np

from raingen_r.core.arrays import Floats, Ints, gather
from raingen_r.core.calendars import Days
from raingen_r.distributions.discrete import DiscreteQuantiles, cumulated
from raingen_r.models.bivariate_mixed.parameters import StateMatrix, Tpm
from raingen_r.models.bivariate_mixed.simulate.steps import stacked
from raingen_r.models.chains import days_before, placed
from raingen_r.models.coalescence import coalesced_chain


class TpmSimulator:
    """The state is the last day's."""

    noise_width = 1

    def __init__(self, parameters: Tpm) -> None:
        months = parameters.months
        self._states = max(len(month.probabilities) for month in months)
        edges = [np.unique(cumulated(list(month.probabilities))) for month in months]
        self._bands = DiscreteQuantiles([np.diff(own) for own in edges])
        cases = [self._cases(month, own) for month, own in zip(months, edges, strict=True)]
        sizes = np.array([table.shape[1] for table in cases])
        # Bands are numbered from 1.
        self._first_case = (np.cumsum(sizes) - sizes - self._states).astype(np.int32)
        today, self._start, self._slope, self._lowest, self._range = np.hstack(cases)
        self._today, self._month = today.astype(np.int16), np.arange(12).repeat(sizes)
        self._last = stacked([month.last for month in months])

    def _cases(self, month: StateMatrix, edges: Floats) -> Floats:
        """(5, bands * states): today's state, the line of the place, and the state's amounts."""
        # A state that the month lacks is followed as its last state is.
        yesterday = np.minimum(np.arange(self._states), len(month.bounds))
        rows = cumulated(list(month.probabilities))[yesterday]
        today = (rows[:, 1:] <= edges[:-1, None, None]).sum(axis=2)
        start, stop = (rows[np.arange(self._states), today + end] for end in (0, 1))
        lowest, ranges = np.r_[0, month.bounds], np.r_[0, np.diff(month.bounds), 0]
        table = [today, start, 1 / (stop - start), lowest[today], ranges[today]]
        return np.reshape(table, (5, -1))

    def start(self, realizations: int) -> Ints:
        return np.zeros(realizations, dtype=np.int16)

    def run(
        self, days: Days, covariates: Floats, state: Ints, noise: Floats
    ) -> tuple[Floats, Ints]:
        month = days.month - 1
        after_dry = self._bands(month, noise[:, :, 0]).astype(np.int32)
        after_dry *= self._states
        after_dry += gather(self._first_case, month)

        def step(position: Ints, yesterday: Ints) -> Ints:
            return gather(self._today, gather(after_dry, position) + yesterday)

        today = coalesced_chain(step, gather(self._today, after_dry), state)
        wet = np.flatnonzero(today > 0)
        case = gather(after_dry + days_before(today, state), wet).astype(np.int64)
        return placed(self._amounts(case, gather(noise, wet)), wet, noise), today[:, -1]

    def _amounts(self, case: Ints, place: Floats) -> Floats:
        """Uniform within a state, and a shifted gamma in the last."""
        place -= gather(self._start, case)
        place *= gather(self._slope, case)
        excess = gather(self._range, case)
        (last,) = (excess == 0).nonzero()
        excess *= place.clip(0.0, 1.0, out=place)
        month = gather(self._month, gather(case, last))
        excess[last] = self._last.quantile(gather(place, last), month)
        excess += gather(self._lowest, case)
        return excess
