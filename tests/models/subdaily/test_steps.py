"""The record of steps that a fit is given."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.records.steps import Steps
from tests.models.subdaily.known import storms, totals

HOURS = storms(1)


def with_value(value):
    changed = HOURS.astype(object)
    changed.iloc[30, 0] = value
    return changed


def with_a_late_stamp():
    return HOURS.rename({HOURS.index[30]: pd.Timestamp("2001-01-02 06:07")})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (totals(HOURS), "The rows are daily"),
        (HOURS.resample("3h").sum(), "3 hours apart"),
        (HOURS.resample("7min").sum(), "The steps last 7 minutes"),
        (with_a_late_stamp(), "2001-01-02 06:07 is out of turn"),
        (HOURS.shift(freq="30min"), "2001-01-01 00:30 is not the start of such a step"),
        (pd.concat([HOURS, HOURS[5:6]]), "2001-01-01 05:00 is given more than once"),
        (HOURS.tz_localize("UTC").tz_convert("Europe/Berlin"), "Berlin, whose clock changes"),
        (with_value(-999), "A: -999 at 2001-01-02 06:00:00 is negative"),
        (with_value(999.9), "more than has ever fallen in 1 hour"),
        (with_value(np.inf), "more than has ever fallen"),
        (with_value("T"), "'T' on 2001-01-02 is not a number"),
        (HOURS.reset_index(drop=True), "The index must hold dates"),
        (HOURS.to_numpy(), "must be a pandas DataFrame"),
        (HOURS[:1], "only one row"),
        (HOURS[:1000], r"A has \d+ wet days with no step missing, and 50 are needed"),
        (HOURS[HOURS["A"] > 0], "Dry steps must be given, as 0"),
        (HOURS[np.repeat(totals(HOURS)["A"].to_numpy() > 0, 24)][:1800], "between two whole days"),
        (HOURS.assign(B=np.nan), "Leave out a gauge with a short record"),
        (HOURS.groupby(HOURS.index.date).transform("mean"), "spread evenly"),
        (HOURS * 0 + 0.1, "spread evenly"),
        (HOURS * 0 + 0.1 * (HOURS.index.hour < 2)[:, None], "on every wet day"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(table, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit_subdaily(table, backend="python")


@pytest.mark.parametrize(
    ("day_start", "message"), [(24, "between -24 and 24"), ("9", "such as 9"), (8.5, "at 08:30")]
)
def test_a_day_must_begin_with_a_step(day_start, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit_subdaily(HOURS, day_start=day_start)


def test_order_and_a_fixed_offset_change_nothing():
    same = HOURS.sample(frac=1, random_state=1).tz_localize("+10:00")
    np.testing.assert_array_equal(Steps.of(same).rain().ravel(), HOURS["A"])


def test_an_absent_step_makes_its_day_missing():
    rain = Steps.of(HOURS.drop(HOURS.index[30])).rain()
    assert np.flatnonzero(np.isnan(rain)).tolist() == list(range(24, 48))


def test_a_weak_record_is_warned_of():
    record = storms(3).assign(B=storms(3, seed=1)["A"][: 24 * 300])
    said = " ".join(rg.fit_subdaily(record, backend="python").warnings)
    for words in (
        "under 5 years",
        "B has the fewest",
        "November, December",
        "few storms in common",
    ):
        assert words in said


def in_coarse_tips(hours):
    return (np.floor(hours.cumsum() / 2.54) * 2.54).diff().fillna(0).round(2)


def test_a_coarse_or_changing_resolution_is_warned_of(pattern):
    record = storms(5)
    coarse = rg.fit_subdaily(in_coarse_tips(record), backend="python")
    assert ["records 2.54 mm at a time" in said for said in coarse.warnings] == [True]
    record.loc["2004":] = in_coarse_tips(record.loc["2004":])
    (said,) = rg.fit_subdaily(record, backend="python").warnings
    assert "0.1 mm in 2001, and up to 2.54 mm in 2004, 2005" in said
    assert pattern.warnings == []


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_the_advice_for_another_calendar_works(calendar):
    times = xr.date_range("2004", periods=24 * 90, freq="h", calendar=calendar, name="time")
    hours = pd.DataFrame({"Arco": np.arange(len(times)) % 50 == 0}, times, dtype=float)
    with pytest.raises(rg.RaingenError, match="convert_calendar"):
        Steps.of(hours)
    converted = xr.DataArray(hours).convert_calendar("standard", align_on="year").to_pandas()
    assert np.nansum(Steps.of(converted).record.rain) == hours["Arco"].sum()
