"""The vines and their simulator, against Gaussian algebra, a plain loop and R."""

from itertools import cycle

import numpy as np
import pytest
from scipy import stats

from raingen_r.core.calendars import Days
from raingen_r.models.copar import MODELS
from raingen_r.models.copar.vine import edges_of
from raingen_r.models.reference import run_reference
from raingen_r.models.sweep import sweep
from raingen_r.models.tails import Tail
from raingen_r.stats.distributions.copulas import Copula
from tests.models.copar import known

X, Y, Z = range(3)


def lists(vine, stations, lags, trees=None):
    """For each station, its (partner, lag) in the order of the trees."""
    edges = edges_of(vine, stations, lags, trees)
    return [[(e.partner, e.lag) for e in edges if e.station == i] for i in range(stations)]


def test_the_vines_are_the_papers():
    assert lists("d-vine", 2, 2) == [
        [(Y, 1), (X, 1), (Y, 2), (X, 2)],
        [(X, 0), (Y, 1), (X, 1), (Y, 2), (X, 2)],
    ]
    # Eqs. 12 and 14, then 13 and 15.
    assert lists("copar", 2, 2) == [
        [(X, 1), (X, 2), (Y, 1), (Y, 2)],
        [(X, 0), (X, 1), (X, 2), (Y, 1), (Y, 2)],
    ]
    assert lists("d-vine", 3, 2, trees=2) == [[(Z, 1), (Y, 1)], [(X, 0), (Z, 1)], [(Y, 0), (X, 0)]]


@pytest.mark.parametrize("vine", ["d-vine", "copar"])
def test_a_gaussian_vine_has_its_partial_correlations(vine):
    """With no dry days and Gaussian copulas, an edge's parameter is a partial correlation."""
    margins, edges = [known.margin(1e-9)] * 3, edges_of(vine, 3, 2)
    rhos = np.random.default_rng(2).choice([-0.3, 0.2, 0.4], len(edges))
    links = [
        known.link(edge, margins, 1, Copula("gaussian", [rho]))
        for edge, rho in zip(edges, rhos, strict=True)
    ]
    rain, _ = known.simulated(known.model(vine, 2, margins, links), Days("noleap", 0, 16), 6000)
    scores = stats.norm.ppf(stats.rankdata(rain[:, :-10:-1], axis=0) / (len(rain) + 1))
    for edge, rho in zip(edges, rhos, strict=True):
        given = lists(vine, 3, 2)[edge.station][: edge.tree - 1]
        if vine == "copar":
            # Eqs. 14 and 15 are conditional on the whole past of the stations that come earlier.
            given += [(j, lag) for j in range(edge.partner) for lag in range(3, 9)]
        ends = [(edge.station, 0), (edge.partner, edge.lag)]
        precision = np.linalg.inv(np.cov([scores[:, lag, j] for j, lag in ends + given]))
        partial = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
        assert partial == pytest.approx(rho, abs=3.5 / np.sqrt(len(rain)))


@pytest.mark.parametrize("vine", ["d-vine", "copar"])
def test_r_agrees_on_every_family_with_tails_an_order_and_missing_edges(vine):
    margins = [
        known.margin(0.3, Tail(10.0, 0.2)),
        known.margin(0.5, Tail(15.0, 0)),
        known.margin(0.4),
    ]
    families = [("student", [0.5, 4]), ("gumbel", [1.8]), ("joe", [1.4]), ("clayton", [0.6])]
    families += [("frank", [-2]), ("gaussian", [0.3]), ("independence", [])]
    order = [2, 0, 1]
    links = [
        known.link(edge, [margins[column] for column in order], 3, Copula(*family))
        for edge, family in zip(edges_of(vine, 3, 2), cycle(families))
        if edge.tree != 4
    ]
    parameters, days = known.model(vine, 2, margins, links, order), Days("standard", 20, 120)
    rain, noise = known.simulated(parameters, days)
    theirs, _ = run_reference(MODELS[0], parameters, days, np.empty((len(days), 0)), noise[0])
    assert (theirs[:, :2] > 15).sum(axis=0).min() > 3
    np.testing.assert_allclose(rain[0], theirs, rtol=1e-6)


@pytest.mark.parametrize("forgetting", [0.0, 0.004, 0.2])
@pytest.mark.parametrize(("first", "count"), [(0, 1), (58, 400), (200, 1900)])
def test_years_side_by_side_equal_a_plain_loop(forgetting, first, count):
    """Whether the recursion forgets its past within days, after a year or so, or never."""

    def step(month, state, noise):
        after = np.where(noise[:1] < forgetting, noise[1], np.sin(state + month + noise[1]) + state)
        return after, after + noise

    month = Days("standard", first, count).month
    noise, state = np.random.default_rng(3).random((3, count, 2)), np.array([[0.0], [1], [2]])
    values, last = sweep(step, month, state, noise, noise.shape[2])
    lanes = state.T
    for day in range(count):
        lanes, expected = step(month[day], lanes, noise[:, day].T)
        np.testing.assert_array_equal(values[:, day], expected.T)
    np.testing.assert_array_equal(last, lanes.T)
