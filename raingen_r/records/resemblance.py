"""Whether a series behaves like daily rain, whatever it is called and whichever file it is from.

A series is the values of consecutive days, with NaN for missing. The limits leave room for
deserts, rain forests and a climate model's drizzle: `benchmarks/resemblance.py` tries them.
"""

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.records.sentinels import NINES, SENTINELS, is_sentinel

RUNNING_TOTAL = "it falls only to start again, as a running total does"
# Fewer values than these say nothing, and more say nothing new.
FEWEST_DAYS, _MOST_DAYS = 30, 5_000


def is_like_rain(series: Floats) -> bool:
    """Whether there is enough of a series to tell, and it behaves like rain."""
    return _is_telling(_sample(series)) and not unlike_rain(series)


def unlike_rain(series: Floats) -> str:
    """How a series in any unit differs from daily rain, or "" if it does not, or is too short."""
    sample = _sample(series)
    if not _is_telling(sample):
        return ""
    known = sample[~np.isnan(sample)]
    paired = (sample[:-1] > 0) & (sample[1:] >= 0)
    today, tomorrow = sample[:-1][paired], sample[1:][paired]
    if _is_often_negative(known):
        return "it is often negative, as a temperature is"
    if _is_coded(known[known > 0]):
        return "it has only a few different values, as a flag does"
    if _accumulates(today, tomorrow):
        return RUNNING_TOTAL
    if _is_even(np.maximum(known, 0)):
        return "it lacks rain's many dry days and few heavy ones, as a wind or a temperature does"
    if _persists(today[tomorrow > 0], tomorrow[tomorrow > 0]):
        return "each day follows closely from the last, as a river's flow does"
    return ""


def wrong_size(rain: Floats) -> str:
    """How amounts in mm look too large or too small for any climate's, or "" if they do not."""
    sample = _sample(rain)
    wet = sample[sample > 0]
    if len(wet) < 50:
        return ""
    yearly = 365.25 * wet.sum() / np.sum(sample >= 0)
    # The wettest gauges have wet days as heavy as tenths of mm suggest, but light ones too.
    if (wet.mean() > 25 and np.quantile(wet, 0.01) >= 1) or (
        yearly > 15_000 and len(sample) >= 365
    ):
        return f"its wet days average {wet.mean():.0f} mm, which is 10 or 24 times the usual"
    if np.quantile(wet, 0.99) < 7 and yearly < 150:
        return f"its heaviest day has {wet.max():.2g} mm, which is a 10th or a 24th of the usual"
    return ""


def _sample(series: Floats) -> Floats:
    """The series without codes for missing, from its first value to at most `_MOST_DAYS` later."""
    days = np.flatnonzero((series > -90) & (series < 1e30))[:_MOST_DAYS]
    days = days[~is_sentinel(series[days], SENTINELS + NINES)]
    if not len(days):
        return np.zeros(0)
    sample = np.full(days[-1] - days[0] + 1, np.nan)
    sample[days - days[0]] = series[days]
    # Rounding leaves a model's dry days a little either side of zero.
    return np.where(np.abs(sample) < 1e-5 * np.nanmean(np.abs(sample)), 0, sample)


def _is_telling(sample: Floats) -> bool:
    return bool(np.sum(~np.isnan(sample)) >= FEWEST_DAYS and np.nansum(np.abs(sample)))


def _is_often_negative(known: Floats) -> bool:
    """One or two negative numbers, however often they come, are codes."""
    negative = known[known < -0.01 * np.abs(known).mean()]
    return len(negative) > 0.02 * len(known) and len(np.unique(negative)) > 3


def _is_coded(positive: Floats) -> bool:
    if (positive != np.round(positive)).any():
        return False
    kinds = len(np.unique(positive))
    if len(positive) >= 60:
        return kinds <= 5 or bool(positive.max() <= 9)
    return kinds <= len(positive) / 10 or (len(positive) >= 5 and bool(positive.max() == 1))


def _accumulates(today: Floats, tomorrow: Floats) -> bool:
    """Whether a series rises by uneven steps, and falls seldom and far."""
    steps, falls = tomorrow - today, tomorrow < today
    if len(steps) < 20 or falls.mean() > 0.25 or np.sum(steps > 0) < 3:
        return False
    restarts = not falls.any() or np.median(tomorrow[falls] / today[falls]) < 0.5
    return bool(restarts and steps[~falls].std() > 0.7 * steps[~falls].mean())


def _is_even(amounts: Floats) -> bool:
    """Whether amounts spread too little about their mean, or too evenly on both sides of it."""
    if not amounts.any():
        return False
    variation = amounts.std() / amounts.mean()
    if variation < 0.6 or len(amounts) < 90:
        return bool(variation < 0.6)
    deviations = amounts - amounts.mean()
    skewness = np.mean(deviations**2 * deviations) / amounts.std() ** 3
    return bool(variation < 0.75 or (variation < 1.2 and skewness < 0.9))


def _persists(today: Floats, tomorrow: Floats) -> bool:
    """Whether one wet day's amount tells the next's. Rain changes about threefold between them."""
    if len(today) < FEWEST_DAYS:
        return False
    first, second = np.log(today), np.log(tomorrow)
    spread = first.var() + second.var()
    correlation = 1 - np.var(second - first) / spread if spread > 1e-12 else 1.0
    smooth = np.median(np.abs(second - first)) < 0.4
    recedes = np.sum(tomorrow < today) > 1.7 * np.sum(tomorrow > today)
    return bool(correlation > 0.5 and (smooth or recedes))
