"""A model's simulator agrees with its R twin, its ports with R, and its export with its fit."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.estimators.rbridge.process import r_environment
from raingen_r.models.reference import run_reference
from raingen_r.testing.simulation import parts


def rscript(folder):
    environment = r_environment()
    program = shutil.which("Rscript", path=environment["PATH"])
    command = [program, "--no-init-file", folder / "reproduce.R"]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


class RTests:
    def test_agrees_with_the_r_twin_day_for_day(self, model, fitted):
        if model.r_twin is None:
            pytest.skip("the model has no twin in R")
        parameters, simulator, days, covariates = parts(fitted, 4)
        noise = np.random.default_rng(3).random((2, len(days), simulator.noise_width))
        ours, _ = simulator.run(days, covariates, simulator.start(2), noise.copy())
        theirs, _ = run_reference(model, parameters, days, covariates, noise[1])
        np.testing.assert_array_equal(ours[1] > 0, theirs > 0)
        np.testing.assert_allclose(ours[1], theirs, rtol=1e-6)

    def test_the_back_ends_agree(self, model, record):
        result = rg.crosscheck(record.loc[:"1990"], model.name)
        assert result.problems == []
        assert len(result.table) > 5
        assert result.simulators["verdict"].tolist() == ["agrees"] * bool(model.r_twin)

    def test_the_export_repeats_the_estimates(self, fitted, tmp_path):
        if "R" not in fitted.contents.provenance.versions:
            pytest.skip("the model estimates nothing in R")
        fitted.export_r(tmp_path / "for R")
        done = rscript(tmp_path / "for R")
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr
        assert len(pd.read_csv(tmp_path / "for R" / "estimates.csv").query("same")) > 5
