"""Fits by L-moments, against plain Rscript and samples of known distributions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from tests.estimators.rscript import rscript

es = rg.estimators


def test_estimates_and_levels_are_lmoms(trentino):
    rain = trentino["T0129"].dropna()
    maxima = es.annual_maxima(rain).dropna()
    setup = f"""library(lmom)
        gev <- pelgev(samlmu(c({", ".join(map(str, maxima))})))
        gpd <- pelgpa(samlmu(d$x[d$x > 30]), bound = 30)"""
    in_r = rscript(
        rain.to_frame("x"),
        setup,
        gev="c(gev * c(1, 1, -1), quagev(0.99, gev))",
        gpd="c(gpd[2:3] * c(1, -1), quagpa(1 - 1 / (36525 * mean(d$x > 30)), gpd))",
    )
    for backend in ("r", "python"):
        gev, gpd = (
            es.gev_lmoments(maxima, backend=backend),
            es.gpd_lmoments(rain, 30, backend=backend),
        )
        for fit in (gev, gpd):
            found = [*fit.coefficients, fit.return_level(100)]
            np.testing.assert_allclose(found, in_r[fit.kind], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("kind", ["gev", "gpd"])
def test_each_bound_misses_the_truth_as_often_as_it_should(kind):
    samples, verdicts = 100, []
    law = stats.genextreme(-0.2, 50, 15) if kind == "gev" else stats.genpareto(0.2, 20, 15)
    truth = np.array([15, 0.2, law.isf(0.01)])
    for seed in range(samples):
        values = law.rvs(25, np.random.default_rng([1, seed]))
        settings = {"simulations": 100, "seed": seed, "backend": "python"}
        if kind == "gev":
            fit = es.gev_lmoments(values, **settings)
        else:
            fit = es.gpd_lmoments(values, 20, 1, **settings)
        bounds = pd.concat([fit.confidence_intervals(0.6)[-2:], fit.return_level_table([100], 0.6)])
        verdicts.append([truth < bounds["lower"], truth > bounds["upper"]])
    np.testing.assert_allclose(np.mean(verdicts, axis=0), 0.2, atol=3 * np.sqrt(0.16 / samples))


def test_rainless_years_are_a_point_mass():
    maxima = stats.gumbel_r.rvs(40, 8, 20, random_state=np.random.default_rng(1))
    rainy, desert = (es.gev_lmoments(np.r_[maxima, [0] * n], backend="python") for n in (0, 30))
    np.testing.assert_allclose(desert.return_level_table([100]), rainy.return_level_table([40]))
    assert desert.return_level_table([2]).to_numpy().tolist() == [[0, 0, 0]]


def test_a_fit_that_ends_below_the_largest_value_says_so():
    fit = es.gpd_lmoments([*np.linspace(9, 10, 30), 14], 0, backend="python")
    assert fit.return_level(1e6) < 14
    assert "below the largest value, 14" in fit.warnings[0]
    assert fit.plot().axes


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda x: es.gev_lmoments(x[:4]), "needs at least 5"),
        (lambda x: es.gpd_lmoments(x, x), "one number"),
        (lambda x: es.gpd_lmoments(x, 99), "Lower it"),
        (lambda x: es.gev_lmoments(x, simulations=5), "simulations must be"),
        (lambda x: es.gev_lmoments(x).confidence_intervals(95), "between 0 and 1"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(rg.RaingenError, match=message):
        mistake(np.arange(1.0, 21))


@pytest.mark.parametrize("fit", [rg.estimators.gpd_fit, rg.estimators.gpd_lmoments])
def test_a_pareto_has_no_level_below_its_threshold_and_refuses_hours_as_days(fit):
    values = np.random.default_rng(0).exponential(size=365 * 400)
    with pytest.warns(rg.RaingenWarning, match="no level for 2 years"):
        table = fit(values, 7.2, backend="python").return_level_table([2, 50])
    assert table.loc[2].isna().all()
    assert 7.2 < table.loc[50, "lower"] < table.loc[50, "level"] < table.loc[50, "upper"]
    hours = pd.Series(values, pd.date_range("2001", periods=len(values), freq="h"))
    with pytest.raises(rg.RaingenError, match="Give days_per_year=8766"):
        fit(hours, 5, backend="python")
