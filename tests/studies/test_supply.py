"""Storage, yield and reliability, against cases worked by hand, plain loops and one another."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import raingen_r as rg
from raingen_r.core.calendars import Days

# With a draft of 5 the last two steps lack 7, and the first lacks 2 more. The mean is 7.
ENDS_DRY = [3, 12, 15, 4, 12, 2, 1]
SERIES = st.lists(st.integers(0, 20), min_size=1, max_size=12)
STARTS = st.sampled_from(["cyclic", "full"])


def test_a_drought_at_the_end_goes_on_into_the_beginning_unless_the_start_is_full():
    assert rg.required_storage(ENDS_DRY, 5) == 9
    assert rg.required_storage(ENDS_DRY, 5, start="full") == 7
    assert rg.firm_yield(ENDS_DRY, 6) == (6 + 2 + 1 + 3) / 3
    assert rg.firm_yield(ENDS_DRY, 6, start="full") == (6 + 2 + 1) / 2
    # Of a storage of 4, one is left for the last step, which lacks 3. The first then lacks 2.
    shares = {
        (start, by): rg.reliability(ENDS_DRY, draft=5, storage=4, by=by, start=start)
        for start in ("cyclic", "full")
        for by in ("time", "volume")
    }
    assert list(shares.values()) == pytest.approx([5 / 7, 30 / 35, 6 / 7, 32 / 35])


def test_no_storage_yields_more_than_the_mean_inflow_for_ever():
    assert rg.firm_yield(ENDS_DRY, 1e6) == 7
    assert rg.required_storage(ENDS_DRY, 7.01) == np.inf
    assert rg.reliability(ENDS_DRY, draft=14, storage=1e6, by="volume") == pytest.approx(0.5)
    assert rg.firm_yield(ENDS_DRY, 700, start="full") == 107


@given(SERIES, st.integers(0, 20), st.integers(0, 30), STARTS)
def test_reliability_is_that_of_a_reservoir_that_is_run_step_by_step(inflow, draft, storage, start):
    held = storage
    for _ in range(40 if start == "cyclic" else 1):
        supplied = []
        for step in inflow:
            supplied.append(min(draft, held + step))
            held = min(held + step - supplied[-1], storage)
    reservoir = {"draft": draft, "storage": storage, "start": start}
    assert rg.reliability(inflow, **reservoir) == np.mean(np.equal(supplied, draft))
    by_volume = np.mean(supplied) / draft if draft else 1
    assert rg.reliability(inflow, **reservoir, by="volume") == pytest.approx(by_volume)


@given(SERIES, st.integers(0, 30), STARTS)
def test_the_yield_is_what_the_worst_stretch_can_bear(inflow, storage, start):
    steps = inflow * 2 if start == "cyclic" else inflow
    borne = [(storage + sum(steps[i:j])) / (j - i) for j in range(len(steps) + 1) for i in range(j)]
    expected = min(*borne, np.mean(inflow) if start == "cyclic" else np.inf)
    assert rg.firm_yield(inflow, storage, start=start) == pytest.approx(expected)


@pytest.mark.parametrize("start", ["cyclic", "full"])
@pytest.mark.parametrize("share", [0.3, 0.9, 1])
def test_the_three_figures_agree_on_a_century_of_days(share, start):
    inflow = np.random.default_rng(1).gamma(0.3, 1e7, 36_525)
    draft = share * inflow.mean()
    storage = rg.required_storage(inflow, draft, start=start)
    assert rg.firm_yield(inflow, storage, start=start) == pytest.approx(draft, rel=1e-10)
    assert rg.reliability(inflow, draft=draft, storage=storage, start=start) == 1
    assert rg.reliability(inflow, draft=draft, storage=0.999 * storage, start=start) < 1


def test_a_drought_across_new_year_spoils_two_calendar_years_and_one_water_year():
    inflow = pd.Series(9.0, pd.date_range("2000-10", periods=48, freq="MS"))
    inflow["2001-12":"2002-01"] = 0
    reservoir = {"draft": 5, "storage": 1, "by": "year"}
    assert rg.reliability(inflow, **reservoir, start="full") == 3 / 5
    # In a cycle, the autumn of 2000 completes the year 2004.
    assert rg.reliability(inflow, **reservoir) == 2 / 4
    assert rg.reliability(inflow, **reservoir, year_start=10) == 3 / 4


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2000", periods=7, freq="YE"),
        pd.period_range("2000", periods=7, freq="M"),
        pd.date_range("2001-03-22", periods=7, tz="Europe/Paris"),
        pd.date_range("2001-03-25", periods=7, freq="h", tz="Europe/Paris"),
        Days("360_day", 57, 7).to_index(),
        range(1990, 1997),
        list("abcdefg"),
    ],
)
def test_any_even_steps_will_do(index):
    assert rg.required_storage(pd.Series(ENDS_DRY, index), 5) == 9


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_a_drought_across_the_ends_of_a_cycle_spoils_one_water_year(calendar):
    inflow = pd.Series(9.0, Days.of_years(2001, 4, calendar).to_index())
    inflow.iloc[:5] = inflow.iloc[-5:] = 0
    assert rg.reliability(inflow, draft=5, storage=1, by="year", year_start=10) == 3 / 4


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_centuries_of_days_are_whole_years(recwarn, calendar):
    days = Days.of_years(2001, 300, calendar).to_index()
    assert rg.firm_yield(pd.Series(2.0, days), 1) == 2
    assert not recwarn


def test_each_series_of_a_table_or_an_ensemble_has_its_own_figure():
    table = pd.DataFrame({"A": ENDS_DRY, "B": np.add(ENDS_DRY, 1)})
    assert rg.required_storage(table, 5).to_dict() == {"A": 9, "B": 6}
    dims = ("realization", "time", "station")
    ensemble = xr.DataArray([table, table + 2], {"station": ["A", "B"]}, dims)
    expected = xr.DataArray([[9.0, 6], [3, 1]], {"station": ["A", "B"]}, dims[::2])
    for one in (ensemble, ensemble.chunk(time=2, realization=1)):
        xr.testing.assert_identical(rg.required_storage(one, 5), expected)


def test_a_series_that_would_repeat_in_another_season_is_warned_of(recwarn):
    months = pd.Series(1.0, pd.date_range("2000", periods=30, freq="MS"))
    rg.firm_yield(months[:24], 1)
    rg.firm_yield(months, 1, start="full")
    assert not recwarn
    with pytest.warns(rg.RaingenWarning, match="covers 2.50 years"):
        rg.firm_yield(months, 1)


def test_an_infinite_storage_is_counted_in_a_warning_whose_advice_works(recwarn):
    ensemble = xr.DataArray(np.add.outer(range(4), ENDS_DRY), dims=("realization", "time"))
    rg.required_storage(ensemble, 7)
    assert not recwarn
    with pytest.warns(rg.RaingenWarning, match='inflow in 2 of the 4 series.*method="higher"'):
        storage = rg.required_storage(ensemble, 8.5)
    assert storage.quantile([0.3, 0.9], method="higher").to_numpy().tolist() == [13.5, np.inf]
    with pytest.warns(rg.RaingenWarning, match="above the mean inflow, so"):
        rg.required_storage(ENDS_DRY, 8)


@pytest.mark.parametrize(
    "units", ["m3/s", "m³/s", "m3 s-1", "m^3 s^-1", "m3 sec-1", "L/sec", "ls-1", "cfs", "cumecs"]
)
def test_a_flow_a_second_is_no_volume(units):
    inflow = xr.DataArray(ENDS_DRY, dims="time", attrs={"units": units})
    for figure in (rg.required_storage, rg.firm_yield):
        with pytest.raises(rg.RaingenError, match=r"0\.0864 hm³ a day"):
            figure(inflow, 5)
    for volume in ("hm3", "mm d-1", "ML/day", "megalitres", "mm days-1", "hm3 months-1"):
        assert rg.required_storage(inflow.assign_attrs(units=volume), 5) == 9


def test_the_guide_gives_one_reservoir_to_several_gauges(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "water-supply.md").read_text()
    code = "".join(re.findall(r"^```python\n(.*?)^```", page, re.S | re.M))
    quicker = {'"1961":"1990"': '"1979":"1990"', "=100, ": "=20, "}
    for old, new in ({'{"T0129": 1}': '{"T0129": 3, "T0147": 1}'} | quicker).items():
        assert old in code
        code = code.replace(old, new)
    monkeypatch.chdir(tmp_path)
    exec(code, names := {})
    rain = 0.75 * names["sim"].sel(station="T0129") + 0.25 * names["sim"].sel(station="T0147")
    cubic_metres = 0.3 * rain / 1000 * 120e6
    expected = rg.required_storage(cubic_metres, 0.7 * 86_400) / 1e6
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(names["storage"].squeeze(), expected)


DAYS = pd.Series(1.0, pd.date_range("2001", periods=365))


@pytest.mark.parametrize(
    ("inflow", "arguments", "message"),
    [
        (DAYS.mask(DAYS.index.month == 2), {}, "lacks 28 steps, first at 2001-02-01"),
        (DAYS.drop(DAYS.index[40]), {}, "2001-02-09 00:00:00 is followed by 2001-02-11"),
        (DAYS[::-1], {}, "not even"),
        (pd.Series([1, 2, 3, 4], [1990, 1991, 1992, 1994]), {}, "1992 is followed by 1994"),
        (pd.DataFrame({"A": [1, 2], "B": [1, -999]}), {}, "B: .* where it is -999"),
        (pd.Series([1, None], dtype="Int64"), {}, "lacks 1 step"),
        (np.ma.masked_equal([1, 2, 3], 2), {}, "first at position 1"),
        (np.ones((3, 4)), {}, r"shape \(3, 4\)"),
        ([], {}, "must be a series"),
        (["1", "2"], {}, "must be numbers"),
        (xr.Dataset({"pr": ("time", [1])}), {}, "Choose one variable"),
        ([1, 2], {"draft": -1}, "draft must be one finite number"),
        ([1, 2], {"storage": [1, 2]}, "not 2 values"),
        ([1, 2], {"by": "year"}, "needs an inflow with dates"),
        ([1, 2], {"by": "volumes"}, "Did you mean 'volume'"),
        ([1, 2], {"start": "empty"}, "Unknown start"),
    ],
)
def test_what_cannot_be_followed_is_refused(inflow, arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.reliability(inflow, **({"draft": 1, "storage": 1} | arguments))


def test_a_catchment_has_the_flows_of_its_r_package_and_the_evaporation_of_ours():
    odet = rg.datasets.load_weather("J421191001").squeeze()
    own = rg.r.get("airGRdatasets::J421191001")["TS"]
    assert odet.indexes["time"].tz_localize("UTC").tolist() == own["Date"].tolist()
    np.testing.assert_array_equal(odet[["pr", "flow"]].to_array().T, own[["Ptot", "Qmmd"]])
    # The package rounds to a tenth of a mm.
    np.testing.assert_allclose(rg.potential_evaporation(odet), odet["pet"], atol=0.1)
    with pytest.raises(rg.RaingenError, match="Did you mean 'J421191001'"):
        rg.datasets.load_weather("J4211910")
