"""The verdicts on uses: their statistics, their allowance for chance, and what a yes needs."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.evaluation.criteria import STORMS, criteria
from raingen_r.evaluation.evidence import Evidence, Trial, Values
from raingen_r.evaluation.uses import verdicts, verdicts_of
from raingen_r.evaluation.uses_report import errors, shown_checks
from raingen_r.testing.records import gauges
from tests.evaluation.ensembles import ensemble

FLOODS = "floods at a point"
STATISTICS = {one.name: one for one in criteria(1, "year", "")}
OTHER_YEARS = {"fitted_years": json.dumps(list(range(1800, 1950)))}


@pytest.fixture(scope="module")
def members():
    return ensemble(40, years=25)


@pytest.fixture(scope="module")
def record():
    return gauges(25, seed=100)


def normal_fold(rng, errs, model_errs, *, stations=1, estimation=1.0, drawn=False, years=50):
    """Independent statistics of 100 mm with an SD of 15, which the record and the fit miss."""
    spread, values = 15 * np.sqrt(1 + estimation * drawn), {}
    for name, own, fitted in zip((*STORMS, "max_1d"), errs, model_errs, strict=True):
        simulated = rng.normal(100 + 15 * np.reshape(fitted, (-1, 1)), spread, (stations, 100))
        values[name] = Values(STATISTICS[name], np.full(stations, 100 + 15 * own), simulated)
    return Evidence(tuple("abcdefghij"[:stations]), values, 100, years, "none", estimation, drawn)


@pytest.mark.parametrize(("stations", "drawn"), [(1, False), (1, True), (10, False)])
def test_a_right_model_is_doubted_one_time_in_ten_on_a_held_out_period(stations, drawn):
    rng, trials = np.random.default_rng(1), 300 if stations == 1 else 100
    answers = []
    for _ in range(trials):
        fold = normal_fold(rng, *rng.normal(size=(2, 4, stations)), stations=stations, drawn=drawn)
        answers.append(verdicts(Trial((fold,)))[0].answer)
    doubted = np.mean(np.array(answers) != "yes")
    assert doubted == pytest.approx(0.1, abs=3 * np.sqrt(0.09 / trials))
    assert answers.count("no") <= 0.02 * trials


def test_folds_that_differ_by_chance_cancel_and_a_shared_error_does_not():
    rng, wet = np.random.default_rng(2), np.full(4, 3.5)

    def floods(*folds):
        return verdicts(Trial(tuple(normal_fold(rng, *one, years=25) for one in folds)))[0]

    assert floods((wet, -wet)).answer == floods((-wet, wet)).answer == "no"
    assert floods((wet, -wet), (-wet, wet)).answer == "yes"
    light = floods((wet, -wet - 3), (-wet, wet - 3))
    assert (light.answer, light.direction) == ("no", "too low")


@pytest.mark.parametrize(
    ("level", "answer", "words"),
    [
        (91, "yes", "9% too low"),
        (
            89.8,
            "with care",
            "just beyond the limit of 10% that calls for care. It makes the storms",
        ),
        (87, "with care", "is beyond the limit of 10%"),
        (84, "no", "limit of 15% that rules the use out. It makes the storms too mild, which is"),
        (116, "no", "It makes the storms too severe."),
    ],
)
def test_a_sure_error_calls_for_care_before_it_rules_a_use_out(level, answer, words):
    def values(name, members):
        return Values(STATISTICS[name], np.array([100.0]), members[None])

    own = {name: values(name, level + np.linspace(-1, 1, 100)) for name in STORMS}
    own["max_1d"] = values("max_1d", np.linspace(70, 130, 100))
    found = verdicts(Trial((Evidence(("a",), own, 100, 25, "none", 1.0, False),) * 2))[0]
    assert found.answer == answer
    assert words in found.reason
    assert "as means of 2 folds" in found.reason


@pytest.mark.parametrize(("factor", "words"), [(1.3, "droughts too mild"), (0.7, "too severe")])
def test_the_unsafe_side_of_a_water_supply_is_too_much_rain(record, members, factor, words):
    found = rg.evaluate(record, factor * members).uses.loc["water supply"]
    assert found["statistic"] == "annual_mean"
    assert words in found["reason"]


def test_a_short_test_cannot_pass_a_model_and_says_what_would():
    rng, exact = np.random.default_rng(3), np.zeros(4)
    short = verdicts(Trial((normal_fold(rng, exact, exact, years=8),) * 2))[0]
    assert short.answer == "cannot tell"
    assert "needs at least 20 years of record" in short.reason
    assert "This one has 16." in short.reason
    once = verdicts(Trial((normal_fold(rng, exact, exact, years=24),)))[0]
    assert once.answer == "cannot tell"
    assert "worth only 12" in once.reason


def test_the_criteria_are_what_a_plain_calculation_gives():
    record = gauges(10, stations=2)
    record.loc["1983":"1984", record.columns[1]] = np.nan
    values = rg.evaluate(record, ensemble(2, 10, 2), check=False).measured.evidence.values
    for at, (station, years) in enumerate(zip(record, (10, 8), strict=True)):
        rain = record[station]
        peaks, totals = rain.nlargest(5 * years), rain.resample("YS").sum(min_count=365)
        five_days = rain.rolling(5).sum().resample("MS").max()
        expected = {
            "peaks_1d_mean": rain.nlargest(2 * years).mean(),
            "peaks_1d_excess": peaks.mean() - peaks.min(),
            "peaks_5d_mean": five_days.nlargest(2 * years).mean(),
            "annual_sd": totals.std(),
        }
        assert {name: values[name].observed[at] for name in expected} == pytest.approx(expected)
        assert values["annual_mean"].observed[at] == pytest.approx(totals.mean(), rel=1e-3)
    months = record.iloc[:, 0].resample("MS").sum()
    swings = months.rolling(36).sum() - 36 * months.mean()
    assert values["total_3y_sd"].observed[0] == pytest.approx((swings**2).mean() ** 0.5, rel=0.02)


def test_gauges_that_peak_on_different_days_fail_the_catchment_alone():
    apart = ensemble(20, 10, 3)
    together = gauges(10, seed=50).iloc[:, [0, 0, 0]].set_axis(apart["station"].values, axis=1)
    apart[:] = ensemble(60, 10).to_numpy().reshape(20, 3, -1).transpose(0, 2, 1)
    result = rg.evaluate(together, apart, check=False)
    assert result.measured.evidence.values["areal_reduction"].observed == pytest.approx(1)
    found = result.uses.loc["floods over the catchment"]
    assert (found["answer"], found["direction"]) == ("no", "too low")
    assert found["statistic"] in result.statistics.index
    assert result.uses.loc[FLOODS, "answer"] != "no"


@pytest.mark.parametrize(
    ("attributes", "answer", "words"),
    [
        (OTHER_YEARS, "yes", "On 25 years that the fit had not seen"),
        ({"fitted_years": "[1900, 1990]"}, "cannot tell", "was fitted to is no evidence"),
        ({}, "cannot tell", "does not say which years"),
    ],
)
def test_only_unseen_years_earn_a_yes(record, members, attributes, answer, words):
    found = rg.evaluate(record, members.assign_attrs(attributes)).uses.loc[FLOODS]
    assert found["answer"] == answer
    assert words in found["reason"]


def test_a_doubt_that_was_not_weighed_rules_out_a_yes(record, members):
    measured = rg.evaluate(record, members.assign_attrs(OTHER_YEARS)).measured
    slip = record.copy()
    slip.iloc[3000] = 700.0
    faults = rg.evaluate(slip, members[:2]).measured.faults
    doubted = verdicts_of(replace(measured, faults=faults))[0]
    assert doubted.answer == "with care"
    assert doubted.reason.startswith("The record is in doubt.")
    assert verdicts(Trial((measured.evidence,)), faults, weighed=True)[0].answer == "yes"


def test_each_verdict_links_to_a_figure_that_agrees_with_it(record, members, tmp_path):
    result = rg.evaluate(record, 0.6 * members)
    floods = verdicts_of(result.measured)[0]
    assert floods.answer == "no"
    (panel,) = errors(floods).axes
    outer = panel.containers[0]
    dots = [line.get_xdata()[0] for line in panel.lines]
    pairs = zip(dots, outer, strict=True)
    beyond = [not 0 <= x - bar.get_x() <= bar.get_width() for x, bar in pairs]
    assert beyond == [one.answer == "no" for one in shown_checks(floods)]
    assert dots[0] == pytest.approx(-40, abs=8)
    result.to_html(tmp_path / "page.html", stations=[])
    page = (tmp_path / "page.html").read_text()
    links = re.findall(r'href="#(evidence-[^"]*)"', page)
    assert links == ["evidence-floods-at-a-point", "evidence-dry-spells", "evidence-water-supply"]
    assert all(f'id="{link}"' in page for link in links)
