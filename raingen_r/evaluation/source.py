"""An ensemble from any program, checked, and read a part at a time."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days, calendar_of, index_numbers
from raingen_r.core.errors import InputError, some
from raingen_r.io.ensembles import given_ensemble
from raingen_r.io.units import in_millimetres, to_doubles
from raingen_r.records.dates import daily_span, date_index
from raingen_r.records.ensembles import COVARIATE_PREFIX, with_every_dimension
from raingen_r.records.sentinels import cannot_be_simulated
from raingen_r.records.units import millimetres_in
from raingen_r.stats.wet import WetRule, checked_threshold

# The usual threshold of climate indices, and the highest of the five papers'.
DEFAULT_WET_THRESHOLD = 1.0


@dataclass(frozen=True)
class Source:
    """`array` is (realization, time, station), and `numbers` are the day numbers of its times."""

    array: xr.DataArray
    days: Days
    numbers: Ints
    # The mm a day in one of the array's units.
    scale: float

    @property
    def realizations(self) -> int:
        return self.array.sizes["realization"]

    @property
    def covariate_names(self) -> list[str]:
        names = (
            str(name) for name, values in self.array.coords.items() if values.dims == ("time",)
        )
        prefix = COVARIATE_PREFIX
        return [name.removeprefix(prefix) for name in names if name.startswith(prefix)]

    @property
    def fitted_years(self) -> set[int] | None:
        """Those that the model saw, if the ensemble says. Older ones give only their span."""
        if isinstance(years := self.attribute("fitted_years"), list):
            return {year for year in years if isinstance(year, int)}
        span = re.fullmatch(r"(\d+)-.* to (\d+)-.*", str(self.array.attrs.get("record_period")))
        return set(range(int(span[1]), int(span[2]) + 1)) if span else None

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(map(str, self.array["station"].to_numpy().astype(str)))

    @property
    def warnings(self) -> list[str]:
        """Those of the fit and the run that made it."""
        inherited = self.attribute("warnings")
        return list(map(str, inherited)) if isinstance(inherited, list) else []

    def wet_rule(self, asked: WetRule | None) -> WetRule:
        """The rule that was `asked` for, or else that of the ensemble's study or its model."""
        attributes = self.array.attrs
        if asked is None and "study_wet_threshold" in attributes:
            asked = WetRule(checked_threshold(attributes["study_wet_threshold"]))
        if "wet_threshold" not in attributes or attributes.get("wet_rule") not in (">", ">="):
            if asked is None:
                asked = WetRule(DEFAULT_WET_THRESHOLD)
                log.note(
                    f"The ensemble states no wet-day rule, so a wet day has {asked}. "
                    "wet_threshold sets another."
                )
            return asked
        own = WetRule(
            checked_threshold(attributes["wet_threshold"]), attributes["wet_rule"] == ">="
        )
        if asked and not own.is_wet(np.array(asked.least)):
            log.warn(
                f"The model's wet days have {own}, so it lacks the lighter ones that "
                f"wet_threshold={asked.threshold:g} counts in the record."
            )
        return asked or own

    def values(self, realizations: slice, days: Days) -> Floats:
        """(realizations, stations, days), with NaN on the days that it does not hold."""
        part = self.array.isel(realization=realizations, time=self._times(days))
        values = in_millimetres(to_doubles(part.to_numpy()), self.scale)
        return self._on(days, values.swapaxes(1, 2))

    def rain(self, realizations: slice, days: Days) -> Floats:
        """The `values`, less those that cannot be rain."""
        rain = self.values(realizations, days)
        impossible = cannot_be_simulated(rain)
        if impossible.any():
            log.warn(
                "The ensemble has negative values, infinities or missing-value codes. They are "
                "taken as missing."
            )
            rain[impossible] = np.nan
        return rain

    def covariate(self, name: str, days: Days) -> Floats:
        return self._on(days, self.array[COVARIATE_PREFIX + name][self._times(days)].to_numpy())

    def attribute(self, name: str) -> object:
        """One that holds JSON text, decoded, or None."""
        try:
            return json.loads(self.array.attrs[name])
        except (KeyError, TypeError, ValueError):
            return None

    def _times(self, days: Days) -> slice:
        return slice(*np.searchsorted(self.numbers, [days.first, days.first + len(days)]).tolist())

    def _on(self, days: Days, values: Floats) -> Floats:
        if values.shape[-1] == len(days):
            return np.array(values, dtype=np.float64, order="C")
        daily = np.full((*values.shape[:-1], len(days)), np.nan)
        daily[..., self.numbers[self._times(days)] - days.first] = values
        return daily


def source_of(sim: object, stations: Sequence[str] | None) -> tuple[Source, list[str]]:
    """The ensemble at those of a record's `stations` that it has, or at all, and their names."""
    array, shared = _at_stations(with_every_dimension(given_ensemble(sim)), stations)
    with log.about("The ensemble"):
        index = date_index(array.indexes["time"])
        numbers = index_numbers(index)
        if index.is_unique and len(np.unique(numbers)) <= len(numbers) / 2:
            raise InputError(
                "It is sub-daily, and days are needed. Grade it against a record of hours or "
                "minutes, or give the days that it was split from."
            )
        days = daily_span(calendar_of(index), numbers)
    if (np.diff(numbers) < 0).any():
        order = np.argsort(numbers)
        array, numbers = array.isel(time=order), numbers[order]
    return Source(array, days, numbers, _scale(array)), shared


def _scale(array: xr.DataArray) -> float:
    units = str(array.attrs.get("units") or "mm")
    scale = millimetres_in(units)
    if scale is None:
        raise InputError(
            f"The ensemble's units, {units!r}, are not those of rain. Give it in mm per day, "
            'with attrs["units"] = "mm".'
        )
    if scale != 1:
        log.note(f"The ensemble is converted from {units} to mm per day.")
    return scale


def _at_stations(
    array: xr.DataArray, stations: Sequence[str] | None
) -> tuple[xr.DataArray, list[str]]:
    names = [str(name) for name in array["station"].to_numpy().astype(str)]
    if len(set(names)) < len(names):
        raise InputError("Two stations of the ensemble have the same name. Give each its own.")
    if stations is None:
        return array, names
    shared = [station for station in stations if station in names]
    if not shared and len(names) == len(stations) == 1:
        tell = log.warn if "model" in array.attrs else log.note
        tell(f"The ensemble's {names[0]} is compared with the record's {stations[0]}.")
        return array, list(stations)
    if not shared:
        raise InputError(
            f"The record's stations are {some(stations)} and the ensemble's are {some(names)}. "
            "Give them the same names."
        )
    for owner, own in [("record", stations), ("ensemble", names)]:
        others = [name for name in own if name not in shared]
        if others:
            tell = log.warn if owner == "record" else log.note
            tell(f"Left out, because only in the {owner}: {some(others)}.")
    if shared != names:
        array = array.isel(station=[names.index(station) for station in shared])
    return array, shared
