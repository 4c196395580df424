"""Runs from a fit or from printed parameters, their statistics, and how far chance moves those."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days, months_of_initials
from raingen_r.evaluation.batch import Batch
from raingen_r.evaluation.catalogue import catalogue
from raingen_r.evaluation.curves import curves
from raingen_r.evaluation.views import View
from raingen_r.fitting.result import Fit
from raingen_r.fitting.run import fit
from raingen_r.models.registry import model_named
from raingen_r.records.covariates import Covariates, History
from raingen_r.records.record import Record
from raingen_r.simulation.plan import Part, Plan, Simulators
from raingen_r.stats.periods import YEAR
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.paper import SEED
from raingen_r.validation.replication.rows import too_wide

# The name of a statistic or a curve, and what its last axis runs over. "year" has no such axis.
type Key = tuple[str, Literal["month", "year", "curve"]]

# A tolerance from Monte Carlo error is this many standard errors. Chance passes it once in 370.
STANDARD_ERRORS = 3
NEAR = (
    f"the record is within {STANDARD_ERRORS} SDs of the runs' mean. The row is inconclusive if "
    f"{STANDARD_ERRORS} SDs come to a fifth of the record's value or more."
)
SIDE = (
    "the runs are too low or too high if their mean is below or above the record. The row is "
    f"inconclusive if the gap is within {STANDARD_ERRORS} SDs of the runs."
)


@dataclass(frozen=True)
class Measured:
    """`record` is (stations, ...), and `sequences` is (sequences, stations, ...)."""

    record: Floats
    sequences: Floats

    def at(self, *position: int) -> "Measured":
        """At a position on the first axes, such as one station or one pair of them."""
        by_sequence = np.moveaxis(self.sequences, 0, len(position))
        return Measured(self.record[position], by_sequence[position])


def fit_unchecked(
    model: str,
    record: "pd.DataFrame | pd.Series[float]",
    covariates: Covariates | None = None,
    **options: Any,
) -> Fit:
    """A fit to the record as it stands, as in the papers."""
    return fit(model, record, covariates, check=False, **options)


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


def batches(fitted: Fit, rule: WetRule, size: int) -> list[Batch]:
    """The fit's record, and `size` sequences with its days and gaps."""
    record = Record.of(fitted.record)
    days, before = record.days, record.days.day_of_year[0] - 1
    rain = fitted.simulate(len(days.years), size, SEED).transpose(..., "time").to_numpy()
    rain = np.ascontiguousarray(rain[..., before : before + len(days)])
    rain = np.where(np.isnan(record.rain.T), np.nan, rain)
    return [Batch(own, days, rule, {}) for own in (record.rain.T[None], rain)]


def measure(both: Sequence[Batch], keys: Iterable[Key]) -> dict[Key, Measured]:
    """The statistics and curves of `batches`, over the year or in each month."""
    wanted = list(keys)
    yearly = _measure_statistics(both, YEAR, [name for name, over in wanted if over != "month"])
    by_month = [name for name, over in wanted if over == "month"]
    monthly = [_measure_statistics(both, (month,), by_month) for month in YEAR]

    def stack_runs(name: str) -> Measured:
        return Measured(
            np.stack([month[name].record for month in monthly], axis=-1),
            np.stack([month[name].sequences for month in monthly], axis=-1),
        )

    return {
        (name, over): stack_runs(name) if over == "month" else yearly[name] for name, over in wanted
    }


def measure_season(both: Sequence[Batch], season: str, names: Sequence[str]) -> dict[str, Measured]:
    """The statistics and curves of `batches`, in a season such as "DJF"."""
    return _measure_statistics(both, months_of_initials(season), names)


def in_season(batch: Batch, season: str, names: Sequence[str]) -> dict[str, Floats]:
    """The statistics (members, stations, ...) of runs that have no record."""
    return _values([batch], months_of_initials(season), names)[0]


def _measure_statistics(
    both: Sequence[Batch], months: tuple[int, ...], names: Sequence[str]
) -> dict[str, Measured]:
    record, runs = _values(both, months, names)
    return {name: Measured(record[name][0], runs[name]) for name in names}


def _values(
    rains: Sequence[Batch], months: tuple[int, ...], names: Sequence[str]
) -> list[dict[str, Floats]]:
    """Each batch's statistics and curves. A curve is taken at the points that suit the first."""
    first = rains[0]
    known = {one.name: one for one in catalogue(first.rain.shape[1], first.covariates)}
    has_curves = any(name not in known for name in names)
    drawn = {one.name: one for one in curves(View(first, (months,)))} if has_curves else {}

    def value(name: str, view: View) -> Floats:
        regional = known[name].scope == "region" if name in known else drawn[name].regional
        if regional:
            view = View(view.batch.region, view.months)
        if name in known:
            return known[name].compute(view)[..., 0]
        curve = drawn[name]
        if name in ("amounts", "regional_amounts"):
            # As in the papers' Q-Q plots, each point is a day of the record, not between two.
            record = View(first.region if regional else first, (months,))
            steps = np.maximum(record.amounts.size[..., None] - 1, 1)
            curve = replace(curve, points=np.round(curve.points * steps) / steps)
        return curve.values(view)

    views = (View(batch, (months,)) for batch in rains)
    return [{name: value(name, view) for name in dict.fromkeys(names)} for view in views]


def reach(runs: Floats, theirs: float = 1) -> Floats:
    """How far chance can part the mean of our `runs` (runs, ...) from the mean of `theirs` runs.

    It is `STANDARD_ERRORS` standard errors, widened by Student's t since the SD is estimated.
    """
    factor = stdtrit(len(runs) - 1, ndtr(STANDARD_ERRORS))
    return np.asarray(factor * runs.std(axis=0, ddof=1) * np.sqrt(1 / len(runs) + 1 / theirs))


def direction(gap: float, chance: float, lower: str, higher: str) -> str | None:
    """The words for a gap below zero or above it. None if `chance` could have made it."""
    return None if abs(gap) <= chance else lower if gap < 0 else higher


def side(measured: Measured) -> str | None:
    """How the runs err in one value, by the rule `SIDE`."""
    runs = measured.sequences
    gap = float(runs.mean() - measured.record)
    return direction(gap, STANDARD_ERRORS * runs.std(ddof=1), "too low", "too high")


def closeness(measured: Measured) -> str | None:
    """Whether the record could be one of the runs in all its values, by the rule `NEAR`."""
    runs = measured.sequences
    chance = STANDARD_ERRORS * runs.std(axis=0, ddof=1)
    if not (np.abs(runs.mean(axis=0) - measured.record) <= chance).all():
        return "not reproduced"
    return None if any(map(too_wide, np.ravel(chance), np.ravel(measured.record))) else "reproduced"


def against(measured: Measured) -> str:
    """The runs' mean and the record, for one value."""
    return f"{measured.sequences.mean():.3g} against the record's {float(measured.record):.3g}"
