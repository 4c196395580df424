"""Runs from printed parameters, statistics by season, and the rules for comparing runs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days, months_of_initials
from raingen_r.core.covariates import History
from raingen_r.core.errors import InputError
from raingen_r.core.plotting import OBSERVED, PALETTE
from raingen_r.ensemble.plan import Part, Plan, Simulators
from raingen_r.estimators.routines import Backend
from raingen_r.evaluation.catalogue import catalogue
from raingen_r.evaluation.curves import curves
from raingen_r.evaluation.statistics.periods import Period
from raingen_r.evaluation.views import Batch, View
from raingen_r.models.registry import model_named
from raingen_r.replication.sequences import SEED, STANDARD_ERRORS, Measured

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTILES = "A line is the median of the runs, and a band holds 90% of them."
NEAR = f"the record is within {STANDARD_ERRORS} SDs of the runs' mean."


def backend_of(quick: bool) -> Backend:
    """R, as in the papers. A quick run takes the ports, which give the same estimates sooner."""
    return "python" if quick else "r"


def within(record: "pd.Series[float]", first: str, last: str) -> "pd.Series[float]":
    """The part of a user's record that lies in the paper's period."""
    period: Any = slice(first, last)
    part: pd.Series[float] = record.loc[period]
    if part.empty:
        raise InputError(
            f"the record runs from {record.index[0].year} to {record.index[-1].year}, and has no "
            f"day in the paper's period, {first} to {last}. Give the station's whole record."
        )
    return part


def from_parameters(
    model: str,
    parameters: object,
    stations: int,
    days: Days,
    index: Mapping[str, Floats],
    runs: int,
) -> Floats:
    """The rain (runs, stations, days) in mm, under a climate `index` of (days,)."""
    part = Part(Simulators(model_named(model).simulator, [parameters]), slice(0, stations))
    rain = Plan((part,), days, History(days, index), SEED).rain(range(runs))
    return np.ascontiguousarray(rain.swapaxes(1, 2))


def in_season(batch: Batch, season: str, names: Iterable[str]) -> dict[str, Floats]:
    """The evaluation's statistics (members, stations, ...) in a season such as "DJF"."""
    view = View(batch, Period(batch.days, months_of_initials(season)))
    known = {one.name: one for one in catalogue(batch.rain.shape[1], batch.covariates)}
    return {
        name: known[name].compute(
            View(batch.region, view.period) if known[name].scope == "region" else view
        )
        for name in names
    }


def measure_season(both: Sequence[Batch], season: str, names: Sequence[str]) -> dict[str, Measured]:
    """The statistics of the record and of its runs, as `sequences.batches` gives them."""
    record, runs = (in_season(batch, season, names) for batch in both)
    return {name: Measured(record[name][0], runs[name]) for name in names}


def curve_in_season(both: Sequence[Batch], season: str, name: str) -> tuple[Floats, Measured]:
    """The points of one of the evaluation's curves, and its values there."""
    period = Period(both[0].days, months_of_initials(season))
    curve = next(one for one in curves(View(both[0], period)) if one.name == name)
    record, runs = (
        curve.compute(View(batch.region if curve.regional else batch, period), curve.points)
        for batch in both
    )
    return curve.points, Measured(record[0], runs)


def reach(runs: Floats, theirs: float = 1) -> Floats:
    """How far chance can part the mean of our `runs` (runs, ...) from the mean of `theirs` runs.

    It is `STANDARD_ERRORS` standard errors, widened by Student's t since the SD is estimated.
    """
    factor = stdtrit(len(runs) - 1, ndtr(STANDARD_ERRORS))
    return np.asarray(factor * runs.std(axis=0, ddof=1) * np.sqrt(1 / len(runs) + 1 / theirs))


def near(measured: Measured) -> Bools:
    """Whether the record could be one of the runs, by the rule `NEAR`."""
    runs = measured.sequences
    distance = np.abs(runs.mean(axis=0) - measured.record)
    return np.asarray(distance <= STANDARD_ERRORS * runs.std(axis=0, ddof=1))


def against(measured: Measured) -> str:
    """The runs' mean and the record, for one value."""
    return f"{measured.sequences.mean():.3g} against the record's {float(measured.record):.3g}"


def quantiles_beside_record(panel: "Axes", models: Mapping[str, Measured]) -> None:
    """A Q-Q plot of each model's runs against the record, at one station."""
    for (label, measured), colour in zip(models.items(), PALETTE, strict=False):
        low, middle, high = np.quantile(measured.sequences, [0.05, 0.5, 0.95], axis=0)
        panel.fill_between(measured.record, low, high, color=colour, alpha=0.15, linewidth=0)
        panel.plot(measured.record, middle, ".-", color=colour, markersize=4, label=label)
    panel.axline((0, 0), slope=1, color=OBSERVED, linewidth=0.8, label="record")
