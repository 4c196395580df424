"""The steps of a study, each of which may fail without costing the others."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import EstimationError, InputError, RaingenError, count_of, some
from raingen_r.core.executors import Cluster
from raingen_r.core.progress import show_step
from raingen_r.estimators.routines import Backend
from raingen_r.evaluation.comparison.folds import BLOCK_YEARS, splits_of
from raingen_r.evaluation.comparison.result import Comparison
from raingen_r.evaluation.comparison.run import Contest
from raingen_r.evaluation.result import Evaluation
from raingen_r.evaluation.run import evaluate_record
from raingen_r.evaluation.schedule import season_slots
from raingen_r.evaluation.source import DEFAULT_WET_THRESHOLD
from raingen_r.fitting.bootstrap import LEAST_BLOCKS, new_kinds, years_of
from raingen_r.fitting.contents import StudyTerms
from raingen_r.fitting.estimate import estimate
from raingen_r.fitting.result import Fit
from raingen_r.fitting.temperature import fit_temperature
from raingen_r.io.chunked import LAZY_ABOVE_VALUES
from raingen_r.models.registry import RECOMMENDED, model_named
from raingen_r.models.sufficiency import against_trend
from raingen_r.records.covariates import YEAR, Covariates, by_name
from raingen_r.records.quantities import FLOWS, QUANTITIES
from raingen_r.records.weather import Weather
from raingen_r.stats.wet import WetRule
from raingen_r.studies.climate import WeatherRequest
from raingen_r.studies.design.held import Asked, latest_levels
from raingen_r.studies.design.request import Request
from raingen_r.studies.design.result import Design
from raingen_r.studies.design.run import design
from raingen_r.studies.doubts import BothWays
from raingen_r.studies.files import FIT, outputs
from raingen_r.studies.findings import Findings, Future
from raingen_r.studies.folder import Folder
from raingen_r.studies.hours import LEAST_YEARS, Hours

FOLDS = 2


@dataclass(frozen=True)
class Steps:
    found: Findings
    covariates: Covariates | None
    other_models: tuple[str, ...]
    bootstrap: int
    realizations: int
    tables: Request
    backend: Backend
    weather: WeatherRequest | None
    folder: Folder | None

    def run(self) -> None:
        """Only a failure of the first fit, on which all the rest stands, ends the study."""
        steps: dict[str, Callable[[], None]] = {
            f"Fitting {RECOMMENDED}": partial(self._fit, RECOMMENDED),
        }
        if self.bootstrap and self._can_resample_years():
            steps[f"The bootstrap of {count_of(self.bootstrap, 'replicate')}"] = self._resample
        if self.weather:
            steps["Fitting the temperature"] = partial(self._fit_temperature, self.weather)
        steps |= {
            f"Simulating {count_of(self.realizations, 'realization')}": self._simulate,
            "Grading on the fitted years": self._grade,
        }
        if self._can_hold_out_years():
            steps["Grading on unseen years"] = self._validate
        if hours := self.found.hours:
            steps["Grading the sub-daily model"] = partial(self._grade_hours, hours)
        steps |= {f"Fitting {name}": partial(self._fit, name) for name in self.other_models}
        steps["Making the design and drought tables"] = self._design
        if self.found.last_year.wanted and self._can_follow_trend():
            steps[f"Making the tables for {self.found.last_year.year}"] = self._design_last_year
        if self.found.checked and self.found.checked.other_ways():
            steps["Taking the record's doubts the other way"] = self._answer_both_ways
        if future := self.found.future:
            steps["Simulating the future climate"] = partial(self._simulate_future, future)
            steps["Making its design and drought tables"] = partial(self._design_future, future)
            steps |= {
                f"Making the tables of the climate model {name}": partial(
                    self._design_model, future, name
                )
                for name in future.models
            }
        for number, (name, step) in enumerate(steps.items(), start=1):
            show_step(f"[{number}/{len(steps)}] {name}")
            try:
                step()
                self.found.judge()
                if self.folder:
                    self.folder.update(outputs(self.found))
            # Not even a fault of this package may cost the steps that are finished.
            except Exception as error:
                if number == 1:
                    raise
                cause = f"{type(error).__name__}: " * (not isinstance(error, RaingenError))
                self.found.failures[name] = f"{cause}{error}"
                log.warn(f"{name} failed. {cause}{error}")

    def _can_hold_out_years(self) -> bool:
        record = self.found.record
        years, least = len(record.observed_years), FOLDS * BLOCK_YEARS
        why = f"That takes {least} years of record, and this one has {years}."
        if years >= least:
            try:
                return bool(splits_of(record, 0, FOLDS, WetRule(DEFAULT_WET_THRESHOLD)))
            except InputError as error:
                why = str(error)
        self.found.untested.append(
            f"The generator was not tested on years that it has not seen. {why}"
        )
        return False

    def _can_resample_years(self) -> bool:
        if (years := len(years_of(self.found.record))) < LEAST_BLOCKS:
            self.found.untested.append(
                "The bootstrap was left out, and the fit's own draws stand in for it. It takes "
                f"{LEAST_BLOCKS} years of record, and this one has {years}."
            )
        return years >= LEAST_BLOCKS

    def _can_follow_trend(self) -> bool:
        if reason := against_trend(self.found.record):
            self.found.untested.append(
                f"There are no answers for the last year's climate. {reason} Leave any such gauge "
                "out to have them."
            )
        return not reason

    @property
    def _obs(self) -> pd.DataFrame:
        return self.found.record.to_table()

    @property
    def _weights(self) -> "pd.Series[float] | None":
        return self.found.weights if len(self.found.weights) > 1 else None

    @property
    def _sharing(self) -> dict[str, Any]:
        """The arguments that say who does a step's work."""
        workers = self.tables.workers
        return (
            {"scheduler": workers.address} if isinstance(workers, Cluster) else {"workers": workers}
        )

    def _fit(self, name: str, replicates: int = 0, file: Path | None = None) -> None:
        self.found.fits[name] = self._fitted(name, self.covariates, replicates, file)

    def _fitted(
        self, name: str, given: Covariates | None, replicates: int = 0, file: Path | None = None
    ) -> Fit:
        model, found, region = model_named(name), self.found, self.found.record.region
        covariates = given if model.takes_covariates else None
        options = {"seed": found.seed} if replicates else {}
        terms = StudyTerms(
            dict(zip(found.record.stations, found.weights, strict=True)), DEFAULT_WET_THRESHOLD
        )
        contents = estimate(
            model, self._obs, covariates, None, self.backend, replicates, self.tables.workers,
            options, file, terms, region.to_table() if region and model.takes_region else None,
            check=False, faults=found.faults,
        )  # fmt: skip
        return Fit(contents)

    def _resample(self) -> None:
        """Its finished replicates are kept beside the fit's file, if that could be written."""
        kept = self.folder.path / FIT if self.folder and FIT in self.folder.written else None
        self._fit(RECOMMENDED, self.bootstrap, kept)

    def _fit_temperature(self, weather: WeatherRequest) -> None:
        places = self.found.fits[RECOMMENDED].places
        self.found.temperature = fit_temperature(
            weather.record, backend=self.backend, places=places, check=bool(self.found.checked)
        )

    def _rain(self, generator: Fit) -> xr.DataArray:
        series = 1 if self.weather is None else len(QUANTITIES) - len(FLOWS)
        large = series * self.realizations * self.found.record.rain.size > LAZY_ABOVE_VALUES
        return generator.simulate(realizations=self.realizations, seed=self.found.seed, lazy=large)

    def _simulate(self) -> None:
        found = self.found
        found.ensemble = self._rain(found.fits[RECOMMENDED])
        if self.weather and found.temperature:
            found.weather = self.weather.ensemble(found.temperature, found.ensemble, found.seed)

    def _simulate_future(self, future: Future) -> None:
        future.fit = self.found.fits[RECOMMENDED].perturb(**future.central)
        rain = self._rain(future.fit)
        future.weather = rain.to_dataset()
        if self.weather and self.found.temperature:
            future.temperature = self.found.temperature.perturb(future.central.warming)
            future.weather = self.weather.ensemble(future.temperature, rain, self.found.seed)

    def _grade(self) -> None:
        """With the estimates alone. Their uncertainty would only excuse a miss on these years."""
        found = self.found
        rain, weather = self._rain(found.fits[RECOMMENDED].without_bootstrap()), None
        if self.weather and found.temperature:
            weather = self.weather.ensemble(found.temperature, rain, found.seed)
        observed = Weather.of(self.weather.record) if self.weather and weather is not None else None
        found.evaluation = Evaluation(
            *evaluate_record(
                replace(found.record, region=None),
                rain if weather is None else weather,
                WetRule(DEFAULT_WET_THRESHOLD),
                season_slots(None),
                self._weights,
                observed,
                found.faults,
            )
        )

    def _validate(self) -> None:
        """Each model has the options of the study's own fit, since the verdicts are on that."""
        found, rule = self.found, WetRule(DEFAULT_WET_THRESHOLD)
        contest = Contest(
            {name: {} for name in (RECOMMENDED, *self.other_models)},
            rule,
            season_slots(None),
            min(self.realizations, 100),
            found.seed,
            self.backend,
            self._weights,
        )
        # The warnings of fits to half of the years say nothing of the study's own fit.
        with log.capture(silent=True):
            splits = splits_of(found.record, 0, FOLDS, rule)
            standings = contest.hold(found.record, splits, found.faults, self.tables.workers)
        found.validation = Comparison(standings)
        # The failure of another model leaves the verdicts standing.
        found.judge()
        if errors := standings.errors:
            raise EstimationError(some([f"{name}: {why}" for name, why in errors.items()], 3, " "))

    def _grade_hours(self, hours: Hours) -> None:
        if not hours.can_hold_out_years:
            self.found.untested.append(
                "The sub-daily model was not tested on years that it has not seen. That takes "
                f"{LEAST_YEARS} years of its record, and this one has {hours.years:.0f}."
            )
        hours.grade(self.found.seed, self.backend)

    def _design(self) -> None:
        fits = self.found.fits
        self.found.design = self._tables_of(fits if len(fits) > 1 else fits[RECOMMENDED])

    def _answer_both_ways(self) -> None:
        found = self.found
        if found.checked is None or found.design is None:
            raise EstimationError("There are no design tables to compare with.")
        fitted, analysis = found.fits[RECOMMENDED].contents, found.design.findings.first
        found.both_ways = BothWays.of(found.checked, fitted, analysis, self.tables)

    def _design_last_year(self) -> None:
        """By the study's own fit if one of its covariates is a trend, and else by one with time."""
        found, last = self.found, self.found.last_year
        if found.design is None:
            raise EstimationError("There are no design tables to compare with.")
        # Most warnings repeat those of the study's own fit and tables. The rest are passed on.
        with log.capture(silent=True) as kept:
            last.fit = found.fits[RECOMMENDED]
            if not latest_levels(found.record):
                last.fit = self._fitted(RECOMMENDED, by_name(self.covariates) | {YEAR: YEAR})
            own = self._tables_of(last.fit, latest_levels(last.fit.contents.record))
        for message in new_kinds(kept.warnings, found.warnings):
            log.warn(f"With the trend: {message}")
        last.compare_with(found.design.findings.first, own)

    def _design_future(self, future: Future) -> None:
        if future.fit is None:
            raise EstimationError("There is no generator for the future climate.")
        future.design = self._tables_of(future.fit)

    def _design_model(self, future: Future, name: str) -> None:
        with log.about(name):
            fit = self.found.fits[RECOMMENDED].perturb(**future.models[name])
        # A new dict, so that the files are written again.
        future.designs = future.designs | {name: self._tables_of(fit)}

    def _tables_of(self, fits: Fit | dict[str, Fit], held: Asked | None = None) -> Design:
        """Of all the record's years together, unless some covariates are `held`."""
        hours = self.found.hours
        return design(
            fits,
            hours.durations if hours else self.tables.durations,
            self.tables.asked,
            seed=self.found.seed,
            weights=self._weights,
            wet_threshold=DEFAULT_WET_THRESHOLD,
            subdaily=hours.model if hours else None,
            gauges=hours.gauges if hours else None,
            covariates=held or dict.fromkeys(self.found.record.covariates),
            **self._sharing,
        )
