"""The HTML report of a comparison."""

from typing import Any

import pandas as pd

from raingen_r.evaluation import grids, page, summary
from raingen_r.evaluation.comparison.contest import SCORE_MEANING, Contest
from raingen_r.evaluation.comparison.figures import FIGURES
from raingen_r.evaluation.comparison.scores import groups_in, leaders
from raingen_r.evaluation.grades import GROUP_RULE
from raingen_r.evaluation.report import record_table
from raingen_r.evaluation.verdict import verdict


def report_html(contest: Contest) -> str:
    ranked = contest.ranked
    kinds = FIGURES.values() if ranked else ()
    return page.render(
        "comparison.html",
        **_opening(contest),
        score_grid=_score_grid(contest),
        grades=grids.by_model(ranked) if ranked else None,
        group_rule=GROUP_RULE,
        main_title=summary.main_title(next(iter(ranked.values()))) if ranked else "",
        main=_main_table(contest) if ranked else None,
        pictures=[page.embedded(kind.draw(contest), kind.title, kind.caption) for kind in kinds],
        models=[(verdict(ranked[model]), contest.results[model][1]) for model in ranked],
        record=record_table(contest.scoring),
        facts=contest.facts,
        warnings=contest.warnings,
    )


def notebook_html(contest: Contest) -> str:
    return page.render("comparison_brief.html", **_opening(contest), scores=contest.shown_table())


def _opening(contest: Contest) -> dict[str, Any]:
    return {
        "title": contest.heading,
        "verdict": contest.verdict(),
        "meaning": SCORE_MEANING,
        "errors": contest.errors,
    }


def _score_grid(contest: Contest) -> grids.Grid:
    shown = contest.shown_table().set_index("model")
    best = [leaders(contest.table, column) for column in ["score", *groups_in(contest.table)]]
    rows = [
        grids.Row(
            str(model),
            [
                grids.Square("best", text, "best, or level with it")
                if model in leading
                else grids.Square("", text, "")
                for text, leading in zip(scores, best, strict=True)
            ],
        )
        for model, scores in shown.iterrows()
    ]
    return grids.Grid(
        list(shown.columns), rows, "Each square gives the score, and its rank in brackets."
    )


def _main_table(contest: Contest) -> pd.DataFrame:
    """The record's main statistics beside each model's."""
    tables = {
        model: summary.main_table(measured).set_index("statistic")
        for model, measured in contest.ranked.items()
    }
    columns = {"observed": next(iter(tables.values()))["observed"]}
    columns |= {model: table["simulated"] for model, table in tables.items()}
    return pd.concat(columns, axis=1).fillna("").reset_index()
