"""The outcome of a comparison, and its account in words."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from raingen_r.core.errors import count_of, some
from raingen_r.core.record import Record
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.evaluation.catalogue import GROUPS
from raingen_r.evaluation.comparison.scores import LEVEL, group_scores, groups_in, leaders, ranking
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.summary import Origin
from raingen_r.evaluation.uses import ceiling, group_grades
from raingen_r.evaluation.verdict import PURPOSES
from raingen_r.evaluation.wording import in_words

SCORE_MEANING = (
    "A score is the mean CRPS, in units of the ensembles' typical SD. Lower is better, and a "
    "wide ensemble gains nothing. A perfect model scores about 0.56 on years that it has not "
    f"seen. Scores within {LEVEL:.0%} of the best count as level."
)


@dataclass(frozen=True)
class Standings:
    """By model: the `results` of those that ran, and the `errors` of those that did not."""

    fitting: Record
    scoring: Record
    facts: dict[str, str]
    results: dict[str, tuple[Measurements, Origin]]
    errors: dict[str, str]
    warnings: tuple[str, ...]

    @cached_property
    def table(self) -> pd.DataFrame:
        cells = {model: measured.cells for model, (measured, _) in self.results.items()}
        good = {model: float((own["grade"] == "good").mean()) for model, own in cells.items()}
        return ranking(group_scores(cells), good, self.errors)

    @cached_property
    def ranked(self) -> dict[str, Measurements]:
        """The models that ran, best first."""
        return {name: self.results[name][0] for name in self.table["model"] if name in self.results}

    @property
    def heading(self) -> str:
        models = count_of(len(self.table), "model")
        return f"{models} compared at {some(self.scoring.stations, 3)}"

    def verdict(self) -> list[str]:
        if not self.results:
            return ["No model could be fitted to this record."]
        if len(self.results) == 1:
            sentences = [f"Only {next(iter(self.results))} ran, so there is nothing to rank."]
        else:
            sentences = [f"Over all the statistics, {self._best('score')}."]
            sentences += [self._advice(group) for group in groups_in(self.table)]
        if self.errors:
            sentences.append(f"Not ranked, because they failed: {in_words(list(self.errors))}.")
        if self.scoring is self.fitting:
            sentences.append(
                "The models are scored on the years that they were fitted to, which favours those "
                "that have many parameters or resample the record. The holdout option scores them "
                "on other years."
            )
        else:
            sentences.append(
                f"The models were fitted to {self.facts['Fitted to']}, and are scored on "
                f"{self.facts['Scored on']}. Any change of climate between the two counts too."
            )
        return sentences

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

    def summary(self) -> str:
        return sections(
            [
                paragraph(f"{self.heading}. A wet day has {self.facts['A wet day']}."),
                table_text("Scores, with ranks", self.shown_table()),
                paragraph(SCORE_MEANING),
                list_text("Failed", [f"{model}: {why}" for model, why in self.errors.items()]),
                "\n".join(map(paragraph, self.verdict())),
            ]
        )

    def _best(self, column: str) -> str:
        first, *level = leaders(self.table, column)
        return f"{first} is best" + (f", level with {in_words(level)}" if level else "")

    def _advice(self, group: str) -> str:
        best = leaders(self.table, group)[0]
        grade = group_grades(self.ranked[best]).loc[group, "grade"]
        sentences = [f"For {GROUPS[group]} ({PURPOSES[group]}), {self._best(group)}."]
        if grade != "good":
            sentences.append(f"Even so, {best} is only graded {grade} there.")
        if group == "extremes":
            sentences += [f"Beware of {best}. {line}" for line in ceiling(self.ranked[best])]
        return " ".join(sentences)
