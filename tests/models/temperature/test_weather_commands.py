import shlex

import pytest
import xarray as xr

import raingen_r as rg
from tests.processes import raingen


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, weather, fit, temperature):
    monkeypatch.chdir(tmp_path)
    rg.write(weather, "weather.nc")
    fit.save("fit.json")
    temperature.save("temperature.json")


def run(capsys, command):
    status, out, err = raingen(capsys, *shlex.split(command))
    assert status == 0, err
    return out


def test_fit_simulate_and_evaluate_give_what_python_does(capsys, weather, fit):
    run(capsys, "fit-temperature weather.nc -o early.json --end 1976 --backend python")
    run(
        capsys,
        "simulate fit.json -o out.nc --years 6 --realizations 2 --seed 3 --temperature early.json "
        "--warming 2 --evaporation hargreaves --chunk-days 900",
    )
    early = rg.fit_temperature(weather.sel(time=slice(None, "1976")), backend="python")
    expected = early.perturb(2).simulate(fit.simulate(6, 2, seed=3), seed=3)
    expected["pet"] = rg.potential_evaporation(expected, "hargreaves")
    xr.testing.assert_allclose(rg.read_weather("out.nc"), expected)
    assert "frost days" in run(capsys, "evaluate weather.nc out.nc --temperature --end 1976")


def test_a_climate_model_changes_the_rain_and_the_temperature(capsys, weather):
    early = weather.sel(time=slice("1971", "1978"))
    late = early.assign(pr=1.25 * early["pr"], tasmax=early["tasmax"] + 3)
    late = late.assign_coords(time=weather["time"].sel(time=slice("1979", "1986")))
    rg.write(xr.concat([early, late], "time", "minimal"), "model.nc")
    simulate = "simulate fit.json --temperature temperature.json --seed 1"
    run(capsys, f"{simulate} -o now.nc")
    out = run(
        capsys,
        f"{simulate} -o then.nc --climate-model model.nc --baseline 1971-1978 --future 1979-1986",
    )
    now, then = (rg.read_weather(f"{name}.nc").mean() for name in ("now", "then"))
    assert then["pr"] / now["pr"] == pytest.approx(1.25, abs=0.03)
    assert then["tasmax"] - now["tasmax"] == pytest.approx(3, abs=0.1)
    assert "1.250 ±" in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("temperature.json", "holds a model of temperature"),
        ("fit.json --temperature fit.json", "holds a model of rain"),
        ("fit.json --warming 2", "Give --temperature too"),
        ("fit.json --climate-model weather.nc", "go together"),
        ("fit.json --climate-model weather.nc --baseline 1971 --future 1990", "as 1981-2010"),
        ("fit.json --temperature temperature.json -o temperature.json", "is an input"),
    ],
)
def test_a_mistake_gets_one_message(capsys, arguments, message):
    status, _, err = raingen(capsys, "simulate", "-o", "out.nc", *arguments.split())
    assert status == 2
    assert message in err
