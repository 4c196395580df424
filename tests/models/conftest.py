"""Fixtures that put every registered model through the same cases."""

from functools import cache

import pytest

import raingen_r as rg
from raingen_r.models.registry import model_named
from tests.records import climate_index, gauges


@pytest.fixture(params=[pytest.param(m, marks=pytest.mark.xdist_group(m)) for m in rg.MODELS])
def model(request):
    return model_named(request.param)


@pytest.fixture
def record(model):
    """An ordinary record that suits the model."""
    return gauges(stations=2 if model.multisite else 1)


@cache
def _fitted(name):
    model = model_named(name)
    record = gauges(stations=3 if model.multisite else 1)
    covariates = {"index": climate_index(record.index)} if model.takes_covariates else None
    # copar's second lag doubles the time of every run. Its own tests have it.
    return rg.fit(name, record, covariates=covariates, **({"lags": 1} if name == "copar" else {}))


@pytest.fixture
def fitted(model):
    return _fitted(model.name)
