"""Every model under a scenario, and on resampled years."""

import numpy as np
import pytest

import raingen_r as rg

QUICK = {
    "hybrid-glm": {"amounts": "gamma", "tail_threshold": 15, "max_harmonics": 0},
    "bmc-h": {"copulas": ["gaussian"]},
    "bmc-g": {"copulas": ["gaussian"]},
    "chain-dependent": {"corrections": 0},
    "copar": {"lags": 1, "families": ["gaussian"]},
}


def statistics(sim):
    """By station: the mean, the share of wet days, and their 99th percentile."""
    rain = sim.to_numpy().reshape(-1, sim.sizes["station"]).T
    return np.array([[r.mean(), (r > 0).mean(), np.quantile(r[r > 0], 0.99)] for r in rain])


def test_a_scenario_meets_its_request(fitted, monkeypatch):
    monkeypatch.setattr("raingen_r.fitting.perturbation._WET_DAYS", 20_000)
    scenario = fitted.perturb(mean=1.1, wet_days=0.95, extremes=1.2)
    before, after = (fit.simulate(12, 30, seed=5) for fit in (fitted, scenario))
    error = statistics(after) / statistics(before) - [1.1, 0.95, 1.2]
    assert (np.abs(error) < [0.015, 0.015, 0.03]).all()
    assert not ((after > 0) & (after < fitted.options["wet_threshold"])).any()


def test_a_bootstrap_is_saved_and_simulated(model, record, tmp_path):
    fit = rg.fit(model.name, record, bootstrap=1, **QUICK.get(model.name, {}))
    fit.save(tmp_path / "fit.json")
    sim = rg.load(tmp_path / "fit.json").simulate(100, seed=1)
    assert not np.array_equal(sim, fit.without_bootstrap().simulate(100, seed=1))
    np.testing.assert_array_equal(sim, fit.simulate(100, seed=1))
    assert float(sim.mean()) == pytest.approx(record.mean().mean(), rel=0.15)
