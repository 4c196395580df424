"""From a checked record of steps to the sub-daily model's parameters."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import MONTH_NAMES
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.estimators.routines import Backend, run
from raingen_r.models.base import ModelOptions
from raingen_r.models.subdaily import terms
from raingen_r.models.subdaily.choice import odds_of, tastes_of
from raingen_r.models.subdaily.parameters import BURST_DURATIONS, Choice, Fitted, Logit, Parameters
from raingen_r.models.subdaily.pool import Pool, pools_of, spread_of
from raingen_r.models.subdaily.shaping import peakedness
from raingen_r.records.record import Record
from raingen_r.records.screening import LEAST_WET_DAYS
from raingen_r.records.steps import Steps

_FEW_YEARS = 5
# A recorded day is set against so many of the other candidates, evenly spaced.
RIVALS = 12
# The precision of each coefficient's normal prior. Terms are standardised, so 1 is a large effect.
PENALTY = 1.0
_BALANCING_STEPS = 30
# A day that is like no other would need a huge constant, and then be taken by every day near it.
MOST_CONSTANT = 2.0
# Gauges whose days are less correlated than this have few storms in common.
_LEAST_CORRELATION = 0.3
# In mm. Tips of this size or more miss much of the time for which light rain falls.
_COARSE = 0.45
# A year's resolution is known from so many wet steps. Two differ if one is so many times the other,
# and is over the finest that buckets have.
_LEAST_WET_STEPS, _OTHER_RESOLUTION, _FINEST = 50, 1.9, 0.09


def fit(steps: Steps, options: ModelOptions, backend: Backend) -> Fitted:
    """`options` go unused, since every day that has any rain is split."""
    record = steps.record
    _check_enough(record)
    _check_resolutions(steps)
    pools = pools_of(steps)
    choices = tuple(_fit_choice(record, pool, backend) for pool in pools)
    own = pools[: len(record.stations)]
    slopes, errors = np.transpose([_peak_slope(pool.rain[:, 0], backend) for pool in own])
    parameters = Parameters(choices, slopes, errors, steps.resolutions)
    bursts = np.ones((len(BURST_DURATIONS), 12, len(record.stations)))
    return Fitted(parameters, steps, bursts, {name: name for name in record.stations})


def _fit_choice(record: Record, pool: Pool, backend: Backend) -> Choice:
    ranks, circumstances = _recorded_circumstances(record, pool)
    centres, spreads = circumstances[ranks].mean(axis=0), spread_of(circumstances[ranks])
    centres[terms.CIRCUMSTANCES.index("always")] = 0
    standard = terms.standardised(circumstances, centres, spreads)
    leading, following = (
        _fit_logit(pool, ranks, standard, own, backend)
        for own in (terms.LEADING_TERMS, terms.FOLLOWING_TERMS)
    )
    return Choice(centres, spreads, leading, following)


def refit(fitted: Fitted, steps: Steps) -> Fitted:
    """To a sample of the same record, by the ports. Only the logit's coefficients are kept.

    They take nearly all of a fit's time, and the constants undo their effect on how often a day is
    chosen.
    """
    _check_enough(steps.record)
    pools, own = pools_of(steps), fitted.parameters
    choices = tuple(
        _rebalanced(choice, steps.record, pool)
        for choice, pool in zip(own.choices, pools, strict=True)
    )
    at_gauges = pools[: len(steps.record.stations)]
    slopes = np.array([_peak_slope(pool.rain[:, 0], "python")[0] for pool in at_gauges])
    parameters = replace(own, choices=choices, peak_slopes=slopes)
    return replace(fitted, parameters=parameters, steps=steps)


def _rebalanced(choice: Choice, record: Record, pool: Pool) -> Choice:
    _, circumstances = _recorded_circumstances(record, pool)
    standard = terms.standardised(circumstances, choice.centres, choice.spreads)
    leading, following = (
        replace(logit, constants=_balancing_constants(pool, logit.coefficients, pairs, standard))
        for logit, pairs in [
            (choice.leading, terms.LEADING_TERMS),
            (choice.following, terms.FOLLOWING_TERMS),
        ]
    )
    return replace(choice, leading=leading, following=following)


def _recorded_circumstances(record: Record, pool: Pool) -> tuple[Ints, Floats]:
    """The ranks of the pool's days whose neighbours are known, and every day's circumstances."""
    depth = np.pad(record.rain[:, pool.gauges].mean(axis=1), 1, constant_values=np.nan)
    edges = np.zeros((len(depth), 2, 2))
    today = pool.days + 1
    edges[today] = pool.edges * pool.depth[:, None, None]
    phase = record.days.phase[pool.days]
    circumstances = np.hstack(
        [
            terms.circumstances_of_totals(phase, depth[today - 1], pool.depth, depth[today + 1]),
            terms.circumstances_of_steps(edges[today - 1, 1], pool.depth, edges[today + 1, 0]),
        ]
    )
    ranks = np.flatnonzero(np.isfinite(circumstances).all(axis=1))
    if len(ranks) < LEAST_WET_DAYS / 2:
        raise InputError(
            f"Only {len(ranks)} of the {len(pool):,} wet days lie between two whole days, which is "
            "too few to learn how storms run on. If dry days are left out, give their steps as 0."
        )
    return ranks, circumstances


def _fit_logit(
    pool: Pool,
    ranks: Ints,
    circumstances: Floats,
    pairs: Sequence[tuple[str, str]],
    backend: Backend,
) -> Logit:
    """Eq. 6, by the chance that each recorded day is picked from among itself and its rivals."""
    sets = _with_rivals(pool, ranks)
    traits = pool.traits[sets]
    columns = [
        circumstances[ranks, terms.CIRCUMSTANCES.index(name), None]
        * traits[..., terms.TRAITS.index(trait)]
        for name, trait in pairs
    ]
    products, heavy = np.stack(columns, axis=-1), pool.weight[ranks, None, None]
    x = np.concatenate([(1 - heavy) * products, heavy * products], axis=-1).reshape(sets.size, -1)
    found = run("subdaily", "conditional_logit", backend, x=x, size=sets.shape[1], penalty=PENALTY)
    coefficients = found["coefficients"].reshape(2, -1)
    std_errors = found["std_errors"].reshape(2, -1)
    return Logit(
        coefficients, std_errors, _balancing_constants(pool, coefficients, pairs, circumstances)
    )


def _with_rivals(pool: Pool, ranks: Ints) -> Ints:
    """(days, 1 + rivals): each day, and some of its other candidates."""
    rivals = min(RIVALS, pool.candidates - 1)
    spaced = (np.arange(rivals) * (pool.candidates - 1) + ranks[:, None] % rivals) // rivals
    others = pool.first_candidate(ranks)[:, None] + spaced
    return np.column_stack([ranks, others + (others >= ranks[:, None])])


def _balancing_constants(
    pool: Pool, coefficients: Floats, pairs: Sequence[tuple[str, str]], circumstances: Floats
) -> Floats:
    """Those with which each day is chosen once, on average, when the record's own days are split.

    Without them the days with marked traits are chosen too often, and the bursts are too heavy.
    They are found by iterative proportional fitting.
    """
    footprints = terms.footprints(pool.totals, pool.depth)
    tastes = tastes_of(coefficients, pairs, pool.weight, circumstances, footprints)
    first = pool.first_candidate(np.arange(len(pool)))
    candidates = first[:, None] + np.arange(pool.candidates)
    odds = odds_of(pool, first, tastes, np.zeros(len(pool)))
    # No day may choose itself, which it would match as no new day does.
    odds[candidates == np.arange(len(pool))[:, None]] = 0
    factors = np.ones(len(pool))
    for _ in range(_BALANCING_STEPS):
        chances = odds * factors[candidates]
        chances /= chances.sum(axis=1, keepdims=True)
        factors /= np.bincount(candidates.ravel(), chances.ravel())
    return np.clip(np.log(factors / np.median(factors)), -MOST_CONSTANT, MOST_CONSTANT)


def _peak_slope(rain: Floats, backend: Backend) -> tuple[float, float]:
    """Eq. 7, from a gauge's (days, steps). A day weighs as its rain, since heavy days matter."""
    totals, peaked = rain.sum(axis=1), peakedness(rain)
    if peaked.max() < 1e-6:
        raise InputError(
            "Every day's steps are equal, so they are daily totals that were spread evenly. A "
            "record of measured hours or minutes is needed."
        )
    y, x = peaked / np.average(peaked, weights=totals), np.log(totals)
    found = run("subdaily", "weighted_slope", backend, y=y, x=x, weights=totals)
    return found["coefficients"].item(), found["std_errors"].item()


def _check_enough(record: Record) -> None:
    known = np.isfinite(record.rain)
    shared = known.all(axis=1)
    everywhere = " at every gauge" * (len(record.stations) > 1)
    for station, totals in zip(record.stations, record.rain[shared].T, strict=True):
        if (wet := int((totals > 0).sum())) < LEAST_WET_DAYS:
            raise InputError(
                f"{station} has {count_of(wet, 'wet day')} with no step missing{everywhere}, and "
                f"{LEAST_WET_DAYS} are needed. Dry steps must be given, as 0."
                + " Leave out a gauge with a short record, or fit it apart."
                * bool(everywhere)
            )
        if np.ptp(totals[totals > 0]) < 1e-6:
            raise InputError(
                f"{station} has {totals.max():g} mm on every wet day. That is no rain."
            )
    if shared.sum() < 0.9 * 365 * _FEW_YEARS:
        log.warn(
            f"Only {shared.sum():,} days are whole{everywhere}. With under {_FEW_YEARS} years, the "
            "heaviest bursts rest on a handful of storms."
        )
    if shared.sum() < 0.75 * known.sum(axis=0).max():
        log.warn(
            f"The storms' timing rests on the {shared.sum():,} days that are whole at every gauge, "
            "though "
            f"{record.stations[known.sum(axis=0).argmax()]} has {known.sum(axis=0).max():,}. "
            f"{record.stations[known.sum(axis=0).argmin()]} has the fewest: leave it out, or fit "
            "it apart."
        )
    seen = set(record.days.month[shared].tolist())
    if unseen := [name for month, name in enumerate(MONTH_NAMES, start=1) if month not in seen]:
        log.warn(f"There is no whole day in {some(unseen, 12)}, whose storms are then a guess.")
    correlations = np.atleast_2d(np.corrcoef(record.rain[shared].T))
    if apart := [
        f"{record.stations[i]} and {record.stations[j]}"
        for i, j in combinations(range(len(correlations)), 2)
        if correlations[i, j] < _LEAST_CORRELATION
    ]:
        log.warn(
            f"These gauges have few storms in common: {some(apart, between='; ')}. They "
            "gain little from being fitted together."
        )


def _check_resolutions(steps: Steps) -> None:
    record = steps.record
    day, gauge, _ = np.unravel_index(steps.positions, (*record.rain.shape, steps.steps_per_day))
    for at, (station, overall) in enumerate(zip(record.stations, steps.resolutions, strict=True)):
        years = pd.Series(steps.amounts[gauge == at]).groupby(record.days.year[day[gauge == at]])
        tips = years.quantile(0.05, interpolation="lower")[years.size() >= _LEAST_WET_STEPS]
        coarser = tips[tips > max(_OTHER_RESOLUTION * tips.min(), _FINEST)]
        if len(coarser):
            log.warn(
                f"{station}'s resolution changes: it is {tips.min():.3g} mm in {tips.idxmin()}, "
                f"and up to {coarser.max():.3g} mm in {some(coarser.index.tolist(), 10)}. Coarse "
                "years have too few wet steps, and so will the days that are split. If there are "
                "enough fine years, fit those alone."
            )
        elif overall >= _COARSE:
            log.warn(
                f"{station} records {overall:.3g} mm at a time. The days that are split will come "
                "in such tips too, with fewer wet steps and shorter spells than the rain has. If "
                "the record is not in mm, convert it."
            )
