"""The numbers that stand for a missing value."""

from collections.abc import Iterator, Sequence

import numpy as np

from raingen_r.core.arrays import Bools, Floats

WORLD_RECORD_MM = 1825.0
SENTINELS = (-99.0, -99.9, -99.99, -999.0, -999.9, -9999.0, 9999.0)
# A river's flow may be 9999, and a net inflow -99.
NO_FLOW = tuple(code for code in SENTINELS if code <= -999)
# Codes for missing that could also be a day's rain, so that only their context gives them away.
NINES = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99)


def most_in_hours(hours: float | Floats) -> Floats:
    """The mm of Jennings' (1950) envelope of the world's largest falls."""
    return np.asarray(422 * hours**0.475)


def is_sentinel(values: Floats, codes: Sequence[float] = SENTINELS) -> Bools:
    """Where a value is one of the `codes`, also if it has been through single precision."""
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), np.array(codes, np.float32))


def is_rounded_zero(rain: Floats) -> Bools:
    """Where mm are below zero by no more than a model's arithmetic, or packing, leaves them."""
    return np.asarray((rain < 0) & (rain > -0.01))


def cannot_be_simulated(rain: Floats) -> Bools:
    """Where an ensemble holds a code or an impossible value. It may pass the world record."""
    return np.asarray((rain < 0) | (rain == np.inf) | (rain == max(SENTINELS)))


def find_nines(rain: Floats, scale: float = 1.0) -> Iterator[tuple[float, Bools, bool]]:
    """Each of `NINES` that occurs, where, and whether it must be a code for missing.

    `rain` is in mm. The codes are sought in the unit in which it was written, of `scale` mm.
    """
    written = rain / scale
    large = written[(written > NINES[0] - 0.01) & ~is_sentinel(rain)]
    for code in NINES if len(large) else ():
        times, near = np.sum(is_sentinel(large, [code])), np.sum(np.abs(large - code) < 10)
        if times:
            recurs = times >= 3 and times > 0.8 * near
            # 999 tenths of a mm can be real, in a record that has larger amounts.
            largest = code > 900 and not ((written >= 1000) & (rain <= WORLD_RECORD_MM)).any()
            yield code, is_sentinel(written, [code]), bool(recurs or largest or code * scale > 900)


def recurring_giant(rain: Floats) -> float:
    """The largest possible mm, if it recurs far above all others as only a code does, or NaN."""
    large = rain[(rain > 150) & (rain <= WORLD_RECORD_MM)]
    amounts, times = np.unique(large, return_counts=True)
    lone = len(amounts) and amounts[-1] > 2 * max([150, *amounts[:-1]])
    return float(amounts[-1]) if lone and times[-1] >= 3 else np.nan
