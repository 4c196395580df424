"""Annual maxima, harmonics, ranks and peaks, against pandas and R."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from tests.estimators.rscript import rscript

es = rg.estimators


@pytest.mark.parametrize(("year_start", "last_month"), [(1, "DEC"), (4, "MAR"), (10, "SEP")])
def test_annual_maxima_are_those_of_pandas_fiscal_years(trentino, year_start, last_month):
    rain = trentino[["T0001", "T0129", "T0010"]]
    year = rain.index.to_period(f"Y-{last_month}")
    whole = rain.groupby(year).count() >= 0.8 * 365
    expected = rain.groupby(year).max().where(whole)
    found = es.annual_maxima(rain, year_start=year_start)
    assert found.index.tolist() == expected.index.year.tolist()
    np.testing.assert_array_equal(found, expected)
    pd.testing.assert_series_equal(
        es.annual_maxima(rain["T0129"], year_start=year_start), found["T0129"]
    )


def test_a_storm_across_the_turn_of_a_water_year_counts_once():
    rain = pd.Series(0.0, pd.date_range("2000-10-01", "2002-09-30"))
    rain["2001-09-30":"2001-10-01"] = [50, 40]
    assert es.annual_maxima(rain, 2, year_start=10).to_dict() == {2001: 0, 2002: 90}


def test_harmonics_follow_each_date_in_any_order():
    dates = pd.to_datetime(["2003-07-02", "2000-01-01", "2000-04-01", "2000-01-01"])
    angle = 2 * np.pi * ((dates - pd.Timestamp("1999-12-31")).days.to_numpy()) / 365.25
    found = es.harmonics(dates, 2)
    assert found.index.equals(dates)
    expected = [np.cos(angle), np.sin(angle), np.cos(2 * angle), np.sin(2 * angle)]
    np.testing.assert_allclose(found.T, expected, atol=1e-12)
    column = pd.Series(dates, list("abcd"))
    pd.testing.assert_frame_equal(es.harmonics(column, 2), found.set_axis(column.index))
    simple = rg.toolkit.Days.of_years(2001, 1, "360_day").to_index()
    assert es.harmonics(simple)["cos1"].iloc[179] == pytest.approx(-1)


def test_ranks_are_vinecopulas_with_ties_and_gaps():
    table = pd.DataFrame({"a": [3, 0, 0, 7, 1.5], "b": [2, np.nan, 9, 9, 1]}, list("vwxyz"))
    found = es.ranks(table)
    expected = rscript(table, u="lapply(d, function(x) VineCopula::pobs(x[!is.na(x)]))")["u"]
    np.testing.assert_allclose([*found["a"], *found["b"].dropna()], expected)
    assert found.isna().equals(table.isna())
    pd.testing.assert_series_equal(es.ranks(table["b"]), found["b"])
    np.testing.assert_array_equal(es.ranks(table.to_numpy()), found)


def test_peaks_over_a_threshold_that_varies():
    rain = pd.Series([12, 15, 0, 12, 0, 30, 25], pd.date_range("2001-01-01", periods=7))
    threshold = pd.Series([10, 10, 10, 20, 20, 20, 22], rain.index)
    clusters = es.decluster(rain, threshold[::-1])
    assert clusters.peaks.tolist() == [15, 30]
    assert clusters.values.tolist() == [10, 15, 0, 12, 0, 30, 22]


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda rain: es.annual_maxima(rain, year_start=13), "year_start must be at most 12"),
        (lambda rain: es.annual_maxima(rain, 0), "duration must be"),
        (lambda rain: es.annual_maxima(rain.to_numpy()), "on dates"),
        (lambda rain: es.harmonics(rain), "must hold dates"),
        (lambda rain: es.harmonics(rain.to_frame()), "index of a record"),
        (lambda rain: es.ranks(["wet", "dry"]), "of numbers"),
        (lambda rain: es.decluster(rain, rain[:-3]), "missing for 3"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(rg.RaingenError, match=message):
        mistake(pd.Series(np.arange(400.0) % 9, pd.date_range("2001-01-01", periods=400)))
