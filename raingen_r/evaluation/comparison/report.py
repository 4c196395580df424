"""The HTML report of a comparison."""

import pandas as pd

from raingen_r.core import pages
from raingen_r.evaluation import grids, summary
from raingen_r.evaluation.comparison.figures import FIGURES
from raingen_r.evaluation.comparison.scores import groups_in
from raingen_r.evaluation.comparison.standings import SCORE_MEANING, Standings
from raingen_r.evaluation.grades import GROUP_RULE
from raingen_r.evaluation.report import record_table
from raingen_r.evaluation.verdict import grades_in_words


def report_html(standings: Standings) -> str:
    ranked = standings.ranked
    kinds = FIGURES.values() if ranked else ()
    return pages.render(
        "evaluation/templates/comparison.html",
        title=standings.heading,
        verdict=standings.verdict(),
        meaning=SCORE_MEANING,
        errors=standings.errors,
        differences=standings.shown_differences(),
        score_grid=_score_grid(standings),
        grades=grids.by_model(ranked) if ranked else None,
        group_rule=GROUP_RULE,
        main_title=_main_title(standings) if ranked else "",
        main=_main_table(standings) if ranked else None,
        pictures=[
            pages.embed_figure(kind.draw(standings), kind.title, kind.caption) for kind in kinds
        ],
        models=[
            (
                f", fold {at}" * (len(standings.splits) > 1),
                [*map(str, uses), one.origin.years_seen, *grades_in_words(one.measured, uses)],
                one.origin,
            )
            for model, uses in zip(ranked, map(standings.uses, ranked), strict=True)
            for at, one in enumerate(standings.results[model], start=1)
        ],
        record=record_table(standings.record),
        facts=standings.facts,
        warnings=standings.warnings,
    )


def _score_grid(standings: Standings) -> grids.Grid:
    shown = standings.shown_table().set_index("model")
    best = [standings.ranking.leaders(column) for column in ["score", *groups_in(standings.table)]]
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
    meaning = "Each square gives the score, and its rank in brackets."
    return grids.Grid(list(shown.columns), rows, meaning, details="")


def _main_title(standings: Standings) -> str:
    title = summary.main_title(next(iter(standings.ranked.values()))[0])
    return title + " (fold 1)" * (len(standings.splits) > 1)


def _main_table(standings: Standings) -> pd.DataFrame:
    """The record's main statistics beside each model's."""
    tables = {
        model: summary.main_table(measured).set_index("statistic")
        for model, (measured, *_) in standings.ranked.items()
    }
    columns = {"observed": next(iter(tables.values()))["observed"]}
    columns |= {model: table["simulated"] for model, table in tables.items()}
    return pd.concat(columns, axis=1).fillna("").reset_index()
