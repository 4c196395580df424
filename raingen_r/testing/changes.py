"""Every model under a scenario, on resampled years, in chunks and when interrupted."""

import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.io.stores import ZarrStore


def statistics(sim):
    """By station: the mean, the share of wet days, and their 99th percentile."""
    rain = sim.to_numpy().reshape(-1, sim.sizes["station"]).T
    return np.array([[r.mean(), (r > 0).mean(), np.quantile(r[r > 0], 0.99)] for r in rain])


class ChangeTests:
    def test_a_scenario_meets_its_request(self, fitted, monkeypatch):
        monkeypatch.setattr("raingen_r.simulation.scenarios.scenario._WET_DAYS", 20_000)
        scenario = fitted.perturb(mean=1.1, wet_days=0.95, extremes=1.2)
        before, after = (fit.simulate(12, 30, seed=5) for fit in (fitted, scenario))
        error = statistics(after) / statistics(before) - [1.1, 0.95, 1.2]
        assert (np.abs(error) < [0.015, 0.015, 0.03]).all()
        assert not ((after > 0) & (after < fitted.options["wet_threshold"])).any()

    def test_a_bootstrap_is_saved_and_simulated(self, model, record, tmp_path):
        fit = rg.fit(model.name, record, bootstrap=1, **self.quick_options)
        fit.save(tmp_path / "fit.json")
        sim = rg.load(tmp_path / "fit.json").simulate(100, seed=1)
        assert not np.array_equal(sim, fit.without_bootstrap().simulate(100, seed=1))
        np.testing.assert_array_equal(sim, fit.simulate(100, seed=1))
        assert float(sim.mean()) == pytest.approx(record.mean().mean(), rel=0.15)

    def test_lazy_chunks_give_the_same_bits(self, fitted):
        lazy = fitted.simulate(3, 5, seed=1, lazy=True, chunks={"realization": 2, "time": 400})
        assert lazy.chunks[:2] == ((2, 2, 1), (400, 400, 295))
        xr.testing.assert_identical(lazy.compute(), fitted.simulate(3, 5, seed=1))

    def test_a_run_resumes_from_its_saved_states(self, fitted, tmp_path, monkeypatch):
        put, days = ZarrStore.put, []

        def put_until_ctrl_c(store, region, rain):
            days.append(region[1].start)
            if len(days) == 3:
                raise KeyboardInterrupt
            put(store, region, rain)

        monkeypatch.setattr(ZarrStore, "put", put_until_ctrl_c)
        out, chunks = tmp_path / "rain.zarr", {"time": 201}
        with pytest.raises(KeyboardInterrupt):
            fitted.simulate_to(out, 2, 3, seed=1, chunks=chunks)
        fitted.simulate_to(out, 2, 3, seed=1, chunks=chunks)
        assert days == [0, 201, 402, 402, 603]
        np.testing.assert_array_equal(rg.read_ensemble(out), fitted.simulate(2, 3, seed=1))
