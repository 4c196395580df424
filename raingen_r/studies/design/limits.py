"""Warning that a model is limited in its rare events, or at odds with the record's."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import count_of, some
from raingen_r.core.parallel import Workers
from raingen_r.fitting.checks import CHECKED_PERIODS, depth_warnings, record_depths
from raingen_r.models.base import Limit
from raingen_r.records.sentinels import WORLD_RECORD_MM
from raingen_r.stats.samples import ratio
from raingen_r.studies.design.analysis import RecordAnalysis
from raingen_r.studies.design.events import Tally, levels, whole_years
from raingen_r.studies.design.request import LEAST_EXCEEDANCES, Request
from raingen_r.studies.design.runs import Runs

# A cap that would change no depth by this factor goes without mention.
_NOTABLE = 1.02
# An observed event is out of the model's reach if fewer than this share of its records have one.
_UNLIKELY = 0.01
# The generator and the record's GEV part widely where one is this many times the other.
_WIDELY = 1.5
# A sub-daily record is at odds with the model beyond so many standard errors, and this factor.
_MOST_SCORE, _CLEARLY = 3, 1.1


def warn_of_limits(runs: Runs, years: int, periods: Floats, workers: Workers) -> None:
    contents = runs.contents
    if contents.model.limit is None:
        return
    # The stations that have a limit have the same one.
    limits = list(filter(None, map(contents.model.limit, contents.parameter_sets)))
    if limits and limits[0].lifted is None:
        _warn_beyond_record(runs, limits[0], periods)
    elif limits:
        both = contents.parameter_sets, tuple(limit.lifted for limit in limits)
        tasks = [(own, range(runs.count(years // 2)), runs.tally) for own in both]
        capped, free = (
            levels(severity[:, : len(runs.tally.durations)], periods)
            for severity in runs.of_each(tasks, "Lifting the cap", workers)
        )
        gain = np.divide(free, capped, out=np.ones_like(free), where=capped > 0)
        _warn_of_cap(runs, limits[0], gain, periods)


def _warn_beyond_record(runs: Runs, limit: Limit, periods: Floats) -> None:
    record = runs.contents.record
    years = np.isfinite(record.rain).sum(axis=0).min() / record.days.days_per_year
    if beyond := [f"{period:g}" for period in periods if period > round(years)]:
        what = "depths and dry spells" if limit.bounds_dry_spells else "depths"
        log.warn(
            f"{runs.contents.model.name} is limited by {limit.cause}. The record has {years:.0f} "
            f"years, so the {what} for {some(beyond)} years, and their upper bounds, are likely "
            "to be too small. Use a fit with a generalized Pareto tail for them."
        )


def _warn_of_cap(runs: Runs, limit: Limit, gain: Floats, periods: Floats) -> None:
    """`gain` (series, durations, periods) is the factor on each depth when the cap is lifted."""
    if gain.max() >= _NOTABLE:
        series, storm, period = np.unravel_index(gain.argmax(), gain.shape)
        least = periods[(gain >= _NOTABLE).any(axis=(0, 1))].min()
        log.warn(
            f"{runs.contents.model.name} is limited by {limit.cause}, which lowers depths from the "
            f"{least:g}-year return period on. Without it the {periods[period]:g}-year, "
            f"{runs.tally.durations[storm]}-day depth at {runs.tally.names[series]} would be about "
            f"{gain.max():.2f} times as large. Fit with cap=None to lift it."
        )


def warn_of_rare_depths(
    tally: Tally,
    central: NDArray[Any],
    record: RecordAnalysis,
    request: Request,
    doubted: list[str],
) -> None:
    """Name the depths that the record's own analysis rules out, or is far from."""
    storms, names = (
        slice(len(tally.durations)),
        list(product(tally.names, map(int, tally.durations))),
    )
    periods = np.union1d(CHECKED_PERIODS, request.asked)
    simulated = levels(central[:, storms], periods).reshape(-1, len(periods))
    simulated[:, periods * LEAST_EXCEEDANCES > whole_years(central)] = np.nan
    maxima = record.observed[:, storms].reshape(len(simulated), -1)
    analysed = np.array([record_depths(own, periods) for own in maxima])
    for message in depth_warnings(names, periods, analysed, simulated, doubted):
        log.warn(message)
    printed = record.gev[0][..., np.searchsorted(request.periods, request.asked)]
    ours = levels(central[:, storms], request.asked)
    _warn_of_parting(names, request.asked, *(a.reshape(len(names), -1) for a in (ours, printed)))


def _warn_of_parting(
    storms: list[tuple[str, int]], periods: Floats, simulated: Floats, gev: Floats
) -> None:
    apart = np.nan_to_num(np.fmax(ratio(simulated, gev), ratio(gev, simulated)))
    if count := int((apart >= _WIDELY).sum()):
        row, at = np.unravel_index(apart.argmax(), apart.shape)
        station, days = storms[row]
        log.warn(
            f"The generator and the record's GEV differ by a factor of {_WIDELY} or more in "
            f"{count_of(count, 'depth')}, and most in the {periods[at]:g}-year {days}-day total at "
            f"{station}: {simulated[row, at]:,.0f} mm against {gev[row, at]:,.0f}. "
            "Far beyond a record's length, its GEV follows a few large storms. Check those in the "
            "record, and see whether the gauges nearby have had their like."
        )


def warn_of_other_bursts(tally: Tally, central: NDArray[Any], observed: Floats) -> None:
    """Name the durations whose recorded maxima rank too high or too low among the model's."""
    cases = {}
    for series, at in np.ndindex(observed.shape[:2]):
        theirs, ours = (
            one[np.isfinite(one)] for one in (observed[series, at], central[series, at])
        )
        if len(theirs) and len(ours):
            # If the model is right, the ranks are uniform, with a variance of 1 / 12.
            ranks = np.searchsorted(np.sort(ours), theirs) / len(ours)
            score = abs(ranks.mean() - 0.5) * np.sqrt(12 * len(theirs))
            low, high = sorted([np.median(ours), np.median(theirs)])
            if score > _MOST_SCORE and high > _CLEARLY * low:
                cases[score] = (
                    f"the median year's {tally.events[at].name} at {tally.names[series]} is "
                    f"{np.median(ours):,.0f} mm, against {np.median(theirs):,.0f}"
                )
    if cases:
        widest = [cases[score] for score in sorted(cases, reverse=True)]
        log.warn(
            f"The model is at odds with the sub-daily record: {some(widest, 2, '; ')}. Check that "
            "the two records are in the same units, and of one climate."
        )


def warn_of_world_record(tally: Tally, central: NDArray[Any]) -> None:
    if tally.durations[0] == 1 and (beyond := (central[:, 0] > WORLD_RECORD_MM).any(axis=0).sum()):
        log.warn(
            f"A day passes the world record of {WORLD_RECORD_MM:,.0f} mm in {beyond:,} of the "
            f"{whole_years(central):,} simulated years, with up to "
            f"{np.nanmax(central[:, 0]):,.0f} mm."
        )


def warn_of_unreached(
    tally: Tally, central: NDArray[Any], observed: Floats, doubted: list[str]
) -> None:
    """Name the record's worst events that the model all but never produces."""
    worst, years = np.fmax.reduce(observed, axis=-1), np.isfinite(observed).sum(axis=-1)
    # One more than was seen, so that a short run proves nothing.
    simulated = np.maximum(np.isfinite(central).sum(axis=-1), 1)
    chance = ((central >= worst[..., None]).sum(axis=-1) + 1) / simulated
    events = tally.events
    cases: dict[str, list[str]] = {}
    for series, at in np.argwhere((years > 0) & (chance * years < _UNLIKELY)):
        cause = (
            "The check doubts the record there, which may be the cause."
            if tally.names[series] in doubted
            else "It probably understates such events: look at the figures, and check those dates "
            "in the record."
        )
        cases.setdefault(cause, []).append(
            f"the {events[at].name} at {tally.names[series]} ({abs(worst[series, at]):.0f} "
            f"{events[at].unit})"
        )
    for cause, own in cases.items():
        log.warn(
            f"Fewer than {_UNLIKELY:.0%} of the model's records of this length match the record "
            f"in {some(own)}. {cause}"
        )
