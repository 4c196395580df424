import numpy as np
import pytest

from raingen_r.models.chains import along_spells, by_period, markov_chain, on_days


@pytest.mark.parametrize("days", [1, 2, 200])
@pytest.mark.parametrize("forgets", [True, False])
def test_equals_a_loop_over_days(days, forgets):
    """Also for a chain that never coalesces: a walk round a circle."""
    random = np.random.default_rng(1)
    shocks, start = random.integers(0, 5, (3, days, 2)), random.integers(0, 5, (3, 2))
    shared = random.integers(0, 3, (1, days))

    def step(before, shock, push):
        return ((before[:, ::-1] // 2 if forgets else before) + shock + push[:, None]) % 8

    expected = [start]
    for day in range(days):
        expected.append(step(expected[-1], shocks[:, day], shared[:, day]))
    np.testing.assert_array_equal(
        markov_chain(step, start, shocks, shared), np.stack(expected[1:], 1)
    )


def test_functions_get_their_own_days_alone():
    random = np.random.default_rng(2)
    values, period = random.random((3, 50)), random.integers(0, 2, 50) * 2
    monthly = by_period([np.sqrt, None, np.square])
    expected = np.where(period == 0, np.sqrt(values), values**2) * (values > 0.5)
    np.testing.assert_array_equal(on_days(values > 0.5, monthly, period, values), expected)
    assert not on_days(values > 1, monthly, period, values).any()


@pytest.mark.parametrize("days", [1, 3, 60])
def test_spells_equal_a_loop_over_days(days):
    random = np.random.default_rng(days)
    wet, noise = random.random((9, days)) < 0.7, random.random((9, days, 2))
    start, period = np.arange(9.0) % 3, random.integers(0, 4, days)

    def first(period, p, q):
        return 1 + period + p * q

    def later(period, yesterday, p, q):
        return yesterday * p + q + period

    expected = [start]
    for day, uniforms in enumerate(noise.transpose(1, 2, 0)):
        x, own = expected[-1], period[day]
        expected.append(wet[:, day] * np.where(x, later(own, x, *uniforms), first(own, *uniforms)))
    rain = along_spells(wet, start, first, later, period, noise)
    np.testing.assert_array_equal(rain, np.transpose(expected[1:]))
