"""A bootstrap that is interrupted goes on from the replicates that it finished."""

import subprocess
import sys
from pathlib import Path

import pytest

import raingen_r as rg
from raingen_r.core.errors import EstimationError
from raingen_r.fitting import bootstrap
from raingen_r.testing.records import gauges
from tests.processes import raingen, wait_for

RECORD = gauges(years=8)
FOLDER = Path("fit.json.partial")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def fitted(monkeypatch):
    """The numbers of the replicates that are fitted. Ctrl-C comes at the first try of number 3."""
    numbers, refit = [], bootstrap._refit

    def noting(*arguments):
        numbers.append(arguments[-1])
        if numbers == [0, 1, 2, 3]:
            raise KeyboardInterrupt
        return refit(*arguments)

    monkeypatch.setattr(bootstrap, "_refit", noting)
    return numbers


def fit(record=RECORD, model="tpm", **changes):
    arguments = {"bootstrap": 5, "workers": 1, "save_to": "fit.json"} | changes
    return rg.fit(model, record, **arguments)


def interrupt(**changes):
    with pytest.raises(KeyboardInterrupt):
        fit(**changes)


@pytest.mark.parametrize("model", ["hybrid-glm", "bmc-h", "nss"])
def test_only_the_rest_is_fitted_and_the_file_is_the_same(model, fitted, capsys):
    interrupt(model=model)
    assert "the same command resumes it" in capsys.readouterr().err
    assert not Path("fit.json").exists()
    fit(model=model)
    assert "Resuming, with 3 of 5 replicates done" in capsys.readouterr().err
    assert fitted[4:] == [3, 4]
    assert not FOLDER.exists()
    fit(model=model, save_to=None).save("whole.json")
    assert Path("fit.json").read_bytes() == Path("whole.json").read_bytes()


def test_damaged_replicates_are_fitted_again_and_more_may_be_asked_for(fitted):
    interrupt()
    cut, edited = FOLDER / "replicate-0.json", FOLDER / "replicate-2.json"
    cut.write_text(cut.read_text()[:100])
    edited.write_text(edited.read_text().replace("0.3", "0.4", 1))
    resumed = fit(bootstrap=6)
    assert fitted[4:] == [0, 2, 3, 4, 5]
    assert resumed.replicates.equals(fit(bootstrap=6, save_to=None).replicates)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 1}, "seed"),
        ({"wet_threshold": 1}, "options"),
        ({"backend": "python"}, "backend"),
        ({"record": RECORD.replace(0.1, 0.2)}, "record"),
    ],
)
def test_another_run_neither_uses_the_replicates_nor_removes_them(change, named, fitted):
    interrupt()
    with pytest.raises(rg.RaingenError, match=f"differs in its {named}. Repeat that run"):
        fit(**change)
    assert len(list(FOLDER.glob("replicate-*"))) == 3


def test_a_bootstrap_that_fails_leaves_nothing_to_resume(monkeypatch):
    def failing(*_):
        raise EstimationError("No optimum.")

    monkeypatch.setattr(bootstrap, "resample_years", failing)
    with pytest.raises(rg.RaingenError, match=r"5 of 5 .* or a simpler model\.$"):
        fit()
    assert not any(Path().iterdir())


@pytest.mark.parametrize(("path", "message"), [(".", "is a folder"), ("no/a.json", "not exist")])
def test_a_file_that_cannot_be_written_is_refused_first(path, message, fitted):
    with pytest.raises(rg.RaingenError, match=message):
        fit(save_to=path)
    assert not fitted


def test_a_command_that_is_killed_resumes(capsys):
    RECORD.to_csv("rain.csv", index_label="date")
    command = ["fit", "tpm", "rain.csv", "-o", "fit.json", "--workers", "1", "--bootstrap"]
    with subprocess.Popen([sys.executable, "-m", "raingen_r", *command, "10000"]) as run:
        wait_for((FOLDER / "replicate-2.json").exists)
        run.kill()
    status, _, err = raingen(capsys, *command, "3")
    assert status == 0
    assert "Resuming, with 3 of 3" in err
    assert rg.load("fit.json").replicates.equals(fit(bootstrap=3, save_to=None).replicates)
