"""Ranking models."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core.wet import WetRule
from raingen_r.evaluation.comparison.scores import group_scores
from raingen_r.evaluation.grades import Spread
from raingen_r.models import registry
from raingen_r.testing.records import climate_index, gauges
from tests.evaluation.ensembles import cell

pytestmark = pytest.mark.xdist_group("evaluation-compare")

RECORD = gauges(years=8)


def test_the_score_favours_the_true_law_over_wider_narrower_and_biased_ones():
    rng, size = np.random.default_rng(1), 4000
    scale = rng.lognormal(0, 3, size)
    observed = scale * rng.normal(size=size)
    keys = {"group": "amounts", "statistic": "x", "first": range(size), "second": -1, "period": ""}
    laws = {"true": (0, 1), "wide": (0, 2), "narrow": (0, 0.4), "biased": (0.7, 1)}
    cells = {
        name: pd.DataFrame(
            keys | vars(Spread.of(observed, (scale * rng.normal(*law, (60, size))).T))
        )
        for name, law in laws.items()
    }
    scores = group_scores(cells)["amounts"]
    assert scores["true"] == pytest.approx(1 / np.sqrt(np.pi), abs=0.025)
    assert (scores.drop("true") > 1.06 * scores["true"]).all()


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
        patch.setattr(registry, "_REGISTERED", variants)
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
