"""Li, Singh and Mishra 2013: the tolerances, the Monte Carlo study, and Brenham."""

from functools import partial

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.li import brenham as station
from raingen_r.validation.replication.li import figures, occurrence, on_brenham, rankings, recovery
from raingen_r.validation.replication.li.recovery import MASSES, identifications, monte_carlo
from raingen_r.validation.replication.measuring import Measured
from raingen_r.validation.replication.paper import Work
from raingen_r.validation.replication.printed import published_values
from tests.validation.spoiling import audit, blind

pytestmark = pytest.mark.xdist_group("replicate-li")


@pytest.fixture(scope="module")
def study():
    with blind():
        return monte_carlo({("gumbel", 1000): 8, ("clayton", 1000): 4})


@pytest.fixture(scope="module")
def runs(brenham):
    """With fewer sequences, every value of Table 4 would be inconclusive."""
    with blind():
        return station.run(brenham.iloc[:, 0], 400)


def rows_of(runs):
    return {row.quantity: row for row in Work(on_brenham(runs)).beside(published_values("li")).rows}


def choosing(study, quick, family=None):
    """A study of the replication's size, in which each choice is this family, or the true one."""
    cases = [case for case, trials in recovery.design(quick).items() for _ in range(trials)]
    made = study.sample(len(cases), replace=True, random_state=1, ignore_index=True)
    made["family"], made["size"] = zip(*cases, strict=True)
    return made.assign(**dict.fromkeys(recovery.CRITERIA, family or made["family"]))


def test_the_monte_carlo_study_recovers_its_parent(study):
    for name, truth in {**MASSES, "mu": 5.22, "kappa": 0.18, "sigma": 16.3}.items():
        assert abs(study[name].mean() - truth) < 3.5 * study[name].sem()
    assert study["tau"].mean() == pytest.approx(0.75, abs=0.015)
    # Table 2 has 84 and 100 in 100. Fewer than 4 in 8 has a chance of 0.4% at 84%.
    votes = identifications(study)["vote"]
    assert votes["gumbel", 1000] >= 4
    assert votes["clayton", 1000] == 4


@pytest.mark.parametrize(
    ("quick", "family", "verdict"),
    [(True, None, "inconclusive"), (False, None, "match"), (True, "frank", "differs")],
)
def test_a_few_trials_can_refute_table_2_but_not_confirm_it(study, quick, family, verdict):
    rows = recovery.table2(choosing(study, quick, family), published_values("li"))
    assert [row.verdict for row in rows if row.quantity.startswith("clayton")] == [verdict] * 20


def test_every_match_of_table_2_can_fail(study):
    can, cannot = audit("li", [partial(recovery.table2, choosing(study, quick=False))])
    assert cannot == []
    assert len(can) >= 28


def test_two_counts_of_one_probability_seldom_differ():
    theirs, ours = np.random.default_rng(1).binomial([100, 25], 0.8, (4000, 2)).T
    outside = np.abs(4 * ours - theirs) > [recovery.count_tolerance(one, 25, 100) for one in ours]
    assert 0 < outside.mean() < 0.01


def test_the_rmse_tolerance_is_three_standard_errors():
    ours, theirs = (
        Measured(np.zeros(2000), np.random.default_rng(size).normal(0.3, 0.5, (size, 2000)))
        for size in (50, 200)
    )
    spread = (occurrence.rmse(ours) - occurrence.rmse(theirs)).std()
    assert occurrence.rmse(theirs).mean() == pytest.approx(np.hypot(0.3, 0.5), rel=0.01)
    assert occurrence.rmse_tolerance(ours, 200).mean() == pytest.approx(3 * spread, rel=0.06)


@pytest.mark.parametrize(
    ("order", "found"),
    [
        ("a < b, c", "a < b, c"),
        ("a, b < c", None),
        ("b < c", None),
        ("c < a < b", "another order"),
    ],
)
def test_a_ranking_holds_only_if_every_group_is_clearly_in_order(order, found):
    values, random = {"a": 1, "b": 3, "c": 3.01}, np.random.default_rng(1)
    scattered = {name: random.normal(value, 0.1, 25) for name, value in values.items()}
    assert rankings.order_found(order, values, scattered, 25) == found


def test_without_the_record_each_row_names_the_file():
    rows = rows_of(None).values()
    assert sum(row.source == "Table 4" for row in rows) == 4 * 5 * 12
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


def test_on_brenham(runs, study):
    rows = rows_of(runs)
    assert set(rows) >= set(rows_of(None))
    assert rows["largest monthly Kendall τ"].cause.endswith("left out, ours is 0.1176.")
    assert rows["the two families most often selected"].verdict == "match"
    assert rows["Figures 11 and 14: mean monthly maximum, SM1A (mm)"].verdict == "match"
    assert all(drawing.draw().axes for drawing in figures.drawings(study, runs).values())


def test_table_4s_misses_have_their_causes(runs, brenham):
    rows = rows_of(runs)
    assert sum(row.verdict == "differs" for name, row in rows.items() if ", tpm, " in name) <= 2
    assert rows["RMSE of NW, cmc-h, Jan"].cause.startswith("If days of exactly 0.3")
    assert "It prints 0.42 for bmc-g" in rows["RMSE of NW, cmc-h, Mar"].cause
    january = brenham.iloc[:, 0][brenham.index.month == 1].dropna()
    assert runs.inclusive["wet_days", "month"][0] == pytest.approx(31 * (january > 0.25).mean())


def test_every_match_on_brenham_can_fail(runs):
    can, cannot = audit("li", on_brenham(runs))
    assert cannot == []
    assert len(can) >= 160


def test_only_bmc_h_is_capped_as_in_the_paper(runs):
    caps = [runs.fits[model].options["cap"] for model in ("bmc-h", "bmc-g", "cmc-h")]
    assert caps == [2, None, None]


def test_dry_days_are_not_counted_again_after_wet_days(runs):
    assert not any(name.startswith("RMSE of ND,") for name in rows_of(runs))
    wet, dry = (occurrence.rmse(runs.measured["tpm"][station.OCCURRENCE[n]]) for n in ("NW", "ND"))
    np.testing.assert_allclose(wet, dry)


def test_each_point_of_the_quantile_plot_is_a_day_of_the_record(runs, brenham):
    points = runs.measured["bmc-h"]["amounts", "curve"].record
    assert np.abs(points[:, None] - brenham.dropna().to_numpy().T).min(axis=1).max() < 1e-4
