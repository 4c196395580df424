"""Two studies that have every part between them, read on a desktop, a phone and paper."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.studies.files import OPTIONAL
from raingen_r.testing.records import gauges
from tests.evaluation.browser import assert_clean, assert_verdicts_lead_to_their_evidence
from tests.models.subdaily.known import storms
from tests.models.temperature.known import known_weather
from tests.processes import raingen


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read_in(browser, *sections):
    page = browser.visit("out/report.html")
    assert_clean(page)
    assert_verdicts_lead_to_their_evidence(page)
    assert len(page["squares"]) > 100
    assert page["length"] < 3500
    assert {one["to"][1:] for one in page["links"]} >= {"design", "fitted", "unseen", *sections}
    return page["text"]


def test_one_gauge_with_temperature_hours_and_a_future_climate(browser, capsys):
    weather = known_weather().sel(station=["A"])
    record = weather.sel(time=slice("1971", "1980"))
    late = record.assign(pr=1.25 * record["pr"], tasmax=record["tasmax"] + 3)
    late = late.assign_coords(time=weather["time"].sel(time=slice("1991", "2000")))
    rg.write(record, "weather.nc")
    early = weather.sel(time=slice("1971", "1990"))
    rg.write(xr.concat([early, late], "time", "minimal"), "model.nc")
    storms(years=6, stations=2).set_axis(["X", "Y"], axis=1).rename_axis("time").to_csv("hours.csv")
    asked = "--durations 1h,24h,2 --return-periods 2,10 --seed 1 --workers 1 --gauge A=Y"
    command = (
        f"study weather.nc --out out {asked} --realizations 20 --subdaily hours.csv --day-start 9 "
        "--temperature --evaporation hargreaves --climate-model model.nc --baseline 1971-1980 "
        "--future 1991-2000"
    )
    status, out, err = raingen(capsys, *command.split())
    assert status == 0, err
    expected = {name for name in OPTIONAL if name.startswith(("future", "temperature", "change"))}
    assert expected <= {path.name for path in Path("out").iterdir()}

    now, then = (rg.read_weather(f"out/{name}ensemble.nc").mean() for name in ("", "future-"))
    assert then["pr"] / now["pr"] == pytest.approx(1.25, abs=0.03)
    assert then["tasmax"] - now["tasmax"] == pytest.approx(3, abs=0.1)
    assert then["pet"] > 1.1 * now["pet"]
    today, future = (pd.read_csv(f"out/{name}fixed-days.csv")["depth"] for name in ("", "future-"))
    assert (future / today)[0] == pytest.approx(1.25, abs=0.03)
    assert "frost_days" in set(pd.read_csv("out/grades.csv")["statistic"])

    assert "The sub-daily model on unseen years" in out
    model = rg.load("out/subdaily.json")
    assert (model.stations, model.day_start) == (("Y",), 9)
    assert (pd.read_csv("out/subdaily-grades.csv")["grade"] != "poor").mean() > 0.8
    again = f"design out/fit.json --subdaily out/subdaily.json -o again.csv --figure a.png {asked}"
    status, _, err = raingen(capsys, *again.split())
    assert status == 0, err
    assert pd.read_csv("again.csv").equals(pd.read_csv("out/design.csv"))

    text = read_in(browser, "temperature", "future", "hours")
    for words in ("Hargreaves", "mm in 1 hour", "Intensity, duration and", "fixed-days.csv"):
        assert words in text
    assert set(command.split()) <= set(text.split())


def test_twenty_gauges_with_a_faulty_record_and_a_failed_step(browser):
    names = ["<script>", "Rifugio_Pian_dei_Fiacconi_Marmolada", *(f"G{at}" for at in range(18))]
    rain = gauges(years=10, stations=20).set_axis(names, axis=1)
    rain.loc["1984":"1985", "G3"] *= 10
    rain.iloc[400, 0] = np.nan
    pr = xr.DataArray(rain, dims=("time", "station"))
    latitude, longitude = [[46], [11]] + np.random.default_rng(0).random((2, 20)) / 2
    record = xr.Dataset(
        {"pr": pr, "tasmax": (20 - pr / 50).where(pr["time.year"] == 1981)},
        {"latitude": ("station", latitude), "longitude": ("station", longitude)},
    )
    quick = {"realizations": 20, "durations": [1], "backend": "python", "workers": 1}
    study = rg.study(record, "out", return_periods=[2, 10], **quick)
    assert list(study.failures) == ["Fitting the temperature"]
    assert study.weather is None
    assert study.ensemble.shape == (20, len(rain), 20)
    assert set(study.table["station"]) == {*names, "areal mean"}

    text = read_in(browser, "check", "gauges")
    for words in (*names, "This study is incomplete", "be in tenths of mm", "<0.1%", "on the map"):
        assert words in text
