from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from raingen_r.estimators import gev_fit, gpd_fit, pp_fit
from raingen_r.estimators.rbridge import call_r

both = pytest.mark.parametrize("backend", ["r", "python"])


@pytest.fixture(scope="module")
def rain():
    return rg.datasets.load("rain")["rain"]


@both
def test_the_point_process_reaches_the_maximum_that_ismevs_start_misses(rain, backend):
    fit = pp_fit(rain, 30, 365, backend=backend)
    assert fit.converged
    assert -fit.loglik == pytest.approx(461.98, abs=0.005)
    np.testing.assert_allclose(fit.coefficients, [39.55, 9.20, 0.185], atol=0.005)
    default = call_r(Path(__file__).with_name("oracles.R"), "default_pp", {"rain": rain.values})
    assert default.value["nllh"] > -fit.loglik + 10


@both
def test_the_point_process_at_brenham(brenham, backend):
    fit = pp_fit(brenham.fillna(0), 20, 365.25, log_scale=True, backend=backend)
    assert -fit.loglik == pytest.approx(1760.66, abs=0.006)


@both
def test_gp_gives_the_figures_of_coles(rain, backend):
    """Coles 2001, section 4.4.1."""
    fit = gpd_fit(rain, 30, 365, backend=backend)
    np.testing.assert_allclose(fit.coefficients, [7.44, 0.184], atol=0.001)
    np.testing.assert_allclose(fit.std_errors, [0.958, 0.101], atol=0.001)
    level = fit.return_level_table([100], method="delta").iloc[0]
    np.testing.assert_allclose(level[["level", "lower", "upper"]], [106.3, 65.6, 147.0], atol=0.2)


@both
def test_gev_matches_scipy(rain, backend):
    maxima = rain.groupby(rain.index.year).max()
    fit = gev_fit(maxima, backend=backend)
    location, scale, shape = fit.coefficients
    law = stats.genextreme(-shape, location, scale)
    assert fit.loglik == pytest.approx(law.logpdf(maxima).sum())
    best = stats.genextreme.fit(maxima, -0.1, loc=40, scale=9)
    assert fit.loglik >= stats.genextreme.logpdf(maxima, *best).sum() - 1e-6
    np.testing.assert_allclose(fit.return_level([2, 100]), law.isf([1 / 2, 1 / 100]))
    np.testing.assert_allclose(fit.residuals(), -law.logsf(maxima))
    gumbel = stats.gumbel_r.logpdf(maxima, *stats.gumbel_r.fit(maxima)).sum()
    assert fit.shape_p_value == pytest.approx(stats.chi2.sf(2 * (fit.loglik - gumbel), 1), rel=1e-4)
    # Coles 2001, equation 3.11.
    y = -np.log(1 - 1 / 100)
    rise = (y**-shape - 1) / shape
    slope = np.array([1, rise, -scale * (rise + y**-shape * np.log(y)) / shape])
    error = np.sqrt(slope @ fit.covariance.to_numpy() @ slope)
    assert fit.return_level_table([100])["std_error"].item() == pytest.approx(error, rel=1e-4)


def test_covariates_on_any_scale_are_recovered_by_both_back_ends():
    rng = np.random.default_rng(2)
    year = np.linspace(1900, 2000, 400)
    wave = np.cos(year)
    maxima = stats.genextreme.rvs(-0.15, 0.1 * year - 150, np.exp(2 + wave / 4), random_state=rng)
    r, port = (
        gev_fit(maxima, location={"year": year}, scale={"wave": wave}, backend=name)
        for name in ("r", "python")
    )
    names = ["location", "location:year", "log_scale", "log_scale:wave", "shape"]
    assert list(r.coefficients.index) == names
    assert ((r.coefficients - [-150, 0.1, 2, 0.25, 0.15]) / r.std_errors).abs().max() < 3
    assert ((r.coefficients - port.coefficients) / r.std_errors).abs().max() < 0.01
    np.testing.assert_allclose(r.std_errors, port.std_errors, rtol=0.01)
    location, slope, log_scale, swing, shape = r.coefficients
    law = stats.genextreme(-shape, location + slope * year, np.exp(log_scale + swing * wave))
    assert law.sf(r.return_level(50)).mean() == pytest.approx(1 / 50)


def test_gaps_shorten_the_record_and_covariates_align_by_date(rain):
    rain = rain.iloc[:4000]
    trend = pd.Series(np.linspace(-1, 1, len(rain)), rain.index, name="trend")
    gappy = rain.mask(rain.index.year == 1916)
    whole = pp_fit(gappy.dropna().to_numpy(), 20, location=trend[gappy.notna()].to_numpy())
    fit = pp_fit(gappy, 20, location=trend[::-1])
    np.testing.assert_allclose(fit.coefficients, whole.coefficients)
    assert "location:trend" in fit.coefficients
    assert fit.warnings == []


def test_values_that_lack_a_covariate_are_counted_in_a_warning(rain):
    rain = rain.iloc[:4000]
    monthly = rain.resample("MS").mean()
    with pytest.warns(rg.RaingenWarning, match="3,868 cases .* of 4,000: scale lacks 3,868"):
        fit = gpd_fit(rain, 1, scale=monthly)
    assert len(fit.values) == len(monthly) == 132
    assert "3,868 cases" in fit.summary()
    with pytest.warns(rg.RaingenWarning, match="1 case with a missing value"):
        gev_fit([np.nan, *rain.resample("YS").max()])


@both
@pytest.mark.parametrize("size", [25, 40, 41, 90])
def test_a_fit_with_no_interior_maximum_says_so(backend, size):
    with pytest.warns(rg.RaingenWarning, match="verified optimum"):
        fit = gpd_fit(np.sqrt(np.linspace(0.01, 1, size)), 0, backend=backend)
    assert not fit.converged


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: gpd_fit(x, 85), "above the threshold.*Lower it"),
        (lambda x: pp_fit(x, [30, 31]), "threshold has 2 rows"),
        (lambda x: pp_fit(x, 30, location=x.reset_index(drop=True)), "location.*share no label"),
        (lambda x: gpd_fit(x, x.tz_localize("UTC")), "threshold.*share no label"),
        (lambda x: gpd_fit(x, 30, scale=pd.concat([x, x])), "index has repeats"),
        (lambda x: gpd_fit(x, 30, scale=x * np.nan), "None of the .* scale lacks"),
        (lambda x: pp_fit(x, 30, 0), "days_per_year"),
        (lambda x: pp_fit(x, 30, location={"c": np.ones(len(x))}), "'c' cannot be estimated"),
        (lambda x: gev_fit(["a"] * 9), "table of numbers"),
        (lambda x: gev_fit([*range(9), np.inf]), "infinity"),
        (lambda x: gpd_fit(x, 30).return_level(1), "above 1"),
    ],
)
def test_mistakes_are_named(rain, call, message):
    with pytest.raises(rg.RaingenError, match=message):
        call(rain)
