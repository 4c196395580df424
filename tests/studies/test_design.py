from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.stats.wet import WetRule
from raingen_r.studies.design.events import Tally
from raingen_r.studies.design.intervals import Levels
from raingen_r.testing.records import gauges
from raingen_r.testing.simulation import assert_no_legend_covers_a_curve
from tests.processes import NO_RPY2, python, raingen
from tests.runs import SHORT_RUNS

PLAIN = {
    "amounts": "gamma",
    "tail_threshold": None,
    "max_harmonics": 0,
    "occurrence_terms": [],
    "amount_terms": [],
    "wet_threshold": 0.0,
}
SMALL = {"durations": [1, 3], "return_periods": [2, 10], "years": 400, "workers": 1}


@pytest.fixture(scope="module")
def fit():
    """Days that are independent and alike, so that the levels have a closed form."""
    return rg.fit("hybrid-glm", gauges(years=20), **PLAIN)


@pytest.fixture(scope="module")
def table(fit):
    return rg.design(fit, [3, 1], [100, 2, 10])


def warnings_of(fit, **arguments):
    return " ".join(rg.design(fit, **SMALL | arguments).warnings)


def daily_depth(estimates, period):
    estimate = estimates.set_index(["component", "term"])["estimate"]
    wet = special.expit(estimate["occurrence", "intercept"])
    mean, shape = np.exp([estimate["amounts", "intercept"], estimate["amounts", "log_shape"]])
    amounts = stats.gamma(shape, scale=mean / shape)
    return optimize.brentq(lambda x: (1 - wet * amounts.sf(x)) ** 365.25 - 1 + 1 / period, 1, 999)


def test_events_are_those_that_pandas_finds():
    rain = gauges(years=8)["A"]["1981-03-10":]
    rain["1983-12-10":"1984-02-05"] = 0.0
    rain["1986-05-01":"1986-09-01"] = np.nan
    tally = Tally(("A",), None, (1, 5), WetRule(1.0))
    (found,) = tally.of(rain.to_numpy()[None], Days.spanning(rain.index))
    years = rain.index.year
    expected = [rain.rolling(days).sum().groupby(years).max() for days in (1, 5)]
    dry = rain < 1
    lengths = dry.groupby((~dry).cumsum()).cumsum()
    expected.append(lengths.where(~dry.shift(-1, fill_value=False), 0).groupby(years).max())
    expected = [values.where(values.index != 1986) for values in expected]
    monthly = rain.asfreq("D").reindex(pd.date_range("1981", "1988-12-31")).resample("MS")
    seen, days = monthly.count(), monthly.size()
    means = rain.groupby(rain.index.month).mean()[days.index.month].to_numpy()
    totals = monthly.sum() + (days - seen) * means
    for months in (3, 6, 12, 24, 60):
        covered = seen.rolling(months).sum() / days.rolling(months).sum() >= 0.8
        running = totals.rolling(months).sum().where(covered)
        expected.append(-running.groupby(running.index.year).agg(lambda t: t.min(skipna=False)))
    np.testing.assert_allclose(found, expected)
    assert found[2, 3] >= 58


def test_depths_have_their_closed_form(fit, table):
    assert isinstance(table, pd.DataFrame)
    assert list(table) == ["station", "duration", "return_period", "depth", "lower", "upper"]
    assert table["duration"].tolist() == [1, 1, 1, 3, 3, 3]
    for row in table.query("duration == 1").itertuples():
        assert row.depth == pytest.approx(daily_depth(fit.parameters, row.return_period), rel=0.02)
        assert row.lower < row.depth < row.upper
    assert (np.diff(table["depth"].to_numpy().reshape(2, 3), axis=0) > 0).all()


def test_droughts_deepen_with_the_return_period(fit, table):
    drought = table.drought.set_index("event")
    assert (drought["lower"] <= drought["value"]).all()
    assert (drought["value"] <= drought["upper"]).all()
    assert (np.diff(drought.loc["longest dry spell", "value"]) > 0).all()
    assert (np.diff(drought.loc["lowest 6-month total", "value"]) < 0).all()
    # Dry spells of n days or more end at the rate 365 p (1 - p)^n a year.
    wet = special.expit(fit.parameters["estimate"][0])
    spell = np.log(-np.log(0.99) / (365.25 * wet)) / np.log(1 - wet)
    assert drought.loc["longest dry spell", "value"].iloc[-1] == pytest.approx(spell, abs=1.5)


def test_the_record_and_its_gev_stand_beside_the_model(table):
    maxima = gauges(years=20)["A"].resample("YS").max().to_numpy()
    np.testing.assert_allclose(table.maxima.query("duration == 1")["depth"], maxima)
    levels = stats.genextreme(*stats.genextreme.fit(maxima, 0, loc=40, scale=10)).isf([0.5, 0.1])
    np.testing.assert_allclose(table.gev["depth"][:2], levels, rtol=0.005)
    (panel,) = [axes for axes in table.plot().axes if "1-day" in axes.get_title()]
    drawn = {line.get_label(): line.get_ydata() for line in panel.lines}
    np.testing.assert_allclose(drawn["Record"], np.sort(maxima))
    assert drawn["GEV of the record (ismev)"][-1] == pytest.approx(table.gev["depth"][2])
    assert drawn["Model"][-1] == table["depth"][2]


def test_any_models_interval_holds_the_recommended_ones(fit, table):
    ours = rg.fit("latent-gaussian", gauges(years=20), backend="python")
    wanted = rg.design(ours, [3, 1], [100, 2, 10])
    assert (table["lower"] <= wanted["lower"] + 1e-6).all()
    assert (table["upper"] >= wanted["upper"] - 1e-6).all()
    assert table.attrs["parameter_uncertainty"] is True
    assert "latent-gaussian to the same record" in " ".join(repr(table).split())


def test_a_bootstraps_depth_is_that_of_its_mixed_ensemble():
    fit = rg.fit("hybrid-glm", gauges(years=6), bootstrap=4, workers=1, **PLAIN)
    table = rg.design(fit, 1, 2, years=5000, workers=1)
    depths = [daily_depth(one, 2) for _, one in fit.replicates.groupby("replicate")]
    maxima = fit.simulate(100, 40, seed=5).groupby("time.year").max()
    assert table["depth"][0] == pytest.approx(float(maxima.median()), rel=0.015)
    assert table["upper"][0] - table["lower"][0] > 3 * np.std(depths)
    assert "4 bootstrap replicates" in table.attrs["interval"]


def test_a_scenarios_depths_are_paired_with_the_fits(fit):
    today, later = (rg.design(one, **SMALL) for one in (fit, fit.perturb(1.2, extremes=1.2)))
    np.testing.assert_allclose(later["depth"], 1.2 * today["depth"], rtol=1e-6)


def test_the_areal_mean_is_milder_than_its_stations():
    record = gauges(stations=2)
    fit = rg.fit("chain-dependent", record, variant=1, corrections=0, power=0.25)
    table = rg.design(fit, **SMALL)
    depth = table.set_index(["duration", "return_period", "station"])["depth"].unstack()
    assert (depth["areal mean"] / depth[["A", "B"]].mean(axis=1)).between(0.6, 0.95).all()
    areal = table.maxima.query("station == 'areal mean' and duration == 1")["depth"]
    np.testing.assert_allclose(areal, record.mean(axis=1).resample("YS").max())
    assert len(table.plot("drought").axes) == 18
    assert "areal mean would be too mild" in warnings_of(rg.fit("tpm", record))


def test_caps_and_kernels_are_warned_of():
    capped = rg.fit("cmc-h", gauges(), cap=1.0)
    assert "limited by its cap of 1 times" in warnings_of(capped)
    assert "limited" not in warnings_of(rg.fit("cmc-h", gauges(), cap=1000.0))
    for model in ("nss", "smc-k"):
        kernels = rg.fit(model, gauges())
        assert "limited" not in warnings_of(kernels)
        assert "for 20 years, and their upper" in warnings_of(kernels, return_periods=[2, 20])


def test_a_record_beyond_the_models_reach_is_named(fit):
    record = fit.contents.record
    rain = record.rain.copy()
    rain[1000:1100] = 0.0
    parched = rg.Fit(replace(fit.contents, record=replace(record, rain=rain)))
    assert "the longest dry spell at A (1" in warnings_of(parched, years=3000)


def test_too_few_maxima_leave_only_the_gev_out():
    table = rg.design(rg.fit("tpm", gauges(years=3)), **SMALL)
    assert table.gev["depth"].isna().all()
    assert table["depth"].notna().all()
    assert "It is left out" in " ".join(table.summary().split())


def test_without_r_the_gev_is_pythons_and_says_so(fit, tmp_path):
    fit.save(tmp_path / "fit.json")
    script = f"import raingen_r as rg; print(rg.design(rg.load('fit.json'), **{SMALL}).summary())"
    text = " ".join(python(NO_RPY2 + SHORT_RUNS + script, cwd=tmp_path).split())
    assert "GEV of the record (Python back end)" in text
    assert "ismev is not available" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"durations": [1.5]}, "whole numbers of days"),
        ({"durations": []}, "whole numbers of days"),
        ({"durations": "1,2"}, "whole numbers of days"),
        ({"return_periods": [1]}, "return_periods must be"),
        ({"return_periods": [np.nan]}, "return_periods must be"),
        ({"years": 5000}, "For a 1000-year level, years must be from 10,000"),
        ({"months": [0, 1]}, "months must be numbers from 1 to 12"),
        ({"months": "DJF"}, "months must be numbers from 1 to 12"),
        ({"year_start": 13}, "year_start must be"),
        ({"confidence": 90}, "confidence must lie"),
        ({"backend": "R"}, "Unknown backend"),
        ({"fit": 3}, "design takes a fit"),
        ({"fit": "absent.json"}, "Cannot read the fit file absent.json"),
    ],
)
def test_refusals(fit, arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.design(**{"fit": fit} | arguments)


def test_the_commands(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    gauges().to_csv("rain.csv", index_label="date")
    resampling = ["--bootstrap", 2, "--seed", 3]
    assert raingen(capsys, "fit", "tpm", "rain.csv", "-o", "fit.json", *resampling)[0] == 0
    fit = rg.load("fit.json")
    assert "2 replicates fitted to resampled years with seed 3" in fit.summary()

    change = ["--mean", 1.1, "--wet-days", ",".join(["0.9"] * 12)]
    status, out, _ = raingen(capsys, "simulate", "fit.json", "-o", "s.nc", "--seed", 1, *change)
    assert (status, "(0.900)" in out) == (0, True)
    change = (rg.read_ensemble("s.nc") > 0).sum() / (fit.simulate(seed=1) > 0).sum()
    assert float(change) == pytest.approx(0.9, abs=0.04)

    size = ["--durations", "1,3", "--return-periods", "2,10", "--years", 400]
    files = ["-o", "d.csv", "--drought", "dry.csv", "--figure", "d.png"]
    status, out, _ = raingen(capsys, "design", "fit.json", *size, *files)
    table = rg.design(fit, **SMALL)
    assert (status, out.startswith(table.summary())) == (0, True)
    np.testing.assert_allclose(pd.read_csv("d.csv")["upper"], table["upper"], rtol=1e-6)
    assert pd.read_csv("dry.csv")["parameter_uncertainty"].tolist() == [True] * 12
    assert Path("d.png").read_bytes().startswith(b"\x89PNG")

    for wrong, message in [
        (["--mean", "10%"], "--mean takes a number"),
        (["-o", "d.pdf"], "must end in .csv"),
        (["-o", "d.csv", "--drought", "d.csv"], "same name"),
        (["--draw", "Z"], "Unknown station"),
    ]:
        status, _, err = raingen(capsys, "design", "fit.json", *wrong)
        assert (status, message in err) == (2, True)


def test_a_design_plots_like_other_results_and_its_table_like_pandas():
    table = rg.design(rg.fit("tpm", gauges(), backend="python"), [1, 3], [2, 10, 100], years=2000)
    for name in table.plots:
        assert_no_legend_covers_a_curve(table.plot(name))
    assert len(table.plot().axes) == 3
    assert len(table.plot("drought", station="A").axes) == len(table.plot("drought").axes)
    axes = table.table.plot("duration", "depth")
    assert list(axes.lines[0].get_ydata()) == table["depth"].tolist()
    with pytest.raises(rg.RaingenError, match="Did you mean 'depths'"):
        table.plot("dephts")


def test_a_design_is_queried_as_a_table_and_never_written_as_a_bare_one(tmp_path):
    design = rg.design(rg.fit("tpm", gauges(), backend="python"), **SMALL)
    assert len(pd.concat([design, design])) == 2 * len(design)
    assert type(design.query("duration == 1").merge(design.gev, "left")) is pd.DataFrame
    assert design.attrs["warnings"] == design.warnings
    with pytest.raises(TypeError, match="index"):
        design.to_html(tmp_path / "design.html", index=False)
    assert not list(tmp_path.iterdir())
    assert design.table.to_html(index=False).startswith("<table")


def test_the_stated_simulation_error_is_the_spread_between_seeds():
    maxima = stats.genextreme.rvs(-0.1, 50, 15, (400, 7, 2000), random_state=1)
    found = Levels.of(maxima, Tally(("A",), None, (1,), WetRule(1.0)), np.array([2.0, 10, 100]))
    np.testing.assert_allclose(found.error[:, 0].mean(axis=0), found.level[:, 0].std(axis=0), 0.2)
