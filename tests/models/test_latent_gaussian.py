"""The latent Gaussian model: its formulas against simulation, and known parameters recovered."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.estimators.routines import run
from raingen_r.models.latent_gaussian import daily
from raingen_r.models.latent_gaussian.fast import correlations
from raingen_r.models.latent_gaussian.hermite import Series
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.simulate import Simulator, slow_parts
from raingen_r.stats.distributions.autoregression import over_days
from raingen_r.testing.awkward_records import warned
from raingen_r.testing.records import gauges
from tests.models.latent import fit_to, parameters_of, with_parameters

pytestmark = pytest.mark.xdist_group("latent-gaussian-own")


@pytest.fixture(scope="module")
def truth():
    """Two stations with chosen fields. Z and V are AR(1), beside one slow part of 150 days."""
    fit = fit_to(gauges(20, 2))
    own = parameters_of(fit)
    same_day = np.kron(np.diag([1, 0]), [[1, 0.8], [0.8, 1]])
    same_day += np.kron(np.diag([0, 1]), [[1, 0.5], [0.5, 1]])
    shares, slow = np.full((12, 4, 4), 1e-4), np.array([same_day] * 4)
    shares[:, 2] = 0.04
    memory = np.array([0.45, 0.45, 0.15, 0.15])
    lagged = [0.9597 * same_day * memory**lag for lag in range(4)]
    margins = [replace(m, tail=replace(m.tail, shape=0.12)) for m in own.margins]
    own = replace(own, light_link=np.array([0.0, 0.5]))
    chosen = {"link": np.full((12, 2), 0.5), "slow_shares": shares, "slow_correlations": slow}
    return with_parameters(
        fit, replace(own, margins=tuple(margins), fast=np.array([lagged] * 12), **chosen)
    )


def test_known_parameters_are_recovered(truth):
    known = parameters_of(truth)
    found = parameters_of(fit_to(truth.simulate(300, seed=1)[0].to_pandas()))
    for ours, theirs in zip(found.margins, known.margins, strict=True):
        for name in ("rain_day", "light_day", "log_scale", "log_power"):
            curves = getattr(ours, name), getattr(theirs, name)
            np.testing.assert_allclose(*(curve.coefficients for curve in curves), atol=0.05)
        assert ours.tail.shape == pytest.approx(0.12, abs=3 * ours.tail.std_errors[1])
    assert found.link.mean() == pytest.approx(0.5, abs=0.03)
    np.testing.assert_allclose(found.light_link, known.light_link, atol=0.15)
    ours, theirs = (correlations(own).mean(axis=1) for own in (found, known))
    np.testing.assert_allclose(ours[0], theirs[0], atol=0.02)
    np.testing.assert_allclose(ours[1], theirs[1], atol=0.08)
    # The data fix the slow parts' sum over the long time scales better than each one.
    long_share = found.slow_shares[:, 2:].sum(axis=1).mean()
    assert long_share == pytest.approx(0.04, rel=0.4)


def test_the_hermite_series_gives_the_correlation_of_rain(truth):
    margin, rng = parameters_of(truth).margins[0], np.random.default_rng(1)
    law = Law(margin, np.full(12, 0.3), np.zeros(12), np.full(12, 6.0), np.full(12, 0.8))
    rho, sigma, cross, alpha = 0.85, 0.4, 0.1, 0.5
    matrix = [[1, rho, 0, 0], [rho, 1, cross, 0], [0, cross, 1, sigma], [0, 0, sigma, 1]]
    z_and_v = rng.multivariate_normal(np.zeros(4), matrix, (60_000, 12)).transpose(2, 0, 1)
    rain = law.rain(z_and_v[:2], z_and_v[2:], np.full(12, alpha)).reshape(2, -1)

    series = Series.of_rain([law], np.full((1, 12), alpha))
    each = np.ones((1, 1, 1, 12))
    polynomial = daily.amount_series(series, rho * each, (cross * each, 0 * each))
    expected = daily.at_sigma(polynomial, sigma * each)
    assert expected.mean() == pytest.approx(np.corrcoef(rain)[0, 1], abs=0.01)
    assert series.sd.mean() == pytest.approx(rain.std(), rel=0.01)
    assert law.mean().mean() == pytest.approx(rain.mean(), rel=0.01)


@pytest.mark.parametrize("backend", ["r", "python"])
def test_bivariate_probabilities_agree_with_scipy(backend):
    cases = np.array([[0, 0, 0.5], [-1, 0.3, 0.99], [-3, -2.5, -0.4], [1.2, 0, 0.9]])
    arguments = dict(zip(["first", "second", "correlation"], cases.T, strict=True))
    found = run("latent_gaussian", "both_below", backend, **arguments)["probability"]
    expected = [stats.multivariate_normal(cov=[[1, r], [r, 1]]).cdf([h, k]) for h, k, r in cases]
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_the_fields_are_standard_and_have_their_correlations(truth):
    known = parameters_of(truth)
    weights = Simulator(known).loadings(5)
    same_day = correlations(known)[:, 5, 0]
    np.testing.assert_allclose(np.diag(weights @ weights.T), 1)
    np.testing.assert_allclose((weights @ weights.T)[[0, 2], [1, 3]], same_day[:, 0, 1], atol=1e-3)


def test_a_run_starts_with_the_spread_of_its_slowest_part(truth):
    known = parameters_of(truth)
    shares = known.slow_shares[:, [0, 1, 3, 2]] * [[1], [1], [1], [5]]
    slowest = with_parameters(truth, replace(known, slow_shares=shares))
    wet = (slowest.simulate(12, 300, seed=1)[..., 0] > 0).groupby("time.year").mean()
    spread = wet.std("realization")
    assert float(spread[0]) == pytest.approx(float(spread[-4:].mean()), rel=0.12)
    # The uniform shocks leave a slow part Gaussian.
    noise = np.random.default_rng(1).random((4, 4, 4000, 200))
    last = slow_parts(np.zeros((4, 4, 4000)), noise)[1, ..., -1]
    assert stats.kstest(last.ravel(), special.ndtr).pvalue > 0.01


def test_it_expects_the_records_rain_with_the_light_days():
    record = gauges(15) / 4
    fit = fit_to(record)
    assert record[record < 1].sum().item() > 0.08 * record.sum().item()
    assert fit.checks["ratio"].iloc[0] == pytest.approx(1, abs=0.002)
    sim = fit.without_bootstrap().simulate(realizations=400, seed=1)
    wet = record[record >= 0.1].sum().item() / len(record)
    assert float(sim.mean()) == pytest.approx(wet, rel=0.015)
    for level in (0.1, 1):
        assert float((sim >= level).mean()) == pytest.approx((record >= level).mean().item(), 0.02)


def test_a_record_of_light_rain_alone():
    record = gauges(10) / 100
    sim = fit_to(record, wet_threshold=0).simulate(realizations=30, seed=1)
    assert float(sim.mean()) == pytest.approx(record.mean().item(), rel=0.04)


def test_years_that_swing_give_a_model_whose_years_swing():
    calm = gauges(40)
    swing = np.exp(0.25 * np.random.default_rng(2).normal(size=40))[calm.index.year - 1981]
    for record in (calm, calm.mul(swing, axis=0)):
        rain = fit_to(record).without_bootstrap().simulate(realizations=40, seed=1)
        totals = rain.groupby("time.year").sum()
        observed = record.groupby(record.index.year).sum().std().item()
        assert float(totals.std("year", ddof=1).mean()) == pytest.approx(observed, rel=0.1)


def test_a_trend_is_a_covariate():
    record = gauges(20)
    trend = pd.Series(np.linspace(-1, 1, len(record)), record.index)
    fit = fit_to(record.mul(np.exp(0.3 * trend), axis=0), covariates={"trend": trend})
    rows = fit.parameters.query("component == 'log scale of amounts' and term == 'covariate trend'")
    estimate, error = rows["estimate"].item(), rows["std_error"].item()
    assert estimate == pytest.approx(0.3, abs=2.5 * error)
    assert error < 0.06


def test_stations_that_overlap_in_part_keep_their_correlation():
    complete = gauges(24, 3)
    record = complete.copy()
    record.loc["1996":, "A"] = record.loc[:"1990", "C"] = np.nan
    sim = fit_to(record).simulate(200, seed=1)[0].to_pandas()
    np.testing.assert_allclose((sim >= 1).corr(), (complete >= 1).corr(), atol=0.05)


def test_impossible_correlations_are_mended_with_a_warning():
    """A is B at first and B is C later, but A is unrelated to C at the end."""
    record, same = gauges(18, 3, seed=5), gauges(18)["A"]
    record.loc[:"1986", ["A", "B"]] = np.outer(same[:"1986"], [1, 1.1])
    record.loc["1987":"1992", ["B", "C"]] = np.outer(same["1987":"1992"], [1, 1.1])
    record.loc["1993":, "C"] = same["1993":]
    record.loc[:"1986", "C"] = record.loc["1987":"1992", "A"] = record.loc["1993":, "B"] = np.nan
    fit = fit_to(record)
    assert warned(fit, "not positive definite", "largest change")
    for month in parameters_of(fit).fast:
        assert np.linalg.eigvalsh(over_days(month))[0] > 0


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_the_seasonal_curves_follow_any_calendar(truth, calendar):
    days = Days.of_years(2001, 1, calendar)
    p = Law.on(parameters_of(truth).margins[0], days, np.empty((len(days), 0))).p
    assert days.month[p.argmax()] in (6, 7)
    assert p[0] == pytest.approx(p[-1], abs=0.003)


def test_too_many_stations_are_refused():
    record = pd.concat([gauges(years=2)["A"].rename(f"G{at}") for at in range(301)], axis=1)
    with pytest.raises(rg.RaingenError, match="at most 300 stations, and the record has 301"):
        rg.fit("latent-gaussian", record)


@pytest.mark.parametrize("mean", [1, 1 + 1e-15, 3])
def test_the_tails_port_finds_rs_mode_even_where_the_log_of_the_mean_is_all_but_zero(mean):
    excess = stats.genpareto.ppf(np.linspace(0.002, 0.998, 300), 0.2)
    arguments = {
        "excess": excess * mean / excess.mean(),
        "weights": np.linspace(0.2, 1, 300),
        "prior_mean": np.array([0.0, 0.08]),
        "prior_covariance": np.array([[0.25, 0.01], [0.01, 0.005]]),
    }
    r, python = (run("latent_gaussian", "pareto_tail", b, **arguments) for b in ("r", "python"))
    np.testing.assert_allclose(python["coefficients"], r["coefficients"], atol=1e-5)
