"""Ramírez and Valencia 2022, on the paper's own record, which the R package RMAWGEN ships."""

from dataclasses import replace
from functools import partial

from raingen_r import datasets
from raingen_r.evaluation.batch import Batch
from raingen_r.models.registry import model_named
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.measuring import batches, fit_unchecked, measure
from raingen_r.validation.replication.paper import SEED, Paper, Work
from raingen_r.validation.replication.printed import setting_of
from raingen_r.validation.replication.ramirez import checks, figures

_RUNS, _QUICK_RUNS = 200, 40


def _compute(data: Data, quick: bool) -> Work:
    setting, size = setting_of("ramirez"), _QUICK_RUNS if quick else _RUNS
    first, last = setting["years"]
    gauges = list(checks.GAUGES.values())
    record = datasets.load("trentino").loc[first:last, gauges]
    fitted = fit_unchecked("copar", record, lags=setting["lags"], order=gauges)
    observed, runs = batches(fitted, WetRule(fitted.options["wet_threshold"]), size)
    whole = measure([observed, runs], checks.KEYS)
    short = measure([observed, _first_years(runs, checks.TUNED_YEARS)], checks.KEYS)
    remarks = [
        f"The record is RMAWGEN's trentino, {first}-{last}. X, Y and Z are {', '.join(gauges)}. "
        "The paper names these gauges but mixes them up, so we told them apart by January's means "
        "in its tables. Those three values are therefore counted as tuned.",
        f"copar was fitted at {setting['lags']} lags, with the vine of section 2.2.2 in the "
        f"order X, Y, Z. It was run {size} times for the record's length with seed {SEED}.",
    ]
    comparisons = [
        partial(checks.observed, whole),
        partial(checks.simulated, whole, short),
        partial(checks.names, whole, record.attrs["stations"]),
        partial(checks.findings, whole),
    ]
    return Work(comparisons, remarks, figures.drawings(fitted, whole, short))


def _first_years(runs: Batch, years: int) -> Batch:
    days = int((runs.days.year < runs.days.year[0] + years).sum())
    return replace(runs, rain=runs.rain[..., :days], days=runs.days[:days])


PAPER = Paper("ramirez", model_named("copar").paper, _compute)
