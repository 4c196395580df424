"""Ramírez and Valencia 2022, on the paper's own record, which the R package RMAWGEN ships."""

from raingen_r import datasets
from raingen_r.fitting.run import fit
from raingen_r.models.registry import model_named
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.measuring import measure
from raingen_r.validation.replication.paper import SEED, Findings, Paper, published_values
from raingen_r.validation.replication.ramirez import checks, figures

_RUNS, _QUICK_RUNS = 200, 40


def _replicate(data: Data, quick: bool) -> Findings:
    setting, runs = published_values("ramirez")["setting"], _QUICK_RUNS if quick else _RUNS
    first, last = setting["years"]
    gauges = list(checks.GAUGES.values())
    record = datasets.load("trentino").loc[first:last, gauges]
    fitted = fit("copar", record, lags=setting["lags"], order=gauges)
    measured = measure(fitted, WetRule(fitted.options["wet_threshold"]), runs, checks.KEYS)
    remarks = [
        f"The record is RMAWGEN's trentino, {first}-{last}. X, Y and Z are {', '.join(gauges)}: "
        "the gauges that the text names, but assigned by matching their observed columns, since "
        "the names are permuted.",
        f"copar was fitted at {setting['lags']} lags, with the vine of section 2.2.2 in the "
        f"order X, Y, Z. It was run {runs} times for the record's length with seed {SEED}. The "
        "paper prints one run and not its length, which is taken to be the record's.",
    ]
    return Findings(checks.rows(measured, record), remarks, figures.drawings(fitted, measured))


PAPER = Paper("ramirez", model_named("copar").paper, _replicate)
