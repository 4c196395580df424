"""The transition probability matrix generator (Li et al. 2013, Appendix B).

State k is the paper's k + 1. State 0 is dry, and wet state k is a class of amounts of Table B1,
from bounds[k - 1] up. Each day takes one uniform, p. It picks today's state from the row of
yesterday's, and what it has left places the amount within that state.

The default bounds are Table B1's: 0.3, 0.9, 2.9, 6.9, 14.9 and 30.9 mm. Its 2.3 is a misprint.
"""

from functools import partial

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.models.bivariate_mixed.parameters import StateMatrix, Tpm
from raingen_r.models.chains import by_period, days_before, markov_chain, on_days
from raingen_r.stats.distributions.discrete import DiscreteQuantiles


class TpmSimulator:
    """The state is the last day's."""

    noise_width = 1

    def __init__(self, parameters: Tpm) -> None:
        months = parameters.months
        self._states = max(len(month.probabilities) for month in months)
        # The rows of all twelve matrices P = (p_ij). A draw from one is the paper's number of the
        # state, hence the - 1 and + 1 below. Months differ in their number of states. One that
        # lacks yesterday's state takes the row of its last (paragraph 95).
        self._rows = DiscreteQuantiles(
            [
                month.probabilities[min(state, len(month.bounds))]
                for month in months
                for state in range(self._states)
            ]
        )
        self._amounts = by_period([partial(amount_in_state, month) for month in months])

    def start(self, realizations: int) -> Ints:
        return np.zeros(realizations, dtype=np.int64)

    def run(
        self, days: Days, covariates: Floats, state: Ints, noise: Floats
    ) -> tuple[Floats, Ints]:
        month, p = days.month - 1, noise[:, :, 0]
        today = markov_chain(self.next_state, state, month[None], p)
        rain = on_days(today > 0, self.amount, month, days_before(today, state), today, p)
        return rain[:, :, None], today[:, -1]

    def next_state(self, yesterday: Ints, month: Ints, p: Floats) -> Ints:
        """The first state whose cumulative probability, in yesterday's row, exceeds p."""
        return self._rows(month * self._states + yesterday, p) - 1

    def amount(self, month: Ints, yesterday: Ints, today: Ints, p: Floats) -> Floats:
        # place = (p - Σ p_ik) / p_ij, with the sum over the states k before today's j.
        place = self._rows.leftover(month * self._states + yesterday, p, today + 1)
        return self._amounts(month, today, place)


def amount_in_state(matrix: StateMatrix, state: Ints, place: Floats) -> Floats:
    """Uniform between a wet state's bounds, and a shifted gamma in the last, which has no end.

    `last` is the gamma of the excess over the last bound. Its quantiles come from a table, to 1e-9.
    """
    lower, width = matrix.bounds[state - 1], np.append(np.diff(matrix.bounds), 0)[state - 1]
    in_last = on_days(state == len(matrix.bounds), matrix.last.tabulated.quantile, place)
    return np.asarray(lower + place * width + in_last)
