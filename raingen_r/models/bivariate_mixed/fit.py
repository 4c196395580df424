"""Estimating the five generators, month by month."""

from dataclasses import replace
from typing import Any

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.estimators.margins import (
    HegMethod,
    MarginFamily,
    MarginFit,
    fit_margin,
    kernel_factor,
)
from raingen_r.estimators.mixed import AmountsFit, Settings, fit_amounts
from raingen_r.estimators.routines import Backend
from raingen_r.models.bivariate_mixed.options import (
    BmcHOptions,
    BmcOptions,
    CmcOptions,
    Options,
    TpmOptions,
)
from raingen_r.models.bivariate_mixed.pairs import Pairs, Pools
from raingen_r.models.bivariate_mixed.parameters import Bmc, Cmc, Kernels, Smc, StateMatrix, Tpm
from raingen_r.models.sufficiency import month_list
from raingen_r.models.tails import warn_of_heavy_tail
from raingen_r.records.record import Record

_LEAST_AMOUNTS = 20
_LEAST_KERNELS = 5
# An amount that was recorded as a state's bound may have arrived a little below it.
_ROUNDING = 1e-6


def fit_bmc(record: Record, options: BmcOptions, backend: Backend, own: Bmc | None = None) -> Bmc:
    """The bivariate mixed distribution of yesterday and today (sections 3.2 and 4.1).

    A bootstrap replicate, for which there is the record's `own` fit, makes every choice again. It
    keeps only the copulas that it chose.
    """
    pairs = Pairs.of(record, options.wet_rule)
    shared = _shared_fields(pairs)
    family: MarginFamily = "heg" if isinstance(options, BmcHOptions) else "gamma"
    method: HegMethod = options.method if isinstance(options, BmcHOptions) else "ml"
    settings = Settings(
        pairs.rule,
        family,
        method,
        options.copulas,
        options.criterion,
        backend,
        keep_candidates=own is None,
    )
    # Eq. 13 weighs the margins against each other, so all four come from the same months.
    classes = [
        pairs.after_wet & ~pairs.wet,
        pairs.after_dry & pairs.wet,
        pairs.after_wet & pairs.wet,
    ]
    what = "pairs of days in one of the classes wet-dry, dry-wet and wet-wet"
    pools = pairs.pools(classes, _LEAST_AMOUNTS, what)

    def estimate(days: Bools) -> AmountsFit:
        days = days & pairs.complete
        return fit_amounts(pairs.yesterday[days], pairs.today[days], settings)

    months = pairs.by_month(pools, estimate)
    _warn_of_heavy_tails([[month.y_alone, month.y_both] for month in months], options.cap)
    return Bmc(**shared, cap=options.cap, caps=_caps(pairs, pools, options.cap), months=months)


def fit_cmc(record: Record, options: CmcOptions, backend: Backend) -> Cmc:
    """A two-state chain, and one HEG for all of a month's wet days (section 4.5)."""
    pairs = Pairs.of(record, options.wet_rule)
    shared = _shared_fields(pairs)
    pools = pairs.pools([pairs.wet], _LEAST_AMOUNTS, "wet days")
    excess = pairs.today - pairs.rule.threshold
    margins = pairs.by_month(
        pools, lambda days: fit_margin(excess[days & pairs.wet], "heg", backend, options.method)
    )
    _warn_of_heavy_tails([[margin] for margin in margins], options.cap)
    return Cmc(**shared, cap=options.cap, caps=_caps(pairs, pools, options.cap), margins=margins)


def fit_tpm(record: Record, options: TpmOptions, backend: Backend) -> Tpm:
    """The transition probability matrices of Appendix B."""
    pairs = Pairs.of(record, options.wet_rule)
    shared = _shared_fields(pairs)
    months = []
    for month, pool in enumerate(pairs.pools([pairs.wet], _LEAST_AMOUNTS, "wet days")):
        amounts = pairs.today[pairs.wet & pairs.within(pool)]
        inner = [
            bound
            for bound in options.bounds
            if bound > pairs.rule.least
            and (amounts >= bound - _ROUNDING).sum() >= options.least_in_last_state
        ]
        bounds = np.array([pairs.rule.least, *inner])
        states = _states(amounts, bounds, pairs)
        excess = amounts[states == len(bounds)] - bounds[-1]
        # The gamma has no likelihood at 0. A day on the bound stands for half a step above it.
        last = fit_margin(np.where(excess > _ROUNDING, excess, pairs.step / 4), "gamma", backend)
        shares = np.bincount(states)[1:] / len(states)
        months.append(StateMatrix(bounds, *_matrix(pairs, month, bounds, shares), last))
    return Tpm(**shared, months=tuple(months))


def _states(rain: Floats, bounds: Floats, pairs: Pairs) -> Ints:
    return pairs.rule.is_wet(rain) * (1 + np.searchsorted(bounds[1:], rain + _ROUNDING))


def _matrix(pairs: Pairs, month: int, bounds: Floats, shares: Floats) -> tuple[Floats, Ints]:
    """A month's probabilities, and each row's count. `shares` divides wet days among the states."""
    dry_pool, wet_pool = (pools[month] for pools in pairs.transition_pools)
    days = pairs.after_dry & pairs.within(dry_pool) | pairs.after_wet & pairs.within(wet_pool)
    counts = np.zeros((len(bounds) + 1,) * 2, dtype=np.int64)
    steps = tuple(_states(rain[days], bounds, pairs) for rain in (pairs.yesterday, pairs.today))
    np.add.at(counts, steps, 1)
    totals, wet = counts.sum(axis=1), pairs.fixed[month]
    if np.isfinite(wet):
        return np.tile([1 - wet, *(wet * shares)], (len(counts), 1)), totals
    if not totals.all():
        log.note(
            f"a wet state never occurs in {month_list(month + 1)}. What follows it is taken from "
            "all the wet states together."
        )
        counts[totals == 0] = counts[1:].sum(axis=0)
    return counts / counts.sum(axis=1, keepdims=True), totals


def fit_smc(record: Record, options: Options, backend: Backend, own: Smc | None = None) -> Smc:
    """A two-state chain, and the kernel densities of Appendix C.

    A bootstrap replicate is smoothed as the record's `own` fit is. Cross-validation would take a
    repeated year for a perfect match, and not smooth at all.
    """
    pairs = Pairs.of(record, options.wet_rule)
    shared = _shared_fields(pairs)
    first, second = pairs.after_dry & pairs.wet, pairs.after_wet & pairs.wet
    yesterday = pairs.yesterday
    if min(first.sum(), second.sum()) < _LEAST_KERNELS:
        log.warn(
            f"fewer than {_LEAST_KERNELS} wet days follow a wet day, or follow a dry day. All wet "
            "days give the amounts of both classes, and these do not depend on the day before."
        )
        first, second, yesterday = pairs.wet, pairs.wet, np.full_like(yesterday, pairs.rule.least)

    def density(*columns: Floats) -> tuple[Floats, float, Floats]:
        points = np.column_stack(columns)[np.lexsort(columns[::-1])]
        # The variance of the rounding keeps a sample of equal amounts from being singular.
        covariance = np.cov(points.T) + np.eye(len(columns)) * pairs.step**2 / 12
        factor = np.nan if own else kernel_factor(points, covariance, pairs.step, backend)
        return points, factor, covariance

    singles = pairs.by_month(
        pairs.pools([first], _LEAST_AMOUNTS, "wet days after a dry day"),
        lambda days: density(pairs.today[days & first]),
    )
    doubles = pairs.by_month(
        pairs.pools([second], _LEAST_AMOUNTS, "wet days after a wet day"),
        lambda days: density(yesterday[days & second], pairs.today[days & second]),
    )
    months = tuple(
        Kernels(
            alone[:, 0], single * variance.item() ** 0.5, both[:, 0], both[:, 1], factor, spread
        )
        for (alone, single, variance), (both, factor, spread) in zip(singles, doubles, strict=True)
    )
    if own:
        months = tuple(
            replace(month, bandwidth=kept.bandwidth, factor=kept.factor)
            for month, kept in zip(months, own.months, strict=True)
        )
    return Smc(**shared, months=months)


def _shared_fields(pairs: Pairs) -> dict[str, Any]:
    return {
        "threshold": pairs.rule.threshold,
        "least": pairs.rule.least,
        "transitions": pairs.transitions(),
        "observed_tau": pairs.tau(),
    }


def _caps(pairs: Pairs, pools: Pools, cap: float | None) -> Floats:
    if cap is None:
        return np.full(12, np.inf)
    return cap * np.array(pairs.by_month(pools, lambda days: pairs.today[days & pairs.wet].max()))


def _warn_of_heavy_tails(margins: list[list[MarginFit]], cap: float | None) -> None:
    """`margins` holds each month's margins of today's amount."""
    if cap is None:
        log.warn(
            "there is no cap: cap=None and cap=False both lift it, where the default is cap=2. "
            "Rare depths then follow the month with the heaviest tail, which a record fixes poorly."
        )
    if margins[0][0].family != "heg":
        return
    shapes = np.array([max(margin.parameters[1] for margin in month) for month in margins])
    heavy = month_list(np.flatnonzero(shapes >= 0.5) + 1) if shapes.max() >= 0.5 else ""
    if cap is None:
        warn_of_heavy_tail(shapes.max(), f" in {heavy}")
    elif heavy:
        log.warn(
            f"the tail is very heavy in {heavy} (shape up to {shapes.max():.2f}): only the cap "
            "keeps the variance of daily amounts finite, and it decides the high return levels."
        )
