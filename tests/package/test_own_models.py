"""Models from outside the package, and the seams that new models plug into."""

import os
import subprocess
import sys
from dataclasses import dataclass, replace
from importlib.metadata import EntryPoint
from pathlib import Path

import numpy as np
import pytest
from scipy import signal, special

import raingen_r as rg
from raingen_r.models import registry
from raingen_r.testing.records import gauges
from tests.runs import SHORT_RUNS

EXAMPLE = Path(__file__).parents[2] / "examples" / "two-state"


def test_the_example_installs_passes_the_suite_and_goes_through_the_commands(tmp_path):
    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, "-m", *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout[-3000:] + done.stderr
        return done.stdout

    files = [path for path in EXAMPLE.iterdir() if path.is_file()]
    assert sum(len(path.read_text().splitlines()) for path in files) < 80
    assert (EXAMPLE / "two_state.py").read_text() in (
        EXAMPLE.parents[1] / "docs" / "adding-a-model.md"
    ).read_text()
    run("pip", "install", "--no-index", "--no-deps", "--no-build-isolation", "-t", "site", EXAMPLE)
    (tmp_path / "test_it.py").write_bytes((EXAMPLE / "test_two_state.py").read_bytes())
    (tmp_path / "conftest.py").write_text(SHORT_RUNS)
    assert " passed" in run("pytest", "-q", "test_it.py")
    gauges().to_csv(tmp_path / "rain.csv")
    for command, printed in [
        ("fit two-state rain.csv -o fit.json --bootstrap 2 --workers 2", "wet_after_dry"),
        ("simulate fit.json -o a.nc --realizations 4 --chunk-realizations 1 --workers 2", "4 real"),
        ("compare rain.csv --model two-state --model tpm --realizations 20", "is best"),
        (
            "design fit.json --return-periods 10 --years 200 --mean 1.1 --backend python",
            "the two-state fit",
        ),
    ]:
        assert printed in run("raingen_r", *command.split())


@pytest.fixture
def slow():
    """A registered model with a memory of years, defined where no worker could import it."""

    @dataclass(frozen=True)
    class Parameters:
        memory: float

    class Simulator:
        noise_width = 1

        def __init__(self, parameters):
            self.memory = parameters.memory

        def start(self, realizations):
            return np.zeros((realizations, 1))

        def run(self, days, covariates, state, noise):
            shocks = special.ndtri(noise[:, :, 0]) * np.sqrt(1 - self.memory**2)
            level, _ = signal.lfilter([1], [1, -self.memory], shocks, zi=self.memory * state)
            return np.exp(level + 2)[:, :, None], level[:, -1:]

    def fit(record, options, backend):
        return Parameters(0.9995)

    yield rg.Model(name="slow", parameters=Parameters, fit=fit, simulator=Simulator)
    registry._registered.pop("slow", None)


def first_days_sd(model):
    rg.register_model(model)
    return float(np.log(rg.fit("slow", gauges(2)).simulate(1, 400, seed=1)[:, 0]).std())


def test_a_long_memory_is_waited_out_or_drawn(slow):
    class Patient(slow.simulator):
        spin_up_days = 6000

    class Stationary(slow.simulator):
        start_width = 1

        def stationary_start(self, noise):
            return special.ndtri(noise)

    assert first_days_sd(slow) == pytest.approx(np.sqrt(1 - 0.9995**732), abs=0.06)
    for simulator in (Patient, Stationary):
        assert first_days_sd(replace(slow, simulator=simulator)) == pytest.approx(1, abs=0.1)
        fit = rg.fit("slow", gauges(2))
        lazy = fit.simulate(3, 5, seed=1, lazy=True, chunks={"realization": 2, "time": 400})
        np.testing.assert_array_equal(lazy[:3], fit.simulate(3, 3, seed=1))


def test_a_registered_model_reaches_the_workers(slow, tmp_path):
    rg.register_model(slow)
    assert rg.MODELS[-1] == "slow"
    fit = rg.fit("slow", gauges(6), bootstrap=2, workers=2)
    fit.simulate_to(
        tmp_path / "a.nc", 2, 2, seed=1, chunks={"realization": 1, "time": 400}, workers=2
    )
    np.testing.assert_array_equal(rg.read_ensemble(tmp_path / "a.nc"), fit.simulate(2, 2, seed=1))


def test_parameters_are_migrated_and_a_newer_or_unknown_model_is_named(slow, tmp_path):
    def halve(options, parameters):
        parameters["memory"] /= 2

    rg.register_model(slow)
    rg.fit("slow", gauges(6), bootstrap=2).save(path := tmp_path / "fit.json")
    rg.register_model(replace(slow, migrations=(halve,)))
    fit = rg.load(path)
    assert {*fit.parameters["estimate"], *fit.replicates["estimate"]} == {0.9995 / 2}
    fit.save(path)
    assert rg.load(path).parameters["estimate"].item() == 0.9995 / 2
    rg.register_model(slow)
    with pytest.raises(
        rg.RaingenError, match="version 2 of slow, and this installation has version 1"
    ):
        rg.load(path)
    del registry._registered["slow"]
    with pytest.raises(rg.RaingenError, match=r"'slow'.*register_model"):
        rg.load(path)


def test_a_released_chain_dependent_fit_stays_the_papers_model():
    path = Path(__file__).with_name("released") / "format-1" / "chain-dependent.fit.json"
    assert rg.load(path).options["match_totals"] is False


def test_a_model_that_cannot_be_used_is_named(slow, monkeypatch):
    for model, message in [
        ("slow", "takes an rg.Model"),
        (replace(slow, name="nss"), "own models"),
        (replace(slow, name="a.b"), "letters, digits and hyphens"),
        (replace(slow, parameters=dict), "must be a dataclass"),
    ]:
        with pytest.raises(rg.RaingenError, match=message):
            rg.register_model(model)
    broken = EntryPoint("broken", "no_such_module:MODEL", registry.ENTRY_POINTS)
    monkeypatch.setattr(registry, "_installed", lambda: {"broken": broken})
    with pytest.raises(rg.RaingenError, match="broken cannot be loaded from no_such_module"):
        rg.fit("broken", gauges())
    ranking = rg.compare(gauges(3), ["tpm"], realizations=20, backend="python")
    assert ranking.table["model"].tolist() == ["tpm"]
    with pytest.raises(rg.RaingenError, match="slow cannot be compared with R"):
        slow.ability("r_twin", "be compared with R")
