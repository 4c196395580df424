import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.records.tables import daily_table
from raingen_r.stats.wet import WetRule

DATES = pd.date_range("2000-02-26", periods=6)


def series(values=(0, 1, 2, 3, 4, 5), index=DATES):
    return pd.Series(values, index=index, name="A")


def values(table):
    return daily_table(table)["A"].fillna(-1).tolist()


@pytest.mark.parametrize(
    "index",
    [
        DATES.tz_localize("Pacific/Auckland"),
        DATES + pd.Timedelta(hours=9),
        DATES.to_period(),
        DATES.date,
        DATES.strftime("%Y-%m-%d"),
    ],
)
def test_every_kind_of_date_keeps_its_own_day(index):
    table = daily_table(series(index=index))
    assert (table.index == DATES).all()
    assert table["A"].tolist() == [0, 1, 2, 3, 4, 5]


def test_rows_are_sorted_merged_and_completed():
    assert values(series().iloc[[5, 0, 1, 1, 4, 3]]) == [0, 1, -1, 3, 4, 5]
    assert values(series([1, np.nan, np.nan, 2], DATES[[0, 0, 1, 1]])) == [1, 2]


@pytest.mark.parametrize("code", [-99, -99.9, np.float32(-99.9), -999, -9999, 9999])
def test_sentinels_are_missing(code):
    with pytest.warns(rg.RaingenWarning, match=r"A: 1 day with a missing-value code.*2000-02-27"):
        assert values(series([0, code, 2, 3, 4, 5])) == [0, -1, 2, 3, 4, 5]


@pytest.mark.parametrize("code", [-999, np.float32(-99.9), 9999])
def test_a_code_gives_way_to_a_value_on_the_same_date(code):
    repeated = series([code, 5, 0, code, code, -99], DATES[[0, 0, 1, 1, 2, 2]])
    with pytest.warns(rg.RaingenWarning, match="1 day with a missing-value code.*2000-02-28"):
        assert values(repeated) == [5, 0, -1]


@pytest.mark.parametrize("value", [-0.03, np.inf, -np.inf, 1826])
def test_impossible_values_are_named_and_the_users_table_is_untouched(value):
    given = series([0, 1825, 2, value, 4, 5.0])
    with pytest.warns(rg.RaingenWarning, match=f"A: .* {value:g} on 2000-02-29"):
        assert values(given) == [0, 1825, 2, -1, 4, 5]
    assert given.iloc[3] == value


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (series(index=DATES[[0, 1, 1, 2, 3, 4]]), "A: 2000-02-27 is given twice, as 1 and 2"),
        (series(index=pd.date_range("2000", periods=6, freq="h")), "hourly"),
        (series(index=pd.date_range("2000", periods=6, freq="MS")), "monthly, not daily"),
        (series(index=pd.date_range("2000", periods=6, freq="W")), "weekly, not daily"),
        (series(index=range(6)), "must hold dates"),
        (series(index=DATES.strftime("%d/%m/%Y")), "must hold dates"),
        (series(index=DATES.insert(2, pd.NaT)[:6]), "no date in row 3"),
        (series([0, "T", 2, 3, 4, 5]), "A: 'T' on 2000-02-27 is not a number"),
        (pd.concat([series(), series()], axis=1), "More than one column is named A"),
        (series().iloc[:0], "no rows"),
        ("rain.csv", "raingen_r.read"),
    ],
)
def test_refusals_name_the_cause(table, message):
    with pytest.raises(rg.RaingenError, match=message):
        daily_table(table)


def test_the_wet_threshold_survives_single_precision():
    rain = np.array([0, 0.2, np.float32(0.3), 0.3 - 1e-12, 0.4, np.nan])
    assert WetRule(0.3).is_wet(rain).tolist() == [0, 0, 1, 1, 1, 0]
    assert WetRule(0.3, inclusive=False).is_wet(rain).tolist() == [0, 0, 0, 0, 1, 0]
    assert WetRule(0).is_wet(rain).tolist() == [0, 1, 1, 1, 1, 0]
