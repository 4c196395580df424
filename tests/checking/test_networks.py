"""The faults that only neighbours show."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from tests.checking.records import CLIMATES, check, findings, network

SOUND = network(6)


@pytest.mark.parametrize("climate", CLIMATES)
@pytest.mark.parametrize(("shared", "travel"), [(0.93, 0), (0.5, 0), (0.6, 1), (0, 0)])
def test_sound_gauges_are_left_alone_however_far_apart(climate, shared, travel):
    for seed in range(3):
        record = network(5, climate, seed, shared=shared, travel=travel)
        assert np.array_equal(check(record).record, record), seed


@pytest.mark.parametrize("gauges", [3, 6])
@pytest.mark.parametrize("lag", [-1, 1])
@pytest.mark.parametrize("years", [slice("1980", "1981"), slice("1971", "1985"), slice(None)])
def test_a_gauge_that_is_a_day_off_is_moved_back_and_loses_no_rain(gauges, lag, years):
    faulty = SOUND.iloc[:, :gauges].copy()
    faulty.loc[years, "b"] = SOUND["b"].shift(lag)[years]
    kept = check(faulty).record
    assert findings(faulty, "station", "fault", "size") == [["b", "shifted", lag]]
    assert np.mean(kept["b"] != SOUND["b"]) < 0.005
    assert kept["b"].sum() == pytest.approx(faulty["b"].sum())
    assert np.array_equal(kept.drop(columns="b"), faulty.drop(columns="b"))


def test_two_camps_a_day_apart_are_brought_together():
    faulty = SOUND.copy()
    faulty.loc["1980":"1985", ["a", "b", "c"]] = SOUND.shift(1).loc["1980":"1985", ["a", "b", "c"]]
    assert check(faulty).record.loc["1980":"1985"].corr().min().min() > 0.8


def test_a_gauge_with_no_dry_day_loses_only_its_lightest():
    faulty = SOUND + 0.01
    faulty.loc["1980":"1985", "b"] = faulty["b"].shift(1)
    assert check(faulty).record["b"].sum() == pytest.approx(faulty["b"].sum() - 0.01, abs=1e-6)


def test_of_two_gauges_one_is_moved_and_neither_is_blamed():
    faulty = SOUND[["a", "b"]].assign(b=SOUND["b"].shift(1))
    checked = check(faulty)
    (reason,) = checked.table.query("fault == 'shifted'")["reason"]
    assert "either may be wrong" in reason
    assert checked.record.corr().iloc[0, 1] > 0.85


def slipped(record):
    day = record.index[record["a"].between(22, 23)][3]
    faulty = record.copy()
    faulty.loc[day, "a"] *= 10
    return faulty, day


def test_close_neighbours_rule_out_a_slipped_point():
    faulty, day = slipped(SOUND)
    assert findings(faulty) == [["a", "outlier", "set aside"]]
    kept = check(faulty).record["a"]
    assert kept.index[kept.isna()].tolist() == [day]


def test_one_neighbour_or_far_ones_can_only_doubt_it():
    for record in (SOUND[["a", "b"]], network(6, shared=0.5)):
        assert findings(slipped(record)[0]) == [["a", "outlier", "kept"]]


def test_a_storm_that_a_neighbour_shares_a_day_later_is_not_even_doubted():
    record, day = slipped(SOUND)
    record.iloc[record.index.get_loc(day) + 1, 1] = 150.0
    assert findings(record) == []


def test_a_region_bears_witness_and_stays_out_of_the_record():
    faulty, _ = slipped(SOUND)
    region = SOUND.drop(columns="a")["1971-03":]
    assert findings(faulty[["a"]], region=region) == [["a", "outlier", "set aside"]]
    assert list(check(faulty[["a"]], region=region).record) == ["a"]


def test_months_of_zeros_are_a_gap_only_if_the_neighbours_had_rain():
    gap, drought = SOUND.copy(), SOUND.copy()
    gap.loc["1980-03":"1980-05", "a"] = 0
    drought.loc["1980-03":"1980-05"] = 0
    assert findings(gap) == [["a", "zeros", "set aside"]]
    assert np.array_equal(check(drought).record, drought)


def test_a_year_that_two_gauges_share_is_named_at_both_and_kept():
    record = SOUND.copy()
    record.loc["1981", "a"] = SOUND.loc["1981", "d"]
    assert findings(record) == [["a", "repeated", "kept"], ["d", "repeated", "kept"]]


def test_the_neighbours_tell_the_copy_from_its_source():
    faulty = SOUND.copy()
    faulty.loc["1981", "a"] = SOUND.loc["1982", "a"].to_numpy()
    kept = check(faulty).record["a"]
    assert kept["1981"].isna().all()
    assert kept["1982-02":].notna().all()


@pytest.mark.parametrize("factor", [10, 1 / 25.4])
def test_a_whole_gauge_in_other_units_takes_the_others_unit(factor):
    faulty = SOUND.assign(c=SOUND["c"] * factor)
    assert findings(faulty) == [["c", "units", "rescaled"]]
    assert np.allclose(check(faulty).record, SOUND)
    done = "Divided by 10 to give mm" if factor > 1 else "Multiplied by 25.4 to give mm"
    assert done in " ".join(check(faulty).summary().split())


def test_a_mountain_gauge_keeps_its_rain():
    assert findings(SOUND.assign(c=(SOUND["c"] * 5).round(1))) == []


@pytest.mark.parametrize("gauges", [2, 3, 6])
def test_a_moved_gauge_is_named_and_its_neighbours_are_not(gauges):
    record = SOUND.iloc[:, :gauges].copy()
    record.loc["1986":, "b"] *= 1.3
    (row,) = check(record).table.itertuples()
    assert (row.station, row.fault, row.first) == ("b", "step", "1986-01-01")
    assert row.size == pytest.approx(1.3, rel=0.05)


@pytest.mark.parametrize("seed", range(4))
def test_two_moved_gauges_get_their_own_steps_and_sizes(seed):
    record = network(4, seed=seed, shared=0.97)
    record.loc["1989":, "a"] *= 0.7
    record.loc["1981":, "b"] *= 1.3
    steps = check(record).table
    assert steps[["station", "first"]].values.tolist() == [["a", "1989-01-01"], ["b", "1981-01-01"]]
    assert steps["size"].tolist() == pytest.approx([0.7, 1.3], rel=0.05)


def test_a_real_neighbour_is_not_blamed_for_a_planted_step(shared):
    indiana = ["USC00120784", "USC00127935", "USC00126705", "USC00127755", "USC00123513"]
    record = pd.read_parquet(shared / "ghcn/century-gauges.parquet", columns=indiana)
    record = record.loc["1981":"2010"].astype(float) / 10
    before = set(check(record).table.query("fault == 'step'")["station"])
    record.loc["1999":, indiana[0]] *= 0.8
    (row,) = (
        one
        for one in check(record).table.query("fault == 'step'").itertuples()
        if one.station not in before
    )
    assert (row.station, row.first) == (indiana[0], "1999-01-01")
    assert row.size == pytest.approx(0.8, abs=0.06)


def test_a_step_has_students_interval_and_names_its_neighbours():
    record = SOUND[["a"]].assign(b=SOUND["a"])
    logs = np.tile([0.05, -0.05], 15) + np.log(0.75) * (np.arange(30) >= 16)
    record["a"] *= np.exp(logs)[record.index.year - 1971]
    lower, upper = np.expm1(stats.ttest_ind(logs[16:], logs[:16]).confidence_interval(0.9))
    (reason,) = check(record).table["reason"]
    assert f"by 25% (90% interval {lower:+.0%} to {upper:+.0%}) relative to b. Either" in reason
    reason = check(record.assign(c=SOUND["c"])).table["reason"][0]
    assert "-25% against b" in reason
    assert "against c" in reason


@pytest.mark.parametrize("resolution", [0.1, 0.254])
def test_a_copy_of_a_moved_gauge_lays_no_step_on_sound_ones(resolution):
    record = network(4, shared=0.97)
    record.loc["1986":, "a"] *= 0.7
    record["e"] = (record["a"] / resolution).round() * resolution
    steps = check(record).table.query("fault == 'step'")
    assert steps[["station", "first"]].values.tolist() == [["a", "1986-01-01"], ["e", "1986-01-01"]]
    assert steps["size"].tolist() == pytest.approx([0.7, 0.7], rel=0.05)


def test_a_copy_does_not_show_that_a_step_is_the_climates():
    gauge = SOUND["a"] * np.where(SOUND.index.year < 1986, 1, 0.6)
    summary = check(pd.DataFrame({"a": gauge, "b": gauge})).summary()
    assert "neighbours show" not in " ".join(summary.split())


def test_a_moved_gauge_of_the_region_gives_the_record_no_step():
    region = SOUND[["b", "c"]].copy()
    region.loc["1986":, "b"] *= 1.5
    checked = check(SOUND[["a"]], region=region)
    assert checked.table.empty
    assert checked.tests.query("against == 'neighbours'")["snht"].item() > 0.05


def test_a_doubtful_day_is_given_with_what_far_neighbours_had():
    record, day = slipped(network(4, shared=0.8))
    record.loc[day, "a"] = 400.0
    around = record[day - pd.Timedelta("1D") : day + pd.Timedelta("1D")].max()
    (reason,) = check(record).table.query("fault == 'outlier'")["reason"]
    assert all(f"{around[name]:.0f} mm at {name}" in reason for name in "bcd")


def test_a_large_day_after_a_gap_is_its_total_if_the_neighbours_had_as_much():
    last = (
        SOUND["a"].rolling(30).sum()[SOUND.max(axis=1).rolling(3, center=True).max() < 9].idxmax()
    )
    record, days = SOUND.copy(), pd.date_range(end=last, periods=30)
    record.loc[days, "a"] = np.nan
    record.loc[last, "a"] = SOUND.loc[days, "a"].sum()
    assert findings(record, "fault", "size", "action") == [["accumulated", 30, "set aside"]]
    assert check(record).record.loc[days, "a"].isna().all()
    record.loc[last, "a"] *= 3
    assert findings(record[["a", "b"]]) == [["a", "outlier", "kept"]]
    (reason,) = check(record[["a"]]).table.query("fault == 'outlier'")["reason"]
    assert "follows 29 missing days. It may be the total of 30 days" in reason


def test_some_years_at_another_level_are_two_steps():
    record = SOUND.copy()
    record.loc["1983":"1987", "b"] *= 0.7
    assert check(record).table["first"].tolist() == ["1983-01-01", "1988-01-01"]


def test_a_regions_gauge_in_inches_is_put_right_by_the_fitted_one():
    assert findings(SOUND[["a"]], region=SOUND[["b"]] / 25.4) == [["b", "units", "rescaled"]]


def test_ten_times_the_rain_of_far_gauges_may_be_a_mountains():
    record = network(3, shared=0.5)
    assert findings(record.assign(a=(10 * record["a"]).round())) == [["a", "units", "kept"]]


def test_a_step_that_all_gauges_share_is_the_climates():
    record = SOUND.copy()
    record.loc["1986":] *= 1.6
    checked = check(record)
    assert checked.table.empty
    assert " ".join(checked.summary().split()).count("is probably the climate") == 6


def test_the_shifted_years_of_trentino_are_found_and_its_correlations_rise():
    given = rg.datasets.load("trentino")["1981":"1990"].dropna(axis=1, how="all")
    checked = rg.check(given)
    moved = checked.table.query("fault == 'shifted'")
    assert {"POLSA", "SMICH", "B6130"} <= set(moved["station"])
    assert len(set(moved["station"])) < 8
    others = given.drop(columns=moved["station"]).mean(axis=1)
    for row in moved.itertuples():
        before, after = (t.loc[row.first : row.last, row.station] for t in (given, checked.record))
        assert after.corr(others) > before.corr(others) + 0.05, row.station
