"""A study's headline answers with each doubt about the record taken the other way, or a trend."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from raingen_r.checking.run import Checked
from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.progress import hide_progress
from raingen_r.evaluation.uses import USES, Verdict
from raingen_r.fitting.contents import Contents
from raingen_r.fitting.estimate import fit_record
from raingen_r.stats.samples import ratio
from raingen_r.studies.design.analysis import Analysis
from raingen_r.studies.design.events import Tally, levels
from raingen_r.studies.design.request import LEAST_EXCEEDANCES, Request
from raingen_r.studies.design.runs import Runs

# Two answers differ if they are this far apart.
DIFFERENT = 0.05
# The runs share their noise, so far fewer years fix the ratio of two levels than either level.
_LEAST_YEARS = 4000
_POINT, _CATCHMENT, _SPELLS, _SUPPLY = (use.name for use in USES)


@dataclass(frozen=True)
class Answer:
    use: str
    name: str
    unit: str
    value: float
    # By the way in which the doubts are taken.
    others: dict[str, float]

    @property
    def furthest(self) -> str:
        return max(self.others, key=lambda way: abs(self.others[way] - self.value))

    @property
    def differs(self) -> bool:
        return abs(self.others[self.furthest] - self.value) > DIFFERENT * self.value

    def __str__(self) -> str:
        return (
            f"the {self.name} is {self.value:,.0f} {self.unit} as recorded, and "
            f"{self.others[self.furthest]:,.0f} {self.furthest}"
        )


def _headline_tally(analysis: Analysis) -> Tally:
    return replace(analysis.tally, durations=analysis.tally.durations[:1])


def headline_levels(analysis: Analysis) -> Floats:
    """The rarest levels (series, events) of the shortest storm and of the droughts."""
    events = [analysis.tally.events.index(one) for one in _headline_tally(analysis).events]
    rarest = np.searchsorted(analysis.periods, analysis.asked[-1])
    return np.asarray(np.abs(analysis.levels.level[:, events, rarest]))


@dataclass(frozen=True)
class BothWays:
    answers: list[Answer]
    # Why there are other ways, as the opening of a sentence.
    cause: str

    @classmethod
    def of(cls, checked: Checked, fitted: Contents, analysis: Analysis, request: Request) -> Self:
        """Each way has a fit of its own, whose ratio to the study's is applied to the headline."""
        tally, rarest = _headline_tally(analysis), request.asked[-1:]
        years = max(_LEAST_YEARS, int(LEAST_EXCEEDANCES * rarest[0]))

        def levels_of(contents: Contents) -> Floats:
            runs = Runs(replace(contents, bootstrap=None), tally, request.seed)
            return levels(runs.of_ensemble(years, request.workers), rarest)[..., 0]

        with log.capture(silent=True), hide_progress():
            own, factors = levels_of(fitted), {}
            for way, record in checked.other_ways().items():
                sets = fit_record(fitted.model, record, fitted.options, fitted.provenance.backend)
                other = levels_of(replace(fitted, record=record, parameter_sets=sets))
                factors[way] = np.nan_to_num(ratio(np.abs(other), np.abs(own)), nan=1)
        headline = headline_levels(analysis)
        others = {way: headline * one for way, one in factors.items()}
        return cls.of_levels(analysis, others, "The record is in doubt")

    @classmethod
    def of_levels(cls, analysis: Analysis, ways: dict[str, Floats], cause: str) -> Self:
        """Each of the `ways` has its own `headline_levels`."""
        tally, rarest, own = (
            _headline_tally(analysis),
            analysis.asked[-1],
            headline_levels(analysis),
        )
        events = [event.name for event in tally.events]

        def answer(use: str, series: int, event: int) -> Answer:
            kind, value = tally.events[event], float(own[series, event])
            name = (
                f"rain of {kind.duration} day{'s' * (kind.duration > 1)}"
                if event == 0
                else kind.name
            )
            areal = tally.names[series] not in tally.stations
            where = "over the catchment" if areal else f"at {tally.names[series]}"
            others = {way: float(one[series, event]) for way, one in ways.items()}
            return Answer(use, f"{rarest:g}-year {name} {where}", kind.unit, value, others)

        points = np.s_[: len(tally.stations), 0]
        moved = np.max([np.abs(ratio(one[points], own[points]) - 1) for one in ways.values()], 0)
        return cls(
            [
                answer(_POINT, int(moved.argmax()), 0),
                *([] if tally.weights is None else [answer(_CATCHMENT, -1, 0)]),
                answer(_SPELLS, -1, events.index("longest dry spell")),
                answer(_SUPPLY, -1, events.index("lowest 12-month total")),
                answer(_SUPPLY, -1, events.index("lowest 24-month total")),
            ],
            cause,
        )

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {"answer": f"The {one.name} ({one.unit})", "as recorded": round(one.value)}
            | {way: round(value) for way, value in one.others.items()}
            for one in self.answers
        )

    def sentence(self, use: str) -> str:
        """Nothing, if the doubts hardly change the answers for this use."""
        first = next((one for one in self.answers if one.use == use and one.differs), None)
        return f"{self.cause}: {first}." if first else ""

    def verdicts(self, uses: list[Verdict]) -> list[Verdict]:
        """No use whose answer hangs on a doubt keeps a plain yes."""
        return [one.doubted(why) if (why := self.sentence(one.use.name)) else one for one in uses]
