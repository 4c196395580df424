from itertools import groupby

import numpy as np
import pytest

import raingen_r as rg


@pytest.fixture(scope="module")
def graded(weather, both):
    return rg.evaluate(weather, both)


def test_the_records_statistics_are_those_of_pandas(weather, graded):
    days = weather.sel(station="A").to_pandas()[["pr", "tasmax", "tasmin"]]
    off = days - days.groupby(days.index.month).transform("mean")
    july, wet = days.index.month == 7, days["pr"] >= 1
    runs = [
        len(list(run)) for hot, run in groupby(days["tasmax"] > days["tasmax"].quantile(0.9)) if hot
    ]
    summers = days[days.index.month.isin([6, 7, 8])].resample("YS").mean()
    heat, rain = summers["tasmax"], summers["pr"]
    freezing = days["tasmax"] + days["tasmin"] < 0
    expected = {
        ("tasmin_mean", "Jul"): days["tasmin"][july].mean(),
        ("tasmax_sd", "Jul"): days["tasmax"][july].std(),
        ("tasmax_wet_dry", "year"): off["tasmax"][wet].mean() - off["tasmax"][~wet].mean(),
        ("tasmin_acf_1", "year"): off["tasmin"].autocorr(),
        ("tasmax_mean_sd", "year"): off["tasmax"].resample("YS").mean().std(),
        ("tasmax_highest", "year"): days["tasmax"].resample("YS").max().mean(),
        ("frost_days", "year"): (days["tasmin"] < 0).sum() / 30,
        ("hot_spell_days", "year"): sum(run for run in runs if run >= 3) / 30,
        ("freezing_rain_share", "year"): days["pr"][freezing].sum() / days["pr"].sum(),
        ("summer_correlation", "year"): heat.corr(rain),
        ("hot_dry_summers", "year"): ((heat.rank() > 20) & (rain.rank() <= 10)).mean(),
    }
    observed = graded.table.query("station == 'A'").set_index(["statistic", "period"])["observed"]
    np.testing.assert_allclose(observed[list(expected)], list(expected.values()), rtol=1e-6)


def test_a_right_model_is_good_and_one_without_memory_is_not(weather, both, graded):
    assert graded.grades.filter(like="temperature", axis=0)["good"].min() > 0.75
    shuffled = both.copy(deep=True)
    for day in range(1, 3):
        shuffled["tasmax"][:, day::3] = np.roll(both["tasmax"].values[:, day::3], day, axis=0)
    table = rg.evaluate(weather, shuffled + 0).table
    assert set(table.query("statistic == 'tasmax_acf_1'")["grade"]) == {"poor"}


def test_the_members_get_the_records_gaps(weather):
    short = weather.sel(time=slice("1971", "1976"))
    gappy = short.assign(tasmax=short["tasmax"].where(short["time.day"] > 9))
    table = rg.evaluate(gappy, short.expand_dims(realization=range(2))).table
    np.testing.assert_allclose(table["sim_mean"], table["observed"], atol=1e-9)


def test_the_rain_is_graded_as_it_is_alone(weather, both, graded):
    with pytest.warns(rg.RaingenWarning, match="only rain is graded"):
        alone = rg.evaluate(weather, both["pr"]).table
    assert graded.table[: len(alone)].equals(alone)


def test_the_figures_and_the_verdict_cover_temperature(graded):
    titles = [panel.get_title("left") for panel in graded.plot("temperature", "A").axes]
    assert "Number of frost days" in titles
    assert len(graded.plot("temperature_network").axes) == 6
    assert "heat and frost" in " ".join(graded.verdict)
