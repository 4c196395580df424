import numpy as np
import pytest
from scipy import signal, stats

from raingen_r.checking.trends import common_measures, trends_of
from raingen_r.stats.series import years_as_one
from tests.checking.records import check, network

SOUND = network(years=50)
TIME = np.linspace(0, 1, len(SOUND))[:, None]
YEARS = range(1961, 2011)


def clear(record):
    return check(record).trends.query("clear").set_index("measure")["factor"]


def test_a_trend_in_the_amounts_is_sized_and_named():
    checked = check(SOUND * 2**TIME)
    total = checked.trends.set_index("measure").loc["annual rain"]
    steady = check(SOUND).trends.set_index("measure").loc["annual rain"]
    assert (total["clear"], steady["clear"]) == (True, False)
    assert total["factor"] / steady["factor"] == pytest.approx(2 ** (49 / 50), rel=0.01)
    assert total["lower"] < 2 < total["upper"]
    assert set(checked.table["fault"]) <= {"step"}
    summary = " ".join(checked.summary().split())
    assert f"from 1971 to 2020, the rain is {total['factor'] - 1:.0%} more" in summary


def test_a_trend_in_the_wet_days_or_in_the_heavy_days_alone_is_clear():
    kept = np.random.default_rng(0).random(SOUND.shape) > 0.4 * TIME
    assert clear(SOUND * kept)["days of 1 mm"] == pytest.approx(0.6, abs=0.1)
    heavier = SOUND + 2 * TIME * np.maximum(SOUND - 25, 0)
    assert list(clear(heavier).index) == ["five wettest days"]


def test_a_trend_is_not_listed_as_a_doubt():
    summary = check(SOUND + 2 * TIME * np.maximum(SOUND - 25, 0)).summary()
    assert "neighbours share\n  - a: It has a clear trend" in summary
    assert "Doubts" not in summary


def test_a_plain_step_is_no_trend():
    record = SOUND.copy()
    record.loc["1996":] *= 1.8
    assert clear(record).empty
    assert check(record).table["fault"].tolist() == ["step"]


def test_a_moved_gauge_gives_its_network_no_trend():
    record = network(3, years=50)
    record.loc["1996":, "a"] *= 1.3
    gauges = check(record)._checked.own_gauges
    assert [one.moved for one in gauges] == [True, False, False]
    with_it, without = (common_measures(gauges, np.array([a, 1, 1])) for a in (100, 0))
    np.testing.assert_allclose(with_it, without)


def test_gauges_of_different_periods_give_their_network_the_whole_trend():
    def growth(record):
        measures = common_measures(check(record)._checked.own_gauges, np.ones(2))
        return trends_of(measures, YEARS, "python")[0].factor

    record = network(2, years=50, shared=0.99) * 2**TIME
    whole = growth(record)
    record.loc["2002":, "a"] = record.loc[:"1989", "b"] = np.nan
    assert growth(record) == pytest.approx(whole, rel=0.04)


@pytest.mark.parametrize("memory", [0, 0.4])
def test_steady_years_seldom_have_a_clear_trend_even_if_they_persist(memory):
    noise = np.random.default_rng(1).normal(0, 0.2, (300, 3, len(YEARS)))
    records = signal.lfilter([1], [1, -memory], noise)
    claimed = [any(one.clear for one in trends_of(own, YEARS, "python")) for own in records]
    assert 0.005 < np.mean(claimed) < 0.1


def test_the_size_of_a_trend_is_that_of_least_squares():
    logs = 0.01 * np.arange(50) + np.tile([0.1, -0.1], 25)
    logs[:3] = np.nan
    line = stats.linregress(np.arange(3, 50), logs[3:])
    found = trends_of(np.array([logs] * 3), YEARS, "python")[0]
    assert (found.first, found.last) == (1964, 2010)
    assert np.log(found.factor) == pytest.approx(46 * line.slope)
    assert np.log(found.upper / found.factor) == pytest.approx(
        46 * line.stderr * stats.t.ppf(0.95, 45)
    )


def test_persistent_years_count_for_fewer():
    years = signal.lfilter([1], [1, -0.5], np.random.default_rng(0).normal(size=20_000))
    assert years_as_one(years) == pytest.approx(3, rel=0.05)


def test_a_short_record_has_no_trends():
    assert check(SOUND[:"1975"]).trends.empty
