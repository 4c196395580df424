"""SWMM's own engine runs on the files, with the lines that come with them."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from swmm.toolkit import output, shared_enum, solver

import raingen_r as rg
from tests.models.subdaily.known import storms, totals

MODEL = """[OPTIONS]
FLOW_UNITS {flow_units}
IGNORE_ROUTING YES
REPORT_STEP {step}
WET_STEP 00:05:00
DRY_STEP 01:00:00
ROUTING_STEP 300
[SUBCATCHMENTS]
roofs {gage} river 1 100 100 1 0
[SUBAREAS]
roofs 0.015 0.1 1 1 25 OUTLET
[INFILTRATION]
roofs 75 5 4 7 0
[OUTFALLS]
river 0 FREE
[REPORT]
SUBCATCHMENTS ALL
"""


def run_swmm(lines, gage, step="01:00:00", flow_units="CMS"):
    """The total in SWMM's report, and the intensity in each of its steps but the first."""
    model, report, results = (lines.with_name(f"model.{end}") for end in ("inp", "rpt", "out"))
    model.write_text(MODEL.format(gage=gage, step=step, flow_units=flow_units) + lines.read_text())
    solver.swmm_run(str(model), str(report), str(results))
    total = re.search(r"Total Precipitation \.+ +\S+ +(\S+)", report.read_text())
    handle = output.init()
    output.open(handle, str(results))
    periods = output.get_times(handle, shared_enum.Time.NUM_PERIODS)
    rain = output.get_subcatch_series(
        handle, 0, shared_enum.SubcatchAttribute.RAINFALL, 0, periods - 1
    )
    output.close(handle)
    return float(total[1]), np.array(rain[:-1])


@pytest.fixture(scope="module")
def minutes():
    return rg.datasets.load("prec10min").loc["2011":"2020"]


@pytest.mark.parametrize("step", [10, 60])
def test_swmm_reports_our_total_and_each_step_at_its_time(minutes, step, tmp_path):
    record = minutes.resample(f"{step}min").sum(min_count=step // 10)
    pattern = rg.fit_subdaily(record, day_start=9, backend="python")
    fine = pattern.simulate(totals(record, 9).loc["2016"].fillna(0), realizations=2, seed=1)
    rg.write(fine, tmp_path / "rain", format="swmm")
    for number, rain in enumerate(fine.to_numpy()[..., 0]):
        lines = tmp_path / "rain" / f"realization_000{number}" / "raingages.txt"
        total, intensity = run_swmm(lines, "prec10min", f"{step // 60}:{step % 60}:00")
        assert total == pytest.approx(rain.sum(), rel=1e-4)
        np.testing.assert_allclose(intensity * step / 60, rain[1:], atol=1e-4)


def test_any_station_name_gets_its_own_rain(tmp_path):
    names = ["São Paulo; centro", "sao paulo centro", "[A]", "007", "東京", "dry"]
    record = storms(1, stations=6).iloc[:2000].set_axis(names, axis=1).assign(dry=0.0)
    rg.write(record, tmp_path / "rain", format="swmm")
    lines = tmp_path / "rain" / "raingages.txt"
    gages = re.findall(r"^(\S+) VOLUME", lines.read_text(), re.M)
    found = [run_swmm(lines, gage)[0] for gage in gages]
    np.testing.assert_allclose(found, record.sum(), atol=2e-3)


def test_a_model_in_inches_takes_the_one_file(tmp_path):
    record = storms(1).iloc[:2000]
    rg.write(record, tmp_path / "my rain.dat", format="swmm")
    total, _ = run_swmm(tmp_path / "my rain.dat.raingages.txt", "A", flow_units="CFS")
    assert total == pytest.approx(record["A"].sum() / 25.4, abs=1e-3)


def ensemble(start, calendar="standard", count=1500):
    time = xr.date_range(start, periods=count, freq="h", calendar=calendar, unit="s")
    rain = np.resize(storms(1).to_numpy()[:700], (2, count, 1))
    return xr.DataArray(rain, {"time": time, "station": ["A"]}, ("realization", "time", "station"))


@pytest.mark.parametrize("start", ["0001-01-01", "1899-12-01", "9999-10-01"])
def test_the_first_and_the_last_years(start, tmp_path):
    rain = ensemble(start)[0]
    rg.write(rain, tmp_path / "rain.dat", format="swmm")
    total, intensity = run_swmm(tmp_path / "rain.dat.raingages.txt", "A")
    assert total == pytest.approx(float(rain.sum()), rel=1e-4)
    np.testing.assert_allclose(intensity, rain[1:, 0], atol=1e-4)


def test_a_365_day_year_keeps_its_dates(tmp_path):
    rain = ensemble("2004-02-01", "noleap")[0]
    with pytest.warns(rg.RaingenWarning, match="29 February as dry"):
        rg.write(rain, tmp_path / "rain.dat", format="swmm")
    _, intensity = run_swmm(tmp_path / "rain.dat.raingages.txt", "A")
    np.testing.assert_allclose(intensity, np.insert(rain.values, [28 * 24] * 24, 0)[1:], atol=1e-4)


def test_missing_steps_are_told_and_listed_whatever_the_chunks(tmp_path):
    rain = ensemble("2001")
    rain[1, 90:120] = np.nan
    for name, given in [("whole", rain), ("lazy", rain.chunk(time=100))]:
        with pytest.warns(rg.RaingenWarning, match="take as dry 30 steps, 1% of all"):
            rg.write(given, tmp_path / name, format="swmm")
        (listed,) = (tmp_path / name).rglob("missing.csv")
        assert listed.parent.name == "realization_0001"
        assert pd.read_csv(listed).values.tolist() == [
            ["A", "2001-01-04 18:00", "2001-01-05 23:00"]
        ]
    whole, lazy = (tmp_path / name / "realization_0001" / "rain.dat" for name in ("whole", "lazy"))
    assert whole.read_text() == lazy.read_text()
    with pytest.raises(rg.RaingenError, match="SWMM's rain files, which are not read back"):
        rg.read_ensemble(tmp_path / "whole")


def test_a_replaced_file_loses_its_list_of_gaps(tmp_path):
    rain = ensemble("2001")[0]
    with pytest.warns(rg.RaingenWarning, match="rain.dat.missing.csv lists them"):
        rg.write(rain.where(rain > 0), tmp_path / "rain.dat", format="swmm")
    assert (tmp_path / "rain.dat.missing.csv").exists()
    rg.write(rain, tmp_path / "rain.dat", format="swmm")
    assert not (tmp_path / "rain.dat.missing.csv").exists()


@pytest.mark.parametrize(
    ("rain", "name", "cause"),
    [
        (totals(storms(1)), "rain", "this rain is daily"),
        (ensemble("2001", "360_day"), "rain", "no 360-day calendar"),
        (ensemble("9999-12-01", "noleap"), "rain", "years run from 1 to 9999"),
        (ensemble("2001"), "rain.dat", "holds one realization"),
        (ensemble("2001")[0], "a;b.dat", "cannot name the file"),
    ],
)
def test_what_swmm_cannot_take_is_refused(rain, name, cause, tmp_path):
    with pytest.raises(rg.RaingenError, match=cause):
        rg.write(rain, tmp_path / name, format="swmm")
    assert list(tmp_path.iterdir()) == []


@pytest.fixture(scope="module")
def hyetographs():
    record = storms(12)
    sim = rg.fit("tpm", totals(record), backend="python").simulate(years=60, seed=1)
    pattern = rg.fit_subdaily(record, backend="python")
    table = rg.design(sim, subdaily=pattern, durations=["3h"], return_periods=[2])
    return table.storms("3h", 2, count=3, days_before=2, days_after=1)


def test_hyetographs_run_on_their_own_dates(hyetographs, tmp_path):
    dates = [hyetographs["date"].values[0], "12004-02-29 23:00", "0001-01-01 05:00"]
    rg.write(hyetographs.assign_coords(date=("storm", dates)), tmp_path / "storms", format="swmm")
    starts = []
    for storm in hyetographs:
        lines = tmp_path / "storms" / f"storm_000{storm['storm'].item()}" / "raingages.txt"
        _, intensity = run_swmm(lines, "A")
        assert intensity[47:50].sum() == pytest.approx(storm["depth"].item(), abs=1e-3)
        np.testing.assert_allclose(intensity, storm[1:, 0], atol=1e-4)
        starts.append(re.search("START_DATE (.*)\nSTART_TIME (.*)", lines.read_text()).groups())
    assert starts[1:] == [("02/27/2004", "23:00:00"), ("12/30/2000", "05:00:00")]
    assert pd.read_csv(tmp_path / "storms" / "storms.csv")["date"].tolist() == dates


def test_hyetographs_in_other_formats(hyetographs, tmp_path):
    rg.write(hyetographs, tmp_path / "storms.nc")
    xr.testing.assert_identical(xr.load_dataarray(tmp_path / "storms.nc"), hyetographs)
    rg.write(hyetographs[1, :, 0], tmp_path / "one.csv")
    table = pd.read_csv(tmp_path / "one.csv")
    assert list(table) == ["storm", "date", "depth", "return_period", "hour", "A"]
    np.testing.assert_allclose(table["A"], hyetographs[1, :, 0])
    for storm, name, format, cause in [
        (hyetographs, "out", "dssat", "Storms are written as one of"),
        (hyetographs, "out.dat", "swmm", "Name a new folder"),
        (hyetographs[:, :1], "out", "swmm", "two or more of a storm's steps"),
        (hyetographs.rename(hour="day"), "out", "swmm", "these storms are daily"),
    ]:
        with pytest.raises(rg.RaingenError, match=cause):
            rg.write(storm, tmp_path / name, format)
    assert not list(tmp_path.glob("*out*"))
