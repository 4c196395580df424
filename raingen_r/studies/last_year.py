"""The last year's climate, where a study's record has a trend."""

from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from raingen_r.checking.gauge import Gauge
from raingen_r.checking.trends import Trend, common_measures, in_words, trends_of
from raingen_r.core.arrays import Floats
from raingen_r.fitting.result import Fit
from raingen_r.records.record import Record
from raingen_r.studies.design.analysis import Analysis
from raingen_r.studies.design.findings import Findings
from raingen_r.studies.design.held import Held, latest_levels
from raingen_r.studies.design.result import Design
from raingen_r.studies.doubts import BothWays, headline_levels


@dataclass
class LastYear:
    """A result is None until its step has finished."""

    record: Record
    # The catchment's `yearly_measures`, and their trends.
    measures: Floats
    trends: list[Trend]
    fit: Fit | None = None
    design: Design | None = None
    # The headline answers, for all the years and for the last.
    answers: BothWays | None = None

    @classmethod
    def of(cls, record: Record, gauges: list[Gauge], weights: Floats) -> Self:
        """The gauges are tested together, since among many some would have a trend by chance."""
        measures = common_measures(gauges, weights)
        return cls(record, measures, trends_of(measures, record.days.years, "python"))

    @property
    def wanted(self) -> bool:
        """Whether a trend is clear, or was given as a covariate."""
        return any(one.clear for one in self.trends) or bool(latest_levels(self.record))

    @property
    def year(self) -> int:
        return self.record.observed_years[-1]

    @property
    def finding(self) -> str:
        subject = "The catchment's rain" if len(self.record.stations) > 1 else "The record"
        if clear := [one for one in self.trends if one.clear]:
            return f"{subject} has a clear trend: {in_words(clear)}."
        return f"{subject} has no clear trend, but one was given as a covariate."

    def sizes(self) -> pd.DataFrame:
        """Each trend, as text."""
        return pd.DataFrame(
            {
                "measure": one.measure,
                "years": f"{one.first} to {one.last}",
                "change (90% interval)": (
                    f"{one.factor - 1:+.0%} ({one.lower - 1:+.0%} to {one.upper - 1:+.0%})"
                ),
                "chance with no trend": f"{one.chance:.3f}" if one.chance >= 0.001 else "< 0.001",
                "clear": "yes" if one.clear else "no, a step" if one.stepped else "no",
            }
            for one in self.trends
        )

    def compare_with(self, steady: Analysis, design: Design) -> None:
        """Keep the last year's `design`, and set its headline answers beside the `steady` ones."""
        levels = {f"in the climate of {self.year}": headline_levels(design.findings.first)}
        self.design = design
        clear = any(one.clear for one in self.trends)
        cause = "The record has a trend" if clear else "The fitted trend matters"
        self.answers = BothWays.of_levels(steady, levels, cause)

    def beside(self, steady: Design, own: Design) -> Findings:
        """The recommended model's two analyses, by the years that they are for."""
        first = self.record.observed_years[0]
        both = {f"{first} to {self.year}": steady, str(self.year): own}
        return Findings({name: _bare(one.findings.first) for name, one in both.items()}, True)


def _bare(analysis: Analysis) -> Analysis:
    """With nothing of the record's to be shown beside it."""
    sliding = analysis.sliding and _bare(analysis.sliding)
    return replace(analysis, record=None, held=Held(), whole_record=None, sliding=sliding)
