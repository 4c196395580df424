import shutil
import subprocess
from pathlib import Path

import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.estimators.rbridge import packages
from raingen_r.testing.records import climate_index, gauges
from tests.processes import raingen

ROOT = Path(__file__).parents[2]
QUICK = ["--set", "amounts=weibull", "--set", "tail_threshold=None", "--set", "max_harmonics=0"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    record = gauges(stations=2)
    record.to_csv("rain.csv", index_label="date")
    climate_index(record.index).to_csv("nao.csv", index_label="date", header=["nao"])


def test_fit_simulate_and_evaluate_equal_the_library(capsys):
    chosen = ["--station", "B", "--start", "1983", "--end", "1990"]
    terms = ["--covariate", "nao=nao.csv", "--set", "amount_terms=nao,cos1"]
    status, out, err = raingen(
        capsys, "fit", "hybrid-glm", "rain.csv", "-o", "fit.json", *chosen, *terms, *QUICK
    )
    fit = rg.load("fit.json")
    assert status == 0
    assert out.startswith(fit.summary())
    assert err.startswith("Warning: B: the record is short")
    assert (fit.options["amount_terms"], fit.options["tail_threshold"]) == (("nao", "cos1"), None)
    assert fit.record.shape == (2922, 1)

    size = ["--years", "8", "--realizations", "20", "--seed", "4"]
    assert raingen(capsys, "simulate", "fit.json", "-o", "sim.nc", *size)[0] == 0
    xr.testing.assert_equal(rg.read_ensemble("sim.nc"), fit.simulate(8, 20, 4))
    assert raingen(capsys, "evaluate", "rain.csv", "sim.nc", "--report", "r.html", *chosen)[0] == 0
    assert Path("r.html").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fit hybrid rain.csv -o f.json", "Did you mean 'hybrid-glm'"),
        ("fit hybrid-glm absent.csv -o f.json", "absent.csv"),
        ("fit hybrid-glm rain.csv -o rain.csv", "is an input"),
        ("fit hybrid-glm rain.csv -o nao.csv --covariate nao=nao.csv", "is an input"),
        ("fit hybrid-glm rain.csv -o no/f.json", "does not exist"),
        ("fit hybrid-glm rain.csv -o .", "folder"),
        ("fit hybrid-glm rain.csv -o f.json --set amounts", "NAME=VALUE"),
        ("fit hybrid-glm rain.csv -o f.json --set backend=r", "Unknown hybrid-glm option"),
        ("fit hybrid-glm rain.csv -o f.json --station Z", "'Z'"),
        ("simulate rain.csv -o s.nc", "not a fit file"),
        ("simulate f.json -o s.doc", "format"),
        ("demo --out rain.csv", "Cannot make the folder"),
    ],
)
def test_a_mistake_gives_one_message_and_writes_nothing(capsys, command, message):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = raingen(capsys, *command.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_doctor_lists_every_package(capsys):
    status, out, _ = raingen(capsys, "doctor")
    assert status == 0
    assert all(name in out for name in packages.PURPOSES)


def test_doctor_names_the_cure(capsys, monkeypatch):
    lock = packages.LOCK.read_text().replace("ADGofTest", "notInstalled")
    Path("renv.lock").write_text(lock)
    monkeypatch.setattr(packages, "LOCK", Path("renv.lock"))
    status, out, _ = raingen(capsys, "doctor")
    assert status == 1
    assert "Missing: notInstalled. Run `raingen install-r-packages`." in out


def test_run_says_how_to_get_conda():
    for name in ("run", "environment.yml", "renv.lock", "pyproject.toml"):
        shutil.copy(ROOT / name, name)
    Path("bin").mkdir()
    for tool in ("bash", "cat", "cksum", "dirname"):
        Path("bin", tool).symlink_to(shutil.which(tool))
    environment = {"PATH": str(Path("bin").resolve())}
    done = subprocess.run(["./run", "raingen"], env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    assert "micromamba-installation" in done.stderr
