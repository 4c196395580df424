"""The R scripts under a plain Rscript, as an exported fit runs them."""

import subprocess
from pathlib import Path

from raingen_r.estimators.rbridge.paths import SCRIPTS
from raingen_r.estimators.rbridge.process import r_environment


def rscript(name):
    command = ["Rscript", "--vanilla", Path(__file__).with_name(name), SCRIPTS]
    done = subprocess.run(command, env=r_environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_no_routine_takes_a_missing_package_for_a_failed_fit():
    assert rscript("without_packages.R") == ["MASS", "VGAM", "quantreg", "ismev", "VineCopula"]


def test_the_heg_survives_a_search_that_tries_nan():
    assert rscript("lost_search.R") == ["TRUE", "TRUE"]
