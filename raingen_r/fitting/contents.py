"""What a fit consists of."""

import json
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from raingen_r.checking.gauge import Fault
from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.core.ramp import Ramp
from raingen_r.core.version import __version__
from raingen_r.estimators.routines import Backend
from raingen_r.models.base import AnyModel, ModelOptions
from raingen_r.records.covariates import holding
from raingen_r.records.record import Record
from raingen_r.simulation.ensembles import Recipe
from raingen_r.simulation.plan import Part, Simulators
from raingen_r.simulation.scenarios.factors import Factors
from raingen_r.simulation.scenarios.scenario import Outcome, Scenario, calibrate_scenario


@dataclass(frozen=True)
class Provenance:
    backend: Backend
    versions: dict[str, str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Bootstrap:
    """Refits to resampled years. Each replicate is laid out like `Contents.parameter_sets`."""

    seed: int
    replicates: tuple[tuple[Any, ...], ...]
    # The error of each refit that failed.
    failures: tuple[str, ...]


@dataclass(frozen=True)
class Checks:
    """A long run of the record's own estimates beside the record. Stations are the first axis."""

    years: int
    # Each month's mean total in mm (stations, 12), and the standard error of the record's.
    observed_totals: Floats
    simulated_totals: Floats
    std_errors: Floats
    # The share of the record's rain that falls on days which count as dry.
    light_share: Floats
    # Daily depths by return period: the GEV's with bounds (stations, 3, periods), and the run's.
    observed_depths: Floats
    simulated_depths: Floats
    largest_day: Floats


@dataclass(frozen=True)
class Transfer:
    """How a fit came to other places, and how well that does for each gauge when it is left out."""

    gauges: tuple[str, ...]
    fitted_years: tuple[int, ...]
    # By quantity (2, gauges): the value of the gauge's own fit, and that from the others.
    values: dict[str, Floats]
    # The mean size of the error in each gauge's correlations with the others.
    correlation_errors: Floats


@dataclass(frozen=True)
class StudyTerms:
    """How a study measured rain. By default its fit and ensembles are measured so too."""

    # Each station's in the areal mean.
    weights: dict[str, float]
    # The least rain in mm that makes a wet day, and ends a dry spell.
    wet_threshold: float


@dataclass(frozen=True)
class Contents:
    model: AnyModel
    options: ModelOptions
    record: Record
    # A multi-site model has one set. A single-site model has one for each station.
    parameter_sets: tuple[Any, ...]
    provenance: Provenance
    bootstrap: Bootstrap | None = None
    scenario: Scenario | None = None
    # None in a file that was saved without them.
    checks: Checks | None = None
    # Only in a fit from `Fit.at`, whose record is empty at the places that have no gauge.
    transfer: Transfer | None = None
    study: StudyTerms | None = None
    # Whether every realization has the estimates themselves, and none a draw.
    estimates_only: bool = False
    # What the check found. `record` has its changes.
    faults: tuple[Fault, ...] = ()

    @property
    def fitted_years(self) -> list[int]:
        return list(self.transfer.fitted_years) if self.transfer else self.record.observed_years

    def require_gauges(self, purpose: str) -> None:
        """Refuse a fit at other places, which was not estimated from the record that it holds."""
        if self.transfer:
            raise InputError(f"A fit from `at` cannot {purpose}. Use the fit to the gauges.")

    def by_part(self) -> list[tuple[Record, Any]]:
        """Each set of parameters, after the record that it was fitted to."""
        return list(zip(parts_of(self.model, self.record), self.parameter_sets, strict=True))

    def central(self) -> Self:
        """This fit with no parameter uncertainty."""
        return replace(self, bootstrap=None, estimates_only=True)

    def draws(self, *, wary: bool = False) -> list[tuple[Any, ...]]:
        """The model's draws, if it has any. Each is laid out like `parameter_sets`."""
        if self.model.draws is None:
            return []
        return list(zip(*(self.model.draws(own, wary) for own in self.parameter_sets), strict=True))

    def members(self) -> Sequence[tuple[Any, ...]]:
        """What the realizations take in turn: replicates, or else the estimates and their draws."""
        if self.bootstrap:
            return self.bootstrap.replicates
        return [self.parameter_sets, *([] if self.estimates_only else self.draws())]

    def parts(self) -> tuple[Part, ...]:
        """What a run simulates."""
        members = self.members()
        width = len(self.record.stations) // len(self.parameter_sets)
        columns = [slice(at * width, (at + 1) * width) for at in range(len(self.parameter_sets))]
        return tuple(
            Part(
                Simulators(self.model.simulator, [member[at] for member in members]),
                own,
                self.model.block,
                self.scenario.change(at, own) if self.scenario else None,
            )
            for at, own in enumerate(columns)
        )

    def recipe(self) -> Recipe:
        rule, warnings = self.options.wet_rule, self.provenance.warnings
        anew = self._parts_holding if self.scenario else None
        return Recipe(self.record, rule, self.parts(), self._origin(), warnings, self.ramp, anew)

    def _parts_holding(self, held: Mapping[str, float]) -> tuple[Part, ...]:
        return self.recalibrated(held).parts()

    @property
    def ramp(self) -> Ramp | None:
        """The years over which a scenario grows, if it does."""
        return self.scenario.factors.ramp if self.scenario else None

    def perturbed(self, factors: Factors, held: Mapping[str, float] | None = None) -> Self:
        """A scenario of a scenario is the first fit's, with the factors multiplied.

        They are met in the record's years together, or in a run whose covariates are so `held`.
        """
        if self.scenario:
            factors = self.scenario.factors.then(factors)
        record = replace(self.record, covariates=holding(self.record.covariates, held or {}))
        today = replace(self, record=record)._today()
        return replace(self, scenario=calibrate_scenario(today, factors))

    def recalibrated(self, held: Mapping[str, float]) -> Self:
        """This fit, with any scenario's factors on the climate in which covariates are `held`."""
        if not (self.scenario and held):
            return self
        return replace(self, scenario=None).perturbed(self.scenario.factors, held)

    def in_year(self, year: int) -> Self:
        """The steady climate that a growing scenario has reached in a year."""
        if not self.scenario or not self.ramp:
            raise InputError(
                "This fit has the same climate in every year. fit.perturb(mean=1.1, "
                "ramp=(2025, 2085)) makes one that changes."
            )
        progress = float(self.ramp.progress(year))
        today = replace(self, scenario=None)
        return today.perturbed(self.scenario.factors.part(progress)) if progress else today

    @cached_property
    def outcome(self) -> Outcome | None:
        """What a scenario does. It is measured when it is first asked for."""
        return self.scenario.outcome(self._today()) if self.scenario else None

    def _today(self) -> Recipe:
        """That of the record's own estimates, with no scenario."""
        return replace(self.central(), scenario=None).recipe()

    def _origin(self) -> dict[str, str | float]:
        days, rule = self.record.days, self.options.wet_rule
        attributes: dict[str, str | float] = {
            "model": self.model.name,
            "backend": self.provenance.backend,
            "record_period": f"{days.label(0)} to {days.label(-1)}",
            "fitted_years": json.dumps(self.fitted_years),
            "wet_threshold": rule.threshold,
            "wet_rule": ">=" if rule.inclusive else ">",
            "options": self.options.model_dump_json(),
            "versions": json.dumps(self.provenance.versions | {"raingen-r": __version__}),
        }
        if self.study:
            attributes["study_weights"] = json.dumps(self.study.weights)
            attributes["study_wet_threshold"] = self.study.wet_threshold
        if self.bootstrap:
            attributes["bootstrap"] = len(self.bootstrap.replicates)
        elif (count := len(self.members())) > 1:
            attributes["parameter_draws"] = count
        if self.scenario:
            attributes["scenario"] = json.dumps(self.scenario.factors.by_name(self.record.stations))
        return attributes


def parts_of(model: AnyModel, record: Record) -> list[Record]:
    """The records that `model` fits one at a time."""
    return [record] if model.multisite else [record.at(station) for station in record.stations]


def fit_part(
    model: AnyModel, options: ModelOptions, backend: Backend, part: Record, own: Any = None
) -> Any:
    """The parameters of one of `parts_of`. A single station's messages begin with its name.

    For a bootstrap replicate, `own` holds the parameters of the record itself.
    """
    with nullcontext() if model.multisite else log.about(part.stations[0]):
        if own is not None and model.refit:
            return model.refit(part, options, backend, own)
        return model.fit(part, options, backend)
