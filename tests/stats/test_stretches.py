"""The best stretches of a series."""

from itertools import product

import numpy as np
import pytest

from raingen_r.stats.stretches import best_stretches


def test_no_other_choice_of_stretches_gains_more():
    draw = np.random.default_rng(0)
    choices = np.array(list(product([0, 1], repeat=9)))
    for gain, cost in zip(draw.normal(0, 2, (200, 9)), draw.uniform(0, 2, (200, 10)), strict=True):
        best = (choices @ gain - np.abs(np.diff(choices, prepend=0, append=0)) @ cost).max()
        found = best_stretches(gain, cost)
        own = sum(gain[one].sum() - cost[one.start] - cost[one.stop] for one in found)
        assert own == pytest.approx(best)
