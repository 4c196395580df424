import numpy as np
import pytest
from scipy import integrate

from raingen_r.distributions.copulas import FAMILIES, Copula
from raingen_r.estimators.copulas import (
    CopulaComparison,
    CopulaFit,
    compare_copulas,
    fit_copula,
    select_copula,
)

TRUTHS = [
    Copula("gaussian", -0.5),
    Copula("student", [0.6, 3]),
    Copula("clayton", 2),
    Copula("clayton-90", 2),
    Copula("survival-gumbel", 1.8),
    Copula("joe-270", 2.5),
    Copula("frank", 7),
    Copula("a12", 1.6),
    Copula("a14", 1.6),
    Copula("fgm", -0.5),
]


def sample(copula, size=400):
    u, p = np.random.default_rng(4).random((2, size))
    return u, copula.inverse_conditional(u, p)


@pytest.mark.parametrize("truth", TRUTHS, ids=lambda truth: truth.family)
def test_known_parameters_are_recovered(truth):
    u, v = sample(truth)
    fit = fit_copula(u, v, truth.family, "r")
    assert fit.converged
    assert np.all(np.abs(fit.copula.parameters - truth.parameters) < 3 * fit.std_errors)
    assert fit.loglik == pytest.approx(fit.copula.log_density(u, v).sum(), abs=1e-7)
    # One standard error from the maximum, a log-likelihood has fallen by about a half.
    moved = fit.copula.parameters + fit.covariance[0] / fit.std_errors[0]
    fall = fit.loglik - Copula(truth.family, moved).log_density(u, v).sum()
    assert fall == pytest.approx(0.5, abs=0.12)


@pytest.mark.parametrize("truth", [TRUTHS[3], TRUTHS[6], TRUTHS[7]], ids=lambda t: t.family)
def test_the_true_family_is_selected(truth):
    assert select_copula(*sample(truth), FAMILIES, "r").copula.family == truth.family


@pytest.mark.parametrize(
    ("family", "theta_of", "least"),
    [
        ("clayton", lambda tau: 2 * tau / (1 - tau), 0),
        ("a12", lambda tau: 2 / (3 - 3 * tau), 1 / 3),
    ],
)
def test_the_bayesian_weight_is_the_likelihood_integrated_over_tau(family, theta_of, least):
    u, v = sample(Copula("gumbel", 1.4), 60)
    weight, _ = integrate.quad(
        lambda tau: Copula(family, theta_of(tau)).density(u, v).prod(), least, 0.9
    )
    (fit,) = compare_copulas(u, v, [family], "r").fits
    assert fit.log_weight == pytest.approx(np.log(weight), abs=0.02)


def test_two_criteria_outvote_the_third_and_aic_breaks_a_tie():
    def vote(student, frank, joe):
        copulas = [Copula("student", [0.1, 5]), Copula("frank", 1), Copula("joe", 2)]
        fits = [
            CopulaFit(copula, np.empty(0), loglik, 100, True, weight)
            for copula, loglik, weight in zip(
                copulas, [11.5, 10, 9], [student, frank, joe], strict=True
            )
        ]
        return CopulaComparison(tuple(fits)).choice("vote").copula.family

    # AIC prefers Student, and BIC Frank.
    assert [vote(1, 0, 0), vote(0, 1, 0), vote(0, 0, 1)] == ["student", "frank", "student"]


@pytest.mark.parametrize("sign", [1, -1])
def test_duplicate_columns_give_the_strongest_dependence(sign):
    u = np.linspace(0, 1, 50)
    fit = select_copula(u, u[::sign], FAMILIES, "r")
    assert sign * fit.copula.tau > 0.98


def test_a_family_that_cannot_have_the_samples_sign_ends_on_its_limit():
    fit = select_copula(*sample(TRUTHS[0]), ["clayton", "gumbel"], "r")
    assert fit.copula.tau == pytest.approx(0, abs=1e-3)
    assert np.isnan(fit.std_errors).all()
