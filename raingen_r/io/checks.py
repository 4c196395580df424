"""The one check that follows every reader: whether what was read behaves like daily rain."""

import unicodedata
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.io import limits
from raingen_r.io.gauges import Gauge, Hints, places_by_station, side_by_side, span_of
from raingen_r.records.blanks import silent_months, skips_rows, years_lacking_dry
from raingen_r.records.dates import refuse_swapped
from raingen_r.records.resemblance import RUNNING_TOTAL, is_like_rain, unlike_rain, wrong_size
from raingen_r.records.sentinels import WORLD_RECORD_MM, find_nines, recurring_giant

PICK = "with column= (--column)"


def checked_gauges(gauges: list[Gauge], hints: Hints, *, wanted: bool = False) -> list[Gauge]:
    """The gauges without those that were only presumed to be rain, and are unlike it.

    None is left out if the stations are `wanted` by name. Any other doubt is a warning, but a
    running total is refused, unless the user has named its column.
    A record that seems to leave out its dry days is refused too, unless `blank=` settles it.
    In an ensemble, a station's first realization speaks for the rest.
    """
    refuse_swapped_dates(gauges)
    gauges = gauges if hints.ensemble else _with_months_joined(gauges)
    parts: dict[str, list[Gauge]] = {}
    for gauge in gauges:
        own = parts.setdefault(gauge.station, [])
        own += [gauge] if not own or own[0].member == gauge.member else []
    _warn_of_lookalikes(parts)
    reasons, lacking, any_rain = {}, {}, False
    for station, own in parts.items():
        days, rain = _series(own)
        rain[rain > WORLD_RECORD_MM] = np.nan
        lacking[station] = years_lacking_dry(days, rain)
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
    kept = [gauge for gauge in gauges if gauge.station not in left_out]
    if hints.ensemble or hints.blank == "missing":
        return kept
    lacking = {name: years for name, years in lacking.items() if years and name not in left_out}
    if hints.blank == "dry":
        series: dict[tuple[str, str], list[Gauge]] = {}
        for gauge in kept:
            series.setdefault((gauge.station, gauge.member), []).append(gauge)
        return [_with_dry_days(own, lacking) for own in series.values()]
    for station, years in lacking.items():
        _question_gaps(parts[station], years)
    return kept


def _series(parts: list[Gauge]) -> tuple[Days, Floats]:
    days = span_of(parts, 1, limits.STATION_DAYS)
    return days, side_by_side(parts, [parts[0].station], days)[:, 0]


def _with_months_joined(gauges: list[Gauge]) -> list[Gauge]:
    """The gauges as one station, if each has one month of the year and none has another's days."""
    stations = list(dict.fromkeys(gauge.station for gauge in gauges))
    months, known = set(), []
    for gauge in gauges if len(stations) >= 6 else ():
        days = span_of([gauge], 1, limits.STATION_DAYS)
        known.append(gauge.numbers[~np.isnan(gauge.values)])
        if len(own := set(days.month[known[-1] - days.first].tolist())) > 1:
            return gauges
        months |= own
    if len(months) < 6 or pd.Index(np.concatenate(known)).has_duplicates:
        return gauges
    log.warn(f"{some(stations)} each have one month, and are joined as the station 'rain'.")
    return [replace(gauge, station="rain") for gauge in gauges]


def _question_gaps(parts: list[Gauge], years: list[int]) -> None:
    """Refuse a station that seems to leave out its dry days, or warn if few of its `years` do."""
    days, rain = _series(parts)
    among = np.isin(days.year, years)
    marked = among & _entered(parts, days) & ~((rain >= 0) & (rain <= WORLD_RECORD_MM))
    cure = 'have no value. If they were dry, give blank="dry" (--blank)'
    codes = pd.Series(rain[marked]).dropna()
    mark = f"{codes.mode()[0]:g}" if len(codes) > marked.sum() / 2 else parts[0].gap_mark
    if mark and marked.sum() > np.sum(among & ~_entered(parts, days)):
        cure = f'are marked {mark!r}. If that stands for a dry day, give trace="{mark}" (--trace)'
    doubt = (
        f"{parts[0].station}: in {some(years)}, most days that have a value are wet, and many "
        f'days between them {cure}. If they are gaps, give blank="missing".'
    )
    if files := list(dict.fromkeys(gauge.file for gauge in parts if gauge.file)):
        doubt += f" They are in {some(files)}: leave out a file that is no record."
    if np.sum(among & (rain > 0)) > 0.25 * np.sum(rain > 0):
        raise InputError(doubt)
    log.warn(doubt)


def _entered(parts: list[Gauge], days: Days) -> Bools:
    """The days that have a value, or a mark for missing."""
    numbers = np.concatenate([gauge.numbers[~gauge.blanks] for gauge in parts])
    return np.bincount(numbers - days.first, minlength=len(days)) > 0


def _with_dry_days(parts: list[Gauge], lacking: Collection[str]) -> Gauge:
    """A station with zero for blank. If some are `lacking` zeros, the others keep their gaps."""
    station, (days, rain) = parts[0].station, _series(parts)
    numbers, entered = days.first + np.arange(len(days)), _entered(parts, days)
    has_row = np.isin(numbers, np.concatenate([gauge.numbers for gauge in parts]))
    dry = ~entered & (has_row | skips_rows(numbers[has_row], has_row & ~entered))
    if lacking:
        year = days.year - days.year[0]
        writes_zeros = np.bincount(year, rain == 0) > np.bincount(year, dry)
        dry &= ~writes_zeros[year] & (station in lacking)
    with log.about(station):
        dry &= ~silent_months(days, ~dry, rain > 0)
        log.note(f"{count_of(int(dry.sum()), 'blank day')} taken as dry.")
    rain[dry], place = 0, places_by_station(parts)[station]
    gauge = replace(parts[0], numbers=numbers, values=rain, place=place, blank=~entered & ~dry)
    if years := years_lacking_dry(days, rain):
        _question_gaps([gauge], years)
    return gauge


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
                f"read as {code * scale:.1f} mm. If it stands for missing, give missing={code:g}."
            )
    giant = recurring_giant(gauge.values)
    return gauge.without(
        gauge.values == giant, f"of {giant / scale:g}, which looks like a missing-value code"
    )
