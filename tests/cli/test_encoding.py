"""`--encoding` reaches every file of text that a command reads."""

from pathlib import Path

import pytest

import raingen_r as rg
from tests.io.savers import rain_table
from tests.processes import raingen

RECORD = rain_table(("Łódź", "Płock"), "1991-01-01", "2000-12-31")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RECORD.to_csv("rain.csv", encoding="cp1250")
    Path("weights.csv").write_text("Łódź;40%\nPłock;60%\n", encoding="cp1250")
    Path("places.csv").write_text("id,lat,lon\nŁódź,51.8,19.5\nPłock,52.5,19.7", encoding="cp1250")


@pytest.mark.parametrize(
    "command",
    [
        "inspect rain.csv",
        "fit tpm rain.csv -o fit.json",
        "compare rain.csv",
        "crosscheck rain.csv",
        "evaluate rain.csv rain.csv",
        "design rain.csv",
        "infill rain.csv -o out.nc",
        "study rain.csv -o out",
        "simulate fit.json -o out.nc --covariate x=rain.csv",
    ],
)
def test_every_command_passes_it_on(capsys, command):
    status, _, err = raingen(capsys, *command.split(), "--encoding", "utf-8")
    assert status == 2
    assert "it is not text in utf-8" in err


def test_a_record_its_places_and_its_weights_keep_their_names(capsys):
    common = ["--encoding", "cp1250"]
    fit = "fit latent-gaussian rain.csv --places places.csv --backend python -o fit.json"
    assert raingen(capsys, *fit.split(), *common)[0] == 0
    assert rg.load("fit.json").places["latitude"].to_dict() == {"Łódź": 51.8, "Płock": 52.5}
    design = "design fit.json --weights weights.csv --years 200 --return-periods 2 --durations 1"
    status, out, err = raingen(capsys, *design.split(), *common)
    assert status == 0, err
    assert "areal mean" in out
