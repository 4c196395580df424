"""`rg.compare`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.calendars import Days
from raingen_r.core.covariates import Covariates
from raingen_r.core.errors import (
    InputError,
    LostProcessError,
    RaingenError,
    count_of,
    some,
    whole_number,
)
from raingen_r.core.progress import show_progress
from raingen_r.core.record import Record
from raingen_r.core.wet import WetRule, checked_threshold
from raingen_r.ensemble.noise import checked_seed
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.evaluation.comparison.result import Comparison
from raingen_r.evaluation.comparison.standings import Standings
from raingen_r.evaluation.grades import LEAST_MEMBERS
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.run import DEFAULT_WET_THRESHOLD, evaluate_record
from raingen_r.evaluation.schedule import Slot, season_slots
from raingen_r.evaluation.summary import Origin
from raingen_r.fitting.options import checked_options
from raingen_r.generator.fit import fit
from raingen_r.generator.result import Fit
from raingen_r.io.chunked import LAZY_ABOVE_VALUES
from raingen_r.models.base import AnyModel
from raingen_r.models.registry import model_named, model_names
from raingen_r.models.sufficiency import check_record

DEFAULT_REALIZATIONS = 200


def compare(
    obs: "pd.DataFrame | pd.Series[Any]",
    models: Sequence[str] | None = None,
    *,
    covariates: Covariates | None = None,
    holdout: float = 0.0,
    realizations: int = DEFAULT_REALIZATIONS,
    seed: int = 1,
    wet_threshold: float = DEFAULT_WET_THRESHOLD,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    seasons: Sequence[str] | None = None,
    backend: Backend = "r",
) -> Comparison:
    """Fit generators to a record, and rank them on each group of statistics.

    Args:
        obs: Millimetres on dates, a column per station, NaN for missing.
        models: Names from `MODELS`. By default all, less the multi-site ones for one station.
        covariates: Climate indices by name, for the models that take them.
        holdout: The share of the years, at the record's end, to leave out of the fits and to
            score on. By default the models are fitted and scored on all the years.
        realizations: How many to simulate from each model.
        seed: The seed of every model's ensemble.
        wet_threshold: Every model is fitted and scored with wet days of this many mm or more.
        options: Further options by model, as in `{"hybrid-glm": {"amounts": "weibull"}}`.
        seasons: Seasons by their months' initials, in place of DJF, MAM, JJA and SON.
        backend: What does the estimation.
    """
    check_backend(backend)
    rule = WetRule(checked_threshold(wet_threshold))
    with log.capture() as kept:
        record = Record.of(obs, covariates)
        chosen = _models_to_compare(models, len(record.stations))
        settings = _settings(chosen, options or {}, rule)
        trial = _Trial(
            *_split(record, holdout, rule),
            rule,
            season_slots(seasons),
            whole_number("realizations", realizations, LEAST_MEMBERS),
            checked_seed(seed),
            backend,
        )
        fits, results, errors = {}, {}, {}
        for model in show_progress(chosen, "Comparing models"):
            try:
                with log.capture(silent=True):
                    fits[model.name] = trial.fitted(model, settings[model.name])
                    results[model.name] = trial.scored(fits[model.name])
            except LostProcessError:
                raise
            # Whatever stops one model, even a fault of this package, must not cost the others.
            except Exception as error:
                cause = "" if isinstance(error, RaingenError) else f"{type(error).__name__}: "
                errors[model.name] = f"{cause}{error}"
                log.warn(f"{model.name} failed, and is not ranked. {errors[model.name]}")
        warned = [name for name, (_, origin) in results.items() if origin.warnings]
        if warned:
            log.warn(f"The report lists warnings from {some(warned, len(warned))}.")
    standings = Standings(
        trial.fitting, trial.scoring, trial.facts(), results, errors, tuple(kept.warnings)
    )
    return Comparison(standings, fits)


@dataclass(frozen=True)
class _Trial:
    """What every model is put through."""

    fitting: Record
    scoring: Record
    rule: WetRule
    seasons: list[Slot]
    realizations: int
    seed: int
    backend: Backend

    def fitted(self, model: AnyModel, options: Mapping[str, Any]) -> Fit:
        covariates = (
            _covariates(self.fitting, self.fitting.days) if model.takes_covariates else None
        )
        return fit(model.name, self.fitting.to_table(), covariates, backend=self.backend, **options)

    def scored(self, fitted: Fit) -> tuple[Measurements, Origin]:
        years, covariates = self.scoring.days.years, None
        if self.scoring is not self.fitting and model_named(fitted.model).takes_covariates:
            days = Days.of_years(years.start, len(years), self.scoring.days.calendar)
            covariates = _covariates(self.scoring, days)
        lazy = self.realizations * self.scoring.rain.size > LAZY_ABOVE_VALUES
        ensemble = fitted.simulate(
            len(years),
            self.realizations,
            self.seed,
            start=years.start,
            covariates=covariates,
            lazy=lazy,
        )
        return evaluate_record(self.scoring, ensemble, self.rule, self.seasons)

    def facts(self) -> dict[str, str]:
        fitting, scoring = (
            f"{record.days.label(0)} to {record.days.label(-1)}"
            for record in (self.fitting, self.scoring)
        )
        return {
            "Fitted to": fitting,
            "Scored on": scoring,
            "A wet day": f"{self.rule}, in every fit and every statistic",
            "Ensembles": f"{count_of(self.realizations, 'realization')}, seed {self.seed}",
            "Covariates": ", ".join(self.fitting.covariates) or "none",
        }


def _covariates(record: Record, days: Days) -> pd.DataFrame | None:
    """The record's covariates on `days`. Those after its end are not scored, and take the mean."""
    if not record.covariates:
        return None
    extra = (0, len(days) - len(record.days))
    columns = {
        name: np.pad(values, extra, constant_values=pd.Series(values).mean())
        for name, values in record.covariates.items()
    }
    return pd.DataFrame(columns, index=days.to_index())


def _models_to_compare(models: Sequence[str] | None, stations: int) -> list[AnyModel]:
    if models is None:
        return [
            model
            for model in map(model_named, model_names())
            if stations > 1 or model.stations != "many"
        ]
    names = dict.fromkeys([models] if isinstance(models, str) else models)
    if not names:
        raise InputError(
            f"No model is named. Choose from {some(model_names(), 60)}, or leave models out."
        )
    return [model_named(name) for name in names]


def _settings(
    models: list[AnyModel], options: Mapping[str, Mapping[str, Any]], rule: WetRule
) -> dict[str, dict[str, Any]]:
    """Each model's options, checked before any slow work begins."""
    settings = {model.name: {"wet_threshold": _threshold_for(model, rule)} for model in models}
    for name, own in options.items():
        if name not in settings or not isinstance(own, Mapping):
            raise InputError(
                f"Options are given by model, and {name!r} is not a model of this comparison "
                f"with its options. The models are {some(list(settings), 60)}."
            )
        if "wet_threshold" in own:
            raise InputError(f"{name} cannot have a wet_threshold of its own. Give one for all.")
        settings[name] |= own
        checked_options(model_named(name), settings[name])
    return settings


def _threshold_for(model: AnyModel, rule: WetRule) -> float:
    """The threshold at which the model's own kind of rule makes the same days wet as `rule`."""
    own = checked_options(model, {"wet_threshold": rule.threshold}).wet_rule
    return rule.threshold * rule.least / own.least


def _split(record: Record, holdout: object, rule: WetRule) -> tuple[Record, Record]:
    """The years to fit and the years to score."""
    if isinstance(holdout, bool) or not isinstance(holdout, Real) or not 0 <= float(holdout) < 1:
        raise InputError(f"holdout must be a share of the years, such as 0.3, not {holdout!r}.")
    fitting = scoring = record
    if holdout:
        years = np.unique(record.days.year[np.isfinite(record.rain).any(axis=1)])
        held = round(float(holdout) * len(years))
        if not 0 < held < len(years):
            raise InputError(
                f"holdout={holdout} of the record's {count_of(len(years), 'year')} leaves none "
                f"to {'fit' if held else 'score'}."
            )
        cut = int(np.searchsorted(record.days.year, years[-held]))
        fitting, scoring = record.during(slice(cut)), record.during(slice(cut, None))
    span = f"{fitting.days.years[0]} to {fitting.days.years[-1]}"
    with log.capture(silent=True), log.about(f"In the years to fit, {span}"):
        check_record(replace(fitting, covariates={}), rule)
    return fitting, scoring
