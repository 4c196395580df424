"""A command ends with a message and not a traceback, whatever its terminal is like."""

import os
import subprocess
import sys

import pytest

import raingen_r as rg
from raingen_r.testing.records import gauges

FIT = f'"{sys.executable}" -m raingen_r fit tpm rain.csv --backend python -o fit.json'


@pytest.mark.parametrize(
    ("command", "status", "error"),
    [
        (
            f"{FIT} >/dev/full",
            2,
            "Error: Cannot write to standard output: No space left on device.\n",
        ),
        (f"{FIT} >&- 2>&-", 0, ""),
        (f"set -o pipefail; {FIT} | true", 0, ""),
        (f"LC_ALL=C PYTHONUTF8=0 PYTHONCOERCECLOCALE=0 {FIT}", 0, ""),
    ],
)
def test_odd_streams_cost_no_result(tmp_path, command, status, error):
    gauges().rename(columns={"A": "Ōhau"}).to_csv(tmp_path / "rain.csv")
    done = subprocess.run(["bash", "-c", command], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (status, error)
    assert rg.load(tmp_path / "fit.json").stations == ("Ōhau",)


def test_ctrl_c_while_the_libraries_load(tmp_path):
    (tmp_path / "numpy.py").write_text("raise KeyboardInterrupt")
    command, environment = (
        [sys.executable, "-m", "raingen_r", "fit", "--help"],
        {"PYTHONPATH": str(tmp_path)},
    )
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "")
