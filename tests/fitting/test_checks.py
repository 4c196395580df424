"""A fit says when its mean rain or its rare depths are not the record's, and names odd inputs."""

import json

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.fitting.storage import checksum
from raingen_r.records.sentinels import WORLD_RECORD_MM
from raingen_r.testing.records import climate_index, gauges

PLAIN = {"backend": "python", "max_harmonics": 1}
pytestmark = pytest.mark.xdist_group("checks")


def said(warnings, *words):
    return any(all(word in text for word in words) for text in warnings)


@pytest.fixture(scope="module")
def new_zealand(shared):
    return rg.read(shared / "nz" / "mfe-rainfall-19602016-CSV.zip")


@pytest.fixture(scope="module")
def drizzly():
    """Drizzle among storms that end near 90 mm, so that a low threshold finds a heavy tail."""
    random, dates = np.random.default_rng(5), pd.date_range("1981", "2010-12-31")
    kind = random.choice(3, len(dates), p=[0.65, 0.25, 0.1])
    amounts = [0, random.gamma(0.9, 2.5, len(dates)) + 0.1, 110 * random.beta(1, 5.5, len(dates))]
    return pd.Series(np.choose(kind, amounts).round(1), dates, name="A")


@pytest.fixture(scope="module")
def wild(drizzly):
    return rg.fit("hybrid-glm", drizzly, amounts="weibull", tail_threshold=1.05, **PLAIN)


def test_a_wild_tail_is_named_by_the_fit_the_design_and_the_verdict(drizzly, wild):
    assert said(wild.warnings, "tail may be too heavy", "100-year day at A")
    table = rg.design(wild, [1, 3], [100])
    assert set(wild.warnings) < set(table.warnings)
    assert said(table.warnings, "tail may be too heavy", "100-year 3-day total at A")
    result = rg.evaluate(drizzly, wild.simulate(realizations=60, seed=1))
    assert result.uses.loc["floods at a point", ["answer", "direction"]].tolist() == [
        "no",
        "too high",
    ]
    assert result.grades.loc["extremes", "grade"] == "poor"
    assert said(result.verdict, "Floods at a point: no", "tail is too heavy")
    assert not said(result.verdict, "reproduces", "extremes")


@pytest.mark.parametrize("how", ["in memory", "lazy", "streamed"])
def test_a_day_above_the_world_record_is_named(wild, how, tmp_path):
    def run():
        if how == "streamed":
            wild.simulate_to(tmp_path / "rain.nc", 100, 20, seed=1)
            return rg.read_ensemble(tmp_path / "rain.nc")
        return wild.simulate(100, 20, seed=1, lazy=how == "lazy").compute()

    with pytest.warns(rg.RaingenWarning, match="above the world record") as caught:
        largest = float(run().max())
    assert largest > WORLD_RECORD_MM
    assert said([str(one.message) for one in caught], f"{largest:,.0f} mm")


def test_the_default_tail_is_chosen_by_its_rare_depths(drizzly):
    fit = rg.fit("hybrid-glm", drizzly, **PLAIN)
    assert 1 / 1.5 < fit.checks.set_index("quantity").loc["100-year day", "ratio"] < 1.5
    assert not said(fit.warnings, "tail")
    assert "passes the world record" in set(fit.tables["Candidates for the tail"]["verdict"])


@pytest.mark.parametrize("gauge", ["Napier", "Whangarei", "Gisborne"])
def test_new_zealands_east_coast_has_plausible_tails(new_zealand, gauge):
    fit = rg.fit("hybrid-glm", new_zealand.loc["1981":"2010", gauge], backend="python")
    assert 1 / 1.5 < fit.checks.set_index("quantity").loc["100-year day", "ratio"] < 1.5
    assert fit.simulate(10_000, seed=1).max() < WORLD_RECORD_MM


def test_a_light_tail_and_a_missing_one_are_named():
    record = gauges(years=30) ** 1.6 / 4
    fit = rg.fit("hybrid-glm", record, amounts="gamma", tail_threshold=None, **PLAIN)
    assert said(fit.warnings, "tail may be too light", "at A")
    assert said(rg.design(fit, 1, 100).warnings, "no Pareto tail")


def test_lost_rain_is_named_with_its_size_and_cause():
    record = gauges()
    fit = rg.fit("tpm", record, wet_threshold=3, backend="python")
    kept = record["A"].where(record["A"] > 3, 0).sum() / record["A"].sum()
    ratio = fit.checks.set_index("quantity").loc["mean annual total", "ratio"]
    assert ratio == pytest.approx(kept, abs=0.02)
    assert said(fit.warnings, f"{ratio - 1:+.1%} at A", f"bring up to {1 - kept:.1%}")
    assert not said(rg.fit("tpm", record, backend="python").warnings, "mean rain")


def test_a_month_that_the_seasons_cannot_follow_is_named():
    record = gauges(years=30)
    record[record.index.month == 2] *= 0.4
    assert said(rg.fit("nss", record, backend="python").warnings, "February (+", "% at A")


def test_a_fit_that_was_saved_without_checks_is_checked_in_design(wild, tmp_path):
    wild.save(path := tmp_path / "fit.json")
    document = json.loads(path.read_text())
    del document["checks"]
    document["provenance"]["warnings"] = []
    path.write_text(json.dumps(document | {"checksum": checksum(document)}))
    pd.testing.assert_frame_equal(rg.load(path).checks, wild.checks)
    warnings = rg.design(rg.load(path), 1, 10).warnings
    assert said(warnings, "mean rain is off")
    assert said(warnings, "tail may be too heavy")


def test_a_code_in_a_series_is_missing_as_it_is_in_a_file():
    record, gap = gauges()["A"], gauges()["A"]
    record["1985-03-04"], gap["1985-03-04"] = 999, np.nan
    fit = rg.fit("nss", record, backend="python")
    assert said(fit.warnings, "A: 1 day of 999", "1985-03-04")
    pd.testing.assert_frame_equal(fit.parameters, rg.fit("nss", gap, backend="python").parameters)


@pytest.mark.parametrize("amounts", [[640.0], [700.0, 650.0]])
def test_outliers_are_named_with_their_dates_and_kept(amounts):
    record, dates = gauges()["A"], ["1985-03-04", "1990-07-01"][: len(amounts)]
    assert not said(rg.fit("tpm", record, backend="python").warnings, "great storm")
    record[pd.to_datetime(dates)] = amounts
    fit = rg.fit("tpm", record, backend="python")
    assert all(said(fit.warnings, "a great storm or a slip", date) for date in dates)
    assert fit.record["A"].max() == amounts[0]


def test_a_gap_of_zeros_is_named_by_the_fit():
    record = gauges()
    record.loc["1984"] = 0.0
    assert said(rg.fit("tpm", record, backend="python").warnings, "A: There are only zeros from")


def test_covariates_far_outside_their_range_are_named_with_both_ranges():
    record = gauges()
    index = climate_index(record.index).clip(-3, 3)
    fit = rg.fit("hybrid-glm", record, {"nao": index}, **PLAIN)
    with pytest.warns(
        rg.RaingenWarning, match="'nao' runs from 17 to 23, but was fitted from -3 to 3"
    ):
        sim = fit.simulate(seed=1, covariates={"nao": index + 20})
    assert said(json.loads(sim.attrs["warnings"]), "'nao' runs from 17")
    near = fit.simulate(seed=1, covariates={"nao": index + 1})
    assert json.loads(near.attrs["warnings"]) == fit.warnings


@pytest.mark.parametrize("cap", [None, False])
def test_a_lifted_cap_is_named(cap):
    assert said(rg.fit("cmc-h", gauges(), cap=cap, backend="python").warnings, "no cap", "cap=2")
    with pytest.raises(rg.RaingenError, match="or None for no cap"):
        rg.fit("cmc-h", gauges(), cap=0)
