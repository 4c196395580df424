import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.records.covariates import History, align_covariates, other_history
from raingen_r.testing.records import gauges

DAYS = Days.of_years(2000, 3)


def stamps(dates):
    """A series whose value is its own date, as YYYYMMDD."""
    return pd.Series(dates.strftime("%Y%m%d").astype(float), index=dates)


@pytest.mark.parametrize(
    ("frequency", "day", "expected"),
    [
        ("D", "2001-03-07", 20010307),
        ("MS", "2001-03-31", 20010301),
        ("ME", "2001-03-01", 20010331),
        ("QS-DEC", "2001-02-28", 20001201),
        ("QS-JAN", "2000-12-01", 20010101),
        ("YS-DEC", "2001-11-30", 20001201),
        ("YE", "2001-01-01", 20011231),
        ("YE-SEP", "2000-10-01", 20010930),
        ("YE-SEP", "2001-09-30", 20010930),
        ("YE-FEB", "2000-03-01", 20010228),
        ("QE", "2001-01-01", 20010331),
        ("QE-FEB", "2000-12-01", 20010228),
    ],
)
def test_each_day_takes_the_value_of_its_period(frequency, day, expected):
    index = stamps(pd.date_range("1995", "2005", freq=frequency)).sample(frac=1, random_state=1)
    assert align_covariates({"x": index}, DAYS)["x"][DAYS.to_index().get_loc(day)] == expected


def test_gaps_and_short_series_stay_missing():
    index = stamps(pd.date_range("2001-01", "2001-12", freq="MS")).drop(pd.Timestamp("2001-06"))
    index.iloc[0] = -99.9
    with pytest.warns(rg.RaingenWarning, match="'x'.*2001-01-01"):
        known = np.isfinite(align_covariates({"x": index}, DAYS)["x"])
    np.testing.assert_array_equal(known, (DAYS.year == 2001) & ~np.isin(DAYS.month, [1, 6]))


def test_codes_in_single_precision_are_missing():
    index = pd.Series(np.float32([1, -99.9, -99.99, -999.9]), DAYS[:4].to_index())
    with pytest.warns(rg.RaingenWarning, match="missing-value code"):
        np.testing.assert_array_equal(
            align_covariates({"x": index}, DAYS[:4])["x"], [1, *[np.nan] * 3]
        )


def test_a_history_repeats_by_date_and_fills_a_gap_with_the_mean():
    values = stamps(DAYS.to_index()).to_numpy(copy=True)
    values[40] = np.nan
    history = History(DAYS, {"x": values}, repeat_trends=True)
    later = Days.of_years(1999, 7)
    on = pd.Series(history.on(later)[:, 0], index=later.to_index())
    dates = ["2001-05-05", "2003-05-05", "2005-12-31", "1999-12-31", "2004-02-29", "2004-03-01"]
    assert on[dates].tolist() == [20010505, 20000505, 20021231, 20021231, 20010228, 20010301]
    assert on["2000-02-10"] == np.nanmean(values)


def test_years_that_a_covariate_lacks_take_those_that_it_has():
    values = np.where(DAYS.year == 2001, DAYS.month, np.nan)
    np.testing.assert_array_equal(History(DAYS, {"x": values}).on(DAYS)[:, 0], DAYS.month)


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"y": stamps(DAYS.to_index())}, "covariates are: x.*given are: y"),
        ({"x": stamps(DAYS.to_index())[:-100]}, "no values from 2002-09-23 to 2002-12-31"),
        ({"x": stamps(DAYS.to_index())[::7]}, "'x': its rows are weekly"),
        ({"x": np.ones(len(DAYS))}, "'x': it must be a pandas Series on dates"),
        (stamps(DAYS.to_index()), "must map names to Series"),
    ],
)
def test_a_scenario_must_match_the_fit_and_cover_the_run(covariates, message):
    with pytest.raises(rg.RaingenError, match=message):
        other_history(covariates, {"x": np.arange(len(DAYS))}, DAYS, DAYS)


YEARS = Days.of_years(1971, 30)
RISE = YEARS.year - 1971.0
WIGGLE = np.random.default_rng(0).normal(0, 1, 30)[YEARS.year - 1971]


@pytest.mark.parametrize(
    "trend", [RISE, -np.exp(RISE / 10), 1.0 * (RISE > 26), RISE + WIGGLE, RISE + 9 * YEARS.month]
)
def test_a_trend_stays_at_its_ends_and_does_not_start_again(trend):
    history = History(YEARS, {"x": trend})
    np.testing.assert_allclose(history.on(YEARS)[:, 0], trend, atol=1e-9)
    for first, end in [(1871, 1971), (2001, 2000)]:
        outside = history.on(Days.of_years(first, 100))
        assert outside.mean() == pytest.approx(
            trend[YEARS.year == end].mean(), abs=0.05 * np.ptp(trend)
        )


def test_an_index_is_repeated():
    later = History(YEARS, {"x": WIGGLE}).on(Days.of_years(2001, 30))
    assert set(later[:, 0]) == set(WIGGLE)


def test_a_run_beyond_a_trend_keeps_its_last_climate_and_says_so():
    record = gauges(years=20)
    year = pd.Series(record.index.year - 1981.0, record.index)
    fit = rg.fit("latent-gaussian", record.mul(1 + year / 20, axis=0), {"year": year})
    with pytest.warns(rg.RaingenWarning, match="'year' is a trend from 1981 to 2000"):
        sim = fit.simulate(start=2000, years=5, realizations=200, seed=1)
    assert (sim["covariate_year"] == 19).all()
    assert float(sim[:, 366:].mean() / sim[:, :366].mean()) == pytest.approx(1, abs=0.05)
