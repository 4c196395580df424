"""latent-gaussian's field: a core of stations, and outer ones that depend on their neighbours."""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from scipy import signal, spatial, stats

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.models.latent_gaussian import MODELS, Simulator, layout
from raingen_r.models.latent_gaussian.field import Part
from raingen_r.models.latent_gaussian.nearest import moving_average
from raingen_r.models.reference import run_reference
from tests.models.latent import fit_to, parameters_of

pytestmark = pytest.mark.xdist_group("large-field")

STATIONS = 24
PLACES = np.random.default_rng(0).random((STATIONS, 2))
KNOWN = np.exp(-spatial.distance.cdist(PLACES, PLACES) / 0.7)


@pytest.fixture(scope="module")
def record():
    """Rain on the 30% of days with the highest value of a known field."""
    dates = pd.date_range("1981-01-01", "2000-12-31")
    shocks = np.random.default_rng(1).multivariate_normal(np.zeros(STATIONS), KNOWN, len(dates))
    chance = stats.norm.sf(signal.lfilter([np.sqrt(1 - 0.4**2)], [1, -0.4], shocks, axis=0)) / 0.3
    return pd.DataFrame(np.where(chance < 1, 1 - 7 * np.log(chance), 0), dates).add_prefix("G")


@pytest.fixture(scope="module")
def fit(record):
    """With a small core, so that most stations are outer ones."""
    with patch.multiple(layout, CORE=7, NEIGHBOURS=6):
        return fit_to(record, check=False)


def test_each_outer_station_follows_its_neighbours(fit):
    own = parameters_of(fit).field.layout
    assert sorted([*own.core, *own.outer]) == list(range(STATIONS))
    done = set(own.core)
    for group in own.rounds:
        assert set(own.neighbours[group].ravel()) <= done
        done |= set(own.outer[group])
    assert len(done) == STATIONS


def test_a_known_field_is_recovered_between_all_stations(fit):
    found = parameters_of(fit).field.correlations().mean(axis=0)[:, :STATIONS, :STATIONS]
    assert np.abs(found[0] - KNOWN).mean() < 0.02
    assert np.abs(found[0] - KNOWN).max() < 0.09
    assert np.abs(found[1] - 0.4 * KNOWN).mean() < 0.03


def test_a_run_has_the_records_correlations_and_means(fit, record):
    sim = fit.without_bootstrap().simulate(200, seed=1)[0].to_pandas()
    assert np.abs(sim.corr() - record.corr()).to_numpy().mean() < 0.03
    np.testing.assert_allclose(sim.mean(), record.mean(), rtol=0.04)
    assert sim.mean(axis=1).autocorr() == pytest.approx(record.mean(axis=1).autocorr(), abs=0.03)


def test_the_simulated_gaussians_have_the_stated_correlations(fit):
    own, days = parameters_of(fit), Days.of_years(2001, 1)[140:181]
    simulator, rng = Simulator(own), np.random.default_rng(1)
    start = simulator.stationary_start(rng.random((800, simulator.start_width)))
    z, v, _ = simulator.fields(days, start, rng.random((800, len(days), simulator.noise_width)))
    x, stated = np.vstack([z, v])[..., days.month == 6], own.field.correlations()[5]
    for lag in (0, 1):
        found = np.einsum("ird,jrd->ij", x[..., lag:], x[..., : 30 - lag]) / 800 / (30 - lag)
        np.testing.assert_allclose(found, stated[lag], atol=0.05)
    diagonal = np.einsum("lfsgs->lsfg", stated.reshape(4, 2, STATIONS, 2, STATIONS))
    np.testing.assert_allclose(own.field.own_correlations()[5], diagonal, atol=1e-5)


def test_outer_stations_agree_with_the_r_twin(fit):
    own, days = parameters_of(fit), Days.of_years(2001, 1)[:100]
    simulator, covariates = Simulator(own), np.empty((100, 0))
    noise = np.random.default_rng(1).random((1, 100, simulator.noise_width))
    rain, _ = simulator.run(days, covariates, simulator.start(1), noise)
    in_r, _ = run_reference(MODELS[0], own, days, covariates, noise[0])
    assert (rain > 1).mean() > 0.1
    np.testing.assert_allclose(rain[0], in_r, atol=1e-6)


def test_a_large_fit_is_saved_whole_and_runs_alike_in_any_pieces(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    again, whole = rg.load(tmp_path / "fit.json"), fit.simulate(10, 3, seed=1)
    pieces = again.simulate(10, 3, seed=1, chunks={"realization": 1, "time": 500})
    np.testing.assert_array_equal(pieces, whole)
    assert "7 stations form the core" in again.summary()
    assert again.parameters["term"].str.startswith("correlation with").sum() == 2 * (21 + 17 * 6)


def test_possible_covariances_are_kept_and_impossible_ones_mended():
    def reached(wanted):
        return Part(moving_average(wanted), np.empty(0), np.empty(0)).core_covariances(4)

    same_day = np.kron(np.eye(2), [[1, 0.7], [0.7, 1]])
    possible = np.array([same_day * 0.3**lag for lag in range(4)])
    possible[1, 0, 1] += 0.05
    np.testing.assert_allclose(reached(possible), possible, atol=0.005)
    # With no correlation beyond it, that a day apart cannot pass a half.
    impossible = np.array([same_day, 0.7 * same_day, 0 * same_day, 0 * same_day])
    np.testing.assert_allclose(reached(impossible)[0], same_day, atol=0.01)
    assert 0.5 < reached(impossible)[1, 0, 0] < 0.68
