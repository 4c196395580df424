"""Times of day: whether rows are days or shorter steps, and which clock their stamps follow.

A moment is the seconds since 1970 on some clock. An offset is a clock's seconds ahead of UTC, and
is NaN where a stamp does not give it.
"""

import datetime
from numbers import Real

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Calendar, Days
from raingen_r.core.errors import InputError

MINUTE, HOUR, DAY = 60, 3_600, 86_400
NAME_THE_ZONE = 'Name the gauge\'s time zone, as in timezone="Europe/Berlin" (--timezone)'

type Zone = datetime.tzinfo


def checked_zone(timezone: object) -> Zone | None:
    """The user's `timezone=`, or None if it was not given."""
    if timezone is None:
        return None
    try:
        return pd.Timestamp(0, tz=str(timezone) or "?").tzinfo
    except (LookupError, ValueError, OSError):
        raise InputError(
            f"Unknown timezone {timezone!r}. Give a name such as Europe/Berlin or UTC, or an "
            "offset such as +05:30."
        ) from None


def checked_day_start(given: object) -> float:
    """The user's `day_start=`: the hours from the midnight that starts a day's date."""
    if isinstance(given, bool) or not isinstance(given, Real) or not abs(float(given)) < 24:
        raise InputError(
            f"day_start must be an hour between -24 and 24, such as 9 or 8.5, not {given!r}."
        )
    return float(given)


def clock_time(hour: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(hour % 24 * 60), 60))


def moment_label(calendar: Calendar, moment: int) -> str:
    day, seconds = divmod(int(moment), DAY)
    return f"{Days(calendar, day, 1).label(0)} {seconds // HOUR:02d}:{seconds % HOUR // 60:02d}"


def length_name(seconds: int) -> str:
    """A step as `step=` spells it: "10min" or "1h"."""
    unit, name = next(
        pair for pair in [(HOUR, "h"), (60, "min"), (1, "s")] if not seconds % pair[0]
    )
    return f"{seconds // unit}{name}"


def distinct(moments: Ints) -> Ints:
    """The moments in order, each once. On millions, NumPy's `unique` is far slower."""
    ordered = np.sort(moments, axis=None)
    return np.asarray(ordered[np.diff(ordered, prepend=ordered[:1] - 1) > 0])


def are_steps(moments: Ints) -> bool:
    """Whether rows are sub-daily. Rows a day apart, give or take a clock change, are not."""
    apart = np.diff(distinct(moments))
    return bool(np.sum(apart < DAY - 4 * HOUR) > 0.2 * len(apart))


def local_days(
    days: Ints, seconds: Ints, offsets: Floats, zone: Zone | None, longitude: float = 180
) -> Ints:
    """The dates at the gauge of daily rows, whose stamps may be its midnights told in UTC."""
    moments, stated = days * DAY + seconds, np.isfinite(offsets).all()
    if zone is not None:
        universal = moments - np.nan_to_num(offsets).astype(np.int64)
        local = universal + _offsets_at(universal, zone)
        # Midnight in UTC is how a plain date is stored, wherever the gauge is.
        plain = not seconds.any() and not np.nan_to_num(offsets).any()
        return local // DAY if (stated and not plain) or not (local % DAY).any() else days
    times = np.unique(seconds)
    changes = len(times) == 2 and np.ptp(times) in (HOUR, DAY - HOUR)
    late = (seconds >= (10 if stated else 22) * HOUR) & (seconds < DAY - 10 * MINUTE)
    # No clock is over four hours ahead of the sun, and the date line reaches to 150°W.
    late &= seconds + 240 * ((longitude + 150) % 360 - 150) >= DAY - 4 * HOUR
    if not late.any() or (offsets.any() if stated else not changes):
        return days
    doubt = (
        f"its days have stamps such as {moment_label('standard', moments[late][0])}, "
        f"{'in' if stated else 'which looks like'} UTC. East of Greenwich that may be the "
        f'next day. {NAME_THE_ZONE}, or keep these dates with timezone="UTC".'
    )
    # Noon is a common way to stamp a whole day, and few gauges have their midnight before 11:00.
    usual = (times == 12 * HOUR).all() or times.max() < 11 * HOUR
    edges = (np.array([days.min(), days.max() + 1]) + 1).astype("datetime64[D]")
    whole_months_a_day_later = (edges == edges.astype("datetime64[M]")).all()
    if not usual or whole_months_a_day_later:
        raise InputError(doubt)
    log.warn(doubt)
    return days


def standard_offset(zone: Zone, moment: int) -> int:
    """The offset of a zone's winter time, in the year before `moment`."""
    return int(_offsets_at(moment - 30 * DAY * np.arange(12), zone).min())


def _offsets_at(universal: Ints, zone: Zone) -> Ints:
    local = _index(universal).tz_localize("UTC").tz_convert(zone).tz_localize(None)
    return np.asarray(local.to_numpy("datetime64[s]").astype(np.int64) - universal)


def _index(moments: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(moments.astype("datetime64[s]"))


def without_summer_time(moments: Ints, known: Bools, zone: Zone) -> Ints:
    """Moments on a zone's clock, in the order of their file, as moments of its standard time."""
    summer = ~pd.Index(moments).duplicated("first" if moments[0] <= moments[-1] else "last")
    # A stamp that ends a step at the very change may be on the old clock.
    for before in (0, 1):
        index = _index(moments - before)
        skipped = index.tz_localize(zone, ambiguous=summer, nonexistent="NaT").isna() & known
        if not skipped.any():
            aware = index.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")
            universal = aware.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64) + before
            return np.asarray(universal + standard_offset(zone, int(moments.max())))
    log.warn(
        f"it has a value at {moment_label('standard', moments[skipped][0])}, a time that clocks "
        f"in {zone} skipped. So its stamps keep no summer time, and are taken as they stand."
    )
    return moments


def refuse_clock_change(calendar: Calendar, moments: Ints, step: int) -> None:
    """Refuse moments, in the order of their file, that go through an hour of the night twice."""
    forward = moments if moments[0] <= moments[-1] else moments[::-1]
    again = forward[1:][np.diff(forward) == step - HOUR]
    at_night = again[(again % DAY >= HOUR) & (again % DAY <= 3 * HOUR + step)]
    if len(at_night) and len(again) <= 1 + np.ptp(moments) // (300 * DAY):
        raise InputError(
            f"{moment_label(calendar, at_night[0])} comes twice, as when summer time ends. "
            f'{NAME_THE_ZONE}. If its clock never changes, give timezone="UTC".'
        )
