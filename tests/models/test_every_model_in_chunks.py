"""Every model gives the same bits however its run is cut up, or interrupted."""

import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.io.stores import ZarrStore


def test_lazy_chunks_give_the_same_bits(fitted):
    lazy = fitted.simulate(3, 5, seed=1, lazy=True, chunks={"realization": 2, "time": 400})
    assert lazy.chunks[:2] == ((2, 2, 1), (400, 400, 295))
    xr.testing.assert_identical(lazy.compute(), fitted.simulate(3, 5, seed=1))


def test_a_run_resumes_from_its_saved_states(fitted, tmp_path, monkeypatch):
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
