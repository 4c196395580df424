"""A right model is graded good, and a wrong one poor where it is wrong."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from raingen_r.evaluation.grades import GRADES, Spread, crps, tally
from raingen_r.testing.records import gauges
from tests.evaluation.ensembles import cell, ensemble, with_gaps

pytestmark = pytest.mark.xdist_group("evaluation-grades")


@pytest.mark.parametrize(
    ("observed", "centre", "grade"),
    [
        (11.6, 10, "good"),
        (8.4, 10, "good"),
        (11.7, 10, "fair"),
        (7.1, 10, "fair"),
        (13.1, 10, "poor"),
        (105.2, 100, "fair"),
        (105.3, 100, "poor"),
    ],
)
def test_the_limits_of_the_grades(observed, centre, grade):
    members = stats.norm.ppf((np.arange(2000) + 0.5) / 2000, centre)
    assert Spread.of(np.array([observed]), members[None]).grades() == [grade]


@pytest.mark.parametrize(
    ("good", "fair", "poor", "grade"),
    [
        (75, 20, 5, "good"),
        (74, 26, 0, "fair"),
        (94, 0, 6, "fair"),
        (50, 35, 15, "fair"),
        (84, 0, 16, "poor"),
        (19, 21, 0, "poor"),
        (10, 29, 0, "fair"),
    ],
)
def test_the_limits_of_a_groups_grade(good, fair, poor, grade):
    cells = pd.DataFrame({"group": "a", "grade": np.repeat(GRADES, [good, fair, poor])})
    assert tally(cells, ["group"]).loc["a", "grade"] == grade


def test_crps_by_hand_and_for_a_normal_ensemble():
    assert crps(np.array(1.0), np.array([0, np.nan, 2, 5])) == pytest.approx(2 - 10 / 6)
    members = stats.norm.ppf((np.arange(5000) + 0.5) / 5000)
    exact = 0.7 * (2 * stats.norm.cdf(0.7) - 1) + 2 * stats.norm.pdf(0.7) - 1 / np.sqrt(np.pi)
    assert crps(np.array(0.7), members) == pytest.approx(exact, abs=1e-3)


def test_realizations_score_about_ninety_per_cent_against_their_own_model():
    fit = rg.fit("hybrid-glm", gauges(years=6))
    shares = []
    for seed in range(5):
        sim = fit.simulate(realizations=81, seed=seed)
        table = rg.evaluate(with_gaps(sim[0].to_pandas(), seed), sim[1:]).table
        shares.append((table["grade"] == "good").mean())
    assert 0.85 <= np.mean(shares) <= 0.97


@pytest.fixture(scope="module")
def right():
    return gauges(years=30, stations=2), ensemble(30, years=30, stations=2)


def test_a_scaled_ensemble_is_poor_in_amounts(right):
    record, sim = right
    # Where no amount is below the threshold, scaling leaves the wet days as they are.
    result = rg.evaluate(record, 1.3 * sim, wet_threshold=0.1)
    grades = result.grades["grade"]
    assert grades["amounts"] == "poor"
    assert grades["occurrence"] == grades["spells"] == "good"
    assert cell(result, "total_mean", station="A")["grade"] == "poor"
    (sentence,) = [line for line in result.verdict if "poor at daily amounts" in line]
    assert "too high" in sentence


def test_an_ensemble_shuffled_in_time_is_poor_in_spells_and_persistence(right):
    record, sim = right
    months, order = record.index.month, np.arange(len(record))
    for month in range(1, 13):
        order[months == month] = np.random.default_rng(month).permutation(order[months == month])
    grades = rg.evaluate(record, sim.copy(data=sim.to_numpy()[:, order])).grades["grade"]
    assert grades["spells"] == grades["persistence"] == "poor"
    assert grades["amounts"] != "poor"


def test_an_ensemble_shuffled_between_stations_is_poor_in_space_only(right):
    record, sim = right
    shuffled = sim.copy()
    shuffled[..., 1] = np.roll(sim[..., 1], 1, axis=0)
    grades = rg.evaluate(record, shuffled).grades["grade"]
    assert grades["spatial"] == "poor"
    assert "poor" not in set(grades.drop("spatial"))


def test_the_verdict_names_a_ceiling_on_the_largest_day():
    record, sim = gauges(years=4), ensemble(20, years=4)
    assert "stop at about 40.0 mm" in " ".join(rg.evaluate(record, sim.clip(max=40)).verdict)
    assert "stop at" not in " ".join(rg.evaluate(record, sim).verdict)
