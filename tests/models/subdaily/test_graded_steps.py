"""`rg.evaluate` on hours and minutes."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from tests.models.subdaily.known import storms, totals

RECORD = storms(3, stations=2, seed=50)


def ensemble(tables):
    coordinates = {"time": tables[0].index, "station": list(tables[0])}
    return xr.DataArray(np.stack(tables), coordinates, ("realization", "time", "station"))


@pytest.fixture(scope="module")
def truth():
    return ensemble([storms(3, stations=2, seed=seed) for seed in range(20)])


def of_year(result, column="observed"):
    return result.table.query("period == 'year'").set_index(["station", "statistic"])[column]


def test_the_statistics_are_those_of_pandas_and_members_get_the_records_gaps():
    record = RECORD.copy()
    record.loc["2002-03-01":"2002-03-10"] = np.nan
    result = rg.evaluate(record, ensemble([RECORD]))
    rain, found = record["A"], of_year(result)
    wet = rain > 0
    expected = {
        "max_6h_mean": rain.rolling(6).sum().groupby(rain.index.year).max().mean(),
        "wet_fraction": wet.sum() / rain.count(),
        "wet_mean": rain[wet].mean(),
        "acf_1": rain.autocorr(),
        "runs_on": wet[wet.shift(fill_value=False) & (rain.index.hour == 0) & rain.notna()].mean(),
        "share_12-18": rain.between_time("12:00", "17:00").sum() / rain.sum(),
    }
    np.testing.assert_allclose(found["A"][list(expected)], list(expected.values()))
    spells = wet.groupby((wet != wet.shift()).cumsum()).sum()
    assert found["A", "wet_spell_mean"] == pytest.approx(spells[spells > 0].mean(), rel=0.005)
    assert found["A & B", "correlation"] == pytest.approx(record.corr().iloc[0, 1])
    np.testing.assert_allclose(result.table["sim_mean"], result.table["observed"])
    assert "only 1 member" in result.warnings[0]


def test_the_true_model_is_good_and_evenly_spread_days_are_poor(truth):
    assert (rg.evaluate(RECORD, truth).table["grade"] == "good").mean() > 0.7
    even = truth.to_numpy().reshape(20, -1, 24, 2).mean(axis=2).repeat(24, axis=1)
    grades = rg.evaluate(RECORD, truth.copy(data=even)).grades["grade"]
    assert grades[["extremes", "wet and dry", "intensity"]].tolist() == ["poor"] * 3


def test_splits_of_unseen_years_allow_for_the_chance_of_the_fitted_ones(truth):
    def width(sim, years):
        table = rg.evaluate(RECORD, sim.assign_attrs(subdaily_fitted_years=str(years))).table
        return (table["sim_p95"] - table["sim_p05"])[table["statistic"] == "wet_mean"]

    days = RECORD.to_numpy().reshape(-1, 24, 2)
    mixed = [(1 - at / 40) * days + at / 40 * np.roll(days, 1, axis=1) for at in range(20)]
    splits = truth.copy(data=np.reshape(mixed, truth.shape))
    plain = width(splits, [2001, 2002, 2003])
    assert plain.min() > 0
    np.testing.assert_allclose(width(splits, [1990]), 2 * plain)
    np.testing.assert_allclose(width(truth, [1990]), width(truth, [2001, 2002, 2003]))


def test_the_summary_gives_each_error_and_meaning_and_what_to_do_about_a_poor_grade():
    result = rg.evaluate(RECORD, 1.3 * ensemble([RECORD]))
    lines = result.summary().splitlines()
    assert next(line for line in lines if "max_3h_rare" in line).split()[-2:] == ["poor", "+30%"]
    assert "  - runs_on: chance that rain at a day's end goes on (probability)" in lines
    assert "Poor in a season" in result.summary()
    assert "every other year" in " ".join(lines)
    assert "every other year" not in " ".join(
        rg.evaluate(RECORD, ensemble([RECORD])).summary().split()
    )


def test_a_long_run_on_other_years_is_cut_into_members(pattern):
    days = totals(storms(9, seed=3)).shift(freq="36524D")
    result = rg.evaluate(RECORD[["A"]], pattern.simulate(days, realizations=2, seed=1))
    assert repr(result).startswith("<6 members")
    assert "fitted to 3 of these 3 years" in result.summary()


def test_finer_steps_are_summed_and_another_start_of_the_day_is_followed():
    minutes = storms(2, minutes=20)
    shifted = ensemble([minutes]).assign_attrs(day_start=9)
    result = rg.evaluate(minutes.resample("h").sum(), shifted)
    assert "compared in steps of 1 hour" in " ".join(result.summary().split())
    np.testing.assert_allclose(result.table["sim_mean"], result.table["observed"])
    kept = minutes["A"]["2001-01-01 09:00":"2002-12-31 08:59"]
    share = kept.between_time("00:00", "05:59").sum() / kept.sum()
    assert of_year(result)["A", "share_00-06"] == pytest.approx(share)


def test_what_cannot_be_graded_is_refused(truth):
    with pytest.raises(rg.RaingenError, match="It is daily, and the record is not"):
        rg.evaluate(RECORD, ensemble([totals(RECORD)]))
    with pytest.raises(rg.RaingenError, match="The ensemble: It is sub-daily"):
        rg.evaluate(totals(RECORD), truth)
    with pytest.raises(rg.RaingenError, match="do not follow one another"):
        rg.evaluate(RECORD, truth.drop_sel(time=pd.Timestamp("2002-01-01 05:00")))
    with pytest.raises(rg.RaingenError, match="serve the grading of days"):
        rg.evaluate(RECORD, truth, weights={"A": 0.5, "B": 0.5})
