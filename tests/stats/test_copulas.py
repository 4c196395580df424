from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from raingen_r import RaingenError
from raingen_r.core.arrays import from_plain, to_plain
from raingen_r.estimators.rbridge import call_r
from raingen_r.stats.distributions.copulas import FAMILIES, Copula, with_rotations

# Ours, and VineCopula's code and parameters for the same copula.
IN_VINECOPULA = [
    (Copula("independence"), 0, 0, 0),
    (Copula("gaussian", 0.6), 1, 0.6, 0),
    (Copula("gaussian", -0.85), 1, -0.85, 0),
    (Copula("student", [0.5, 4]), 2, 0.5, 4),
    (Copula("student", [-0.2, 11]), 2, -0.2, 11),
    (Copula("frank", 6), 5, 6, 0),
    (Copula("frank", -0.7), 5, -0.7, 0),
    (Copula("a12", 1.7), 7, 1, 1.7),
    (Copula("a14", 1.7), 7, 1 / 1.7, 1.7),
    *[
        (Copula(pattern.format(name), theta), code + offset, sign * theta, 0)
        for name, code in [("clayton", 3), ("gumbel", 4), ("joe", 6)]
        for pattern, offset, sign in [
            ("{}", 0, 1), ("survival-{}", 10, 1), ("{}-90", 20, -1), ("{}-270", 30, -1),
        ]
        for theta in (1.05, 2.0)
    ],
]  # fmt: skip
EVERY = [case[0] for case in IN_VINECOPULA] + [
    Copula("fgm", 0.8),
    Copula("fgm", -1),
    Copula("student", [0.7, 2.6]),
]
U, V = (grid.ravel() for grid in np.meshgrid(*[[0.01, 0.1, 0.35, 0.5, 0.65, 0.93, 0.99]] * 2))


def label(value):
    return f"{value.family}{value.parameters}" if isinstance(value, Copula) else ""


def of_strength(family, strength):
    """From independence, or the family's weakest, at 0, to the strongest that is estimated at 1."""
    if family in ("independence", "student"):
        return Copula(family, [0.9999 * strength, 2.5] if family == "student" else [])
    ends = {"gaussian": (0, 0.9999), "fgm": (0, 1), "frank": (0, -35)}
    weakest, strongest = ends.get(family, (0, 28) if "clayton" in family else (1, 17))
    return Copula(family, weakest + strength * (strongest - weakest))


@pytest.mark.parametrize(("copula", "code", "par", "par2"), IN_VINECOPULA, ids=label)
def test_agrees_with_vinecopula(copula, code, par, par2):
    arguments = {"u": U, "v": V, "code": code, "par": float(par), "par2": float(par2)}
    r = call_r(Path(__file__).with_name("vinecopula.R"), "copula_functions", arguments).value
    assert copula.density(U, V) == pytest.approx(r["density"], rel=1e-8)
    assert copula.cdf(U, V) == pytest.approx(r["cdf"], abs=1e-8)
    assert copula.conditional(U, V) == pytest.approx(r["conditional"], abs=1e-8)
    assert copula.transposed().conditional(V, U) == pytest.approx(r["reverse"], abs=1e-8)
    assert copula.inverse_conditional(U, V) == pytest.approx(r["inverse"], abs=1e-8)
    # VineCopula interpolates Frank's τ in a table.
    assert copula.tau == pytest.approx(r["tau"][0], abs=1e-3 if code == 5 else 1e-8)


@pytest.mark.parametrize("copula", EVERY, ids=label)
def test_conditional_and_density_are_derivatives_of_the_cdf(copula):
    def slope(function, at, step=1e-4):
        near, far = (function(at + k * step) - function(at - k * step) for k in (1, 2))
        return (8 * near - far) / (12 * step)

    by_u = slope(lambda u: copula.cdf(u, V), U)
    assert copula.conditional(U, V) == pytest.approx(by_u, abs=1e-7)
    by_v = slope(lambda v: copula.conditional(U, v), V)
    assert copula.density(U, V) == pytest.approx(by_v, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("copula", EVERY, ids=label)
def test_tau_is_the_integral_that_defines_it(copula):
    nodes, weights = np.polynomial.legendre.leggauss(100)
    u, v = np.meshgrid((nodes + 1) / 2, (nodes + 1) / 2)
    product = copula.conditional(u, v) * copula.transposed().conditional(v, u)
    assert copula.tau == pytest.approx(1 - weights @ product @ weights, abs=2e-5)


@settings(max_examples=300, deadline=None)
@given(st.sampled_from(FAMILIES), st.floats(0, 1), st.floats(1e-6, 1 - 1e-6), st.floats(0, 1))
def test_the_inverse_conditional_rises_and_inverts(family, strength, u, middle):
    copula = of_strength(family, strength)
    p = np.sort([1e-6, 0.2, 0.8, 1 - 1e-6, middle])
    v = copula.inverse_conditional(u, p)
    assert np.all(np.diff(v) >= -1e-14)
    assert np.all(np.diff(copula.conditional(u, p)) >= -1e-14)
    assert copula.conditional(u, v) == pytest.approx(p, abs=1e-7)


@pytest.mark.parametrize("family", FAMILIES)
def test_round_trips_keep_their_relative_precision_in_the_tails(family):
    copula = of_strength(family, 0.1)
    u, p = np.meshgrid([1e-12, 1e-5, 0.5, 1 - 1e-5], [1e-30, 1e-14, 1e-7])
    v = copula.inverse_conditional(u, p)
    # Next to 1, v itself has too few digits left.
    kept = v < 1 - 1e-6
    assert copula.conditional(u, v)[kept] == pytest.approx(p[kept], rel=1e-8, abs=0)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("strength", [0, 0.3, 1])
def test_the_edges_of_the_square_give_numbers(family, strength):
    copula = of_strength(family, strength)
    u, v = np.meshgrid(*[[0, 1e-300, 1e-17, 0.5, 1 - 1e-16, 1]] * 2)
    for function in (copula.cdf, copula.conditional, copula.inverse_conditional):
        assert np.all((function(u, v) >= 0) & (function(u, v) <= 1))
    assert np.isfinite(copula.log_density(u, v)).all()
    assert copula.cdf(U, 1) == pytest.approx(U, abs=1e-9)


@pytest.mark.parametrize("family", [name for name in FAMILIES if name not in ("a12", "a14")])
def test_the_weakest_parameter_is_independence(family):
    copula = of_strength(family, 0)
    assert copula.tau == pytest.approx(0, abs=1e-12)
    if family != "student":
        assert copula.inverse_conditional(U, V) == pytest.approx(V, rel=1e-12)
        assert copula.density(U, V) == pytest.approx(1, rel=1e-11)


def test_parameters_broadcast_and_each_element_is_computed_alone():
    theta = np.linspace(1, 9, len(U))
    together = Copula("gumbel", [theta]).inverse_conditional(U, V)
    alone = [
        Copula("gumbel", each).inverse_conditional([u], [v])[0]
        for each, u, v in zip(theta, U, V, strict=True)
    ]
    assert together.tolist() == alone
    assert Copula("student", [theta / 10, 4]).cdf(0.3, 0.4).shape == theta.shape


def test_a_copula_is_saved_as_plain_data():
    plain = to_plain(Copula("student", [0.5, 4]))
    assert plain == {"family": "student", "parameters": [0.5, 4.0]}
    assert from_plain(Copula, plain).tau == pytest.approx(1 / 3)


def test_rotations_are_added_once():
    assert with_rotations(["frank", "survival-joe", "joe"]) == (
        "frank", "joe", "joe-90", "survival-joe", "joe-270",
    )  # fmt: skip


@pytest.mark.parametrize(
    ("family", "parameters", "message"),
    [
        ("gumble", 2, "Did you mean 'gumbel'"),
        ("gumbel", 0.5, "theta of the gumbel copula must lie between 1 and inf"),
        ("student", 0.5, r"\[rho, df\]"),
    ],
)
def test_a_wrong_copula_is_refused(family, parameters, message):
    with pytest.raises(RaingenError, match=message):
        Copula(family, parameters)
