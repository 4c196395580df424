"""The one check that follows every reader: whether what was read behaves like daily rain."""

import unicodedata
from collections.abc import Collection

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some
from raingen_r.io import limits
from raingen_r.io.gauges import Gauge, Hints, side_by_side, span_of
from raingen_r.records.dates import refuse_swapped
from raingen_r.records.resemblance import RUNNING_TOTAL, is_like_rain, unlike_rain, wrong_size
from raingen_r.records.sentinels import find_nines

PICK = "with column= (--column)"


def checked_gauges(gauges: list[Gauge], hints: Hints, *, wanted: bool = False) -> list[Gauge]:
    """The gauges without those that were only presumed to be rain, and are unlike it.

    None is left out if the stations are `wanted` by name. Any other doubt is a warning, but a
    running total is refused, unless the user has named its column.
    In an ensemble, a station's first realization speaks for the rest.
    """
    refuse_swapped_dates(gauges)
    parts: dict[str, list[Gauge]] = {}
    for gauge in gauges:
        own = parts.setdefault(gauge.station, [])
        own += [gauge] if not own or own[0].member == gauge.member else []
    _warn_of_lookalikes(parts)
    reasons, any_rain = {}, False
    for station, own in parts.items():
        rain = side_by_side(own, [station], span_of(own, 1, limits.STATION_DAYS))[:, 0]
        if reason := unlike_rain(rain):
            reasons[station] = reason
        else:
            any_rain = any_rain or is_like_rain(rain)
            _warn_of_amounts(station, rain)
    left_out = set()
    for station, reason in reasons.items():
        if any_rain and not wanted and all(gauge.presumed for gauge in parts[station]):
            warn_left_out(station, reason, "with station= (--station) or column= (--column)")
            left_out.add(station)
        elif reason == RUNNING_TOTAL and not hints.columns:
            raise InputError(
                f"{station} is not daily rain: {reason}. Give each day's own amount, which is "
                f"the step from the day before. To read it as it stands, name it {PICK}."
            )
        else:
            log.warn(f"{station} is read as daily rain, but does not look like it: {reason}.")
    return [gauge for gauge in gauges if gauge.station not in left_out]


def refuse_swapped_dates(gauges: list[Gauge]) -> None:
    for gauge in gauges:
        with log.about(gauge.station):
            refuse_swapped(gauge.calendar, gauge.numbers)


def warn_left_out(name: str, reason: str, how: str = PICK) -> None:
    log.warn(f"not taken for rain: {name}, since {reason}. If it is rain, name it {how}.")


def _warn_of_amounts(station: str, rain: Floats) -> None:
    if doubt := wrong_size(rain):
        log.warn(
            f"{station}: {doubt}. Unless the place is that extreme, it is in other units, such "
            'as "0.1mm", "inches" or "mm/h". Correct the file\'s, or give units= (--units).'
        )
    wet = np.flatnonzero(rain > 0)
    coded_or_dry = (rain <= 0).any()
    if len(wet) >= 10 and not coded_or_dry and (share := len(wet) / (np.ptp(wet) + 1)) < 0.7:
        log.warn(
            f"{station}: no day is dry, and {1 - share:.0%} have no value. They are taken as "
            "missing. If they were dry, put 0 in the file or use fillna(0)."
        )


def _warn_of_lookalikes(stations: Collection[str]) -> None:
    by_letters: dict[str, list[str]] = {}
    for name in sorted(stations):
        plain = unicodedata.normalize("NFKC", name).casefold().strip(" .")
        by_letters.setdefault(plain, []).append(repr(name))
    for alike in (names for names in by_letters.values() if len(names) > 1):
        log.warn(
            f"{some(alike)} are read as different stations. If they are one, spell it one way."
        )


def without_nines(gauge: Gauge, scale: float) -> Gauge:
    """The gauge without codes that pass for rain, sought in its file's unit of `scale` mm."""
    for code, rows, missing in find_nines(gauge.values, scale):
        if missing:
            gauge = gauge.without(rows, f"of {code:g}, which looks like a missing-value code")
        elif code > 900:
            log.warn(
                f"{gauge.station}: {code:g} on {some([*map(gauge.label, gauge.numbers[rows])])} is "
                f"read as {code * scale:.1f} mm. If it stands for missing, leave it blank."
            )
    return gauge
