"""Ensembles of every length, calendar and make."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.testing import assert_frame_equal

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.evaluation import alignment
from raingen_r.evaluation.source import source_of
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule
from raingen_r.testing.records import climate_index, gauges
from tests.evaluation.ensembles import cell, ensemble, repeated, with_gaps

pytestmark = pytest.mark.xdist_group("evaluation-alignment")

RECORD = with_gaps(gauges(years=4))
SIM = ensemble(6, years=4)


@pytest.fixture(scope="module")
def plain():
    return rg.evaluate(RECORD, SIM)


def dated(first_year, years, calendar="standard", realizations=1):
    """An ensemble whose rain spells its date, as year + MMDD / 10,000."""
    days = Days.of_years(first_year, years, calendar)
    rain = np.tile(days.year + days.month / 100 + days.day / 10_000, (realizations, 1))
    return xr.DataArray(rain, {"time": days.to_index()}, ("realization", "time"))


def members_of(record, sim):
    aligned = alignment.align(Record.of(record), source_of(sim, ["A"])[0])
    batches = [
        b
        for read in aligned.reads()
        for b in aligned.batches(*read, aligned.observed(WetRule(1), None))
    ]
    return aligned.record, sorted((rain[0] for b in batches for rain in b.rain), key=np.nanmin)


def test_a_long_run_is_cut_into_members_with_the_records_dates_and_gaps():
    record = gauges(years=4).loc["1981-10-01":"1984-09-30"].copy()
    record.loc["1982-03-01"] = np.nan
    _, members = members_of(record, dated(1975, 14))
    assert [rain[0] for rain in members] == pytest.approx(np.arange(1975, 1985, 3) + 0.1001)
    for rain in members:
        (gap,) = np.flatnonzero(np.isnan(rain))
        assert rain[-1] - rain[0] == pytest.approx(3.0930 - 0.1001)
        assert rain[gap + 1] - rain[0] == pytest.approx(1.0302 - 0.1001)


def test_a_large_ensemble_is_compared_on_the_records_own_years():
    _, members = members_of(gauges(years=1), dated(1980, 3, realizations=300))
    assert len(members) == 300
    assert {round(rain[0], 4) for rain in members} == {1981.0101}


def test_years_beyond_9999_and_centuries_with_no_leap_day():
    _, members = members_of(gauges(years=4), dated(100_093, 12))
    assert [len(rain) for rain in members] == [1461, 1460, 1461]


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
def test_other_calendars_keep_their_own_days(calendar, days):
    record = gauges(years=4)
    record.loc["1984-03"] = np.nan
    _, (rain,) = members_of(record, dated(2041, 4, calendar))
    assert len(rain) == 4 * days
    assert not np.isin(np.round(rain, 2), 2044.03).any()
    assert np.isnan(rain).sum() == (31 if calendar == "noleap" else 30)


def test_a_record_in_a_climate_models_calendar():
    record = pd.DataFrame(
        {"A": gauges(3)["A"].to_numpy()}, Days.of_years(1, 3, "noleap").to_index()
    )
    result = rg.evaluate(record, SIM[:, : 3 * 365])
    assert cell(result, "total_mean")["observed"] == pytest.approx(record["A"].sum() / 3)


@pytest.mark.parametrize(("first_year", "used"), [(1983, "1983"), (2050, "1982")])
def test_a_short_ensemble_cuts_the_record(first_year, used):
    record = gauges(years=4)
    record[(record.index.month == 6) & (record.index.year != 1982)] = np.nan
    with pytest.warns(rg.RaingenWarning, match=f"shorter.*{used}-01-01 to {used}-12-31"):
        cut, (rain,) = members_of(record, dated(first_year, 1))
    np.testing.assert_array_equal(cut.rain, record.loc[used])
    assert len(rain) == 365


def test_an_ensemble_of_one_season_is_graded_in_that_season():
    record, winter = gauges(years=4), SIM["time"].dt.month.isin([12, 1, 2])
    result = rg.evaluate(record, SIM.where(winter))
    assert list(result.table["period"].unique()) == ["Dec", "Jan", "Feb", "DJF"]
    assert "share_of_year" not in set(result.table["statistic"])
    totals = [record.loc[f"{year}-12" : f"{year + 1}-02", "A"].sum() for year in (1981, 1982, 1983)]
    assert cell(result, "total_mean", "DJF")["observed"] == pytest.approx(np.mean(totals))
    assert_frame_equal(rg.evaluate(record, SIM[:, winter]).table, result.table)


def test_the_layout_units_and_chunks_of_an_ensemble_do_not_matter(plain, monkeypatch):
    monkeypatch.setattr(alignment, "_BATCH_VALUES", 3 * len(RECORD))
    flux = (SIM / 86400 * (1 + 1e-13)).assign_attrs(units="kg m-2 s-1").isel(station=0, drop=True)
    other = flux.T[::-1].chunk(realization=4)
    other["time"] = other["time"] + np.timedelta64(12, "h")
    ours, theirs = (
        r.table.set_index(["statistic", "period"]) for r in (plain, rg.evaluate(RECORD, other))
    )
    assert_frame_equal(theirs, ours)


def test_a_lazy_ensemble_is_computed_one_chunk_at_a_time():
    loaded = []

    def watched(block):
        loaded.append(len(block))
        return block

    lazy = SIM.chunk(realization=3)
    lazy.data = lazy.data.map_blocks(watched, meta=np.empty((0, 0, 0)))
    aligned = alignment.align(Record.of(RECORD), source_of(lazy, ["A"])[0])
    for read in aligned.reads():
        loaded.clear()
        assert (
            sum(
                len(batch.rain)
                for batch in aligned.batches(*read, aligned.observed(WetRule(1), None))
            )
            == 3
        )
        assert loaded == [3]


@pytest.mark.parametrize("suffix", [".nc", ".csv"])
def test_files_of_other_programs(plain, tmp_path, suffix):
    path = tmp_path / f"theirs{suffix}"
    if suffix == ".nc":
        SIM.rename("precip").rename(realization="member").assign_attrs(units="mm").to_netcdf(path)
    else:
        SIM.to_dataframe("precipitation_mm").to_csv(path)
    assert_frame_equal(rg.evaluate(RECORD, path).table, plain.table)


def test_the_wet_rule_is_the_ensembles_own_unless_one_is_given(plain):
    rain = RECORD["A"].dropna()
    own = SIM[:1].assign_attrs(wet_threshold=0.3, wet_rule=">")
    with pytest.warns(rg.RaingenWarning, match="lacks the lighter ones"):
        lighter = rg.evaluate(RECORD, own, wet_threshold=0.2)
    for result, wet in [
        (plain, rain >= 1),
        (rg.evaluate(RECORD, own), rain > 0.3),
        (lighter, rain >= 0.2),
    ]:
        assert cell(result, "wet_fraction")["observed"] == pytest.approx(wet.mean())


def test_stations_are_matched_by_name():
    record = gauges(years=2, stations=3)
    sim = repeated(record[["C", "A"]].assign(Z=0.0))
    with pytest.warns(rg.RaingenWarning, match="only in the record: B"):
        table = rg.evaluate(record, sim).table
    assert set(table["station"]) == {"A", "C", "A & C", "C & A", "region"}
    assert set(table["grade"]) == {"good"}


def test_few_members_get_a_warning_and_no_verdict(plain):
    assert "only 6 members" in plain.warnings[0]
    assert plain.verdict[0].startswith("With 6 members")


def test_seasons_of_the_users_own():
    result = rg.evaluate(RECORD, SIM[:1], seasons=["JFM", "ondjfm"])
    quarter = RECORD.loc[RECORD.index.month <= 3, "A"]
    assert cell(result, "daily_mean", "JFM")["observed"] == pytest.approx(quarter.mean())
    assert list(result.table["period"].unique()[12:]) == ["JFM", "ONDJFM", "year"]


def test_each_member_is_correlated_with_the_covariate_that_drove_it():
    dates = pd.date_range("1981", "1988-12-31")
    index = climate_index(dates)
    sim = repeated((10 + index).to_frame("A")).assign_coords(covariate_nao=("time", index))
    record = (10 - index).to_frame("A").loc[:"1984"]
    correlation = cell(rg.evaluate(record, sim), "covariate_correlation_nao", "Jan")
    assert list(correlation[["observed", "sim_p05", "sim_p95"]]) == pytest.approx([-1, 1, 1])
    repeating = sim.assign_attrs(record_period="1985-01-01 to 1988-12-31")
    assert "covariate_correlation_nao" not in rg.evaluate(record, repeating).statistics.index


def test_impossible_values_in_an_ensemble_are_missing():
    sim = SIM[:4].copy()
    sim[3, 5:8, 0] = [-999, np.inf, 9999]
    with pytest.warns(rg.RaingenWarning, match="taken as missing"):
        assert cell(rg.evaluate(RECORD, sim), "max_1d")["sim_p95"] <= SIM.max()


@pytest.mark.parametrize(
    ("record", "sim", "options", "message"),
    [
        (RECORD, SIM.to_numpy(), {}, "must be a DataArray"),
        (RECORD, SIM.rename(realization="run", station="x"), {}, "Rename them"),
        (RECORD, SIM.drop_vars("time"), {}, "no dates"),
        (RECORD, SIM[:0], {}, "empty"),
        (RECORD, SIM.resample(time="MS").sum(), {}, "monthly"),
        (RECORD, SIM[:, [0, 1, 1]], {}, "1981-01-02 more than once"),
        (RECORD, SIM * np.nan, {}, "no value on any day"),
        (RECORD, SIM.assign_attrs(units="K"), {}, "not those of rain"),
        (RECORD * np.nan, SIM, {}, "no observed day"),
        (RECORD.assign(B=0.0), SIM.assign_coords(station=["Z"]), {}, "same names"),
        (RECORD, SIM, {"wet_threshold": -1}, "at least 0"),
        (RECORD, SIM, {"wet_threshold": "1"}, "a number"),
        (RECORD, SIM, {"seasons": ["winter"]}, "not a season"),
        (RECORD, "absent.nc", {}, "absent.nc"),
    ],
)
def test_what_cannot_be_evaluated_is_refused_by_name(record, sim, options, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.evaluate(record, sim, **options)
