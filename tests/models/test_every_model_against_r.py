"""Every model's Python back end agrees with R, and its export repeats under plain Rscript."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.estimators.rbridge.process import r_environment
from tests.records import gauges


def rscript(folder):
    environment = r_environment()
    program = shutil.which("Rscript", path=environment["PATH"])
    command = [program, "--no-init-file", folder / "reproduce.R"]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def test_the_back_ends_agree(model, record):
    result = rg.crosscheck(record.loc[:"1990"], model.name)
    assert result.problems == []
    assert len(result.table) > 5
    assert result.simulators["verdict"].tolist() == ["agrees"]


def test_the_export_repeats_the_estimates(fitted, tmp_path):
    fitted.export_r(tmp_path / "for R")
    done = rscript(tmp_path / "for R")
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr
    assert len(pd.read_csv(tmp_path / "for R" / "estimates.csv").query("same")) > 5


def test_the_export_holds_the_record_and_fails_on_other_data(tmp_path):
    record, folder = gauges().rename(columns={"A": 'Ō "a", =1'}), tmp_path / "out"
    record.iloc[5] = np.nan
    fit = rg.fit("hybrid-glm", record, amounts="gamma", tail_threshold=None, max_harmonics=0)
    fit.export_r(folder)
    np.testing.assert_array_equal(rg.read(folder / "record.csv"), record)
    assert rscript(folder).returncode == 0
    repeated = pd.read_csv(folder / "estimates.csv").dropna(subset="in_fit")
    np.testing.assert_allclose(repeated["estimate"], fit.parameters["estimate"], rtol=1e-8)

    states = folder / "columns" / "1.txt"
    states.write_text(states.read_text().replace("1.0", "0.0", 50))
    assert rscript(folder).returncode == 1
    with pytest.raises(rg.RaingenError, match="it exists"):
        fit.export_r(folder)
