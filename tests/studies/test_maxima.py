"""One storm is the maximum of one year."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.stats.extremes import annual_maxima
from raingen_r.stats.periods import Period
from raingen_r.studies.design import stored
from tests.evaluation.oracle import counted_once

DAYS = Days.of_years(1981, 12)
DATES = DAYS.to_index()


@pytest.mark.parametrize("duration", [2, 3, 10, 90])
@pytest.mark.parametrize("storm", ["1985-12-29", "1985-12-30", "1985-12-31", "1986-01-01"])
def test_a_storm_at_new_year_counts_once_and_whole(storm, duration):
    rain = pd.Series(0.0, DATES)
    rain[pd.date_range(storm, periods=2)] = [110, 100]
    assert sorted(annual_maxima(rain.to_numpy(), Period(DAYS), [duration])[0])[-2:] == [0, 210]


@pytest.mark.parametrize("duration", [2, 5, 30, 365])
def test_against_a_plain_search(duration):
    draw = np.random.default_rng(duration)
    winter = 1 + 20 * np.isin(DAYS.day_of_year, [1, 2, 3, 363, 364, 365])
    rain = pd.Series(draw.poisson(winter * draw.random(len(DAYS))), DATES, float)
    totals = counted_once(rain.rolling(duration).sum(), duration)
    found = annual_maxima(rain.to_numpy(), Period(DAYS), [duration])[0]
    np.testing.assert_array_equal(found, totals.groupby(DATES.year).max())
    assert np.isfinite(found[1:]).all()


def test_an_ensemble_that_is_read_in_parts_counts_it_once_too(monkeypatch):
    dates = Days.of_years(1, 120).to_index()
    rain = np.where((dates.month == 12) & (dates.day == 31) & (dates.year % 2 == 0), 50.0, 0)
    sim = pd.Series(rain, dates.rename("time")).to_xarray()
    monkeypatch.setattr(stored, "STATION_DAYS", 1)
    assert rg.design(sim, [3], [2])["depth"].item() == 25
