"""The durations of a design table. They are held in days, whatever their length."""

import re
from collections.abc import Sequence
from datetime import timedelta
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.errors import InputError, count_of
from raingen_r.records.clocks import DAY, HOUR, MINUTE
from raingen_r.records.timeline import duration_name

type Duration = float | str | timedelta
type Durations = ArrayLike | Sequence[Duration] | timedelta

DAYS = (1, 2, 3, 5, 10)
_MINUTES = (5, 10, 30, 60, 120, 180, 360, 720)
_MOST_DAYS = 365
_UNITS = {
    **dict.fromkeys(("min", "minute", "minutes"), MINUTE),
    **dict.fromkeys(("h", "hr", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}
_WRITTEN = re.compile(rf"\s*(\d+\.?\d*)\s*({'|'.join(_UNITS)})\s*", re.IGNORECASE)


def checked_durations(given: Durations | None, step: int | None = None) -> tuple[float, ...]:
    """The different durations in rising order. Without a `step` in seconds, they are whole days."""
    if step is None:
        return DAYS if given is None else _fixed_days(given)
    if given is None:
        usual = [step, *(MINUTE * count for count in _MINUTES), *(DAY * count for count in DAYS)]
        return tuple(sorted({seconds / DAY for seconds in usual if seconds % step == 0}))
    return tuple(sorted({_sliding(one, step) for one in _listed(given) or [given]}))


def whole_days(durations: Sequence[float]) -> tuple[int, ...]:
    """Those that a daily gauge can give too, or else the day itself."""
    return tuple(int(days) for days in durations if days % 1 == 0) or (1,)


def in_words(days: float) -> str:
    """Such as "10 minutes", "24 hours" or "3 days", for a window that slides."""
    if days > 1 and days % 1 == 0:
        return count_of(int(days), "day")
    return duration_name(round(days * DAY))


def _listed(given: object) -> list[object]:
    if isinstance(given, np.ndarray) and given.dtype.kind == "m":
        given = given.astype("timedelta64[s]")
    return list(np.atleast_1d(np.asarray(given, object)))


def _seconds(given: object) -> float:
    """NaN for what is no duration. A number counts days."""
    if isinstance(given, np.timedelta64):
        return float(given / np.timedelta64(1, "s"))
    if isinstance(given, timedelta):
        return given.total_seconds()
    if isinstance(given, str) and (written := _WRITTEN.fullmatch(given)):
        return float(written[1]) * _UNITS[written[2].lower()]
    return float(given) * DAY if isinstance(given, Real) and not isinstance(given, bool) else np.nan


def _fixed_days(given: object) -> tuple[int, ...]:
    listed = _listed(given)
    days = np.array([_seconds(one) / DAY for one in listed])
    sliding = (days > 0) & [
        isinstance(one, str | timedelta | np.timedelta64) for one in listed or [0]
    ]
    whole = (days >= 1) & (days <= _MOST_DAYS) & (np.floor(days) == days) & ~sliding
    if listed and whole.all():
        return tuple(map(int, np.unique(days)))
    cure = " Hours, minutes and sliding days need subdaily= (--subdaily)." * bool(
        (sliding | (days > 0) & (days < 1)).any()
    )
    raise InputError(
        f"durations must be whole numbers of days from 1 to {_MOST_DAYS}, not {given!r}.{cure}"
    )


def _sliding(given: object, step: int) -> float:
    seconds = _seconds(given)
    if not 0 < seconds <= _MOST_DAYS * DAY:
        raise InputError(
            f'A duration is a number of days up to {_MOST_DAYS}, or a text such as "30min" or '
            f'"6h", not {given!r}.'
        )
    steps = max(round(seconds / step), 1)
    if abs(seconds - steps * step) > 0.5:
        raise InputError(
            f"The sub-daily model has steps of {duration_name(step)}, and the duration {given!r} "
            "is not a whole number of them."
        )
    return steps * step / DAY
