"""Seasons: reading the user's own, and naming them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from raingen_r.core.arrays import Ints
from raingen_r.core.calendars import MONTH_NAMES, MONTHS, month_run, months_of_initials

type Months = tuple[int, ...]

_EXPECTED = 'seasons such as "DJF,MAM,JJA,SON", "Nov-Apr,May-Oct", "monthly" or lists of months'


def named_seasons(given: object) -> dict[str, Months]:
    """The months of each season by name, from any form that the option `seasons` takes."""
    if isinstance(given, str):
        given = MONTHS if given.strip().lower() == "monthly" else given.split(",")
    if isinstance(given, Mapping):
        seasons = [(str(name), _months(months)) for name, months in given.items()]
    elif isinstance(given, Sequence):
        seasons = [(_name(months), months) for months in map(_months, given)]
    else:
        raise ValueError(_EXPECTED)
    listed = [month for _, months in seasons for month in months]
    for month, name in enumerate(MONTH_NAMES, start=1):
        if listed.count(month) != 1:
            raise ValueError(
                f"every month in one season, but {name} is in {listed.count(month) or 'none'}"
            )
    return dict(seasons)


def _months(season: object) -> Months:
    if isinstance(season, str):
        return _months_in_text(season.strip())
    months: list[Any] = list(season) if isinstance(season, Iterable) else [season]
    if not months or not all(isinstance(m, int | np.integer) and 1 <= m <= 12 for m in months):
        raise ValueError(f"months numbered from 1 to 12 in each season, not {season!r}")
    return tuple(map(int, months))


def _months_in_text(text: str) -> Months:
    ends = [_month(part.strip()) for part in re.split("[-–]", text)]
    if all(ends) and len(ends) <= 2:
        return month_run(ends[0], (ends[-1] - ends[0]) % 12 + 1)
    if months := months_of_initials(text):
        return months
    raise ValueError(f"{_EXPECTED}; {text!r} is not a season")


def _month(text: str) -> int:
    """The number of the month that the text names, or 0."""
    for month, name in enumerate(MONTH_NAMES, start=1):
        if text.title() in (name, name[:3], str(month), f"{month:02d}"):
            return month
    return 0


def _name(months: Months) -> str:
    if len(months) == 12:
        return "year"
    names = [MONTHS[month - 1] for month in months]
    if len(months) == 1 or months != month_run(months[0], len(months)):
        return "+".join(names)
    return (
        "".join(name[0] for name in names) if len(months) in (3, 4) else f"{names[0]}-{names[-1]}"
    )


def season_of_month(seasons: Sequence[Months]) -> Ints:
    """The position of each month's season, to be indexed by months numbered from 1."""
    positions = np.zeros(13, dtype=np.int64)
    for position, months in enumerate(seasons):
        positions[list(months)] = position
    return positions
