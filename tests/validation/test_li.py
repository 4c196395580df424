"""Li, Singh and Mishra 2013: the tolerances, the Monte Carlo study, and Brenham."""

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.li import brenham as station
from raingen_r.validation.replication.li import checks, figures, rankings, recovery
from raingen_r.validation.replication.li.recovery import MASSES, identifications, monte_carlo
from raingen_r.validation.replication.measuring import Measured

pytestmark = pytest.mark.xdist_group("replicate-li")


@pytest.fixture(scope="module")
def study():
    return monte_carlo({("gumbel", 1000): 8, ("clayton", 1000): 4})


def test_the_monte_carlo_study_recovers_its_parent(study):
    for name, truth in {**MASSES, "mu": 5.22, "kappa": 0.18, "sigma": 16.3}.items():
        assert abs(study[name].mean() - truth) < 3.5 * study[name].sem()
    assert study["tau"].mean() == pytest.approx(0.75, abs=0.015)
    # Table 2 has 84 and 100 in 100. Fewer than 4 in 8 has a chance of 0.4% at 84%.
    votes = identifications(study)["vote"]
    assert votes["gumbel", 1000] >= 4
    assert votes["clayton", 1000] == 4


@pytest.mark.parametrize(("wrong", "verdict"), [(False, "match"), (True, "differs")])
def test_even_a_quick_study_tells_right_choices_from_wrong(study, wrong, verdict):
    cases = [case for case, trials in recovery.design(quick=True).items() for _ in range(trials)]
    made = study.sample(len(cases), replace=True, random_state=1)
    made["family"], made["size"] = zip(*cases, strict=True)
    for criterion in ("aic", "bic", "bayes", "vote"):
        made[criterion] = "frank" if wrong else made["family"]
    assert [row.verdict for row in recovery.rows(made)[:40]] == [verdict] * 40


def test_two_counts_of_one_probability_seldom_differ():
    theirs, ours = np.random.default_rng(1).binomial([100, 25], 0.8, (4000, 2)).T
    tolerance = {count: recovery.count_tolerance(count, 100, 25) for count in set(theirs)}
    outside = np.abs(4 * ours - theirs) > [tolerance[count] for count in theirs]
    assert 0 < outside.mean() < 0.01


def test_the_rmse_tolerance_is_three_standard_errors():
    ours, theirs = (
        Measured(np.zeros(2000), np.random.default_rng(size).normal(0.3, 0.5, (size, 2000)))
        for size in (50, 200)
    )
    spread = (checks.rmse(ours) - checks.rmse(theirs)).std()
    assert checks.rmse(theirs).mean() == pytest.approx(np.hypot(0.3, 0.5), rel=0.01)
    assert checks.rmse_tolerance(ours, 200).mean() == pytest.approx(3 * spread, rel=0.06)


def test_a_ranking_holds_only_if_every_group_is_in_order():
    values = {"a": 1, "b": 3, "c": 2}
    assert rankings.in_order(values, [["a"], ["b", "c"]])
    assert not rankings.in_order(values, [["a", "b"], ["c"]])
    assert not rankings.in_order(values, [["a"], ["b"], ["c"]])


def test_without_the_record_each_row_names_the_file():
    rows = [*checks.rows(None), *rankings.rows(None)]
    assert sum(row.source == "Table 4" for row in rows) == 4 * 6 * 12
    assert {(row.verdict, row.ours) for row in rows} == {("needs data", None)}
    assert all("USC00411048.dly" in row.note for row in rows)


def test_another_record_under_brenhams_name_is_refused(trentino, tmp_path):
    trentino["T0129"].rename("USC00411048").to_csv(tmp_path / "USC00411048.csv")
    with pytest.warns(rg.RaingenWarning, match="given as Brenham is not used"):
        assert station.find(Data(tmp_path)) is None


def test_brenham_is_known_by_its_values(brenham, tmp_path):
    brenham.set_axis(["gauge"], axis=1).to_csv(tmp_path / "whole.csv")
    brenham.loc["1965":].to_csv(tmp_path / "short.csv")
    assert len(station.find(Data(tmp_path / "whole.csv"))) == 16_802
    assert station.find(Data(tmp_path / "short.csv")) is None


def test_on_brenham(brenham, study):
    runs = station.run(brenham.iloc[:, 0], 30, rankings.keys())
    rows = {row.quantity: row for row in [*checks.rows(runs), *rankings.rows(runs)]}
    assert set(rows) >= {row.quantity for row in [*checks.rows(None), *rankings.rows(None)]}
    assert rows["largest monthly Kendall τ, of pairs within one month"].verdict == "match"
    assert rows["the two families most often selected"].verdict == "match"
    assert rows["Figures 11 and 14: mean monthly maximum, SM1A (mm)"].verdict == "match"
    wet_days = [row for quantity, row in rows.items() if "RMSE of NW, tpm" in quantity]
    assert sum(row.verdict == "match" for row in wet_days) >= 10
    assert all(drawing.draw().axes for drawing in figures.drawings(study, runs).values())
