"""The whole suite, and the records and fits that its tests share."""

from collections.abc import Mapping
from typing import Any

import pytest

import raingen_r as rg
from raingen_r.models.registry import model_named
from raingen_r.testing.against_r import RTests
from raingen_r.testing.awkward_records import RecordTests
from raingen_r.testing.changes import ChangeTests
from raingen_r.testing.records import climate_index, gauges
from raingen_r.testing.simulation import SimulationTests


class ModelTests(SimulationTests, RecordTests, ChangeTests, RTests):
    """Subclass this as `TestSomething`, with the `name` of an installed or registered model."""

    name: str
    # Options for the fits to awkward records, for the fit that is simulated, and for a bootstrap.
    options: Mapping[str, Any] = {}
    fitted_options: Mapping[str, Any] = {}
    quick_options: Mapping[str, Any] = {}
    # Of "near twins", "no day in common" and "one station": those that a multi-site model refuses,
    # each with a pattern of its message. It must fit the others.
    refused_networks: Mapping[str, str] = {}

    @pytest.fixture(scope="class")
    @classmethod
    def model(cls):
        return model_named(cls.name)

    @pytest.fixture
    def record(self, model):
        """An ordinary record that suits the model."""
        return gauges(stations=2 if model.multisite else 1)

    @pytest.fixture(scope="class")
    @classmethod
    def fitted(cls, model):
        record = gauges(stations=3 if model.multisite else 1)
        covariates = {"index": climate_index(record.index)} if model.takes_covariates else None
        return rg.fit(cls.name, record, covariates, **cls.fitted_options)
