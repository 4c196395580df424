"""Design depths of hours and minutes."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.simulation import conditioned
from raingen_r.studies.design import stored
from raingen_r.studies.design.durations import checked_durations
from raingen_r.studies.design.runs import Runs
from tests.models.subdaily.known import storms, totals

SMALL = {"return_periods": [2, 10], "years": 150, "workers": 1}


@pytest.fixture(scope="module")
def hours():
    return storms(years=6, stations=2)


@pytest.fixture(scope="module")
def one(hours):
    return rg.fit_subdaily(hours[["A"]], backend="python")


@pytest.fixture(scope="module")
def both(hours):
    return rg.fit_subdaily(hours, day_start=9, backend="python")


@pytest.fixture(scope="module")
def fit():
    return rg.fit("latent-gaussian", totals(storms(years=25, seed=1)), backend="python")


@pytest.fixture(scope="module")
def table(fit, one):
    return rg.design(fit, ["1h", "6h", "23h", "24h", 1, 3], subdaily=one, **SMALL)


@pytest.fixture(scope="module")
def ensemble():
    """It begins within a year, and has no record."""
    days = totals(storms(years=24, stations=2, seed=2)).loc["2001-04-10":]
    rain = days.rename_axis(index="time", columns="station").stack().to_xarray()
    return rain.expand_dims(realization=[0, 1]).assign_attrs(units="mm/day")


def of_ensemble(ensemble, durations, **arguments):
    return rg.design(ensemble, durations, [2], backend="python", **arguments)


def test_durations_are_read_in_any_spelling():
    given = ["90 min", "1.5h", pd.Timedelta("90min"), np.timedelta64(90, "m"), 1.5 / 24, "2D", 2]
    assert checked_durations(given, 600) == (1.5 / 24, 2)
    assert [round(1440 * days) for days in checked_durations(None, 900)[:4]] == [15, 30, 60, 120]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"durations": ["30min"]}, "steps of 1 hour"),
        ({"durations": ["6"]}, "a text such as"),
        ({"durations": [0]}, "a text such as"),
        ({"durations": []}, "a text such as"),
        ({"durations": ["24h"], "subdaily": None}, "need subdaily="),
        ({"subdaily": pd.DataFrame()}, "rg.fit_subdaily"),
        ({"gauges": {"A": "Z"}}, "gauge of the sub-daily fit"),
        ({"gauges": {"A": "A"}, "subdaily": None}, "Give that too"),
    ],
)
def test_a_mistake_is_named(fit, one, arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.design(fit, **{"subdaily": one} | arguments)


def test_the_durations_are_in_minutes_too_and_labelled_where_there_is_room(table):
    assert list(table)[:3] == ["station", "duration", "minutes"]
    labels = [one.get_text() for one in table.plot("idf").axes[0].get_xticklabels()]
    assert labels == ["1\nh", "6", "24", "3\nd"]


def test_one_table_rises_with_duration(table):
    assert list(table["minutes"].unique()) == [60, 360, 1380, 1440, 4320]
    np.testing.assert_allclose(table["intensity"] * table["duration"] * 24, table["depth"])
    assert (table["lower"] < table["depth"]).all()
    assert (table["depth"] < table["upper"]).all()
    for column in ("depth", "lower", "upper"):
        wide = table.pivot(index="duration", columns="return_period", values=column)
        assert (wide.diff().dropna() >= 0).all(axis=None)


def test_the_fixed_days_and_the_droughts_are_those_of_the_daily_table(fit, table):
    daily = rg.design(fit, [1, 3], **SMALL)
    assert table.fixed_days.drop(columns="factor").equals(daily.table)
    assert table.drought.equals(daily.drought)
    assert table.fixed_days.query("duration == 1")["factor"].between(1.03, 1.3).all()


def test_the_records_maxima_are_those_that_pandas_finds(table, hours):
    expected = hours["A"].rolling(6).sum().groupby(hours.index.year).max()
    found = table.maxima.query("duration == 0.25").set_index("year")["depth"]
    np.testing.assert_allclose(found[expected.index], expected, rtol=1e-6)


@pytest.mark.parametrize("season", [{}, {"months": [6, 7, 8]}, {"year_start": 10}])
def test_an_ensembles_maxima_are_those_of_its_steps(ensemble, both, season, monkeypatch):
    """It is read in parts of ten years, and split in blocks of under a year."""
    monkeypatch.setattr(stored, "STATION_DAYS", 1)
    monkeypatch.setattr(stored, "_LEAST_PART_YEARS", 10)
    monkeypatch.setattr(conditioned, "_BLOCK_VALUES", 2**14)
    found = of_ensemble(
        ensemble, ["1h", "30h"], subdaily=both, seed=3, weights={"A": 1, "B": 3}, **season
    )
    maxima = found.findings.sliding.first.storms.maxima[-1].reshape(2, 2, -1)
    fine = both.simulate(ensemble, seed=3).isel(realization=1).to_pandas()
    areal = (fine @ [0.25, 0.75]).shift(freq="-9h")
    years = areal.index.year - (areal.index.month < season.get("year_start", 1))
    inside = areal.index.month.isin(season.get("months", range(1, 13)))
    for width, own in zip((1, 30), maxima[:, 1], strict=True):
        expected = areal.rolling(width).sum()[inside].groupby(years[inside]).max()
        known = np.isfinite(own)
        assert known.sum() >= 23
        np.testing.assert_allclose(own[known], expected[known], rtol=1e-6)


def test_a_hyetograph_is_the_ensembles_own_rain_at_its_date(ensemble, both):
    single = ensemble.isel(realization=[0])
    found = of_ensemble(single, ["3h"], subdaily=both).storms("3h", 2, 3, 1, station="B")
    fine = both.simulate(single, seed=0).isel(realization=0)
    for storm in found:
        stamps = pd.Timestamp(storm["date"].item()) + pd.to_timedelta(storm["hour"], "h")
        np.testing.assert_array_equal(storm, fine.sel(time=stamps))
        assert storm.sel(hour=slice(0, 2), station="B").sum() == pytest.approx(storm["depth"])


@pytest.mark.parametrize("duration", ["1h", "24h", 3])
def test_a_fits_hyetographs_hold_their_depths(table, duration):
    found = table.storms(duration, 10, count=4, days_before=0)
    np.testing.assert_allclose(found.sum(["hour", "station"]), found["depth"], rtol=1e-6)


def test_workers_give_the_same_bits(fit, table):
    sliding = table.findings.sliding.first
    shared = Runs(fit.contents, sliding.tally, 0).of_ensemble(SMALL["years"], 2)
    np.testing.assert_array_equal(shared, sliding.storms.maxima)


def test_heavier_bursts_raise_the_hour_and_leave_the_days(ensemble, both):
    now, then = (
        of_ensemble(ensemble, ["1h", 10], subdaily=own)["depth"].to_numpy()
        for own in (both, both.perturb(bursts=1.2))
    )
    np.testing.assert_allclose(then / now, [1.2, 1] * 3, atol=0.05)


def test_a_record_with_one_freak_burst_has_a_wider_interval(fit, hours, table):
    freak = hours[["A"]].copy()
    freak.loc["2003-07-01"] = 0.0
    freak.loc["2003-07-01 15:00"] = 3 * hours["A"].max()
    own = rg.design(
        fit, ["1h"], subdaily=rg.fit_subdaily(freak, check=False, backend="python"), **SMALL
    )
    wide, usual = (np.log(one["upper"] / one["lower"])[1] for one in (own, table))
    assert wide > 2 * usual


def test_stations_that_share_a_gauge_have_no_sliding_areal_mean(ensemble, one, tmp_path):
    found = of_ensemble({"x": ensemble, "y": ensemble * 2}, ["1h", 1], subdaily=one)
    assert set(found["station"]) == {"A", "B"}
    assert "areal mean" in set(found.fixed_days["station"])
    assert "largest 1-hour total" in set(found.disagreements["event"])
    assert "y: The model is at odds with the sub-daily record" in " ".join(found.warnings)
    assert "x: The model is at odds" not in " ".join(found.warnings)
    found.to_html(tmp_path / "page.html", stations=["A"])
    assert "Intensity in mm an hour: A" in (tmp_path / "page.html").read_text()
