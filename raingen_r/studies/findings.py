"""What a study was asked, and what its steps have found so far."""

from dataclasses import dataclass, field

import pandas as pd
import xarray as xr

from raingen_r.checking.gauge import Fault
from raingen_r.checking.run import Checked
from raingen_r.evaluation.comparison.result import Comparison
from raingen_r.evaluation.evidence import Trial
from raingen_r.evaluation.result import Evaluation
from raingen_r.evaluation.uses import Verdict, verdicts
from raingen_r.fitting.result import Fit
from raingen_r.fitting.temperature import Temperature
from raingen_r.models.registry import RECOMMENDED
from raingen_r.records.catchment import Division
from raingen_r.records.record import Record
from raingen_r.simulation.climate_models.result import ChangeFactors
from raingen_r.simulation.climate_models.several import ClimateModels
from raingen_r.studies.design.result import Design
from raingen_r.studies.doubts import BothWays
from raingen_r.studies.hours import Hours
from raingen_r.studies.last_year import LastYear


@dataclass
class Future:
    """One or more climate models' changes, and what the study's generators give under them."""

    factors: ChangeFactors | ClimateModels
    fit: Fit | None = None
    temperature: Temperature | None = None
    weather: xr.Dataset | None = None
    design: Design | None = None
    # Of several models, each one's own.
    designs: dict[str, Design] = field(default_factory=dict)

    @property
    def central(self) -> ChangeFactors:
        """The changes that are simulated: the one model's, or the mean of several."""
        return self.factors.mean if isinstance(self.factors, ClimateModels) else self.factors

    @property
    def models(self) -> dict[str, ChangeFactors]:
        """Each of several, and else none."""
        return dict(self.factors) if isinstance(self.factors, ClimateModels) else {}


@dataclass
class Findings:
    """A result is None until its step has finished."""

    record: Record
    weights: "pd.Series[float]"
    # Where the weights are from, in a sentence.
    weighting: str
    division: Division | None
    seed: int
    # The command or the call that repeats the study.
    command: str
    # It gave `record`, unless the study was asked to make none.
    checked: Checked | None
    last_year: LastYear
    fits: dict[str, Fit] = field(default_factory=dict)
    ensemble: xr.DataArray | None = None
    temperature: Temperature | None = None
    # The ensemble with its temperatures and evaporation.
    weather: xr.Dataset | None = None
    future: Future | None = None
    hours: Hours | None = None
    evaluation: Evaluation | None = None
    validation: Comparison | None = None
    design: Design | None = None
    both_ways: BothWays | None = None
    # By step, why it failed.
    failures: dict[str, str] = field(default_factory=dict)
    # By file, why it could not be written.
    unwritten: dict[str, str] = field(default_factory=dict)
    # What the record is too short for, in sentences.
    untested: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    # One for each use, from all that has been found so far.
    uses: list[Verdict] = field(default_factory=list)

    def judge(self) -> None:
        """On the unseen years. Without them, the fitted years can still speak against a use."""
        if self.validation and RECOMMENDED in self.validation.standings.results:
            trial = self.validation.standings.trial(RECOMMENDED)
        elif self.evaluation:
            trial = Trial((self.evaluation.measured.evidence,))
        else:
            return
        uses = verdicts(trial, self.faults, weighed=self.both_ways is not None)
        for ways in filter(None, (self.last_year.answers, self.both_ways)):
            uses = ways.verdicts(uses)
        if uses != self.uses:
            self.uses = uses

    @property
    def faults(self) -> tuple[Fault, ...]:
        return self.checked.faults if self.checked else ()

    @property
    def not_done(self) -> dict[str, str]:
        """The failures of the steps and of the files."""
        return self.failures | {f"Writing {name}": why for name, why in self.unwritten.items()}
