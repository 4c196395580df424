import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import raingen_r as rg
from raingen_r.estimators.copulas import (
    USUAL_FAMILIES,
    CopulaComparison,
    CopulaFit,
    choose_copula,
    compare_copulas,
    fit_copula,
    select_copula,
)
from raingen_r.estimators.mixed import PAPER_COPULAS
from raingen_r.stats.distributions.copulas import FAMILIES, Copula
from tests.estimators.rscript import rscript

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


@pytest.mark.parametrize("truth", [TRUTHS[0], TRUTHS[1], TRUTHS[4]], ids=lambda t: t.family)
def test_the_back_ends_agree_on_every_family(truth):
    u, v = sample(truth, 150)
    ours, theirs = (compare_copulas(u, v, FAMILIES, backend).fits for backend in ("python", "r"))
    for python, r in zip(ours, theirs, strict=True):
        assert python.loglik == pytest.approx(r.loglik, abs=1e-4)
        assert python.log_weight == pytest.approx(r.log_weight, abs=0.02)
        assert python.std_errors == pytest.approx(r.std_errors, rel=0.01, nan_ok=True)
        assert not np.any(abs(python.copula.parameters - r.copula.parameters) > r.std_errors / 100)


@pytest.mark.parametrize("backend", ["r", "python"])
@pytest.mark.parametrize("family", ["clayton", "survival-clayton", "clayton-90", "clayton-270"])
def test_rotations_and_preselection_act_only_when_asked(family, backend):
    u, v = sample(Copula(family, 3), 200)

    def chosen(families, **options):
        return rg.estimators.bicop_select(u, v, families, backend=backend, **options).family

    assert chosen("clayton") == "clayton"
    assert chosen("clayton", rotations=True, presel=True) == family
    # So asymmetric a sample rules Frank out beforehand, although it fits better than nothing.
    assert chosen(["frank", "independence"]) == "frank"
    assert chosen(["frank", "independence"], presel=True) == "independence"


def test_bicop_est_leaves_out_gaps_and_names_its_parameters():
    u, v = sample(TRUTHS[1], 200)
    fit = rg.estimators.bicop_est([np.nan, *u], [0.5, *v], "student")
    assert (list(fit.coefficients.index), fit.observations) == (["rho", "df"], 200)
    assert fit.aic == pytest.approx(4 - 2 * fit.copula.log_density(u, v).sum())
    assert "1 case with a missing value" in fit.summary()


@pytest.mark.parametrize(
    ("v", "message"),
    [
        ([1, 2, 3, 4], "between 0 and 1.*ranks"),
        ([0.5] * 4, "v is constant"),
        ([0.5], "same length"),
    ],
)
def test_bad_samples_are_refused(v, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.estimators.bicop_est([0.1, 0.4, 0.2, 0.9], v, "frank")


@pytest.mark.parametrize("index", [range(4, 8), pd.date_range("2000", periods=4)])
def test_series_that_share_no_label_are_refused(index):
    u = pd.Series([0.1, 0.4, 0.2, 0.9])
    with pytest.raises(rg.RaingenError, match="share no label"):
        rg.estimators.bicop_est(u, u.set_axis(index), "frank")


def test_the_quick_searches_choose_and_estimate_as_vinecopula_does():
    """Weak dependence and few pairs, as in a vine's months, leave the families close together."""
    truths = [Copula("gumbel", 1.15), Copula("frank", -0.8), Copula("student", [0.3, 3])]
    pairs = [np.array(sample(truth, 1200)).reshape(2, 10, -1) for truth in truths]
    u, v = np.concatenate(pairs, axis=1)
    table = pd.DataFrame({"u": u.ravel(), "v": v.ravel(), "part": np.arange(u.size) // 120})
    code = (
        "lapply(split(d, d$part), function(p) VineCopula::BiCopSelect(p$u, p$v, 0:6, "
        "rotations = FALSE, presel = FALSE)[c('family', 'par', 'logLik')])"
    )
    expected = rscript(table, chosen=code)["chosen"].reshape(-1, 3)
    assert len(set(expected[:, 0])) >= 5
    for x, y, (number, theta, loglik) in zip(u, v, expected, strict=True):
        family = USUAL_FAMILIES[int(number)]
        selected = select_copula(x, y, USUAL_FAMILIES, "r", shortlist=True)
        for fit in (selected, *compare_copulas(x, y, [family], "r").fits):
            assert fit.copula.family == family
            assert fit.loglik == pytest.approx(loglik, abs=1e-3)
            if family != "independence":
                assert abs(fit.copula.parameters[0] - theta) < 0.02 * fit.std_errors[0]


@pytest.mark.parametrize(("backend", "parts"), [("r", 20), ("python", 1)])
def test_the_choice_alone_is_that_of_the_whole_comparison(backend, parts):
    pairs = np.array(sample(Copula("student", [0.3, 4]), 100 * parts)).reshape(2, parts, -1)
    disputed = 0
    for u, v in pairs.swapaxes(0, 1):
        whole = compare_copulas(u, v, PAPER_COPULAS, backend)
        disputed += whole.choice("aic") is not whole.choice("bic")
        for criterion in ("vote", "aic", "bic", "bayes"):
            alone = choose_copula(u, v, PAPER_COPULAS, criterion, backend).copula
            assert alone.family == whole.choice(criterion).copula.family
            np.testing.assert_array_equal(
                alone.parameters, whole.choice(criterion).copula.parameters
            )
    assert disputed or parts == 1
