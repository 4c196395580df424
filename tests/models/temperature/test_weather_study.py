from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.studies import steps
from raingen_r.studies.files import OPTIONAL
from tests.processes import raingen

QUICK = {"bootstrap": 0, "realizations": 20, "durations": [1], "return_periods": [2]}


@pytest.fixture
def record(weather, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("raingen_r.simulation.scenarios.scenario._WET_DAYS_BY_MONTH", 20_000)
    return weather.sel(time=slice("1971", "1980"), station=["A"])


def test_the_command_writes_todays_weather_and_the_futures(record, weather, capsys):
    late = record.assign(pr=1.25 * record["pr"], tasmax=record["tasmax"] + 3)
    late = late.assign_coords(time=weather["time"].sel(time=slice("1991", "2000")))
    rg.write(record, "weather.nc")
    early = weather.sel(time=slice("1971", "1990"), station=["A"])
    rg.write(xr.concat([early, late], "time", "minimal"), "model.nc")
    command = (
        "study weather.nc --out out --durations 1 --return-periods 2 "
        "--realizations 20 --seed 1 --workers 1 --temperature --evaporation hargreaves "
        "--climate-model model.nc --baseline 1971-1980 --future 1991-2000"
    )
    status, _, err = raingen(capsys, *command.split())
    assert status == 0, err
    expected = {name for name in OPTIONAL if name.startswith(("future", "temperature", "change"))}
    assert expected - {path.name for path in Path("out").iterdir()} == {"future-fixed-days.csv"}

    now, then = (rg.read_weather(f"out/{name}ensemble.nc").mean() for name in ("", "future-"))
    assert then["pr"] / now["pr"] == pytest.approx(1.25, abs=0.03)
    assert then["tasmax"] - now["tasmax"] == pytest.approx(3, abs=0.1)
    assert then["pet"] > 1.1 * now["pet"]
    today, future = (pd.read_csv(f"out/{name}design.csv")["depth"] for name in ("", "future-"))
    assert (future / today).item() == pytest.approx(1.25, abs=0.03)
    assert "frost_days" in set(pd.read_csv("out/grades.csv")["statistic"])
    report = Path("out/report.html").read_text()
    for words in (f"raingen {command}", "<h2>Temperature", "<h2>The future climate", "Hargreaves"):
        assert words in report


def test_a_failed_temperature_costs_none_of_the_rains_results(record, monkeypatch):
    monkeypatch.setattr(steps.Steps, "_validate", lambda _: None)
    brief = record.assign(tasmax=record["tasmax"].where(record["time.year"] == 1971))
    result = rg.study(brief[["pr", "tasmax"]], backend="python", workers=1, **QUICK)
    assert list(result.failures) == ["Fitting the temperature"]
    assert result.weather is None
    assert result.ensemble.shape == (20, len(record["time"]), 1)
    assert len(result.design) == 1


def test_a_wrong_request_is_refused_before_any_step(record):
    with pytest.raises(rg.RaingenError, match="This one has none"):
        rg.study(record["pr"].to_pandas(), temperature=True)
    with pytest.raises(rg.RaingenError, match="go together"):
        rg.study(record, baseline=(1971, 1978))
    with pytest.raises(rg.RaingenError, match="runs from 1971 to 1980"):
        rg.study(record, climate_model=record, baseline=(1971, 1978), future=(2071, 2100))
