"""Whether a record holds enough to fit, and pooling months where one of them does not."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import MONTH_NAMES, in_months
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.records.covariates import LEAST_TREND_YEARS
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

_LEAST_DAYS = 360
_LEAST_WET_DAYS = 20
_LEAST_DRY_DAYS = 20
_LEAST_DISTINCT_AMOUNTS = 4
_ADVISED_YEARS = 10
_DAYS_IN_MONTH = 28


def check_record(record: Record, rule: WetRule, months: Sequence[int] = range(1, 13)) -> None:
    """Refuse what no model can fit, and warn of what weakens every fit that simulates `months`."""
    for station, rain in zip(record.stations, record.rain.T, strict=True):
        with log.about(station):
            _check_station(rain, record, rule, months)
    observed = np.isfinite(record.rain).any(axis=1)
    for name, values in record.covariates.items():
        with log.about(f"Covariate {name!r}"):
            _check_covariate(values[observed], record)


def check_trend(record: Record) -> None:
    if reason := against_trend(record):
        raise InputError(f"{reason} Leave out the trend, or any such gauge.")


def against_trend(record: Record) -> str:
    """Why a trend in time cannot be fitted, if some station's few years could give any slope."""
    every, short = record.observed_years, []
    for station in record.stations:
        own = record.at(station).observed_years
        if len(own) < LEAST_TREND_YEARS or 2 * np.ptp(own) < np.ptp(every):
            short.append(station)
    reason = (
        f"A trend takes {LEAST_TREND_YEARS} years at each gauge, which must span half of the "
        f"record. That fails at {some(short)}."
    )
    return reason if short else ""


def _check_station(rain: Floats, record: Record, rule: WetRule, months: Sequence[int]) -> None:
    observed = np.isfinite(rain)
    days, amounts = int(observed.sum()), rain[rule.is_wet(rain)]
    if days < _LEAST_DAYS:
        raise InputError(
            f"the record has {count_of(days, 'observed day')}. A fit needs at least one year, "
            f"and {_ADVISED_YEARS} years or more to be reliable."
        )
    for kind, number, least in [
        ("wet", len(amounts), _LEAST_WET_DAYS),
        ("dry", days - len(amounts), _LEAST_DRY_DAYS),
    ]:
        if number < least:
            raise InputError(
                f"the record has {count_of(number, f'{kind} day')}, where a wet day has {rule}. "
                f"A fit needs at least {least}. Check the record's units and wet_threshold."
            )
    distinct = len(np.unique(amounts))
    if distinct < _LEAST_DISTINCT_AMOUNTS:
        raise InputError(
            f"the wet days take only {count_of(distinct, 'different amount')}. A fit needs at "
            f"least {_LEAST_DISTINCT_AMOUNTS}. Check that the column holds daily rainfall."
        )
    seen = record.days.month[observed]
    unseen = np.setdiff1d(months, seen)
    if len(unseen):
        log.warn(
            f"no day is observed in {month_list(unseen)}. What is simulated there comes from "
            "the neighbouring months."
        )
    years = in_months(seen, months).sum() / (record.days.days_per_year * len(months) / 12)
    if round(years, 1) < _ADVISED_YEARS:
        log.warn(
            f"the record is short: {years:.1f} years of observed days. With fewer than "
            f"{_ADVISED_YEARS} years the estimates are uncertain, above all in the extremes."
        )


def _check_covariate(values: Floats, record: Record) -> None:
    """`values` are those of the days on which some station was observed."""
    known = values[np.isfinite(values)]
    if len(known) < min(_LEAST_DAYS, len(values) // 2):
        raise InputError(
            f"it has values on {count_of(len(known), 'day')} of the record, which runs from "
            f"{record.days.label(0)} to {record.days.label(-1)}. It must cover at least one year."
        )
    if np.ptp(known) == 0:
        raise InputError("it is constant over the record, so it explains nothing. Leave it out.")
    if len(known) < len(values):
        log.warn(
            f"it has no value on {count_of(len(values) - len(known), 'day')} of the record. "
            "Estimates that depend on it leave those days out."
        )


def month_list(months: ArrayLike) -> str:
    """Months numbered from 1, in words: "June, July and August"."""
    names = [MONTH_NAMES[month - 1] for month in np.atleast_1d(months).tolist()]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def widening_pools(months: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """The months (1 to 12), and then with one more neighbour on each side, until all are in."""
    pool = tuple(months)
    while len(pool) < 12:
        yield pool
        before, after = ([(month + step - 1) % 12 + 1 for month in pool] for step in (-1, 1))
        pool = tuple(dict.fromkeys([*before, *pool, *after]))
    yield pool


def pool_of(months: Sequence[int], counts: ArrayLike, least: int) -> list[int]:
    """The months, with enough neighbours to bring their `counts` (12, ...) to `least`."""
    for pool in widening_pools(months):
        if np.all(np.asarray(counts)[np.sort(pool) - 1].sum(axis=0) >= least):
            break
    return sorted(pool)


def pooled_months(counts: ArrayLike, least: int, what: str) -> list[list[int]]:
    """For each month, the months (1 to 12) whose data estimate it, given each one's count.

    A month with fewer than `least` of `what` takes in its neighbours on both sides, until there
    are enough or the whole year is in. One warning names the months so pooled. `counts` may
    have a column for each of several things, which must all reach `least`.

    Examples:
        >>> rg.toolkit.pooled_months([3] + [40] * 11, least=20, what="wet days")[:2]
        [[1, 2, 12], [2]]
    """
    pools = [pool_of([month], counts, least) for month in range(1, 13)]
    short = [month for month, pool in enumerate(pools, start=1) if len(pool) > 1]
    if short:
        log.warn(
            f"fewer than {least} {what} in {month_list(short)}: pooled with the neighbouring "
            "months. A longer record would avoid this."
        )
    return pools


def fixed_months(state: Floats, month: Ints) -> Floats:
    """For each month that is all but always dry or wet, its probability of a wet day. Else NaN.

    A seasonal curve, or a season's single value, would bring the neighbours' rain into such a
    month, so a model keeps it apart. A month that never had rain gets none.

    Args:
        state: 1, 0 or NaN for each day.
        month: Each day's, from 1.

    Examples:
        >>> rg.toolkit.fixed_months(np.zeros(500), np.full(500, 1))[:2].tolist()
        [0.0, nan]
    """
    seen = np.isfinite(state)
    days = np.bincount(month[seen] - 1, minlength=12)
    wet = np.bincount(month[seen] - 1, state[seen], minlength=12)
    enough = days >= _DAYS_IN_MONTH
    for rare, kind in [(enough & (wet <= 1), "wet"), (enough & (days - wet <= 1), "dry")]:
        if rare.any():
            log.warn(
                f"at most one {kind} day in {month_list(np.flatnonzero(rare) + 1)} in the whole "
                "record. The observed frequency of wet days is kept there, and the amounts are "
                "pooled with the neighbouring months."
            )
    # Half a dry day keeps a month from being one endless wet spell. No wet day is made up, since
    # it would bring the storms of other months.
    frequency = np.minimum(wet, days - 0.5) / np.maximum(days, 1)
    return np.where(enough & ((wet <= 1) | (days - wet <= 1)), frequency, np.nan)
