import numpy as np
import pytest

from raingen_r.models.coalescence import coalesced_chain


@pytest.mark.parametrize("days", [1, 2, 200])
@pytest.mark.parametrize("forgets", [True, False])
def test_equals_a_loop_over_days(days, forgets):
    """Also for a chain that never coalesces: a walk round a circle."""
    random = np.random.default_rng(1)
    shocks = random.integers(0, 5, (2, 3, days))
    start = random.integers(0, 5, (2, 3))

    def rule(shock, before):
        return ((before[::-1] // 2 if forgets else before) + shock) % 8

    expected = [start]
    for day in range(days):
        expected.append(rule(shocks[:, :, day], expected[-1]))
    path = np.stack(expected, axis=2)

    states = coalesced_chain(
        lambda at, before: rule(shocks.reshape(2, -1)[:, at], before), shocks.copy(), start
    )
    np.testing.assert_array_equal(states, path[:, :, 1:])
