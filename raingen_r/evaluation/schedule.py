"""The months, seasons and year by which statistics are given."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raingen_r.core.calendars import MONTHS, SEASONS, months_of_initials
from raingen_r.core.errors import InputError
from raingen_r.evaluation.catalogue import Level
from raingen_r.records.record import Record
from raingen_r.stats.periods import YEAR


@dataclass(frozen=True)
class Slot:
    name: str
    level: Level
    months: tuple[int, ...]


def season_slots(seasons: Sequence[str] | str | None) -> list[Slot]:
    """Seasons named by the initials of their months, such as "JFM" or "NDJFMA"."""
    if isinstance(seasons, str):
        seasons = seasons.split(",")
    slots = {}
    for season in SEASONS if seasons is None else seasons:
        name = str(season).strip().upper()
        months = months_of_initials(name)
        if not months:
            raise InputError(
                f"{season!r} is not a season. Give the initials of 2 to 11 consecutive months, "
                'as in "JFM" or "NDJFMA".'
            )
        slots[name] = Slot(name, "season", months)
    return list(slots.values())


def schedule(record: Record, seasons: list[Slot]) -> list[Slot]:
    """The periods in which the record has days. The last one holds them all.

    That is the year, or else the one season to which the record is confined.
    """
    held = set(record.days.month[np.isfinite(record.rain).any(axis=1)].tolist())
    months = [Slot(MONTHS[month - 1], "month", (month,)) for month in sorted(held)]
    for season in seasons:
        if held == set(season.months):
            return [*sorted(months, key=lambda slot: season.months.index(slot.months[0])), season]
    seasons = [season for season in seasons if held & set(season.months)]
    return [*months, *seasons, Slot("year", "year", YEAR)]
