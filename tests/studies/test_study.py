import json
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.cli import demo
from raingen_r.studies import steps
from raingen_r.studies.files import CONTENTS, OPTIONAL
from raingen_r.testing.records import gauges
from tests.evaluation.browser import assert_clean
from tests.processes import raingen

NAMES = ["=1+1", "<script>B"]
QUICK = {"bootstrap": 0, "realizations": 20, "durations": [1], "return_periods": [2, 10]}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_command_writes_every_file_and_a_report_that_repeats_it(browser, capsys):
    record = gauges(stations=2).set_axis(NAMES, axis=1)
    record.iloc[400:500, 0] = None
    record.to_csv("my rain.csv", index_label="date")
    places = pd.DataFrame({"latitude": 46.0, "longitude": [11.0, 11.5]}, NAMES)
    places.to_csv("places.csv", index_label="station")
    ring = [[10.9, 45.9], [11.4, 45.9], [11.4, 46.1], [10.9, 46.1], [10.9, 45.9]]
    Path("basin.json").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    command = (
        "study 'my rain.csv' --out out --catchment basin.json --model tpm --durations 1 "
        "--return-periods 2,10 --bootstrap 2 --realizations 20 --seed 1 --places places.csv "
        "--workers 1"
    )
    status, out, err = raingen(capsys, *shlex.split(command))
    assert status == 0, err
    assert {path.name for path in Path("out").iterdir()} >= set(CONTENTS) - set(OPTIONAL)
    assert "[8/8] Taking the record's doubts the other way" in err

    fit, depths = rg.load("out/fit.json"), pd.read_csv("out/design.csv")
    assert len(set(fit.replicates["replicate"])) == 2
    assert rg.read_ensemble("out/ensemble.nc").shape == (20, len(record), 2)
    assert pd.read_csv("out/weights.csv")["weight"].round(2).tolist() == [0.7, 0.3]
    assert set(depths["model"]) == {"latent-gaussian", "tpm"}
    assert not depths["station"].str.startswith("=").any()

    depth = depths.query("station == 'areal mean' and return_period == 10")["depth"].item()
    page = browser.visit("out/report.html")
    assert_clean(page)
    assert f"10-year rain of 1 day is {depth:.0f} mm" in page["text"][:600]
    for text in [*NAMES, f"raingen {command}", "Grades on unseen years", "70.0%", rg.__version__]:
        assert text in page["text"]
    assert "Floods over the catchment" in out


def test_a_step_that_fails_loses_none_of_the_others(monkeypatch):
    def fail(*arguments, **keywords):
        raise MemoryError("no room")

    monkeypatch.setattr(steps, "design", fail)
    study = rg.study(gauges(), "out", **QUICK)
    assert study.failures == {"Making the design and drought tables": "MemoryError: no room"}
    assert study.design is None
    pd.testing.assert_frame_equal(study.uses, study.validation.uses.loc["latent-gaussian"])
    assert "years that the fit had not seen" in study.uses.loc["dry spells", "reason"]
    assert pd.read_csv("out/uses.csv")["reason"].tolist() == study.uses["reason"].tolist()
    for fold in study.validation.folds:
        assert fold.fits["latent-gaussian"].contents.options == study.fit.contents.options
    assert rg.load("out/fit.json").simulate(seed=1).identical(study.ensemble[:1])
    report = Path("out/report.html").read_text()
    assert "This study is incomplete" in report
    assert re.findall(r'class="use">.*?class="key \w+">([^<]*)', report) == [*study.uses["answer"]]
    assert not Path("out/design.csv").exists()


def test_the_headline_carries_the_verdict_on_it():
    record = gauges().set_axis(["Rainfall (mm)"], axis=1)
    record.iloc[1000:1005] = 300.0
    study = rg.study(record, "out", check=False, **QUICK)
    assert repr(study).startswith("<Rainfall study, ")
    assert study.uses.loc["floods at a point", "answer"] == "no"
    assert "With only 20 members" in study.uses.loc["floods at a point", "reason"]
    report = Path("out/report.html").read_text()
    assert re.search(r"of 1 day is \d+ mm \(90% [^)]*\). Do not rely on it", report)
    assert study.uses.loc["water supply", "answer"] != "yes"
    assert re.search(r"twelve months bring [^<]*verdict on water supply", report)


def test_mistakes_are_named_before_any_slow_step(capsys):
    for mistake, message in [
        ({"models": ["tmp"]}, "tpm"),
        ({"weights": {"Z": 1}}, "no such station"),
        ({"return_periods": [0.5]}, "return_periods"),
    ]:
        with pytest.raises(rg.RaingenError, match=message):
            rg.study(gauges(), "out", **mistake)
    assert not Path("out").exists()
    gauges().to_csv("record.csv", index_label="date")
    status, _, err = raingen(capsys, "study", "record.csv", "--out", ".")
    assert status == 2
    assert "record.csv" in err


def test_the_demo_is_a_study_of_three_gauges(monkeypatch, capsys):
    """Cut short here. `.ci/wheel` runs it whole."""

    def of_five_years(record, *given, **more):
        assert record.shape == (10_957, 3)
        return rg.study(record.loc[:"1965"], *given, **more | QUICK)

    monkeypatch.setattr(demo, "study", of_five_years)
    status, out, _ = raingen(capsys, "demo", "--out", "new/demo")
    assert status == 0
    assert rg.load("new/demo/fit.json").stations == ("T0129", "T0147", "T0001")
    assert rg.read("new/demo/record.csv").shape == (1826, 3)
    assert rg.read_ensemble("new/demo/ensemble.nc").shape == (20, 1826, 3)
    assert "T0129" in Path("new/demo/report.html").read_text()
    assert "report.html" in out
