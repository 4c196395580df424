"""Steps that were not measured: totals that were entered in one step, or spread over many."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.records.steps import Steps

# A fit needs so many measured ones.
LEAST_WET_DAYS = 50
# A run of days is no accident if so few like it are to be expected in the whole record.
_BY_CHANCE = 0.01
# A single day is doubted only if it has so many mm, and if under this share of such days are lone.
_LEAST_MM, _SELDOM = 10.0, 0.1
# No lone step is so many times the largest step of all the days that have several.
_BEYOND = 1.25
# Rain is never the same for so many hours, nor within one tip for so many.
_SAME_HOURS, _STEADY_HOURS = 12, 20


def measured(steps: Steps) -> Steps:
    """The record, with the days missing whose steps were made from totals."""
    record, rain = steps.record, steps.rain()
    totals = record.rain.copy()
    for at, station in enumerate(record.stations):
        own = rain[:, at]
        if not (own > 0).any():
            continue
        spread = _spread_evenly(own)
        lumped = _in_one_step(np.where(spread[:, None], np.nan, own))
        totals[spread | lumped, at] = np.nan
        for found, fault in [(spread, "spread evenly"), (lumped, "entered in one step")]:
            if not found.any():
                continue
            wet, kept = int((own[found] > 0).any(axis=1).sum()), int((totals[:, at] > 0).sum())
            finding = (
                f"{station} has totals that were {fault}, on {count_of(wet, 'wet day')}: "
                f"{some(_spans(found, own, record.days), 10)}."
            )
            if kept < LEAST_WET_DAYS <= kept + wet:
                raise InputError(f"{finding} A record of measured hours or minutes is needed.")
            log.warn(
                f"{finding} They are left out. If they were measured, give check=False "
                "(--no-check)."
            )
    day, gauge, _ = np.unravel_index(steps.positions, rain.shape)
    known = np.isfinite(totals[day, gauge])
    return replace(
        steps,
        record=replace(record, rain=totals),
        positions=steps.positions[known],
        amounts=steps.amounts[known],
    )


def _spread_evenly(rain: Floats) -> Bools:
    """The days of one gauge's `rain` (days, steps) that a stretch of even rain touches."""
    same = _touched(rain, _SAME_HOURS, least=0, within=1e-6)
    others = rain[~same][rain[~same] > 0]
    if len(others) == 0:
        return same
    # A share that was rounded to the gauge's resolution varies by a tip, and so does drizzle.
    tip = np.quantile(others, 0.05, method="lower")
    return same | _touched(rain, _STEADY_HOURS, least=1.5 * tip, within=1.1 * tip)


def _touched(rain: Floats, hours: int, least: float, within: float) -> Bools:
    """The days of stretches of so many `hours` whose steps are over `least`, and `within` mm."""
    width = round(hours * rain.shape[1] / 24)
    windows = pd.Series(rain.ravel()).rolling(width)
    low, high = windows.min(), windows.max()
    ends = np.flatnonzero((low > least) & (high - low <= within))
    days = np.zeros(len(rain), bool)
    days[ends // rain.shape[1]] = days[(ends - width + 1) // rain.shape[1]] = True
    return days


def _in_one_step(rain: Floats) -> Bools:
    """The days of one gauge's `rain` (days, steps) whose total was entered at one time.

    A day is lone if it has one wet step. A cloudburst may be so, but seldom, and at any time.
    """
    found = np.zeros(len(rain), bool)
    wet = np.flatnonzero((rain > 0).any(axis=1))
    if len(wet) == 0:
        return found
    depth, step = rain[wet].sum(axis=1), rain[wet].argmax(axis=1)
    lone, hour = (rain[wet] > 0).sum(axis=1) == 1, step * 24 / rain.shape[1]
    size = np.log2(depth / depth.min()).round().astype(np.int64)

    # An observer reads the gauge at one time, or within an hour of it.
    for slack in (0, 1):
        runs = list(_runs(lone, hour, slack))
        others = np.ones(len(wet), bool)
        others[[day for run in runs for day in run]] = False
        how_often = _share_lone(lone, size, others)
        by_hour = np.bincount(hour[lone & others].astype(np.int64), minlength=24) + 1
        at_that_time = by_hour[hour.astype(np.int64)] / by_hour.sum() * (1 + 2 * slack)
        for run in runs:
            if len(wet) * how_often[run].prod() * at_that_time[run[1:]].prod() < _BY_CHANCE:
                found[wet[run[0]] : wet[run[-1]] + 1] = True

    flat, position = np.pad(rain.ravel(), 1), wet * rain.shape[1] + step + 1
    apart = ~(flat[position - 1] > 0) & ~(flat[position + 1] > 0)
    doubtful = lone & apart & (depth >= _LEAST_MM)
    after_a_gap = np.isnan(np.r_[0, rain[:-1, 0]])[wet]
    seldom = _share_lone(lone, size, ~found[wet]) < _SELDOM
    beyond = depth > _BEYOND * rain[wet[~lone]].max(initial=0)
    found[wet[doubtful & ((after_a_gap & seldom) | beyond)]] = True
    return found


def _runs(lone: Bools, hour: Floats, slack: float) -> Iterator[Ints]:
    """Of two or more wet days in turn that are lone, each within `slack` hours of the last."""
    joined = lone[1:] & lone[:-1] & (np.abs(np.diff(hour)) <= slack)
    runs = np.split(np.arange(len(lone)), np.flatnonzero(~joined) + 1)
    return (run for run in runs if len(run) > 1)


def _share_lone(lone: Bools, size: Ints, counted: Bools) -> Floats:
    """For each day, the share of the `counted` days of its `size` that are lone, and never 0."""
    lone_days, days = np.bincount(size, lone & counted), np.bincount(size, counted)
    # A larger day is no more often lone than a smaller one, which matters where there are few.
    return np.asarray(np.minimum.accumulate((lone_days + 0.5) / (days + 1))[size])


def _spans(found: Bools, rain: Floats, days: Days) -> list[str]:
    """The dates of the stretches that were `found`. A dry day does not end one."""
    wet = np.flatnonzero((rain > 0).any(axis=1))
    changes = np.flatnonzero(np.diff(found[wet], prepend=False, append=False))
    return [
        " to ".join(dict.fromkeys([days.label(int(wet[first])), days.label(int(wet[stop - 1]))]))
        for first, stop in changes.reshape(-1, 2)
    ]
