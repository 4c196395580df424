"""The four-quadrant copula, against numerical integration and plain proportional fitting."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raingen_r.stats.distributions.copulas import Copula
from raingen_r.stats.distributions.quadrant import BINS, QuadrantCopula

NODES, WEIGHTS = np.polynomial.legendre.leggauss(80)
WET = [
    Copula("independence"),
    Copula("gaussian", [-0.5]),
    Copula("student", [0.6, 4]),
    Copula("clayton", [1.5]),
    Copula("gumbel", [2.5]),
    Copula("frank", [-4]),
    Copula("joe", [2]),
    Copula("clayton-90", [1]),
]


@st.composite
def copulas(draw):
    """From tables that range from empty to large, many with an empty quadrant."""
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    counts = rng.poisson(draw(st.sampled_from([0, 0.2, 30])) * rng.random((BINS + 1, BINS + 1)))
    counts[0, 0] *= 40
    empty = draw(st.sampled_from([np.s_[:0], np.s_[0, 0], np.s_[1:, 0], np.s_[1:, 1:]]))
    counts[empty] = 0
    a, b = draw(st.floats(0.01, 0.99)), draw(st.floats(0.01, 0.99))
    return QuadrantCopula.from_counts(a, b, counts.astype(float), draw(st.sampled_from(WET)))


def joint_cdf(copula, u, v):
    """The integral of the h-function from 0 to u, cell by cell."""
    edges = np.minimum(copula.first.knots, u)
    half = np.diff(edges)[:, None] / 2
    points = (edges[:-1, None] + half * (NODES + 1)).ravel()
    return copula.conditional(points, np.full(len(points), v)) @ (half * WEIGHTS).ravel()


@given(copulas())
def test_the_inverse_inverts_the_h_function(copula):
    u, p = np.random.default_rng(1).random((2, 500))
    v, backward = copula.inverse_conditional(u, p)
    assert ((v >= 0) & (v <= 1)).all()
    np.testing.assert_allclose(copula.conditional(u, v), p, atol=1e-7)
    np.testing.assert_allclose(copula.transposed().conditional(v, u), backward, atol=1e-7)


@given(copulas(), st.floats(0.001, 0.999))
def test_both_margins_are_uniform(copula, level):
    assert joint_cdf(copula, 1, level) == pytest.approx(level, abs=1e-5)
    assert joint_cdf(copula.transposed(), 1, level) == pytest.approx(level, abs=1e-5)


@given(copulas(), st.floats(0.01, 0.99), st.floats(0.01, 0.99))
def test_the_two_h_functions_belong_to_one_joint_law(copula, u, v):
    assert joint_cdf(copula, u, v) == pytest.approx(joint_cdf(copula.transposed(), v, u), abs=1e-5)


def test_masses_are_the_limit_of_iterative_proportional_fitting():
    counts = np.random.default_rng(2).poisson(3, (BINS + 1, BINS + 1)).astype(float)
    counts[0, 0] = 500
    rows, columns = np.array([0.7, 0.3]), np.array([0.55, 0.45])
    table = np.outer(rows, columns) + np.array(
        [[500, counts[0, 1:].sum()], [counts[1:, 0].sum(), counts[1:, 1:].sum()]]
    )
    for _ in range(500):
        table *= (rows / table.sum(axis=1))[:, None]
        table *= columns / table.sum(axis=0)
    copula = QuadrantCopula.from_counts(0.7, 0.55, counts, WET[4])
    np.testing.assert_allclose(copula.masses, table)
    assert joint_cdf(copula, 0.7, 0.55) == pytest.approx(table[0, 0])
    both = np.cov([0, 0, 1, 1], [0, 1, 0, 1], aweights=table.ravel())
    assert copula.phi == pytest.approx(both[0, 1] / np.sqrt(both[0, 0] * both[1, 1]))


def test_no_data_gives_independence():
    copula = QuadrantCopula.from_counts(0.9, 0.2, np.zeros((BINS + 1, BINS + 1)), WET[0])
    u, v = np.random.default_rng(3).random((2, 200))
    np.testing.assert_allclose(copula.conditional(u, v), v)
