import json
import multiprocessing
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.fitting.bootstrap import resample_years, years_of
from raingen_r.fitting.storage import checksum
from raingen_r.records.record import Record
from raingen_r.stats.spells import spells
from raingen_r.testing.records import gauges

PLAIN = {
    "amounts": "gamma",
    "tail_threshold": 60,
    "max_harmonics": 0,
    "occurrence_terms": ["wet_yesterday"],
    "amount_terms": [],
    "workers": 1,
}


def numbered(days):
    """A record whose values say which day they came from."""
    day = np.arange(len(days), dtype=float)
    return Record(days, ("A", "B"), np.column_stack([day, day + 0.5]), {"index": -day})


def quick_fit(**arguments):
    return rg.fit("tpm", gauges(years=20), backend="python", **arguments)


@pytest.fixture(scope="module")
def fit():
    return quick_fit(bootstrap=12, workers=1)


@pytest.mark.parametrize(
    "days",
    [
        Days.of_years(1891, 20),
        Days.of_years(2085, 12),
        Days.of_years(1981, 10)[200:-30],
        Days.of_years(1981, 10)[334:-31],
        Days.of_years(1981, 10, "noleap"),
        Days.of_years(1981, 10, "360_day"),
    ],
)
def test_resampled_days_keep_their_dates_neighbours_and_companions(days):
    record = numbered(days)
    for seed in range(10):
        new = resample_years(record, np.random.default_rng(seed))
        known = np.isfinite(new.rain[:, 0])
        source = new.rain[known, 0].astype(int)
        assert np.array_equal(new.days.month[known], days.month[source])
        assert np.array_equal(new.days.day[known], days.day[source])
        np.testing.assert_array_equal(new.rain[:, 1], new.rain[:, 0] + 0.5)
        np.testing.assert_array_equal(new.covariates["index"], -new.rain[:, 0])
        for lag in (1, 30, 200):
            apart = new.rain[lag:, 0] - new.rain[:-lag, 0]
            assert set(apart[np.isfinite(apart)]) == {lag}
        times = np.bincount(source, minlength=len(days))
        for year in np.unique(days.season_year):
            assert np.ptp(times[days.season_year == year]) == 0


@pytest.mark.parametrize("days", [Days.of_years(1981, 22), Days.of_years(1891, 22)[200:]])
def test_blocks_keep_their_years_together(days):
    new = resample_years(numbered(days), np.random.default_rng(1), block_years=4)
    known = np.isfinite(new.rain[:, 0])
    source = new.rain[known, 0].astype(int)
    assert np.array_equal(
        31 * new.days.month[known] + new.days.day[known], 31 * days.month[source] + days.day[source]
    )
    steps = np.diff(new.rain[:, 0])
    assert set(steps[np.isfinite(steps)]) == {1}
    first, length = spells(known)
    assert length[known[first]].max() in (1460, 1461)


def test_every_resample_has_the_records_months_and_every_year_is_as_likely():
    record, times = numbered(Days.of_years(1981, 6, "noleap")), Counter()
    for seed in range(200):
        new = resample_years(record, np.random.default_rng(seed))
        known = np.isfinite(new.rain[:, 0])
        assert np.array_equal(np.bincount(new.days.month[known]), np.bincount(record.days.month))
        times.update(new.rain[known & (new.days.day_of_year == 100), 0].tolist())
    assert len(times) == 6
    assert stats.chisquare(list(times.values())).pvalue > 0.01


def test_years_with_no_observation_are_not_drawn():
    record = gauges(years=10)
    record.loc["1983-12":"1985-11"] = np.nan
    assert len(years_of(Record.of(record))) == 8


def test_replicates_are_unbiased_and_spread_as_the_likelihood_says(fit):
    stay_dry = "term == 'state 1 to 1'"
    own = fit.without_bootstrap().parameters.query(stay_dry).set_index("period")
    replicates = fit.replicates.query(stay_dry).groupby("period")["estimate"].agg(["mean", "std"])
    errors = (replicates["mean"] - own["estimate"]) / (own["std_error"] / 12**0.5)
    assert len(errors) == 12
    assert abs(errors.mean()) < 3 / 12**0.5
    assert (replicates["std"] / own["std_error"]).mean() == pytest.approx(1, abs=0.2)


def test_realization_k_takes_replicate_k_in_turn(fit):
    contents, sim = fit.contents, fit.simulate(2, 45, seed=3)
    assert sim.attrs["bootstrap"] == 12
    for k in (0, 7, 44):
        sets = contents.bootstrap.replicates[k % 12]
        alone = rg.Fit(replace(contents, parameter_sets=sets, bootstrap=None))
        np.testing.assert_array_equal(sim[k], alone.simulate(2, k + 1, seed=3)[k])
    np.testing.assert_array_equal(sim[:3], fit.simulate(2, 3, seed=3))


def test_replicates_depend_on_the_seed_alone(fit):
    first = fit.replicates.query("replicate < 2")
    pd.testing.assert_frame_equal(quick_fit(bootstrap=2, seed=0, workers=2).replicates, first)
    other = quick_fit(bootstrap=1, seed=1).replicates["estimate"][:24]
    assert (other != first["estimate"][:24]).mean() > 0.9


def test_the_file_holds_the_replicates(fit, tmp_path):
    fit.save(path := tmp_path / "fit.json")
    xr.testing.assert_identical(rg.load(path).simulate(1, 3, seed=1), fit.simulate(1, 3, seed=1))
    assert "12 replicates" in rg.load(path).summary()

    document = json.loads(path.read_text())
    document["bootstrap"]["replicates"] = []
    path.write_text(json.dumps(document | {"checksum": checksum(document)}))
    with pytest.raises(rg.RaingenError, match="damaged"):
        rg.load(path)


def test_estimates_without_an_error_gain_the_replicates():
    fit = rg.fit("nss", gauges(), bootstrap=2, workers=1)
    row = "component == 'amounts' and period == 'JFM' and term == 'bandwidth'"
    assert fit.without_bootstrap().parameters.query(row)["std_error"].isna().all()
    spread = fit.replicates.query(row)["estimate"].std()
    assert fit.parameters.query(row)["std_error"].item() == pytest.approx(spread)


def test_repeated_years_do_not_shrink_the_kernels():
    fit = rg.fit("smc-k", gauges(), bootstrap=2, workers=1)
    row = "term == 'smoothing factor'"
    own = fit.parameters.query(row)
    assert fit.replicates.query(row)["estimate"].tolist() == 2 * own["estimate"].tolist()
    assert own["std_error"].isna().all()


def test_repeated_years_add_no_dependence_and_no_longer_spell():
    own, *replicates = _members(rg.fit("nss", gauges(years=20), bootstrap=8, backend="python"))

    def choices(fit):
        return [
            (s.totals is None, s.wet.conditional is None, s.dry.conditional is None)
            for s in fit.seasons
        ]

    assert all(choices(one) == choices(own) for one in replicates)
    longest = [max(len(season.wet.counts) for season in one.seasons) for one in (own, *replicates)]
    assert max(longest) == longest[0]


def test_repeated_years_add_no_terms():
    own, *replicates = _members(rg.fit("hybrid-glm", gauges(), bootstrap=4, backend="python"))
    assert {one.occurrence.terms for one in replicates} == {own.occurrence.terms}
    assert len({one.tail.shape for one in replicates}) == 4


def _members(fit):
    return [sets[0] for sets in (fit.contents.parameter_sets, *fit.contents.bootstrap.replicates)]


def test_a_pools_worker_bootstraps_on_its_own():
    arguments = {"bootstrap": 2, "backend": "python"}
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        fit = pool.apply(rg.fit, ("tpm", gauges()), arguments | {"workers": 2})
    assert fit.replicates.equals(rg.fit("tpm", gauges(), **arguments).replicates)


def test_failed_replicates_are_counted():
    """A tail above 60 mm cannot be fitted to a resample that lacks 1985."""
    record = gauges(years=6).clip(upper=50)
    record.loc["1985-06-01":"1985-06-10", "A"] = 60 + np.geomspace(0.5, 40, 10)
    with pytest.warns(rg.RaingenWarning, match=r"1 of 3 bootstrap replicates failed.*above tail"):
        fit = rg.fit("hybrid-glm", record, bootstrap=3, seed=1, **PLAIN)
    assert fit.replicates["replicate"].nunique() == 2
    assert "1 failed" in " ".join(fit.summary().split())
    with pytest.raises(rg.RaingenError, match=r"1 of 2 bootstrap .* too few to trust"):
        rg.fit("hybrid-glm", record, bootstrap=2, seed=1, **PLAIN)


@pytest.mark.parametrize(
    ("years", "arguments", "message"),
    [
        (12, {"bootstrap": 10**7}, "the most is 10,000"),
        (4, {"bootstrap": 5}, "has 4. It needs at least 5"),
        (12, {"bootstrap": -1}, "bootstrap must be a whole number"),
        (12, {"bootstrap": True}, "bootstrap must be a whole number"),
        (12, {"bootstrap": 5, "seed": "a"}, "seed must be"),
        (12, {"seed": 1}, "seed needs bootstrap"),
    ],
)
def test_refusals(years, arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit("tpm", gauges(years), **arguments)
