"""`raingen evaluate` and `raingen compare`."""

import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.cli import main
from raingen_r.testing.records import gauges
from tests.evaluation.ensembles import ensemble

RECORD = gauges(years=3).set_axis(["=1+1"], axis=1)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RECORD.to_csv("gauge.csv", index_label="date")
    rg.write(ensemble(20, years=3).assign_coords(station=["=1+1"]).rename("pr"), "sim.nc")


def status(command):
    with pytest.raises(SystemExit) as stop:
        main(command.split())
    return stop.value.code


def test_evaluate_prints_a_summary_and_writes_its_files(capsys, tmp_path):
    assert status("evaluate gauge.csv sim.nc -o report.html --table cells.csv --end 1982") == 0
    mean_total = RECORD.loc[:"1982"].sum().item() / 2
    assert f"mean total (mm) {mean_total:.0f} " in " ".join(capsys.readouterr().out.split())
    assert (tmp_path / "report.html").read_text("utf-8").count("<figure") >= 7
    assert set(pd.read_csv("cells.csv")["station"]) == {"'=1+1"}


def test_compare_takes_every_single_site_model_for_one_station(capsys, monkeypatch):
    def refuse(model, *_, **__):
        raise rg.RaingenError(f"{model} was tried")

    monkeypatch.setattr("raingen_r.evaluation.comparison.run.estimate", refuse)
    assert status("compare gauge.csv --report report.html -o ranks.csv") == 2
    assert "Error: Every model failed" in capsys.readouterr().err
    assert set(pd.read_csv("ranks.csv")["model"]) == set(rg.MODELS) - {"chain-dependent", "copar"}


def test_compare_passes_its_options_on(capsys, tmp_path):
    options = "--model hybrid-glm --holdout 0.3 --realizations 20 --wet-threshold 0.5"
    assert status(f"compare gauge.csv {options} --table ranks.csv") == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "0.5 mm or more" in printed
    assert "scored on 1983." in printed
    assert list(pd.read_csv("ranks.csv")["rank"]) == [1]


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("evaluate gauge.csv sim.nc --report sim.nc", "is an input"),
        ("evaluate gauge.csv sim.nc -o same.csv --report same.csv", "its own name"),
        ("evaluate gauge.csv sim.nc -o one.html --report two.html", "takes one file"),
        ("evaluate gauge.csv sim.nc -o one.csv --table two.csv", "takes one file"),
        ("compare gauge.csv -o ranking.pdf", "must end in .csv"),
        ("replicate li --out li.pdf", "must end in .csv"),
        ("crosscheck -o found.pdf", "must end in .csv"),
        ("evaluate gauge.csv sim.nc --ensemble-units furlongs", "Unknown units"),
        ("evaluate gauge.csv absent.nc", "absent.nc"),
        ("compare gauge.csv --report nowhere/report.html", "does not exist"),
        ("compare gauge.csv --set amounts=gamma", "MODEL.NAME=VALUE"),
        ("compare gauge.csv --set hybrid-glm.amounts=beta", "amounts='beta' is not valid"),
        ("compare gauge.csv --model glm", "Unknown model"),
    ],
)
def test_a_mistake_gives_one_message(capsys, command, message):
    assert status(command) == 2
    assert message in capsys.readouterr().err
