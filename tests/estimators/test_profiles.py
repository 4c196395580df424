"""Profile intervals of the coefficients, and return levels along covariates."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import raingen_r as rg

es = rg.estimators
CUTOFF = stats.chi2.ppf(0.95, 1)


@pytest.fixture(scope="module")
def maxima(trentino):
    return es.annual_maxima(trentino["T0129"]).dropna()


@pytest.fixture(scope="module")
def trend(maxima):
    return es.gev_fit(maxima, location="~ t")


def assert_bounds_are_on_the_cutoff(fit, loglik):
    """By a search of SciPy's own likelihood, with each coefficient held at each of its bounds."""
    table, errors = fit.confidence_intervals(0.95, method="profile"), fit.std_errors.to_numpy()
    assert fit.coefficients.between(table["lower"], table["upper"], "neither").all()
    for at, bounds in enumerate(table.to_numpy()):
        for bound in bounds:
            slopes = fit.covariance.to_numpy()[at] / errors[at] ** 2
            start = fit.estimates + (bound - fit.estimates[at]) * slopes

            def cost(move, at=at, start=start):
                return -max(loglik(*start + np.insert(move, at, 0) * errors), -1e9)

            best = optimize.minimize(cost, np.zeros(len(errors) - 1))
            assert 2 * (fit.loglik + best.fun) == pytest.approx(CUTOFF, abs=0.005), (at, bound)


def test_a_gev_with_a_trend(maxima, trend):
    t = maxima.index.to_numpy() - maxima.index[0] + 1

    def loglik(location, slope, scale, shape):
        return stats.genextreme.logpdf(maxima, -shape, location + slope * t, scale).sum()

    assert_bounds_are_on_the_cutoff(trend, loglik)


def test_the_threshold_models(trentino):
    rain = trentino["T0129"].dropna()
    peaks, years = rain[rain > 40].to_numpy(), len(rain) / 365.25

    def pareto(scale, shape):
        return stats.genpareto.logpdf(peaks, shape, 40, scale).sum()

    def process(location, scale, shape):
        law = stats.genextreme(-shape, location, scale)
        return (law.logpdf(peaks) - law.logcdf(peaks)).sum() + years * law.logcdf(40)

    assert_bounds_are_on_the_cutoff(es.gpd_fit(rain, 40), pareto)
    assert_bounds_are_on_the_cutoff(es.pp_fit(rain, 40), process)
    (bounds,) = es.gpd_fit(rain, 40, shape=0).confidence_intervals(method="profile").to_numpy()
    falls = [pareto(np.mean(peaks - 40), 0) - pareto(scale, 0) for scale in bounds]
    np.testing.assert_allclose(falls, CUTOFF / 2, atol=1e-4)


@pytest.mark.parametrize(
    ("shape", "bounds", "reason"),
    [(-0.5, [False, True], "below: it reaches a shape of -1"), (1.5, [True, False], "above")],
)
def test_a_profile_that_does_not_close_has_no_bound(shape, bounds, reason):
    fit = es.gev_fit(stats.genextreme.ppf(np.arange(1, 9) / 9, -shape, 50, 10))
    with pytest.warns(rg.RaingenWarning, match=f"profile of shape does not close {reason}"):
        table = fit.confidence_intervals(method="profile")
    assert np.isfinite(table.loc["shape"]).tolist() == bounds
    assert table.loc["shape", "lower"] < shape < table.loc["shape", "upper"]


def test_levels_along_a_table_are_those_of_each_row(trend, maxima):
    table = pd.DataFrame({"t": [40, 1]}, pd.Index([1997, 1958], name="year"))
    curves = trend.return_levels_along(table, [10, 50])
    assert curves.against == "year"
    for year, t in table["t"].items():
        found = curves.table[curves.table["year"] == year].set_index("return_period")
        expected = trend.return_level_table([10, 50], covariates={"t": t})
        pd.testing.assert_frame_equal(found[expected.columns], expected)


def test_the_figure_has_the_levels_and_the_data(trend, maxima):
    curves = trend.return_levels_along({"t": [30, 10, 20, 40]}, 10, method="delta")
    line, data = curves.plot().axes[0].lines
    np.testing.assert_allclose(np.diff(line.get_ydata()), 10 * trend.coefficients["location:t"])
    np.testing.assert_array_equal(data.get_ydata(), maxima)
    assert (
        "long extrapolation" in trend.return_levels_along({"t": 2020}, method="delta").warnings[0]
    )


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda fit: fit.confidence_intervals(method="delta"), "Unknown method"),
        (lambda fit: fit.return_level(10, covariates={"t": [1, 2]}), "use return_levels_along"),
        (lambda fit: fit.return_levels_along({"year": [1960]}), "no value for t"),
        (lambda fit: fit.return_levels_along({"t": [1, np.nan]}), "location has no value"),
        (lambda fit: fit.return_levels_along({"t": [1], "a": [1, 2]}), "do not make a table"),
        (lambda fit: fit.return_levels_along({"t": []}), "empty"),
        (lambda fit: fit.return_levels_along([1, 2]), "a table or a dict"),
        (lambda fit: fit.return_levels_along({"t": 1, "level": 2}), "cannot be named"),
        (lambda fit: fit.return_levels_along({"t": 1}, against="T"), "Unknown column"),
    ],
)
def test_a_mistake_is_named(mistake, message, trend):
    with pytest.raises(rg.RaingenError, match=message):
        mistake(trend)
