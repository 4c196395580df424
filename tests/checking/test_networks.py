"""The faults that only neighbours show."""

import numpy as np
import pytest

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


def test_a_mountain_gauge_keeps_its_rain():
    assert findings(SOUND.assign(c=(SOUND["c"] * 5).round(1))) == []


@pytest.mark.parametrize("gauges", [2, 3, 6])
def test_a_moved_gauge_is_named_and_its_neighbours_are_not(gauges):
    record = SOUND.iloc[:, :gauges].copy()
    record.loc["1986":, "b"] *= 1.3
    (row,) = check(record).table.itertuples()
    assert (row.station, row.fault, row.first) == ("b", "step", "1986-01-01")
    assert row.size == pytest.approx(1.3, rel=0.05)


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
    assert " ".join(checked.summary().split()).count("it is the climate's") == 6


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
