"""The faults that one gauge shows by itself."""

import re

import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from tests.checking.records import CLIMATES, check, findings, network, unread

SOUND = network()


@pytest.mark.parametrize("climate", CLIMATES)
def test_a_sound_record_is_left_as_it_is(climate):
    for seed in range(15):
        record = network(1, climate, seed)
        assert np.array_equal(check(record).record, record), seed


@pytest.mark.parametrize("climate", CLIMATES)
@pytest.mark.parametrize("factor", [10, 0.1, 1 / 25.4, 25.4])
def test_years_in_other_units_are_put_into_mm(climate, factor):
    sound = network(1, climate) / (4 if factor > 1 and climate != "desert" else 1)
    faulty = sound.copy()
    faulty.loc["1980":"1984"] *= factor
    checked = check(faulty)
    (row,) = checked.table.query("fault == 'units'").itertuples()
    assert (row.size, row.action) == (pytest.approx(factor), "rescaled")
    assert checked.record.sum().item() == pytest.approx(
        sound.where(checked.record.notna()).sum().item(), rel=0.01
    )


@pytest.mark.parametrize(
    ("spans", "factor"),
    [
        ([("1971-01-01", "1994-12-31")], 10),
        ([("1971-01-01", "1992-12-31")], 1 / 25.4),
        ([("1975-01-01", "1977-12-31"), ("1979-01-01", "2000-12-31")], 10),
        ([("1985-03-01", "1985-08-31")], 10),
    ],
)
def test_the_wrong_unit_may_be_that_of_most_years_or_of_a_few_months(spans, factor):
    faulty = SOUND.copy()
    for first, last in spans:
        faulty.loc[first:last] *= factor
    checked = check(faulty)
    assert checked.table.query("fault == 'units'")["action"].tolist() == ["rescaled"] * len(spans)
    assert np.abs(checked.record - SOUND).sum().item() < 0.003 * SOUND.sum().item()


def test_a_small_factor_is_put_right_only_if_whole_numbers_show_the_unit():
    faulty = SOUND.copy()
    faulty.loc["1990":"1995"] /= 0.254
    assert findings(faulty.round(1)) == [["a", "units", "kept"]]
    faulty.loc["1990":"1995"] = faulty.loc["1990":"1995"].round()
    assert findings(faulty) == [["a", "units", "rescaled"]]


def test_months_of_dew_in_a_drought_are_kept():
    record = SOUND.copy()
    record.loc["1980-06":"1980-08"] = 0.2
    assert np.array_equal(check(record).record, record)


def test_a_day_beyond_any_on_land_is_set_aside_unless_the_others_are_great_too():
    record = SOUND.copy()
    record.loc["1980-03-01"] = 1524.0
    assert findings(record) == [["a", "outlier", "set aside"]]
    record = (SOUND * 4).round(1).mask(record > 1000, 1524.0)
    assert findings(record) == [["a", "outlier", "kept"]]


def test_a_blocked_gauge_is_set_aside_and_not_scaled_up():
    faulty = SOUND.copy()
    faulty.loc["1980"] = np.ceil(faulty.loc["1980"] / 4) / 10
    assert findings(faulty) == [["a", "units", "set aside"]]


def test_an_observer_who_skips_light_days_is_not_taken_for_a_unit():
    faulty = SOUND.copy()
    faulty.loc["1980":"1990"] = faulty.loc["1980":"1990"].where(faulty > 4)
    assert findings(faulty) == []


@pytest.mark.parametrize("climate", CLIMATES)
def test_years_of_zeros_are_a_gap(climate):
    faulty = network(1, climate)
    faulty.loc["1980":"1983"] = 0
    checked = check(faulty)
    assert checked.table.query("fault == 'zeros'")["action"].tolist() == ["set aside"]
    assert checked.record.loc["1980":"1983"].isna().all().item()
    assert checked.record.sum().item() == pytest.approx(faulty.sum().item())


@pytest.mark.parametrize(
    ("weekdays", "mark", "lost"),
    [
        ([5, 6], 0, {5, 6, 0}),
        ([5, 6], np.nan, {5, 6, 0}),
        ([6], 0, {6, 0}),
        ([5], 0, {5, 6}),
        ([6, 0], 0, {6, 0, 1}),
        ([4, 5], 0, {4, 5, 6}),
        ([0, 1, 2, 4, 5, 6], 0, set(range(7))),
    ],
)
def test_totals_of_unread_days_are_set_aside_with_those_days(weekdays, mark, lost):
    faulty = SOUND.copy()
    faulty.loc["1980":"1984", "a"] = unread(SOUND["a"]["1980":"1984"], weekdays, mark)
    checked = check(faulty)
    assert findings(faulty) == [["a", "accumulated", "set aside"]]
    gone = checked.record.index[checked.record["a"].isna()]
    assert set(gone.dayofweek) == lost
    assert checked.record.loc["1981":"1983", "a"].dropna().isin(SOUND["a"]).all()
    assert len(gone) < 1.1 * 5 * 52 * len(lost)


def test_a_weekend_total_that_is_dated_on_friday_is_set_aside():
    faulty = SOUND.copy()
    faulty.loc["1980":"1984", "a"] = unread(SOUND["a"]["1980":"1984"][::-1], [5, 6])[::-1]
    kept = check(faulty).record["a"]
    assert set(kept.index[kept.isna()].dayofweek) == {4, 5, 6}


@pytest.mark.parametrize(("weekday", "name"), [(6, "Sundays"), (4, "Fridays")])
def test_a_day_that_goes_unread_now_and_then_is_doubted(weekday, name):
    week = (np.arange(len(SOUND)) + SOUND.index[0].dayofweek - weekday) // 7
    faulty = SOUND["a"].mask(week % 3 == 0, unread(SOUND["a"], [weekday])).to_frame()
    checked = check(faulty)
    (row,) = checked.table.query("fault != 'step'").itertuples()
    assert (row.fault, row.action, row.reason.split()[0]) == ("accumulated", "kept", name)
    assert np.array_equal(checked.record, faulty)


def test_a_flood_season_in_a_desert_is_kept():
    record = network(1, "desert")
    for year in ("1983", "1998"):
        season = slice(f"{year}-01", f"{year}-05")
        record.loc[season] = 5 * SOUND.loc[season]
    assert np.array_equal(check(record).record, record)


def test_a_month_of_absurd_amounts_is_set_aside_however_many_its_wet_days():
    record = SOUND.copy()
    record.loc["1980-09-01":"1980-09-28", "a"] = np.linspace(300, 900, 28).round(1)
    assert check(record).record.max().item() < 200


def test_years_with_dew_on_their_dry_days_are_kept():
    record = network(1, "desert")
    dew = (record == 0) & (np.random.default_rng(0).random(record.shape) < 0.4)
    record.loc["1990":] = record.mask(dew, 0.2).loc["1990":]
    assert np.array_equal(check(record).record, record)


def test_many_gaps_do_not_hide_each_other():
    faulty = SOUND.copy()
    faulty[faulty.index.year % 3 == 0] = 0
    assert findings(faulty) == [["a", "zeros", "set aside"]] * 10


def test_monthly_totals_among_the_days_are_set_aside():
    faulty, years = SOUND.copy(), SOUND["a"]["1980":"1984"]
    totals = years.groupby(years.index.to_period("M")).transform("sum")
    faulty.loc["1980":"1984", "a"] = totals.where(years.index.is_month_end, 0)
    assert findings(faulty) == [["a", "accumulated", "set aside"]]


def test_missing_weekends_alone_are_no_fault():
    assert findings(SOUND[SOUND.index.dayofweek < 5]) == []


@pytest.mark.parametrize(("days", "apart"), [(31, 31), (31, 365), (365, 366), (365, 3652)])
def test_a_copy_is_set_aside_and_its_source_is_kept(days, apart):
    faulty = SOUND.copy()
    faulty.iloc[5000 : 5000 + days] = SOUND.iloc[5000 - apart : 5000 - apart + days].to_numpy()
    kept = check(faulty).record["a"]
    assert findings(faulty) == [["a", "repeated", "set aside"]]
    assert kept.iloc[5000 : 5000 + days].isna().all()
    assert days <= kept.isna().sum() < days + 15


def test_a_total_that_was_spread_over_its_days_is_set_aside():
    faulty = SOUND.copy()
    faulty.loc["1980-03-01":"1980-03-10"] = 6.3
    assert findings(faulty, "fault", "first", "last") == [["repeated", "1980-03-01", "1980-03-10"]]


def test_a_lone_gauges_great_storm_is_doubted_and_never_removed():
    record = SOUND.copy()
    record.loc["1980-03-01"] = 521.0
    assert findings(record, "fault", "first", "size", "action") == [
        ["outlier", "1980-03-01", 521, "kept"]
    ]
    assert np.array_equal(check(record).record, record)


def test_a_step_is_dated_and_sized_and_kept():
    record = SOUND.copy()
    record.loc["1986":] *= 1.6
    checked = check(record)
    (row,) = checked.table.itertuples()
    assert (row.fault, row.action) == ("step", "kept")
    assert abs(int(row.first[:4]) - 1986) <= 1
    assert row.size == pytest.approx(1.6, rel=0.15)
    assert "moved, or the climate" in row.reason
    assert np.array_equal(checked.record, record)


def test_a_steps_range_of_years_holds_the_true_one_and_narrows_as_the_step_grows():
    def years(factor):
        record = SOUND.copy()
        record.loc["1986":] *= factor
        (reason,) = check(record).table.query("fault == 'step'")["reason"]
        return [int(one) for one in re.findall(r"\d{4}", reason)]

    best, first, last = years(1.3)
    assert first <= best < 1986 <= last
    assert years(1.9) == [1986, 1985, 1987]


def test_a_change_of_resolution_is_told_and_is_no_fault():
    record = SOUND.copy()
    record.loc[:"1989"] = record.loc[:"1989"].round()
    assert findings(record) == []
    assert "1 mm in 1971-1989, 0.1 mm in 1990-2000" in check(record).summary()


@pytest.mark.parametrize(
    "record",
    [SOUND[:1], SOUND[:40], SOUND * 0, SOUND * np.nan, SOUND.assign(b=np.nan), SOUND.assign(b=0.0)],
)
def test_a_record_with_next_to_nothing_in_it_has_a_page(record, tmp_path):
    checked = check(record)
    assert np.array_equal(checked.record, record, equal_nan=True)
    checked.to_html(tmp_path / "check.html", list(record)[-1])
    assert "Check of a" in (tmp_path / "check.html").read_text()


def test_another_calendar_is_checked_too():
    record = SOUND[:7200].set_axis(xr.date_range("1971", periods=7200, calendar="360_day"))
    record.iloc[720:1440] *= 10
    assert findings(record, "fault", "first", "last") == [["units", "1973-01-01", "1974-12-30"]]
    assert rg.check(record).record.index.equals(record.index)
