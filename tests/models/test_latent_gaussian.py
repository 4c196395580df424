"""The latent Gaussian model: its formulas against simulation, and known parameters recovered."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.estimators.routines import run
from raingen_r.models.latent_gaussian import daily, slow
from raingen_r.models.latent_gaussian.hermite import Series, polynomial_in_sigma
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.layout import Layout, Pairs
from raingen_r.models.latent_gaussian.nearest import nearest_field, slow_part
from raingen_r.models.latent_gaussian.observed import Anomalies
from raingen_r.models.latent_gaussian.priors import LEARNED
from raingen_r.models.latent_gaussian.simulate import skewed, slow_series
from raingen_r.records.record import Record
from raingen_r.testing.awkward_records import warned
from raingen_r.testing.records import gauges
from tests.models.latent import fit_to, parameters_of, with_parameters

pytestmark = pytest.mark.xdist_group("latent-gaussian-own")


@pytest.fixture(scope="module")
def truth():
    """Two stations with chosen fields. Z and V are AR(1), beside one slow part of 150 days."""
    fit = fit_to(gauges(20, 2))
    own = parameters_of(fit)
    layout, memory = Layout.whole(2), np.array([0.45, 0.15])
    pairs, shares = layout.pairs, np.full((12, 4, 4), 1e-4)
    shares[:, 2] = 0.04
    same_day = np.where(pairs.own[:, None], 1, [0.8, 0.5])
    lagged = same_day * (0.96 * memory ** pairs.lag[:, None] + 0.04)
    between = slow_part(layout, same_day[:, None] * np.eye(2))
    wanted = np.repeat(lagged[:, None, None] * np.eye(2), 12, axis=1)
    margins = tuple(replace(m, tail=replace(m.tail, shape=0.12)) for m in own.margins)
    field = nearest_field(layout, shares, [between] * 4, wanted)
    return with_parameters(
        fit, replace(own, margins=margins, light_link=np.array([0.0, 0.5]), field=field)
    )


def test_known_parameters_are_recovered(truth):
    known = parameters_of(truth)
    found = parameters_of(fit_to(truth.simulate(300, seed=1)[0].to_pandas()))
    for ours, theirs in zip(found.margins, known.margins, strict=True):
        for name in ("rain_day", "light_day", "log_scale", "log_power"):
            curves = getattr(ours, name), getattr(theirs, name)
            np.testing.assert_allclose(*(curve.coefficients for curve in curves), atol=0.05)
        assert ours.tail.shape == pytest.approx(0.12, abs=3 * ours.tail.std_errors[1])
    np.testing.assert_allclose(found.light_link, known.light_link, atol=0.15)
    ours, theirs = (own.field.correlations().mean(axis=0) for own in (found, known))
    np.testing.assert_allclose(ours[:, :2, :2], theirs[:, :2, :2], atol=0.02)
    np.testing.assert_allclose(ours[:2], theirs[:2], atol=0.08)
    # Eq. 12 allows for carried storms a day apart only, so σ takes them up at longer lags.
    np.testing.assert_allclose(ours[2:], theirs[2:], atol=0.12)
    # The data fix the slow parts' sum over the long time scales better than each one.
    long_share = found.field.shares[:, 2:, :2].sum(axis=1).mean()
    assert long_share == pytest.approx(0.04, rel=0.4)


def test_the_hermite_series_gives_the_correlation_of_rain(truth):
    margin, rng = parameters_of(truth).margins[0], np.random.default_rng(1)
    law = Law(margin, np.full(12, 0.3), np.zeros(12), np.full(12, 6.0), np.full(12, 0.8))
    rho, sigma, cross, alpha = 0.85, 0.4, 0.1, 0.5
    matrix = [[1, rho, 0, 0], [rho, 1, cross, 0], [0, cross, 1, sigma], [0, 0, sigma, 1]]
    z_and_v = rng.multivariate_normal(np.zeros(4), matrix, (60_000, 12)).transpose(2, 0, 1)
    rain = law.rain(z_and_v[:2], z_and_v[2:], np.full(12, alpha)).reshape(2, -1)

    series, pair = Series.of_rain([law], alpha), Pairs(*np.zeros((3, 1), np.int64))
    polynomial, slope = (
        polynomial_in_sigma(*terms, pair, np.full((1, 12), rho))
        for terms in [(series.terms, series.terms), (series.by_v, series.by_z)]
    )
    expected = daily.at_sigma(polynomial + cross * slope, np.full((1, 12), sigma))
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


def test_the_variances_of_totals_are_those_of_a_long_run(truth):
    """Eq. 13 at the true shares, against the run's own totals."""
    known, record = parameters_of(truth), Record.of(truth.simulate(600, seed=2)[0].to_pandas())
    seen, pairs = Anomalies.of(record, known.margins), known.field.layout.pairs
    totals = slow.totals_of(daily.Daily(seen, record.days.month, pairs, LEARNED, "python"))[0]
    expected = totals.expected(known.field.shares[0, :, ::2].T)
    errors = np.sqrt(4 * slow.WINDOWS / (3 * totals.days)) + 0.005
    assert (np.abs(np.log(totals.observed / expected)) < 2.5 * errors).all()
    months = pd.Series(seen.rain[0]).rolling(30).sum()
    assert totals.observed[1, 2] == pytest.approx(months.var() / 30 / seen.rain[0].var(), 0.002)


@pytest.mark.parametrize("share", [0.001, 0.1])
def test_the_skew_leaves_z_normal(share):
    """By quadrature over the slow part and the rest."""
    grid = np.linspace(-7, 7, 1401)
    weights = np.outer(*2 * [special.softmax(-(grid**2) / 2)])
    y = np.sqrt(share) * grid[:, None] + np.sqrt(1 - share) * grid
    z = skewed(y, grid[:, None], np.array(share), LEARNED.dry_skew)
    for level, tolerance in [(0, 0.005), (1, 0.005), (2, 0.015), (3.5, 0.08)]:
        found = -special.ndtri((weights * special.ndtr((z - level) / 0.01)).sum())
        assert found == pytest.approx(level, abs=tolerance)


def test_the_skew_lengthens_the_longest_dry_spells_and_keeps_the_rain():
    fit, longest, means = fit_to(gauges(20)), [], []
    for skew in (0, 0.15):
        rain = with_parameters(fit, replace(parameters_of(fit), dry_skew=skew))
        rain = rain.simulate(50, 60, seed=1).values[..., 0]
        longest.append(np.mean([np.diff(np.flatnonzero(one >= 1)).max() for one in rain]))
        means.append(rain.mean())
    assert longest[1] > 1.05 * longest[0]
    assert means[1] == pytest.approx(means[0], rel=0.006)


def test_two_identical_gauges_stay_alike_and_the_bound_is_named():
    record = rg.datasets.load("trentino").loc["1971":"1985", ["T0129", "T0147"]]
    fit = fit_to(record.assign(twin=record["T0129"]), check=False)
    found = fit.simulate(100, seed=1)[0].to_pandas().corr()["twin"]
    assert found["T0129"] > 0.998
    assert found["T0147"] == pytest.approx(record.corr().iloc[0, 1], abs=0.03)
    assert "rests on a bound, -0.9 or 0.9999, at T0129 and twin" in " ".join(fit.summary().split())


def test_a_run_starts_with_the_spread_of_its_slowest_part(truth):
    known = parameters_of(truth)
    shares = known.field.shares[:, [0, 1, 3, 2]] * [[1], [1], [1], [5]]
    slowest = with_parameters(truth, replace(known, field=replace(known.field, shares=shares)))
    wet = (slowest.simulate(12, 300, seed=1)[..., 0] > 0).groupby("time.year").mean()
    spread = wet.std("realization")
    assert float(spread[0]) == pytest.approx(float(spread[-4:].mean()), rel=0.12)
    # The uniform shocks leave a slow part Gaussian.
    last = slow_series(1, np.zeros((4, 4000)), np.random.default_rng(1).random((4, 4000, 200)))[
        ..., -1
    ]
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
        simulated = rain[..., 0].to_pandas().T
        observed, found = (one.rolling(365).sum().std().mean() for one in (record, simulated))
        assert found == pytest.approx(observed, rel=0.1)


def test_the_swings_do_not_leap_where_the_record_overrules_their_prior():
    record = rg.datasets.load("trentino").loc["1961":"1990", ["T0129"]]

    def slowest(step):
        stepped = record.mul(np.where(record.index.year > 1975, step, 1), axis=0)
        fit = rg.fit("latent-gaussian", stepped, backend="python", check=False)
        return parameters_of(fit).field.shares[0, -1].sum()

    rises = np.diff([slowest(step) for step in np.linspace(1.22, 1.34, 5)])
    assert rises.min() > 0
    assert rises.max() < 0.4 * rises.sum()


def test_a_trend_is_a_covariate():
    record = gauges(20)
    trend = pd.Series(np.linspace(-1, 1, len(record)), record.index)
    fit = fit_to(record.mul(np.exp(0.3 * trend), axis=0), covariates={"trend": trend})
    rows = fit.parameters.query("component == 'log scale of amounts' and term == 'covariate trend'")
    estimate, error = rows["estimate"].item(), rows["std_error"].item()
    assert estimate == pytest.approx(0.3, abs=2.5 * error)
    assert error < 0.06
    effect = fit.tables["The change for one unit of each covariate, in per cent"].iloc[0]
    totals = [
        fit.without_bootstrap().simulate(20, 20, seed=1, covariates={"trend": at})
        for at in (-0.5, 0.5)
    ]
    assert effect["all rain"] == pytest.approx(
        100 * np.log(totals[1].sum() / totals[0].sum()).item(), abs=1
    )
    assert effect["rain days"] + effect["amounts"] == pytest.approx(effect["all rain"], abs=1)
    assert "for one unit of each covariate" in fit.summary()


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
    sim = fit.simulate(100, seed=1)[0].to_pandas()
    np.testing.assert_allclose((sim >= 1).mean(), (record >= 1).sum() / record.count(), rtol=0.06)


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_the_seasonal_curves_follow_any_calendar(truth, calendar):
    days = Days.of_years(2001, 1, calendar)
    p = Law.on(parameters_of(truth).margins[0], days, np.empty((len(days), 0))).p
    assert days.month[p.argmax()] in (6, 7)
    assert p[0] == pytest.approx(p[-1], abs=0.003)


def test_too_many_stations_are_refused():
    one = gauges(years=1)
    record = pd.DataFrame(np.tile(one, 3001), one.index).add_prefix("G")
    with pytest.raises(rg.RaingenError, match=r"at most 3,000 stations .* given 3,001"):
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


def test_a_record_with_no_two_days_in_a_row_says_nothing_of_light_days():
    record = gauges(10) / 4
    record.iloc[::2] = np.nan
    assert parameters_of(fit_to(record, check=False)).light_link.tolist() == [0]


def test_a_month_of_light_rain_alone_is_named_and_says_nothing_of_amounts():
    record = gauges(10)
    record[record.index.month == 7] = record.clip(upper=0.5)
    fit = fit_to(record, check=False)
    assert "No day has reached 1 mm in July" in " ".join(fit.summary().split())
    seen = Anomalies.of(fit.contents.record, parameters_of(fit).margins)
    own = daily.Daily(
        seen, fit.contents.record.days.month, Layout.whole(1).pairs, LEARNED, "python"
    )
    assert (own.of_rain.days[1] == 0).tolist() == [month == 6 for month in range(12)]
