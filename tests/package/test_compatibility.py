"""What users stored with a release opens whole, and gives the same values."""

import json

import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.fitting.storage import FORMAT_VERSION
from raingen_r.models.registry import RECOMMENDED
from raingen_r.testing.records import gauges
from tests.package.saved import (
    RELEASED,
    fingerprint,
    simulated,
    simulated_hours,
    simulated_steps,
    simulated_weather,
)


def test_every_model_has_a_saved_fit_in_this_format():
    folder = RELEASED / f"format-{FORMAT_VERSION}"
    assert [model for model in rg.MODELS if not (folder / f"{model}.fit.json").exists()] == []


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/*.fit.json")), ids=lambda path: path.name)
def test_a_saved_fit_opens_and_simulates_as_it_did(path):
    fit = rg.load(path)
    expected = json.loads(path.with_name(path.name.replace(".fit.", ".expected.")).read_text())
    *rain, estimates, errors = fingerprint(fit)
    np.testing.assert_allclose([*rain, errors], [*expected[:-2], expected[-1]], rtol=1e-6)
    # latent-gaussian lists the correlations that it simulates. It once listed those it aimed at.
    assert estimates == pytest.approx(expected[-2], 1e-3 if fit.model == RECOMMENDED else 1e-6)
    assert fit.model in fit.summary()


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/scenario.nc")), ids=lambda path: path.name)
def test_a_saved_ensemble_opens_whole(path):
    stored, fresh = rg.read_ensemble(path), simulated(rg.load(path.with_suffix(".fit.json")))
    xr.testing.assert_allclose(stored, fresh, rtol=1e-6)
    for name in ("model", "seed", "wet_threshold", "wet_rule", "record_period"):
        assert stored.attrs[name] == fresh.attrs[name]


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/weather.*")), ids=lambda path: path.name)
def test_saved_weather_opens_and_its_model_simulates_it_again(path):
    stored, fresh = rg.read_weather(path), simulated_weather(path.parent)
    for name in ("pr", "tasmax", "tasmin"):
        np.testing.assert_allclose(stored[name], fresh[name], rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/filled.nc")), ids=lambda path: path.name)
def test_a_filled_record_opens_with_its_marks(path):
    stored = rg.read_ensemble(path)
    assert np.flatnonzero(stored["filled"]).tolist() == list(range(50, 80))
    np.testing.assert_allclose(stored[1, :50], gauges(years=3)[:50])


@pytest.mark.parametrize(
    "path", sorted(RELEASED.glob("*/subdaily.json")), ids=lambda path: path.name
)
def test_a_saved_subdaily_model_splits_days_as_it_did(path):
    expected = json.loads(path.with_suffix(".expected.json").read_text())
    np.testing.assert_allclose(simulated_hours(path.parent), expected, rtol=1e-6)
    assert "A day begins at 09:00" in rg.load(path).summary()


@pytest.mark.parametrize("suffix", ["nc", "csv", "parquet"])
@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/steps.nc")), ids=lambda p: p.parent.name)
def test_saved_steps_open_whole(path, suffix):
    stored = rg.read_ensemble(path.with_suffix(f".{suffix}"))
    xr.testing.assert_allclose(stored, simulated_steps(path.parent), rtol=1e-6)
    assert (stored.attrs["day_start"], stored.attrs["units"]) == (9, "mm")
