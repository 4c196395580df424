"""Whether a yearly series has a step or a trend: the SNHT, Pettitt's test and Mann-Kendall's."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.estimators.ports.homogeneity import snht_statistics
from raingen_r.estimators.routines import Backend, run

_DRAWS = 4000


@dataclass(frozen=True)
class ChangeTests:
    """Each test's chance of so large a change in a steady series of independent years."""

    snht: float
    pettitt: float
    kendall: float
    # The number of values before the step, by the test that is surer of it.
    place: int

    @property
    def step(self) -> float:
        """Pettitt's chance errs high, so the lesser of the two is still near the truth."""
        return min(self.snht, self.pettitt)


def change_tests(series: Floats, backend: Backend) -> ChangeTests:
    """Of a series with no gaps, whose values are not all the same."""
    answer = run("homogeneity", "change_tests", backend, series=series)
    found = {name: value.item() for name, value in answer.items()}
    snht = (1 + np.count_nonzero(_steady_snht(len(series)) >= found["snht"])) / (1 + _DRAWS)
    pettitt = found["pettitt_chance"]
    place = found["snht_place" if snht <= max(pettitt, 1 / _DRAWS) else "pettitt_place"]
    return ChangeTests(snht, pettitt, found["kendall_chance"], int(place))


@cache
def _steady_snht(count: int) -> Floats:
    """The statistic in steady series. The seed is fixed, so a record always gets one answer."""
    series = np.random.default_rng(count).standard_normal((_DRAWS, count))
    return np.asarray(snht_statistics(series).max(axis=-1))
