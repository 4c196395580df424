"""The pieces of the estimation, each against an oracle of its own."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from raingen_r.estimators.routines import run
from raingen_r.models.chain_dependent.regional import regional_index, weights_of
from raingen_r.stats.distributions import fields
from raingen_r.testing.records import gauges

both_backends = pytest.mark.parametrize("backend", ["r", "python"])


def omega(backend, first, second, observed):
    first, second = (np.tile(chain, (len(observed), 1)) for chain in (first, second))
    arguments = {"first": first, "second": second, "observed": np.array(observed), "limit": 0.999}
    return run("chain_dependent", "occurrence_field", backend, **arguments)["omega"]


@both_backends
def test_omega_of_fair_coins_is_sheppards(backend):
    observed = np.array([-1, -0.4, 0, 0.3, 0.9, 1])
    expected = np.clip(np.sin(np.pi / 2 * observed), -0.999, 0.999)
    np.testing.assert_allclose(
        omega(backend, [0.5, 0.5], [0.5, 0.5], observed), expected, atol=1e-7
    )


@both_backends
def test_omega_of_persistent_chains_is_recovered(backend):
    chains = np.array([[0.1, 0.6], [0.3, 0.8]])
    field = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], (200, 2000))
    wet = np.zeros((201, 2000, 2), dtype=int)
    for day, uniforms in enumerate(stats.norm.cdf(field)):
        wet[day + 1] = uniforms <= chains[[0, 1], wet[day]]
    observed = np.corrcoef(wet[20:].reshape(-1, 2).T)[0, 1]
    assert omega(backend, *chains, [observed]) == pytest.approx(0.7, abs=0.01)


@both_backends
def test_stepwise_keeps_the_real_terms_at_their_least_squares_values(backend):
    rng = np.random.default_rng(3)
    design = np.column_stack([np.ones(300), rng.normal(size=(300, 2))])
    response = 1 + 0.5 * design[:, 2] + rng.normal(size=300)
    reply = run("chain_dependent", "stepwise_mean", backend, response=response, design=design)
    line = stats.linregress(design[:, 2], response)
    np.testing.assert_allclose(reply["coefficients"], [line.intercept, 0, line.slope])
    np.testing.assert_allclose(reply["std_errors"], [line.intercept_stderr, np.nan, line.stderr])


@both_backends
@pytest.mark.parametrize("least", [0.01, 0.5])
def test_sd_of_two_groups_is_each_ones_root_mean_square(backend, least):
    groups = np.random.default_rng(4).normal(size=(2, 200)) * [[0.3], [0.9]]
    arguments = {"residuals": groups.ravel(), "design": np.eye(2).repeat(200, axis=0)}
    reply = run("chain_dependent", "linear_sd", backend, least=least, **arguments)
    sd = np.maximum(np.sqrt((groups**2).mean(axis=1)), least)
    np.testing.assert_allclose(reply["coefficients"], sd, rtol=1e-5)
    np.testing.assert_allclose(reply["covariance"], np.diag(sd**2 / 400), rtol=1e-4)
    assert reply["loglik"] == pytest.approx(stats.norm.logpdf(groups.T, 0, sd).sum(), abs=1e-6)
    assert reply["converged"]


def test_nearest_correlation_of_highams_example():
    nearest = fields.nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    expected = [[1, 0.7607, 0.1573], [0.7607, 1, 0.7607], [0.1573, 0.7607, 1]]
    np.testing.assert_allclose(nearest, expected, atol=2e-4)
    assert np.linalg.eigvalsh(nearest)[0] > 0


def test_correlations_use_the_days_that_each_pair_shares():
    rain = gauges(years=2, stations=4)
    rain = rain.mask(np.random.default_rng(5).random(rain.shape) < 0.3)
    rain.iloc[:400, 0] = rain.iloc[400:, 1] = np.nan
    ours = fields.correlation(rain.to_numpy())
    np.testing.assert_allclose(ours, pd.DataFrame(rain).corr())


def test_regional_index_is_equation_1():
    weights = weights_of(np.array([[1, 0.6, 0.2], [0.6, 1, 0.4], [0.2, 0.4, 1]]))
    index = regional_index(np.array([[1.0, 1, 1], [1, 0, 0]]), weights, np.ones(2, dtype=bool))
    np.testing.assert_allclose(index, [[0.4, 0.5, 0.3], [0, 0.3, 0.1]])


def test_gaps_change_neither_the_mean_of_k_nor_slopes_in_it():
    wet = (gauges(years=60, stations=4).to_numpy() >= 1).astype(float)
    gappy = np.where(np.random.default_rng(6).random(wet.shape) < 0.4, np.nan, wet)
    weights, every_day = weights_of(np.corrcoef(wet.T)), np.ones(len(wet), dtype=bool)
    true, estimated = (regional_index(j, weights, every_day)[:, 0] for j in (wet, gappy))
    for state in (0, 1):
        days = gappy[:, 0] == state
        assert estimated[days].mean() == pytest.approx(true[days].mean(), abs=0.005)
        assert np.polyfit(estimated[days], true[days], 1)[0] == pytest.approx(1, abs=0.05)
