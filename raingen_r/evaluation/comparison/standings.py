"""The outcome of a comparison, and its account in words."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from raingen_r.checking.gauge import Fault
from raingen_r.core.errors import count_of, some
from raingen_r.core.text import list_text, paragraph, paragraphs, sections, table_text
from raingen_r.evaluation.catalogue import GROUPS
from raingen_r.evaluation.comparison.folds import BLOCK_YEARS, Split, spans
from raingen_r.evaluation.comparison.scores import (
    LEVEL_ERRORS,
    OVERALL,
    Ranking,
    Scores,
    groups_in,
    ranking_table,
)
from raingen_r.evaluation.evidence import Trial
from raingen_r.evaluation.grades import tally
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.summary import Origin
from raingen_r.evaluation.uses import NO, WITH_CARE, Verdict, ceiling, uses_table, verdicts
from raingen_r.evaluation.verdict import PURPOSES
from raingen_r.evaluation.wording import in_words
from raingen_r.fitting.result import Fit
from raingen_r.records.record import Record

SCORE_MEANING = (
    "A score is the mean CRPS, in units of the ensembles' typical SD. Lower is better, and a "
    "wide ensemble gains nothing. A perfect model scores about 0.56 on years that it has not "
    f"seen. A model that is behind the best by under {LEVEL_ERRORS} standard errors is level with "
    "it: the record cannot tell them apart."
)
FLATTERED = (
    "The models are scored on the years that they were fitted to, which favours those that have "
    "many parameters or resample the record. folds=2 (--folds 2) scores them on other years."
)


@dataclass(frozen=True)
class Result:
    """One model's fit and evaluation in one split of the years."""

    fit: Fit
    measured: Measurements
    origin: Origin


@dataclass(frozen=True)
class Standings:
    """By model: the `results` of those that ran, one for each split, and the others' `errors`."""

    record: Record
    splits: list[Split]
    settings: dict[str, str]
    results: dict[str, tuple[Result, ...]]
    errors: dict[str, str]
    warnings: tuple[str, ...]
    # What the check of the record found.
    faults: tuple[Fault, ...] = ()

    def trial(self, model: str) -> Trial:
        return Trial(tuple(one.measured.evidence for one in self.results[model]))

    def uses(self, model: str) -> list[Verdict]:
        """What a model is fit for, on all the folds together."""
        return verdicts(self.trial(model), self.faults)

    def uses_table(self) -> pd.DataFrame:
        """By model and use, best model first."""
        tables = [uses_table(self.uses(model)).assign(model=model) for model in self.ranked]
        table = pd.concat(tables or [uses_table([]).assign(model="")])
        return table.reset_index().set_index(["model", "use"])

    def fold(self, at: int) -> "Standings":
        results = {model: own[at : at + 1] for model, own in self.results.items()}
        return replace(self, splits=[self.splits[at]], results=results)

    @cached_property
    def ranking(self) -> Ranking:
        measured = [[result.measured for result in own] for own in self.results.values()]
        folds = [dict(zip(self.results, fold, strict=True)) for fold in zip(*measured, strict=True)]
        return Ranking.of([Scores.of(fold) for fold in folds])

    @cached_property
    def table(self) -> pd.DataFrame:
        good = {
            model: float((pd.concat(one.measured.cells["grade"] for one in own) == "good").mean())
            for model, own in self.results.items()
        }
        return ranking_table(self.ranking, good, self.errors)

    @cached_property
    def ranked(self) -> dict[str, list[Measurements]]:
        """The models that ran, best first, in each split."""
        names = (name for name in self.table["model"] if name in self.results)
        return {name: [one.measured for one in self.results[name]] for name in names}

    @property
    def heading(self) -> str:
        models = count_of(len(self.table), "model")
        return f"{models} compared at {some(self.record.stations, 3)}"

    @property
    def facts(self) -> dict[str, str]:
        if len(self.splits) > 1:
            folds = enumerate(self.splits, start=1)
            return {f"Fold {at} scores": spans(one.scoring) for at, one in folds} | self.settings
        (split,) = self.splits
        return {
            "Fitted to": spans(split.fitting),
            "Scored on": spans(split.scoring),
        } | self.settings

    def verdict(self) -> list[str]:
        if not self.results:
            return ["No model could be fitted to this record."]
        if len(self.results) == 1:
            sentences = [f"Only {next(iter(self.results))} ran, so there is nothing to rank."]
        else:
            sentences = [f"Over all the statistics, {self._best(OVERALL)}."]
            sentences += [self._advice(group) for group in groups_in(self.table)]
        if self.errors:
            sentences.append(f"Not ranked, because they failed: {in_words(list(self.errors))}.")
        return [*sentences, self._years_scored()]

    def _years_scored(self) -> str:
        if len(self.splits) > 1:
            return (
                f"Every year is scored by a fit that has not seen it: blocks of {BLOCK_YEARS} "
                f"years are dealt out to {len(self.splits)} folds in turn. Blocks so short say "
                "little of droughts of years."
            )
        if not self.splits[0].held_out:
            return FLATTERED
        return (
            f"The models were fitted to {self.facts['Fitted to']}, and are scored on "
            f"{self.facts['Scored on']}. Any change of climate between the two counts too."
        )

    def shown_table(self) -> pd.DataFrame:
        """The ranking as text: each score with its rank."""
        table = self.table[self.table["error"] == ""]
        shown = table[["model"]].copy()
        ranks = {"score": "rank"} | {group: f"{group}_rank" for group in groups_in(table)}
        for column, rank in ranks.items():
            pairs = zip(table[column], table[rank], strict=True)
            name = "overall" if column == "score" else column
            shown[name] = [f"{score:.2f} ({place})" for score, place in pairs]
        return shown

    def shown_differences(self) -> pd.DataFrame:
        """How far each model is behind the best over all the statistics, as text."""
        table = self.table[self.table["error"] == ""].iloc[1:]
        return pd.DataFrame(
            {
                "model": table["model"],
                "behind the best": table["difference"].map("{:.3f}".format),
                "standard error": table["difference_se"].map("{:.3f}".format),
                "finding": table["level"].map({True: "cannot be told apart", False: "worse"}),
            }
        )

    def summary(self) -> str:
        return sections(
            [
                paragraph(f"{self.heading}. A wet day has {self.facts['A wet day']}."),
                table_text("Scores, with ranks", self.shown_table()),
                table_text("Differences", self.shown_differences())
                if len(self.results) > 1
                else "",
                paragraph(SCORE_MEANING),
                list_text("Failed", [f"{model}: {why}" for model, why in self.errors.items()]),
                paragraphs(self.verdict()),
            ]
        )

    def _best(self, column: str) -> str:
        first, *level = self.ranking.leaders(column)
        return f"{first} is best" + (f", level with {in_words(level)}" if level else "")

    def _advice(self, group: str) -> str:
        best = self.ranking.leaders(group)[0]
        cells = pd.concat(own.cells[["group", "grade"]] for own in self.ranked[best])
        grade = tally(cells, ["group"])["grade"].get(group, "good")
        found = next((one for one in self.uses(best) if one.use.group == group), None)
        sentences = [f"For {GROUPS[group]} ({PURPOSES[group]}), {self._best(group)}."]
        if found and found.answer in (WITH_CARE, NO):
            sentences.append(
                f"Even so, the verdict on {best} for {found.use.name} is “{found.answer}”."
            )
        elif grade != "good":
            sentences.append(f"Even so, {best} is only graded {grade} there.")
        if group == "extremes":
            sentences += [f"Beware of {best}. {line}" for line in ceiling(self.trial(best))]
        return " ".join(sentences)
