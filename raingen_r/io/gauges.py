"""What every reader takes and gives, and how its gauges become one daily table."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Calendar, Days
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.io import limits
from raingen_r.io.units import in_millimetres, units_name
from raingen_r.records.clocks import DAY, Zone, are_steps, local_days, moment_label
from raingen_r.records.dates import on_every_day
from raingen_r.records.grids import common_grid, grid_at, grid_attributes
from raingen_r.records.quantities import QUANTITIES, TEMPERATURES
from raingen_r.records.sentinels import is_sentinel
from raingen_r.records.tables import daily_table
from raingen_r.records.units import CELSIUS, TENTHS, Degrees, in_celsius

type Place = dict[str, str | float]


@dataclass(frozen=True)
class Hints:
    """What the user has settled. `scale` is the mm a day in one of the file's units."""

    scale: float | None = None
    dayfirst: bool | None = None
    columns: tuple[str, ...] = ()
    ensemble: bool = False
    # Whether an array's values stay in its file. None leaves it to the size.
    lazy: bool | None = False
    encoding: str | None = None
    # The variable that a reader is to give, and all those that are wanted of a file.
    variable: str = "pr"
    variables: tuple[str, ...] = ("pr",)
    degrees: Degrees | None = None
    temperature_columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The words, in lower case, and the numbers that stand for a gap and for no measurable rain.
    missing: tuple[str | float, ...] = ()
    trace: tuple[str | float, ...] = ()
    blank: str | None = None
    date: tuple[str, ...] = ()
    zone: Zone | None = None
    stamp: str | None = None
    # Whether steps are wanted and not days, and the seconds of a step and before a day's start.
    subdaily: bool = False
    step: int | None = None
    day_start: int = 0

    def decoded(self, values: Floats) -> Floats:
        """A file's own numbers, with those of `missing` as NaN and those of `trace` as zero."""
        for codes, meant in [(self.missing, np.nan), (self.trace * (self.variable == "pr"), 0)]:
            if numbers := [code for code in codes if isinstance(code, float)]:
                values = np.where(is_sentinel(values, numbers), meant, values)
        return values

    def of_variable(self, variable: str) -> "Hints":
        """The hints for a reader of one of `variables`."""
        columns = self.columns if variable == "pr" else self.temperature_columns.get(variable, ())
        return replace(self, variable=variable, columns=columns)

    def converted(
        self, values: Floats, scale: float = 1.0, degrees: Degrees | None = None
    ) -> Floats:
        """The values in mm or °C, where a format states its `scale` of either or its `degrees`."""
        values = self.decoded(values)
        if self.variable not in TEMPERATURES:
            return in_millimetres(values, self.stated_scale(scale))
        degrees = degrees or (TENTHS if scale == 0.1 else CELSIUS)
        if self.degrees not in (None, degrees):
            log.warn(
                f"it states that it is in {degrees.name}, so temperature_units= is not applied."
            )
        return in_celsius(values, degrees)

    @property
    def subject(self) -> str:
        """The variable in words."""
        return QUANTITIES[self.variable].long_name

    def ambiguity(self, candidates: list[str]) -> InputError:
        """The error for a file in which several columns or variables could be the variable."""
        argument = "column= (--column)" if self.variable == "pr" else f"{self.variable}="
        subject = "rain" if self.variable == "pr" else self.subject
        return InputError(
            f"the {subject} could be any of {some(candidates, 20)}. Name one with {argument}."
        )

    def stated_scale(self, scale: float) -> float:
        """The `scale` that a file states, which no hint overrides."""
        if self.scale not in (None, scale):
            log.warn(
                f"it states that it is in {units_name(scale)}, so units= is not applied to it."
            )
        return scale


@dataclass(frozen=True)
class Clock:
    """Each row's `seconds` since the midnight of its date, and its `offsets` from UTC or NaN.

    The rest is what a file may say of its steps. With `lengths`, the rows are stamped at their
    starts, and `step` is the usual length.
    """

    seconds: Ints
    offsets: Floats
    stamp: str | None = None
    of_rates: bool = False
    lengths: Ints | None = None
    step: int = 0
    only_wet: bool = False


def refuse_steps(hints: Hints) -> None:
    """Refuse sub-daily rows where they are not a record of rain."""
    if hints.variable != "pr" or hints.ensemble:
        raise InputError(
            f"its {'realizations' if hints.ensemble else 'temperatures'} are hourly or otherwise "
            "sub-daily. Give one value a day. raingen_r.read adds up a record's rain alone, and "
            "read_ensemble takes steps from one NetCDF file or Zarr folder, or as write left them."
        )


@dataclass(frozen=True)
class Gauge:
    """One station's rows: day numbers in any order, and mm or °C with NaN for missing.

    `member` names its realization, in an ensemble. If `station` is only a word such as "rain",
    `origin` is a name that tells it from the rain of other files. It is `presumed` if nothing in
    its file says that it is rain. With no rows, it is a place. With a `clock` it is sub-daily, and
    its numbers are seconds since 1970.
    """

    station: str
    numbers: Ints
    values: Floats
    calendar: Calendar = "standard"
    place: Place = field(default_factory=dict)
    member: str = ""
    origin: str = ""
    presumed: bool = False
    variable: str = "pr"
    # Whether it is from a labelled array, such as NetCDF, in which long runs come in parts.
    from_array: bool = False
    clock: Clock | None = None
    # The rows that have neither a value nor a mark for missing, and the commonest such mark.
    blank: Bools | None = None
    gap_mark: str = ""
    # Its file, if several were read.
    file: str = ""
    # If it is a cell, its `Grid` as JSON.
    grid: str = ""

    @property
    def blanks(self) -> Bools:
        return np.isnan(self.values) if self.blank is None else self.blank

    def label(self, number: int) -> str:
        if self.clock:
            return moment_label(self.calendar, number)
        return Days(self.calendar, int(number), 1).label(0)

    def timed(self, clock: Clock, hints: Hints) -> "Gauge":
        """The gauge on its local days, or as a sub-daily one, by its rows' times of day."""
        if not clock.seconds.any() and hints.zone is None:
            return self
        moments = self.numbers * DAY + clock.seconds
        # In a list of wet steps they may be days apart.
        listed = not (self.values == 0).any() and len(np.unique(clock.seconds)) > 2
        repeats = listed and len(np.unique(self.numbers)) < len(np.unique(moments))
        if are_steps(moments) or repeats or (listed and hints.subdaily):
            refuse_steps(hints)
            return replace(self, numbers=moments, clock=clock)
        longitude = float(self.place.get("longitude", 180))
        days = local_days(self.numbers, clock.seconds, clock.offsets, hints.zone, longitude)
        distinct = pd.Series(days[~pd.Index(moments).duplicated()])
        if len(twice := distinct[distinct.duplicated()]):
            raise InputError(
                f"{self.label(twice.iloc[0])} has rows at two times, though the others are daily. "
                "Add them up, or keep one. If the stamps are in UTC, give timezone= (--timezone)."
            )
        return replace(self, numbers=days)

    def without(self, rows: Bools, reason: str) -> "Gauge":
        """The gauge with the values of `rows` missing, and a warning that gives their dates."""
        lost = self.numbers[rows & ~np.isnan(self.values)]
        if not len(lost):
            return self
        dates = some([self.label(n) for n in lost[:5]] + [""] * (len(lost) - 5))
        name = self.station if self.variable == "pr" else f"{self.station}, {self.variable}"
        count = count_of(len(lost), "step" if self.clock else "day")
        log.warn(f"{name}: {count} {reason}, taken as missing: {dates}.")
        return replace(self, values=np.where(rows, np.nan, self.values), blank=self.blanks & ~rows)

    def without_totals(self, last_days: Ints, lengths: Floats) -> "Gauge":
        """The gauge without the days of totals that ran for `lengths` days up to `last_days`."""
        spans = np.clip(lengths, 1, 366).astype(np.int64)
        covered = [
            np.arange(last - span + 1, last + 1)
            for last, span in zip(last_days, spans, strict=True)
        ]
        rows = np.isin(self.numbers, np.concatenate(covered or [last_days]))
        return self.without(rows, "in a total over several days")


def table_of(gauges: list[Gauge]) -> pd.DataFrame:
    """The gauges as a daily table."""
    places = places_by_station(gauges)
    days = span_of(gauges, len(places), limits.STATION_DAYS)
    has_row = np.zeros(len(days), dtype=bool)
    for gauge in gauges:
        has_row[gauge.numbers - days.first] = True
    rain = side_by_side(gauges, list(places), days)
    table = pd.DataFrame(rain, days.to_index("date"), list(places), copy=False)
    # Without the days that no file has, the gate can tell monthly rows from daily ones.
    table = daily_table(table if has_row.all() else table[has_row])
    if any(places.values()):
        table.attrs["stations"] = {station: place for station, place in places.items() if place}
    table.attrs |= grid_of(gauges, places)
    return table


def grid_of(gauges: list[Gauge], stations: Collection[str]) -> dict[str, str]:
    """The attributes of the rain at these `stations`, if they are all cells of one grid."""
    grid = common_grid(gauge.grid for gauge in gauges if gauge.variable == "pr")
    return grid_attributes(grid_at(grid, stations))


def places_by_station(gauges: list[Gauge]) -> dict[str, Place]:
    places: dict[str, Place] = {}
    for gauge in gauges:
        places.setdefault(gauge.station, {}).update(gauge.place)
    return places


def side_by_side(gauges: list[Gauge], stations: list[str], days: Days) -> Floats:
    """The rain (days, stations). Gauges of one name are parts of one record."""
    parts: dict[str, list[Gauge]] = {}
    for gauge in gauges:
        parts.setdefault(gauge.station, []).append(gauge)
    rain = np.full((len(days), len(stations)), np.nan, order="F")
    for at, station in enumerate(stations):
        if station in parts:
            numbers = np.concatenate([gauge.numbers for gauge in parts[station]])
            values = np.concatenate([gauge.values for gauge in parts[station]])
            covered, column = on_every_day(days.calendar, numbers, values[:, None], [station])
            rain[covered.first - days.first :, at][: len(covered)] = column[:, 0]
    return rain


def span_of(gauges: list[Gauge], series: int, limit: int) -> Days:
    """From the gauges' first day to their last, if so many `series` of them are within `limit`."""
    by_calendar = {gauge.calendar: gauge.station for gauge in gauges}
    if len(by_calendar) > 1:
        named = some([f"{station} ({calendar})" for calendar, station in by_calendar.items()])
        raise InputError(f"The stations have different calendars: {named}. Read them apart.")
    first = min(int(gauge.numbers.min()) for gauge in gauges)
    last = max(int(gauge.numbers.max()) for gauge in gauges)
    days = Days(gauges[0].calendar, first, last - first + 1)
    if len(days) * series > limit:
        what = f"station-days ({series:,} series from {days.label(0)} to {days.label(-1)})"
        limits.refuse_above(limit, len(days) * series, what)
    return days
