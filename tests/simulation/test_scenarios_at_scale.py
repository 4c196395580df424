"""A bootstrapped, perturbed fit has more states to carry from chunk to chunk."""

import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.io.stores import ZarrStore
from raingen_r.testing.records import gauges

pytestmark = pytest.mark.xdist_group("scale")


def test_it_is_lazy_streams_and_resumes_with_the_same_bits(tmp_path, monkeypatch):
    fit = rg.fit("tpm", gauges(), bootstrap=3, workers=1)
    fit = fit.perturb(mean=1.1, wet_days=0.95, variability=1.2)
    expected, chunks = fit.simulate(2, 7, seed=1), {"realization": 4, "time": 300}
    lazy = fit.simulate(2, 7, seed=1, lazy=True, chunks=chunks)
    xr.testing.assert_identical(lazy.compute(), expected)

    put = ZarrStore.put

    def put_until_ctrl_c(store, region, rain):
        if region[0].start and region[1].start:
            raise KeyboardInterrupt
        put(store, region, rain)

    with monkeypatch.context() as patch:
        patch.setattr(ZarrStore, "put", put_until_ctrl_c)
        with pytest.raises(KeyboardInterrupt):
            fit.simulate_to(tmp_path / "rain.zarr", 2, 7, seed=1, chunks=chunks)
    fit.simulate_to(tmp_path / "rain.zarr", 2, 7, seed=1, chunks=chunks)
    np.testing.assert_array_equal(rg.read_ensemble(tmp_path / "rain.zarr"), expected)
