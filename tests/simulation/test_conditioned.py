"""What a model that is conditioned on rain is given, seen through one that shows its inputs."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.fitting.conditioned import fit_conditioned
from raingen_r.fitting.storage import load_conditioned, save_conditioned
from raingen_r.models.conditioned import ConditionedModel
from raingen_r.models.registry import CONDITIONED
from raingen_r.records.record import Record
from raingen_r.simulation import conditioned
from raingen_r.simulation.conditioned import run_conditioned
from raingen_r.testing.records import gauges

RECORD = gauges(years=3, stations=2)


@dataclass(frozen=True)
class Fitted:
    parameters: float
    record: Record

    @property
    def stations(self):
        return self.record.stations

    @property
    def series(self):
        return tuple((station, "pr") for station in self.stations)


class Uniforms:
    noise_width = width = 2

    def __init__(self, parameters):
        pass

    def start(self, realizations):
        return np.zeros(realizations)

    def run(self, days, covariates, state, noise):
        return noise, state


class Echo:
    """A day's three steps are the rain of two days before, that of tomorrow, and its own draw."""

    days_before, days_after, steps_per_day = 2, 1, 3

    def __init__(self, fitted, origin):
        self.attributes = {}

    def run(self, days, rain, draws):
        return np.stack([rain[:, :-3], rain[:, 3:], draws], axis=2).reshape(len(rain), -1, 2)


ECHO = ConditionedModel(
    name="echo",
    subject="echo",
    observed=lambda given, places: Record.of(given, None, places),
    fitted=Fitted,
    fit=lambda record, options, backend: Fitted(options.wet_threshold, record),
    driver=Uniforms,
    simulator=Echo,
    seed_stream=99,
    perturb=None,
    heading=None,
    describe=None,
    tables={},
)
CONTENTS = fit_conditioned(ECHO, RECORD, None, rg.ModelOptions(wet_threshold=2.0), "python")
RAIN = xr.DataArray(
    np.random.default_rng(1).random((4, *RECORD.shape)),
    {"realization": range(4), "time": RECORD.index.to_numpy(), "station": list(RECORD)},
)


def values(rain, contents=CONTENTS):
    return np.asarray(run_conditioned(contents.recipe(), rain, seed=1).values)


@pytest.mark.parametrize("chunks", [None, {"realization": 3, "time": 400}])
def test_a_day_is_given_the_rain_around_it_across_the_edges_of_chunks(chunks, monkeypatch):
    monkeypatch.setattr(conditioned, "_PIECE_VALUES", 1)
    found = values(RAIN.chunk(chunks) if chunks else RAIN)
    np.testing.assert_array_equal(found[:, 0::3], RAIN.shift(time=2))
    np.testing.assert_array_equal(found[:, 1::3], RAIN.shift(time=-1))


def test_the_draws_depend_on_the_seed_and_the_realization_alone():
    draws = values(RAIN)[:, 2::3]
    some = RAIN.isel(realization=[3, 1], time=slice(500)).chunk(realization=1, time=170)
    np.testing.assert_array_equal(values(some)[:, 2::3], draws[[3, 1], :500])
    assert len(np.unique(draws)) == draws.size


def test_two_models_draw_apart_from_one_seed():
    other = replace(CONTENTS, model=replace(ECHO, seed_stream=98))
    assert not np.isin(values(RAIN, other)[:, 2::3], values(RAIN)[:, 2::3]).any()


def test_each_model_has_a_stream_of_its_own():
    streams = [0, *(model.seed_stream for model in CONDITIONED.values())]
    assert len(set(streams)) == len(streams)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.setitem(CONDITIONED, "echo", ECHO)
    save_conditioned(CONTENTS, tmp_path / "echo.json")
    return tmp_path / "echo.json"


def test_a_stored_file_is_migrated_and_a_newer_one_is_refused(saved, monkeypatch):
    def halve(document):
        document["parameters"] /= 2

    monkeypatch.setitem(CONDITIONED, "echo", replace(ECHO, migrations=(halve,)))
    migrated = load_conditioned(saved, "echo")
    assert migrated.fitted.parameters == 1
    np.testing.assert_array_equal(migrated.fitted.record.rain, RECORD)
    save_conditioned(migrated, newer := saved.with_name("newer.json"))
    assert json.loads(newer.read_text())["format_version"] == 2
    assert load_conditioned(newer, "echo").fitted.parameters == 1
    monkeypatch.setitem(CONDITIONED, "echo", ECHO)
    with pytest.raises(rg.RaingenError, match="written by a newer raingen-r"):
        load_conditioned(newer, "echo")


def test_the_file_of_another_model_is_named(saved):
    with pytest.raises(rg.RaingenError, match="a model of echo, and one of temperature is needed"):
        load_conditioned(saved, "temperature")
