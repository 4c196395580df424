"""What an ensemble is fit for, by the few statistics that each use rests on.

A use is judged by its worst statistic, not by a share of good cells, so that one error in the tail
cannot hide among many easy passes.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import ndtr

from raingen_r.checking.gauge import Fault, Kind
from raingen_r.checking.wording import doubts_of
from raingen_r.evaluation.catalogue import Statistic
from raingen_r.evaluation.grades import GRADES, LEAST_MEMBERS, tally
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.wording import cell_in_words, three_digits

YES, WITH_CARE, NO, CANNOT_TELL = "yes", "with care", "no", "cannot tell"
# The best grade that an answer leaves to its group of statistics.
GRADE_OF_ANSWER = {YES: "good", CANNOT_TELL: "good", WITH_CARE: "fair", NO: "poor"}

# The chances, for a right model, of one statistic's being as far off as earns each answer. The
# first is the 5 to 95% range of a good cell.
_CHANCE_FOR_CARE, _CHANCE_FOR_NO = 0.1, 0.004
# An error too small to matter, however sure: a share of an amount, or a difference of pure numbers.
_HARMLESS, _HARMLESS_IN_MEAN = 0.1, 0.03
# Where nothing caps it, the largest day varies between members by far more than this factor.
_CEILING = 1.05


@dataclass(frozen=True)
class Use:
    name: str
    group: str
    statistics: tuple[str, ...]
    # The observed years that a "yes" needs, and what a shorter record says too little of.
    least_years: int
    rare_event: str


def _regional(*names: str) -> tuple[str, ...]:
    return tuple(f"regional_{name}" for name in names)


_STORMS = ("max_1d_mean", "max_5d_mean", "return_1d_10y", "return_5d_10y", "max_1d")
_RARE_STORMS = ("return_1d_20y", "return_5d_20y", "return_1d_50y", "return_5d_50y", "max_5d")
_SUPPLY = (
    "total_mean", "total_sd", "total_acf_1", "lowest_2y_total", "lowest_5y_total",
    "lowest_10y_total", "storage_80",
)  # fmt: skip
_DRY_SPELLS = ("dry_spell_mean", "dry_spell_sd", "dry_spell_max_mean", "dry_spell_max")
# Beyond all the members, a record's chance is extrapolated, and fewer than these do that badly.
_STEADY_MEMBERS = 100
_AGREES = "Each difference from the record is small, or could be chance"
# The kinds of doubt about a record that bear on each group.
_DOUBTS: dict[str, tuple[Kind, ...]] = {
    "extremes": ("outlier",),
    "spatial": ("outlier",),
    "spells": ("zeros", "units"),
    "drought": ("zeros", "units", "step"),
}

USES = (
    Use("floods at a point", "extremes", (*_STORMS, *_RARE_STORMS), 20, "rare storms"),
    Use("floods over the catchment", "spatial", _regional(*_STORMS), 20, "rare storms"),
    Use("dry spells", "spells", _DRY_SPELLS, 10, "long dry spells"),
    Use("water supply", "drought", (*_SUPPLY, *_regional(*_SUPPLY)), 50, "a ten-year drought"),
)


@dataclass(frozen=True)
class Fitness:
    """The answer for a use. `statistic` decides it, and errs in that `direction`."""

    use: Use
    answer: str
    reason: str
    statistic: str = ""
    direction: str = ""

    def __str__(self) -> str:
        return f"{self.use.name.capitalize()}: {self.answer}. {self.reason}"


@dataclass(frozen=True)
class _Departure:
    """A statistic's error at one station, or in the mean over a network's."""

    statistic: Statistic
    # Of so large an error, for a right model, in as many stations as were looked at.
    chance: float
    # Relative for an amount or a duration, and a difference for a pure number.
    error: float
    in_words: str
    # Empty for several stations together.
    station: str = ""

    @property
    def answer(self) -> str:
        harmless = _HARMLESS_IN_MEAN if self.statistic.name.endswith("total_mean") else _HARMLESS
        if abs(self.error) < harmless or self.chance > _CHANCE_FOR_CARE:
            return YES
        return WITH_CARE if self.chance > _CHANCE_FOR_NO else NO


def fitness(measured: Measurements) -> list[Fitness]:
    return [_fitness(measured, use) for use in USES]


def _fitness(measured: Measurements, use: Use) -> Fitness:
    if measured.members < LEAST_MEMBERS:
        return Fitness(use, CANNOT_TELL, f"That takes {LEAST_MEMBERS} members or more.")
    if use.group == "spatial" and len(measured.record.stations) == 1:
        return Fitness(use, CANNOT_TELL, "One gauge says nothing of rain over an area.")
    departures = [one for name in use.statistics for one in _departures(measured, name)]
    if use.group == "drought" and len(measured.record.stations) > 1:
        # Each statistic has three chances to be off: at a station, in their mean and in their sum.
        departures = [replace(one, chance=3 * one.chance) for one in departures]
    worst = min(departures, key=lambda one: (one.answer == YES, one.chance), default=None)
    if worst is None:
        return Fitness(use, CANNOT_TELL, "The record is too short or too broken.")
    name, direction = worst.statistic.name, "too high" if worst.error > 0 else "too low"
    if worst.answer != YES:
        reason = f"The {worst.statistic.title} is {direction}: {worst.in_words}."
        if doubts := _doubts(measured, use, worst):
            reason = (
                f"The record may be the cause. {doubts[0].station}: {doubts[0].reason} {reason}"
            )
        elif use.group == "extremes":
            reason += _tail_in_words([one for one in departures if one.error * worst.error > 0])
        if measured.members < _STEADY_MEMBERS:
            reason += (
                f" With only {measured.members} members this answer may change with the seed: "
                f"grade {_STEADY_MEMBERS} or more."
            )
        return Fitness(use, worst.answer, reason, name, direction)
    if use.group in ("extremes", "spatial") and (capped := ceiling(measured)):
        return Fitness(use, WITH_CARE, capped[0], "max_1d", "too low")
    nearest = f"The furthest off is the {worst.statistic.title}: {worst.in_words}."
    if (years := _observed_years(measured)) < use.least_years:
        reason = (
            f"{_AGREES}, but {years} years say little of {use.rare_event}. A yes takes "
            f"{use.least_years}. {nearest}"
        )
        return Fitness(use, CANNOT_TELL, reason, name, direction)
    return Fitness(use, YES, f"{_AGREES}. {nearest}", name, direction)


def _doubts(measured: Measurements, use: Use, worst: _Departure) -> list[Fault]:
    """Those about the record that could explain a departure."""
    doubts = doubts_of(measured.faults, *_DOUBTS[use.group])
    return [one for one in doubts if worst.station in ("", one.station)]


def _tail_in_words(departures: list[_Departure]) -> str:
    """A miss in the storms of one day is the tail's. One of several days may be persistence's."""
    daily = [one for one in departures if "_1d" in one.statistic.name and one.answer != YES]
    return f" The tail is too {'heavy' if daily[0].error > 0 else 'light'}." if daily else ""


def _departures(measured: Measurements, name: str) -> Iterator[_Departure]:
    cells = measured.select(name)
    cells = cells[cells["period"] == measured.whole]
    if cells.empty:
        return
    statistic = measured.statistics[name]
    for _, cell in cells.iterrows():
        error = _error(statistic, cell["observed"], cell["sim_p50"])
        chance = 2 * ndtr(-abs(cell["score"])) * len(cells)
        station = cell["station"] if cell["station"] in measured.record.stations else ""
        words = cell_in_words(measured, statistic, cell)
        yield _Departure(statistic, chance, error, words, station)
    # A bias that every station shares counts, even if none of them could show it alone.
    if len(cells) > 1:
        pooled = measured.pooled[name]
        error = _error(statistic, float(pooled.observed), float(pooled.sim_p50))
        size = f"{error:+.0%}" if statistic.measured else f"{error:+.2f}"
        alike = int((np.sign(cells["sim_p50"] - cells["observed"]) == np.sign(error)).sum())
        words = f"{size} on average, and that way at {alike} of the {len(cells)} stations"
        yield _Departure(statistic, float(2 * ndtr(-np.abs(pooled.score))), error, words)


def _error(statistic: Statistic, observed: float, simulated: float) -> float:
    scale = max(abs(observed), 1e-9) if statistic.measured else 1.0
    return (simulated - observed) / scale


def _observed_years(measured: Measurements) -> int:
    """Those of the median station, in the months that are compared."""
    days = float(np.median(np.isfinite(measured.record.rain).sum(axis=0)))
    return round(days / measured.record.days.days_per_year * 12 / len(measured.slots[-1].months))


def ceiling(measured: Measurements) -> list[str]:
    """A sentence if the members all stop at the same largest day, as when a record is resampled."""
    cells = measured.select("max_1d")
    cells = cells[(cells["period"] == measured.whole) & (cells["sim_p50"] > 0)]
    capped = cells[cells["sim_p95"] < _CEILING * cells["sim_p50"]]
    if 2 * len(capped) <= len(cells):
        return []
    return [
        f"Its largest days stop at about {three_digits(capped['sim_p95'].iloc[0])} mm"
        + (f" at {capped['station'].iloc[0]}" if len(cells) > 1 else "")
        + ", so it cannot stand for events rarer than the record's."
    ]


def group_grades(measured: Measurements) -> pd.DataFrame:
    """Each group's `tally`, with a grade no better than the answer for the use that rests on it."""
    groups = tally(measured.cells, ["group"])
    for one in fitness(measured):
        if one.use.group in groups.index:
            grades = str(groups.loc[one.use.group, "grade"]), GRADE_OF_ANSWER[one.answer]
            groups.loc[one.use.group, "grade"] = max(grades, key=GRADES.index)
    return groups


def fitness_table(measured: Measurements) -> pd.DataFrame:
    """By use: the answer, the deciding statistic, the direction of its error, and the reason."""
    rows = [(f.use.name, f.answer, f.statistic, f.direction, f.reason) for f in fitness(measured)]
    columns = ["use", "answer", "statistic", "direction", "reason"]
    return pd.DataFrame(rows, columns=columns).set_index("use")
