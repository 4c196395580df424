"""latent-gaussian's rare rain: the tail and its neighbours, carried storms, and the draws."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from raingen_r.models.latent_gaussian import MODELS
from raingen_r.models.latent_gaussian.draws import draws
from raingen_r.models.latent_gaussian.priors import LEARNED
from raingen_r.models.latent_gaussian.tail import Evidence, Posterior
from raingen_r.testing.records import gauges
from tests.models.latent import fit_to, parameters_of, with_parameters
from tests.processes import raingen

pytestmark = pytest.mark.xdist_group("rare-rain")


@pytest.fixture(scope="module")
def fit():
    return fit_to(gauges(30))


def evidence(shape, count=150, factor=1.0):
    """Excesses at even quantiles, with the scale that the prior expects times `factor`."""
    gauge = Evidence(np.empty(0), 0.7, 30.0)
    scale = factor * np.exp(LEARNED.tail.mean(0.7, 30)[0])
    chances = (np.arange(count) + 0.5) / count
    return replace(gauge, excess=stats.genpareto.ppf(chances, shape, scale=scale))


def test_the_posterior_is_that_of_numerical_integration():
    own, prior = evidence(0.15), LEARNED.tail
    grid = np.stack(np.meshgrid(np.linspace(-1.3, -0.3, 81), np.linspace(-0.05, 0.3, 80)), axis=-1)
    weights = stats.multivariate_normal(prior.mean(0.7, 30), prior.covariance).logpdf(grid)
    weights += stats.genpareto.logpdf(own.excess, grid[..., 1:], 0, np.exp(grid[..., :1])).sum(-1)
    weights, points = np.exp(weights - weights.max()).ravel(), grid.reshape(-1, 2)
    best = Posterior.of(own, [], LEARNED, "r").best
    np.testing.assert_allclose(best.mean, np.average(points, 0, weights), atol=0.003)
    sds = np.sqrt(np.diag(np.cov(points.T, aweights=weights)))
    np.testing.assert_allclose(np.sqrt(np.diag(best.covariance)), sds, rtol=0.15)


def test_a_record_overrules_the_prior_only_with_strong_evidence():
    mild, strong = (
        Posterior.of(one, [], LEARNED, "python")
        for one in (evidence(0.2), evidence(0.35, 400, 1.5))
    )
    assert mild.best.mean[1] < 0.12 < 0.16 < mild.wary.mean[1]
    assert mild.wary.covariance[1, 1] > 4 * mild.best.covariance[1, 1]
    assert strong.best.mean[1] == pytest.approx(0.35, abs=0.03)


def test_a_slope_is_the_index_of_a_pareto():
    log_x = 0.6 * stats.expon.ppf((np.arange(4000) + 0.5) / 4000)
    found = Evidence.of(np.exp(log_x), log_x, np.ones(4000), np.quantile(log_x, 0.95))
    assert (found.slope, len(found.excess)) == (pytest.approx(0.6, abs=0.002), 200)


def test_neighbours_move_the_tail_and_are_not_simulated(fit, tmp_path):
    region = gauges(40, 4, seed=7).add_prefix("near ")
    heavy = region.where(region < 25, 25 + (region - 25) * (1 + (region - 25) / 20))
    plain, informed = (fit_to(gauges(30), region=one) for one in (region, heavy))
    shapes = [parameters_of(one).margins[0].tail.shape for one in (plain, informed)]
    assert shapes[1] > shapes[0] + 0.03
    informed.save(tmp_path / "fit.json")
    again = rg.load(tmp_path / "fit.json")
    assert again.simulate(1, seed=1)["station"].values.tolist() == ["A"]
    assert "also inform the tail: near A, near B" in again.summary()
    widths = [parameters_of(one).doubts[0].wary_tail[1, 1] for one in (fit, plain)]
    assert widths[1] < widths[0]


def test_a_regions_faults_are_named(capsys, tmp_path, monkeypatch):
    both = gauges(10, 2)
    with pytest.raises(rg.RaingenError, match="region: It has 0 gauges that differ"):
        fit_to(both, region=both.rename(columns={"B": "B again"}).loc["1983":])
    with pytest.raises(rg.RaingenError, match="tpm takes no region"):
        rg.fit("tpm", both["A"], region=both["B"])
    with pytest.raises(rg.RaingenError, match=r"region: .*B.* Leave that gauge out"):
        fit_to(both["A"], region=0 * both["B"])
    monkeypatch.chdir(tmp_path)
    both.to_csv("rain.csv", index_label="date")
    words = ["fit", "latent-gaussian", "rain.csv", "--station", "A", "--region", "rain.csv"]
    status, out, _ = raingen(capsys, *words, "--backend", "python", "-o", "fit.json")
    assert (status, "also inform the tail: B." in out) == (0, True)


def test_carried_storms_cluster_the_heaviest_days_and_keep_the_margin(fit):
    own = parameters_of(fit)
    plain, carried = (
        with_parameters(fit, replace(own, carry_over=chance))
        .simulate(50, 60, seed=1)
        .values[..., 0]
        for chance in (1e-9, 0.3)
    )
    chances = [0.8, 0.99, 0.9999]
    np.testing.assert_allclose(*(np.quantile(one, chances) for one in (plain, carried)), rtol=0.04)
    heavy = np.quantile(plain, 0.998)
    pairs = [((one[:, 1:] > heavy) & (one[:, :-1] > heavy)).sum() for one in (plain, carried)]
    assert pairs[1] > pairs[0] + 3 * np.sqrt(sum(pairs))


def test_a_fit_has_the_records_autocorrelation_whatever_it_carries_over():
    record, model = rg.datasets.load("trentino").loc["1961":"1990", "T0129"], MODELS[0]
    fit, found = fit_to(record), []
    for chance in (1e-9, 0.25):
        priors = replace(LEARNED, carry_over=chance)
        own = model.fit(fit.contents.record, model.options(), "python", priors)
        rain = with_parameters(fit, own).simulate(50, 40, seed=1).values.ravel()
        found.append(np.corrcoef(rain[1:], rain[:-1])[0, 1])
    assert found[1] == pytest.approx(found[0], abs=0.008)


def test_the_draws_spread_as_refits_to_new_records_do(fit):
    """The means of records from the fit are what their own fits would expect."""
    records = fit.without_bootstrap().simulate(realizations=200, seed=1)[..., 0]
    days, covariates = fit.contents.record.days, np.empty((len(fit.record), 0))
    drawn = [MODELS[0].mean_rain(one, days, covariates) for one in draws(parameters_of(fit), False)]
    means = np.mean(drawn, axis=(1, 2))
    assert means.mean() == pytest.approx(float(records.mean()), rel=0.005)
    assert means.std() == pytest.approx(float(records.mean("time").std()), rel=0.2)


def test_the_draws_have_the_tails_covariance(fit):
    own = parameters_of(fit)
    for wary, wanted in [(False, own.doubts[0].tail), (True, own.doubts[0].wary_tail)]:
        tails = [one.margins[0].tail for one in draws(own, wary)]
        values = pd.DataFrame([(np.log(one.scale), one.shape) for one in tails])
        np.testing.assert_allclose(values.cov(ddof=0), wanted, atol=1e-12)


def test_the_first_realization_has_the_estimates_and_the_others_their_uncertainty(fit, tmp_path):
    fit.without_bootstrap().save(tmp_path / "plain.json")
    mixed, plain = (one.simulate(2, 35, seed=1) for one in (fit, rg.load(tmp_path / "plain.json")))
    assert np.flatnonzero((mixed == plain).all(["time", "station"])).tolist() == [0, 33]
    assert (mixed.attrs["parameter_draws"], "parameter_draws" in plain.attrs) == (33, False)
