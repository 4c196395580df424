import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import raingen_r as rg

MARGINS = [rg.HEG(2, 0.1, 6), rg.HEG(3, 0, 8), rg.HEG(4, 0.2, 15), rg.HEG(5, 0.15, 12)]
TRUTH = rg.BivariateMixed((0.3, 0.15, 0.2, 0.35), *MARGINS, rg.Copula("clayton-90", 1.5), 0.3)
X, Y = TRUTH.sample(100_000, seed=1)


def near(probability, trials):
    return pytest.approx(probability, abs=4 * np.sqrt(0.25 / trials))


@pytest.mark.parametrize(("x", "y"), [(0, 0), (0, 5), (3, 0), (2, 9), (20, 4), (np.inf, 1)])
def test_algorithm_1_has_the_cdf_of_equation_3(x, y):
    assert np.mean((x >= X) & (y >= Y)) == near(TRUTH.cdf(x, y), len(X))
    assert TRUTH.swapped().cdf(y, x) == pytest.approx(TRUTH.cdf(x, y))


def test_the_density_is_the_derivative_of_the_cdf():
    def rise(function, at):
        return (function(at + 1e-3) - function(at - 1e-3)) / 2e-3

    assert TRUTH.density(0, 0.2) == 0.3
    assert TRUTH.density(4, 0) == pytest.approx(rise(lambda x: TRUTH.cdf(x, 0), 4))
    assert TRUTH.density(0, 7) == pytest.approx(rise(lambda y: TRUTH.cdf(0, y), 7))
    mixed = rise(lambda x: rise(lambda y: TRUTH.cdf(x, y), 7), 4)
    assert TRUTH.density(4, 7) == pytest.approx(mixed, rel=1e-5)


def test_the_conditionals_are_ratios_of_the_density():
    def along(top):
        return integrate.quad(lambda y: TRUTH.density(4, y), 0.300001, top, epsrel=1e-6)[0]

    dry, below, wet = TRUTH.density(4, 0), along(9), along(np.inf)
    assert TRUTH.conditional_cdf(9, 4) == pytest.approx((dry + below) / (dry + wet), rel=1e-4)
    assert TRUTH.conditional_cdf(9, 4, both_wet=True) == pytest.approx(below / wet, rel=1e-4)
    assert TRUTH.conditional_cdf(9, 0) == pytest.approx(TRUTH.cdf(0, 9) / 0.5)


@pytest.mark.parametrize(("given", "both_wet"), [(0, False), (6, False), (6, True)])
def test_conditional_quantiles_invert_the_conditionals(given, both_wet):
    y = np.array([0.4, 3, 30])
    p = TRUTH.conditional_cdf(y, given, both_wet=both_wet)
    assert TRUTH.conditional_quantile(p, given, both_wet=both_wet) == pytest.approx(y)


def test_algorithm_2_completes_x_to_the_joint_law():
    y = TRUTH.sample_given(X, seed=2)
    for a, b in [(0, 0), (0, 5), (3, 0), (2, 9), (20, 4)]:
        assert np.mean((a >= X) & (y <= b)) == near(TRUTH.cdf(a, b), len(X))


@pytest.mark.parametrize("given", [0.0, 2.0])
def test_the_cap_gives_the_law_of_drawing_again(given):
    free, capped = (TRUTH.sample_given(np.full(40_000, given), 3, cap=c) for c in (np.inf, 10))
    assert capped.max() <= 10
    assert np.array_equal(capped > 0, free > 0)
    kept = free[(free > 0) & (free <= 10)]
    assert np.mean(capped[capped > 0] <= 5) == near(np.mean(kept <= 5), len(kept))


def test_missing_gives_missing():
    assert np.isnan(TRUTH.sample_given([np.nan, 1], 1)).tolist() == [True, False]
    assert np.isnan([TRUTH.cdf(np.nan, 1), TRUTH.density(0, np.nan)]).all()


def test_one_call_recovers_the_distribution():
    fit = rg.BivariateMixed.fit(X[:3000], Y[:3000], copulas=["frank", "clayton-90", "gumbel"])
    assert fit.masses == near(TRUTH.masses, 3000)
    assert fit.copula.family == "clayton-90"
    assert fit.copula.tau == pytest.approx(TRUTH.copula.tau, abs=0.05)
    for margin, truth in zip(fit.estimates.margins.values(), MARGINS, strict=True):
        levels = np.array([0.1, 0.5, 0.9])
        assert margin.distribution.cdf(truth.quantile(levels)) == near(levels, margin.observations)
    assert "vote clayton-90" in " ".join(fit.summary().split())


def test_series_are_matched_by_date():
    dates = pd.date_range("2000", periods=500)
    x, y = pd.Series(X[:500], dates), pd.Series(Y[:500], dates)
    options = {"margins": "gamma", "copulas": "frank"}
    fit = rg.BivariateMixed.fit(x, y[:99:-1], **options)
    assert "100 cases with a missing value" in fit.warnings[0]
    assert fit.copula.tau == pytest.approx(
        rg.BivariateMixed.fit(X[100:500], Y[100:500], **options).copula.tau
    )


def test_series_that_are_never_wet_together():
    fit = rg.BivariateMixed.fit(X[:600], Y[:600] * (X[:600] == 0), margins="gamma")
    assert "both are wet" in fit.warnings[0]
    assert (fit.masses[3], fit.copula.family) == (0, "independence")
    assert fit.dry_probability(5) == 1
    assert not fit.sample_given([5.0] * 20, 1).any()


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (X[:99], {}, "same length, not 99 and 100"),
        (X[:100] - 1, {}, "x has the negative amount -1"),
        (X[:100] * 0, {}, "x has 0 wet values"),
        (["a"] * 100, {}, "'a'.*not a number"),
        (X[:100], {"copulas": ["frnak"]}, "Did you mean 'frank'"),
        (X[:100], {"criterion": "AIC"}, "Unknown criterion"),
        (X[:100], {"wet_threshold": -1}, "wet_threshold must be"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.BivariateMixed.fit(x, Y[:100], **options)
