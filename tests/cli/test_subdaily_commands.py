"""From a file of hours to steps and their grades, on the command line."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from tests.models.subdaily.known import storms, totals
from tests.processes import raingen

HOURS = storms(years=8)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("steps")
    HOURS.rename_axis("time").to_csv(folder / "hours.csv")
    totals(HOURS, 9).loc["2007":].rename_axis("date").to_csv(folder / "days.csv")
    rg.fit("tpm", totals(HOURS), backend="python").save(folder / "fit.json")
    pattern = rg.fit_subdaily(HOURS.loc[:"2006"], day_start=9, backend="python")
    pattern.save(folder / "pattern.json")
    return folder


@pytest.fixture
def run(folder, capsys, monkeypatch):
    monkeypatch.chdir(folder)
    return lambda line: raingen(capsys, *line.split())


def test_fit_subdaily_saves_the_librarys_model(run):
    status, out, _ = run(
        "fit-subdaily hours.csv --end 2006 --day-start 9 --backend python -o p.json"
    )
    assert status == 0
    assert "A day begins at 09:00" in out
    pd.testing.assert_frame_equal(rg.load("p.json").table, rg.load("pattern.json").table)


def test_fit_subdaily_can_take_the_record_as_it_is(run):
    hours = HOURS.copy()
    hours.loc["2002-03"] = 0.3
    hours.rename_axis("time").to_csv("even.csv")
    line = "fit-subdaily even.csv --backend python -o even.json"
    assert "--no-check" in run(line)[2]
    assert run(f"{line} --no-check")[0] == 0
    assert rg.load("even.json").warnings == []


def test_simulate_splits_the_days_of_the_same_seed(run):
    line = "simulate fit.json --years 2 --realizations 3 --seed 4 --subdaily pattern.json"
    status, out, _ = run(f"{line} --bursts 1.2 -o simulated.nc")
    assert status == 0
    assert "1 hour, 3 realizations of 2001-01-01 09:00 to 2003-01-01 08:00" in out
    days = rg.load("fit.json").simulate(years=2, realizations=3, seed=4)
    expected = rg.load("pattern.json").perturb(bursts=1.2).simulate(days, seed=4)
    xr.testing.assert_equal(rg.read_ensemble("simulated.nc"), expected)
    assert run(f"{line} -o rain --format swmm")[0] == 0
    lines = pd.read_csv("rain/realization_0002/rain.dat", sep=" ", header=None)
    assert lines[6].sum() == pytest.approx(float(days[2].sum()))


@pytest.mark.parametrize("name", ["split.nc", "split.csv", "split.parquet"])
def test_a_record_is_split_and_graded(run, name):
    line = f"split days.csv --subdaily pattern.json --realizations 20 --seed 2 -o {name}"
    assert run(line)[0] == 0
    expected = rg.load("pattern.json").simulate(rg.read("days.csv"), seed=2, realizations=20)
    xr.testing.assert_equal(rg.read_ensemble(name), expected)
    status, out, _ = run(f"evaluate hours.csv {name} --start 2007 -o grades.csv")
    assert status == 0
    assert "held out" in out
    graded = rg.evaluate(HOURS.loc["2007":], expected).table
    np.testing.assert_allclose(pd.read_csv("grades.csv")["observed"], graded["observed"], rtol=1e-4)


def test_bursts_hold_at_the_duration_given(run):
    line = "split days.csv --subdaily pattern.json --seed 2 --bursts 1.2 --burst-duration 3h"
    assert run(f"{line} -o bursts.nc")[0] == 0
    expected = rg.load("pattern.json").perturb(1.2, "3h").simulate(rg.read("days.csv"), seed=2)
    xr.testing.assert_equal(rg.read_ensemble("bursts.nc"), expected)


def test_an_ensembles_file_is_split(run):
    days = rg.load("fit.json").simulate(years=1, realizations=2, seed=1)
    rg.write(days.assign_coords(station=["town"]), "daily.nc")
    assert run("split daily.nc --ensemble --subdaily pattern.json --gauge town=A -o f.nc")[0] == 0
    np.testing.assert_allclose(rg.read_ensemble("f.nc").coarsen(time=24).sum(), days)


def test_crosscheck_takes_the_hours(run):
    status, out, _ = run("crosscheck hours.csv --model subdaily --end 2002")
    assert status == 0
    assert "subdaily" in out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("fit-subdaily days.csv -o x.json", "one value a day"),
        ("fit-subdaily hours.csv -o hours.csv", "is an input"),
        ("simulate fit.json --bursts 1.1 -o x.nc", "need --subdaily"),
        ("simulate fit.json --subdaily pattern.json --temperature t.json -o x.nc", "are daily"),
        ("simulate fit.json --subdaily pattern.json --format dssat -o x", "written for days"),
        ("split days.csv --subdaily pattern.json --burst-duration 3h -o x.nc", "Give that too"),
        ("simulate fit.json --format swmm -o x", "this rain is daily"),
        ("split days.csv --subdaily pattern.json --day-start 0 -o x.nc", "with --day-start 9"),
        ("split days.csv --subdaily pattern.json --gauge A -o x.nc", "takes STATION=GAUGE"),
        ("split days.csv --subdaily pattern.json --ensemble --end 2007 -o x.nc", "split whole"),
    ],
)
def test_mistakes_are_named(run, folder, line, cause):
    status, _, errors = run(line)
    assert status == 2
    assert cause in errors
    assert not list(folder.glob("x*"))
