"""Restricted fits, profile intervals, thresholds and clusters, against ismev and Coles 2001."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.estimators.gev_profile import GevProfile
from raingen_r.testing.simulation import assert_no_legend_covers_a_curve
from tests.estimators.rscript import rscript

pytestmark = pytest.mark.xdist_group("extreme-inference")

es = rg.estimators
# ismev's profiles only draw, so the curve is taken from their call of plot.
PROFILE = """
library(ismev)
data(portpirie, rain, fremantle)
bounds <- function(profile, ...) {
  drawn <- NULL
  environment(profile) <- list2env(list(
    plot = function(x, y, ...) drawn <<- list(x = x, y = y), abline = function(...) NULL
  ), parent = environment(profile))
  capture.output(profile(..., nint = 400))
  range(drawn$x[drawn$y > max(drawn$y) - qchisq(0.95, 1) / 2])
}
"""


@pytest.fixture(scope="module")
def port_pirie():
    return rg.r.get("ismev::portpirie").set_index("Year")["SeaLevel"]


@pytest.fixture(scope="module")
def rain():
    return rg.datasets.load("rain")["rain"]


def test_profile_intervals_are_ismevs(port_pirie, rain):
    found = rscript(
        None,
        PROFILE,
        gev="bounds(gev.prof, gev.fit(portpirie[, 2], show = FALSE), 100, 4.4, 5.4)",
        gpd="bounds(gpd.prof, gpd.fit(rain, 30, show = FALSE), 100, 75, 200)",
    )
    fits = {"gev": es.gev_fit(port_pirie), "gpd": es.gpd_fit(rain, 30, 365)}
    for name, fit in fits.items():
        bounds = fit.return_level_table([100]).iloc[0][["lower", "upper"]]
        np.testing.assert_allclose(bounds, found[name], rtol=0.004)
    # The point process is the same model, but for its doubt of the rate.
    process = es.pp_fit(rain, 30, 365).return_level_table([100]).iloc[0][["lower", "upper"]]
    np.testing.assert_allclose(process, found["gpd"], rtol=0.02)


def test_lower_bounds_rise_with_the_period_where_the_delta_methods_fall(trentino):
    totals = trentino.loc["1961":"1990", "T0129"].rolling(3).sum()
    maxima, periods = totals.groupby(totals.index.year).max(), [10, 100, 1000]
    fit = es.gev_fit(maxima)
    assert fit.return_level_table(periods, method="delta")["lower"].iloc[-1] < 0
    table = fit.return_level_table(periods)
    assert table["lower"].is_monotonic_increasing
    grid = GevProfile(maxima.to_numpy()).bounds(periods, 0.95)
    np.testing.assert_allclose(table["lower"], grid[0], rtol=0.01)


@pytest.mark.parametrize("backend", ["r", "python"])
def test_the_gumbel_and_the_exponential(backend, port_pirie, rain):
    gumbel, gev = (es.gev_fit(port_pirie, shape=shape, backend=backend) for shape in (0, None))
    # Coles, section 3.4.1.
    np.testing.assert_allclose(gumbel.estimates, [3.87, 0.195], atol=1e-3)
    np.testing.assert_allclose(gumbel.std_errors, [0.025, 0.019], atol=1e-3)
    assert gumbel.loglik == pytest.approx(4.22, abs=0.005)
    assert es.anova(gumbel, gev)["p_value"].iloc[1] == pytest.approx(gev.shape_p_value, rel=1e-5)

    excess = rain[rain > 30] - 30
    exponential = es.gpd_fit(rain, 30, 365, shape=0, backend=backend)
    assert exponential.coefficients.to_dict() == {"scale": pytest.approx(excess.mean(), rel=1e-6)}
    assert exponential.std_errors.item() == pytest.approx(excess.mean() / len(excess) ** 0.5, 1e-4)
    table = exponential.return_level_table([100]).iloc[0]
    rate = len(excess) / len(rain) * 365
    assert table["level"] == pytest.approx(30 + excess.mean() * np.log(100 * rate), rel=1e-6)
    assert table["lower"] < table["level"] < table["upper"]
    process = es.pp_fit(rain, 30, 365, shape=0, backend=backend)
    assert process.coefficients["scale"] == pytest.approx(excess.mean(), rel=1e-4)


def test_a_year_given_for_t_and_days_given_for_maxima_are_named(trentino):
    rain = trentino.loc["1961":"1990", "T0129"]
    trend = es.gev_fit(rain.groupby(rain.index.year).max(), location="~ t")
    with pytest.warns(rg.RaingenWarning, match="at 1990, far outside the 1 to 30"):
        trend.return_level(100, covariates={"t": 1990})
    with pytest.raises(rg.RaingenError, match="counts the years from 1"):
        trend.return_level(100, covariates={"year": 1990})
    assert "These values are daily" in es.gev_fit(rain[:400] + np.arange(400) % 7 + 1).warnings[0]


def test_a_trend_by_formula_and_its_return_levels():
    table = rg.r.get("ismev::fremantle")
    levels = table.set_index(table["Year"].astype(int))["SeaLevel"]
    trend = es.gev_fit(levels, location="~ t")
    both = es.gev_fit(table["SeaLevel"], location="~ I(Year - 1896) + SOI", data=table)
    # Coles, section 6.3.
    logliks = es.anova(es.gev_fit(levels), trend, both)["loglik"]
    np.testing.assert_allclose(logliks, [43.6, 49.9, 53.9], atol=0.05)
    intercept, slope, scale, shape = trend.estimates
    assert slope == pytest.approx(0.00203, abs=1e-5)
    expected = intercept + 90 * slope + scale * ((-np.log(0.99)) ** -shape - 1) / shape
    assert trend.return_level(100, covariates={"t": 90}) == pytest.approx(expected, rel=1e-9)
    by_columns = es.gev_fit(levels.to_numpy(), location={"t": levels.index.to_numpy() - 1896})
    tables = (fit.return_level_table([100], covariates={"t": 90}) for fit in (trend, by_columns))
    pd.testing.assert_frame_equal(*tables, rtol=1e-4)
    assert_no_legend_covers_a_curve(trend.plot())


def test_threshold_diagnostics_are_ismevs(rain):
    found = rscript(
        None,
        "library(ismev); data(rain); e <- rain[rain > 30] - 30\n"
        "f <- gpd.fit(rain, 30, show = FALSE, reltol = 1e-14)$mle",
        row="c(mean(e), mean(e) + qnorm(0.975) * sd(e) / sqrt(length(e)), f[1] - 30 * f[2], f[2])",
    )["row"]
    with pytest.warns(rg.RaingenWarning, match="above 85"):
        table = es.threshold_diagnostics(rain, [30, 85]).table
    ours = table.loc[0, ["mean_excess", "mean_excess_upper", "modified_scale", "shape"]]
    np.testing.assert_allclose(ours.astype(float), found, rtol=1e-5)
    diagnostics = es.threshold_diagnostics(rain, backend="python")
    assert diagnostics.table["exceedances"].between(13, 5000).all()
    assert len(diagnostics.plot().axes) == 3


def test_clusters_by_hand_and_a_known_extremal_index():
    dates = pd.date_range("2001-01-01", periods=12).delete([7, 8])
    clusters = es.decluster(pd.Series([5, 0, 7, 0, 0, np.nan, 6, 9, 8, 0], dates), 4, run_length=2)
    assert clusters.peaks.tolist() == [7, 6, 9]
    assert clusters.values.fillna(0).tolist() == [4, 0, 7, 0, 0, 0, 6, 9, 4, 0]
    assert clusters.extremal_index == 3 / 5
    # The maximum of three neighbours has the extremal index 1/3.
    series = pd.Series(np.random.default_rng(1).exponential(size=200_000)).rolling(3).max()
    clusters = es.decluster(series, series.quantile(0.99))
    assert (clusters.extremal_index, clusters.intervals_index) == pytest.approx(
        [1 / 3] * 2, abs=0.03
    )


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda x: es.gev_fit(x, shape=0.1), "Only shape=0"),
        (lambda x: es.gev_fit(x, location="~ soi"), "Unknown column 'soi'"),
        (lambda x: es.gev_fit(x, location="~ 0 + t"), "intercept"),
        (lambda x: es.gev_fit(x, location="~ t").return_level(10, covariates={}), "no value for t"),
        (lambda x: es.gev_fit(x).return_level_table(method="boot"), "Unknown method"),
        (lambda x: es.decluster(x, 99), "Lower the threshold"),
    ],
)
def test_a_mistake_is_named(mistake, message, port_pirie):
    with pytest.raises(rg.RaingenError, match=message):
        mistake(port_pirie)


def test_a_covariate_that_the_fit_does_not_use_is_named_and_changes_nothing(port_pirie):
    steady, trend = es.gev_fit(port_pirie), es.gev_fit(port_pirie, location="~ t")
    with pytest.warns(rg.RaingenWarning, match="does not depend on year.* on t alone"):
        level = trend.return_level(9, covariates={"t": 5, "year": 1})
    assert level == trend.return_level(9, covariates={"t": 5})
    with pytest.warns(rg.RaingenWarning, match="has no covariates"):
        assert steady.return_level(9, covariates={"t": 5}) == pytest.approx(steady.return_level(9))
    with pytest.warns(rg.RaingenWarning, match="does not depend on year"):
        curves = trend.return_levels_along({"t": 5, "year": [1, 2]}, [9], method="delta")
    assert any("does not depend on year" in line for line in curves.warnings)


@pytest.mark.parametrize("fit", [es.gpd_fit, es.pp_fit, es.gpd_lmoments])
def test_a_summary_has_the_threshold_and_its_rate(fit):
    """Coles (2001), section 4.4.1, has the count and the rate of 0.00867."""
    text = fit(rg.datasets.load("rain")["rain"], 30, 365).summary()
    assert "threshold 30, passed by 152 of 17,531 values: a rate of 0.00867, or 3.16 a year" in text
