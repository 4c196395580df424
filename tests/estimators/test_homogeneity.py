"""The tests for a step or a trend."""

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.estimators.homogeneity import change_tests
from raingen_r.estimators.routines import run


@pytest.mark.parametrize("seed", range(6))
def test_the_port_gives_what_r_does_with_ties_too(seed):
    draw = np.random.default_rng(seed)
    series = (draw.normal(size=10 + 20 * seed) + np.linspace(0, seed / 2, 10 + 20 * seed)).round(1)
    r, python = (run("homogeneity", "change_tests", one, series=series) for one in ("r", "python"))
    assert r.keys() == python.keys()
    for name in r:
        assert python[name] == pytest.approx(r[name], rel=1e-9), name


def test_the_chance_of_the_snht_is_that_of_rs_own_draws():
    series = np.random.default_rng(2).normal(size=40) + 0.8 * (np.arange(40) > 24)
    expected = rg.r.call("trend::snh.test", series, m=50_000)["p.value"]
    assert 0.01 < expected < 0.5
    assert change_tests(series, "r").snht == pytest.approx(expected, abs=0.02)


def test_a_steady_series_has_a_step_about_once_in_twenty():
    series = np.random.default_rng(0).normal(size=(600, 50))
    assert 0.03 < np.mean([change_tests(one, "python").step < 0.05 for one in series]) < 0.08
