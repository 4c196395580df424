"""Ranking models."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.evaluation.comparison.scores import Scores
from raingen_r.evaluation.grades import Spread
from raingen_r.models import registry
from raingen_r.stats.wet import WetRule
from raingen_r.testing.records import climate_index, gauges
from tests.evaluation.ensembles import cell

pytestmark = pytest.mark.xdist_group("evaluation-compare")

RECORD = gauges(years=8)


def scores_of(laws, size, rng):
    """Of normal ensembles, by their means and SDs, where the truth is the standard normal."""
    scale = rng.lognormal(0, 3, size)
    observed = scale * rng.normal(size=size)
    keys = {"group": "amounts", "statistic": "x", "first": range(size), "second": -1, "period": ""}
    members = {name: (scale * rng.normal(*law, (60, size))).T for name, law in laws.items()}
    return Scores.of(
        {
            name: SimpleNamespace(
                cells=pd.DataFrame(keys | vars(Spread.of(observed, own))), some_members=own
            )
            for name, own in members.items()
        }
    )


def test_the_score_favours_the_true_law_over_wider_narrower_and_biased_ones():
    laws = {"true": (0, 1), "wide": (0, 2), "narrow": (0, 0.4), "biased": (0.7, 1)}
    scores = scores_of(laws, 4000, np.random.default_rng(1)).table["amounts"]
    assert scores["true"] == pytest.approx(1 / np.sqrt(np.pi), abs=0.025)
    assert (scores.drop("true") > 1.06 * scores["true"]).all()


def test_the_standard_error_is_the_spread_of_the_difference_between_records():
    rng = np.random.default_rng(2)
    trials = [scores_of({"true": (0, 1), "biased": (0.5, 1)}, 50, rng) for _ in range(60)]
    spread = np.std([one.table["score"].diff().iloc[1] for one in trials])
    stated = np.mean([one.error_of_difference("true", "biased")["score"] for one in trials[:10]])
    assert stated == pytest.approx(spread, rel=0.25)


class StrictOptions(registry.model_named("hybrid-glm").options):
    @property
    def wet_rule(self):
        return WetRule(self.wet_threshold, inclusive=False)


@pytest.fixture(scope="module")
def standings():
    """hybrid-glm against variants of it: one too wet, one with another kind of rule, one faulty."""
    model = registry.model_named("hybrid-glm")

    def too_wet(record, *rest):
        return model.fit(
            replace(record, rain=np.where(record.rain >= 1, 2 * record.rain, 0)), *rest
        )

    variants = (
        replace(model, name="faulty", fit=lambda *_: 1 / 0),
        replace(model, name="too-wet", fit=too_wet),
        replace(model, name="strict", options=StrictOptions, takes_covariates=False),
        model,
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "_registered", {one.name: one for one in variants[:-1]})
        return rg.compare(
            RECORD.loc[:"1988-09"],
            [variant.name for variant in variants],
            covariates={"index": climate_index(RECORD.index)},
            holdout=0.5,
            realizations=30,
            options={"hybrid-glm": {"amounts": "weibull"}},
        )


def test_a_wrong_model_is_ranked_last_where_it_is_wrong(standings):
    table = standings.table.set_index("model")
    assert list(table.index[2:]) == ["too-wet", "faulty"]
    assert list(table.loc["too-wet", ["rank", "amounts_rank", "extremes_rank"]]) == [3, 3, 3]
    assert table.loc["too-wet", "spells"] == pytest.approx(table.loc["hybrid-glm", "spells"])


def test_a_failure_is_a_row(standings):
    row = standings.table.set_index("model").loc["faulty"]
    assert row["error"] == "ZeroDivisionError: division by zero"
    assert row.drop("error").isna().all()
    assert "faulty: ZeroDivisionError" in standings.summary()
    assert "ZeroDivisionError" in standings._repr_html_()


def test_holdout_fits_the_earlier_years_and_scores_the_later(standings):
    fit = standings.fits["hybrid-glm"]
    assert fit.options["amounts"] == "weibull"
    np.testing.assert_array_equal(fit.record, RECORD.loc[:"1984"])
    observed = cell(standings.evaluations["hybrid-glm"], "daily_mean")["observed"]
    assert observed == pytest.approx(RECORD.loc["1985":"1988-09", "A"].mean())


def test_all_models_have_the_same_wet_days_and_statistics(standings):
    rule = StrictOptions(**standings.fits["strict"].options).wet_rule
    assert list(rule.is_wet(np.array([0.999, 1.0]))) == [False, True]
    ours, theirs = (
        standings.evaluations[name].table[["statistic", "period", "observed"]]
        for name in ("hybrid-glm", "strict")
    )
    pd.testing.assert_frame_equal(ours, theirs)
    assert "covariate_correlation_index" in set(theirs["statistic"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"models": ["hybrid"]}, "Did you mean 'hybrid-glm'"),
        ({"models": []}, "No model is named"),
        ({"holdout": 1}, "share of the years"),
        ({"holdout": 0.01}, "leaves none to score"),
        ({"folds": 1}, "at least 2"),
        ({"folds": 2}, "needs 10 years.*has 8"),
        ({"folds": 2, "holdout": 0.3}, "not both"),
        ({"realizations": 5}, "at least 20"),
        ({"wet_threshold": 500}, "1981 to 1988: A: the record has 0 wet days"),
        ({"options": {"amounts": "gamma"}}, "given by model"),
        ({"options": {"hybrid-glm": {"amount": "gamma"}}}, "Did you mean 'amounts'"),
        ({"options": {"hybrid-glm": {"wet_threshold": 2}}}, "Give one for all"),
    ],
)
def test_a_mistake_is_refused_before_any_fit(options, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.compare(RECORD, **options)


def test_a_large_ensemble_is_scored_without_being_held(monkeypatch):
    held = rg.compare(RECORD, ["tpm"], realizations=20)
    monkeypatch.setattr("raingen_r.evaluation.comparison.run.LAZY_ABOVE_VALUES", 0)
    # There is room for the labels, and not for the rain.
    monkeypatch.setattr("raingen_r.core.memory._ALWAYS_FITS", 0)
    monkeypatch.setattr("raingen_r.core.memory._free_bytes", lambda: 200_000)
    pd.testing.assert_frame_equal(rg.compare(RECORD, ["tpm"], realizations=20).table, held.table)


@pytest.fixture(scope="module")
def folded():
    """A record that starts in mid-year, and a model beside its twin and one that is too wet."""
    model, record = registry.model_named("hybrid-glm"), gauges(years=17).loc["1981-07":]

    def too_wet(record, *rest):
        return model.fit(replace(record, rain=record.rain * (1 + (record.rain >= 1))), *rest)

    variants = {"twin": replace(model, name="twin"), "wet": replace(model, name="wet", fit=too_wet)}
    arguments = {"folds": 2, "realizations": 30, "backend": "python"}
    arguments["covariates"] = {"index": climate_index(record.index)}
    arguments["options"] = {name: {"tail_threshold": None} for name in ("hybrid-glm", *variants)}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(registry, "_registered", variants)
        models = ["hybrid-glm", *variants]
        return record, *(rg.compare(record, models, workers=n, **arguments) for n in (1, 2))


def test_folds_take_blocks_of_five_years_in_turn(folded):
    record, ranking, _ = folded
    first = record.index.year.isin([*range(1981, 1986), *range(1991, 1996)])
    for fold, held in zip(ranking.folds, (first, ~first), strict=True):
        np.testing.assert_array_equal(fold.fits["twin"].record.dropna(), record[~held])
        evaluation = fold.evaluations["hybrid-glm"]
        assert cell(evaluation, "daily_mean")["observed"] == pytest.approx(record["A"][held].mean())
        assert "were held out" in " ".join(evaluation.verdict)
    each = [fold.table.set_index("model")["amounts"] for fold in ranking.folds]
    mean = ranking.table.set_index("model")["amounts"]
    assert (sum(each) / 2 - mean).abs().max() < 1e-12


def test_the_ranking_says_which_models_cannot_be_told_apart(folded, tmp_path):
    _, ranking, in_workers = folded
    pd.testing.assert_frame_equal(ranking.table, in_workers.table)
    table = ranking.table.set_index("model")
    assert table["level"].to_dict() == {"hybrid-glm": True, "twin": True, "wet": False}
    assert table.loc["wet", "difference"] > 2 * table.loc["wet", "difference_se"] > 0
    ranking.to_html(tmp_path / "a.html")
    for text in (ranking.summary(), (tmp_path / "a.html").read_text()):
        assert "cannot be told apart" in text
        assert "favours those" not in " ".join(text.split())


def test_a_ranking_on_the_fitted_years_warns():
    with pytest.warns(rg.RaingenWarning, match="favours those that have many parameters"):
        ranking = rg.compare(RECORD, ["tpm", "cmc-h"], realizations=20, backend="python")
    assert "fitted to these same 8 years" in " ".join(ranking.evaluations["tpm"].verdict)
