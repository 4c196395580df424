import cftime
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from raingen_r.core.calendars import Days, day_numbers


@given(
    st.sampled_from(["standard", "noleap", "360_day"]),
    st.integers(-700_000, 40_000_000),
    st.integers(1, 800),
)
def test_dates_match_cftime(calendar, first, count):
    days, numbers = Days(calendar, first, count), np.arange(first, first + count)
    name = "proleptic_gregorian" if calendar == "standard" else calendar
    dates = cftime.num2date(numbers, "days since 1970-01-01", name)
    expected = np.transpose([(date.year, date.month, date.day, date.dayofyr) for date in dates])
    np.testing.assert_array_equal([days.year, days.month, days.day, days.day_of_year], expected)
    np.testing.assert_array_equal(day_numbers(calendar, *expected[:3]), numbers)
    assert Days.spanning(days.to_index()) == days


def test_the_phase_is_the_papers_from_a_leap_year():
    days = Days.of_years(1960, 139)
    paper = 2 * np.pi * np.arange(1, len(days) + 1) / 365.25
    np.testing.assert_allclose(np.exp(1j * days.phase), np.exp(1j * paper), atol=1e-10)


@pytest.mark.parametrize("year", [2300, 10_000, 100_001])
def test_the_phase_does_not_drift(year):
    days = Days.of_years(year, 1)
    july = days.phase[(days.month == 7) & (days.day == 1)]
    assert july * 365.25 / (2 * np.pi) == pytest.approx(182.5, abs=1)


def test_december_belongs_to_the_next_winter():
    days = Days.spanning(pd.to_datetime(["1999-11-30", "2000-03-01"]))
    winter = days.season == 0
    assert (winter.sum(), set(days.season_year[winter])) == (91, {2000})
    assert (days.season[0], days.season_year[0], days.season[-1]) == (3, 1999, 1)
