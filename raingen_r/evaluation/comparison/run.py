"""`rg.compare`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import batched, product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.checking.gauge import Fault
from raingen_r.checking.run import trusted
from raingen_r.core import log
from raingen_r.core.calendars import Days
from raingen_r.core.errors import (
    InputError,
    LostProcessError,
    RaingenError,
    count_of,
    some,
)
from raingen_r.core.parallel import Workers, parallel_map, workers_of
from raingen_r.core.progress import hide_progress
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.evaluation.comparison.folds import Split, splits_of
from raingen_r.evaluation.comparison.result import Comparison
from raingen_r.evaluation.comparison.standings import FLATTERED, Result, Standings
from raingen_r.evaluation.grades import checked_members
from raingen_r.evaluation.run import evaluate_record
from raingen_r.evaluation.schedule import Slot, season_slots
from raingen_r.evaluation.source import DEFAULT_WET_THRESHOLD
from raingen_r.fitting.estimate import estimate
from raingen_r.fitting.options import checked_options
from raingen_r.fitting.result import Fit
from raingen_r.io.chunked import LAZY_ABOVE_VALUES
from raingen_r.io.records import rain_table
from raingen_r.models.base import AnyModel
from raingen_r.models.registry import model_named, model_names
from raingen_r.records.catchment import Weights, checked_weights
from raingen_r.records.covariates import Covariates
from raingen_r.records.record import Record
from raingen_r.simulation.noise import checked_seed
from raingen_r.stats.wet import WetRule, checked_threshold

DEFAULT_REALIZATIONS = 200


def compare(
    obs: "pd.DataFrame | pd.Series[Any] | xr.Dataset",
    models: Sequence[str] | None = None,
    *,
    covariates: Covariates | None = None,
    holdout: float = 0.0,
    folds: int | None = None,
    realizations: int = DEFAULT_REALIZATIONS,
    seed: int = 1,
    wet_threshold: float = DEFAULT_WET_THRESHOLD,
    options: Mapping[str, Mapping[str, Any]] | None = None,
    seasons: Sequence[str] | None = None,
    backend: Backend = "r",
    workers: int | None = None,
    weights: Weights | None = None,
    scheduler: str | None = None,
    check: bool = True,
) -> Comparison:
    """Fit generators to a record, and rank them on each group of statistics.

    Args:
        obs: Millimetres on dates, a column per station, NaN for missing. Or weather.
        models: Names from `MODELS`. By default all, less the multi-site ones for one station.
        covariates: Climate indices by name, for the models that take them.
        holdout: The share of the years, at the record's end, to leave out of the fits and to score
            on. By default the models are fitted and scored on all the years.
        folds: Cross-validate instead. Blocks of five years are dealt out to so many folds in turn,
            and each fold is scored by a fit to the others, so a trend counts against no model.
        realizations: How many to simulate from each model, from 20 to 10,000.
        seed: The seed of every model's ensemble.
        wet_threshold: Every model is fitted and scored with wet days of this many mm or more.
        options: Further options by model, as in `{"hybrid-glm": {"amounts": "weibull"}}`.
        seasons: Seasons by their months' initials, in place of DJF, MAM, JJA and SON.
        backend: What does the estimation.
        workers: How many processes share the folds and models. By default, one for each core if
            that pays. The result is the same.
        weights: By station. The regional statistics are then those of the areal mean.
        scheduler: The address of a Dask cluster, to use in place of `workers`.
        check: Whether to fit and to score on the record that `rg.check` gives.

    Returns:
        The ranking, with each model's fit and evaluation.

    Examples:
        >>> ranking = rg.compare(obs, ["tpm", "smc-k"], realizations=20, workers=1)
        >>> ranking.table["rank"].tolist()
        [1, 2]
    """
    check_backend(backend)
    rule, who = WetRule(checked_threshold(wet_threshold)), workers_of(workers, scheduler)
    with log.capture() as kept:
        record = Record.of(rain_table(obs), covariates)
        chosen = _models_to_compare(models, len(record.stations))
        for model in chosen:
            model.require_room(len(record.stations))
        if weights is not None:
            weights = pd.Series(checked_weights(weights, record.stations), record.stations)
        contest = Contest(
            _settings(chosen, options or {}, rule),
            rule,
            season_slots(seasons),
            checked_members(realizations),
            checked_seed(seed),
            backend,
            weights,
        )
        record, faults = trusted(record, check)
        splits = splits_of(record, holdout, folds, rule)
        if not splits[0].held_out and len(chosen) > 1:
            log.warn(FLATTERED)
        standings = contest.hold(record, splits, faults, who)
    return Comparison(replace(standings, warnings=tuple(kept.warnings)))


@dataclass(frozen=True)
class Contest:
    """What every model is put through. `settings` are each one's options."""

    settings: dict[str, dict[str, Any]]
    rule: WetRule
    seasons: list[Slot]
    realizations: int
    seed: int
    backend: Backend
    weights: Weights | None

    def hold(
        self, record: Record, splits: list[Split], faults: Sequence[Fault], workers: Workers
    ) -> Standings:
        tasks = list(product(map(model_named, self.settings), splits))
        outcomes = parallel_map(self._run, tasks, "Comparing", workers)
        results, errors = {}, {}
        for model, own in zip(self.settings, batched(outcomes, len(splits)), strict=True):
            if failures := [one for one in own if isinstance(one, str)]:
                errors[model] = failures[0]
                log.warn(f"{model} failed, and is not ranked. {failures[0]}")
            else:
                results[model] = tuple(one for one in own if isinstance(one, Result))
        warned = [name for name, own in results.items() if any(one.origin.warnings for one in own)]
        if warned:
            log.warn(f"The report lists warnings from {some(warned, len(warned))}.")
        return Standings(record, splits, self._facts(record), results, errors, (), tuple(faults))

    def _run(self, task: tuple[AnyModel, Split]) -> Result | str:
        """The result, or why there is none."""
        model, split = task
        try:
            with log.capture(silent=True), hide_progress():
                fit = self._fit(model, split)
                ensemble = self._simulate(fit, split)
                scoring = replace(split.scoring, region=None)
                settings = self.rule, self.seasons, self.weights
                return Result(fit, *evaluate_record(scoring, ensemble, *settings))
        except LostProcessError:
            raise
        # Whatever stops one model, even a fault of this package, must not cost the others.
        except Exception as error:
            return (
                f"{error}"
                if isinstance(error, RaingenError)
                else f"{type(error).__name__}: {error}"
            )

    def _fit(self, model: AnyModel, split: Split) -> Fit:
        record = split.fitting
        region = _neighbours(split) if model.takes_region else None
        covariates = _covariates(record, record.days) if model.takes_covariates else None
        table, options = record.to_table(), self.settings[model.name]
        return Fit(
            estimate(
                model, table, covariates, None, self.backend, 0, 1, options,
                region=region, check=False,
            )
        )  # fmt: skip

    def _simulate(self, fit: Fit, split: Split) -> xr.DataArray:
        scored = split.scoring.observed_years
        days = Days.of_years(scored[0], scored[-1] - scored[0] + 1, split.scoring.days.calendar)
        driven = split.held_out and fit.contents.model.takes_covariates
        # On the fitted years, the parameters' uncertainty would only excuse a miss.
        return (fit if split.held_out else fit.without_bootstrap()).simulate(
            len(days.years),
            self.realizations,
            self.seed,
            start=scored[0],
            covariates=_covariates(split.scoring, days) if driven else None,
            lazy=self.realizations * split.scoring.rain.size > LAZY_ABOVE_VALUES,
        )

    def _facts(self, record: Record) -> dict[str, str]:
        fits = "every fit and " * all("wet_threshold" in own for own in self.settings.values())
        return {
            "A wet day": f"{self.rule}, in {fits}every statistic",
            "Ensembles": f"{count_of(self.realizations, 'realization')}, seed {self.seed}",
            "Covariates": ", ".join(record.covariates) or "none",
        }


def _neighbours(split: Split) -> pd.DataFrame | None:
    """The region's records without the scored years, whose storms they share."""
    if not (region := split.fitting.region):
        return None
    scored = np.isin(region.days.year, split.scoring.observed_years)
    table = replace(region, rain=np.where(scored[:, None], np.nan, region.rain)).to_table()
    return None if (kept := table.dropna(axis=1, how="all")).empty else kept


def _covariates(record: Record, days: Days) -> pd.DataFrame | None:
    """The record's covariates on `days`. Those outside it are not scored, and take the mean."""
    if not record.covariates:
        return None
    own = pd.DataFrame(record.covariates, record.days.first + np.arange(len(record.days)))
    table = own.reindex(days.first + np.arange(len(days)))
    table.loc[~table.index.isin(own.index)] = own.mean().to_numpy()
    return table.set_axis(days.to_index())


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
