"""The one gate through which temperatures enter, from a file or from a user's own Dataset."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.records.quantities import TEMPERATURES
from raingen_r.records.sentinels import NINES, SENTINELS, is_sentinel
from raingen_r.records.units import CELSIUS, COLDEST, HOTTEST, Degrees, degrees_named, in_celsius

# A simulated future may pass the hottest air ever measured.
_HOTTEST_SIMULATED = 70.0
# The air's temperature in any unit, even in tenths of °C, is a smaller number than this.
_LARGEST_IN_ANY_UNIT = 600


def checked_temperatures(weather: xr.Dataset) -> xr.Dataset:
    """The weather with its temperatures in °C, and without those that cannot be.

    Those that state no units are taken to be in °C. Lazy ones are checked as they are computed.
    """
    arrays = {name: weather[name] for name in TEMPERATURES if name in weather}
    if not arrays:
        return weather
    like = next(iter(arrays.values()))
    if uneven := [name for name, array in arrays.items() if set(array.dims) != set(like.dims)]:
        raise InputError(f"{some(uneven)} must have the dimensions of {like.name}.")
    named = "station" in like.coords or "station" in like.dims
    screen = _Screen(
        {name: _degrees(array) for name, array in arrays.items()},
        _HOTTEST_SIMULATED if "realization" in {*like.dims, *like.coords} else HOTTEST,
        np.ravel(like["station"]).tolist() if named else ["The weather"],
    )
    dims = [*(dim for dim in like.dims if dim not in ("time", "station")), "time", "station"]
    cubes = [array.variable.set_dims(dims).data for array in arrays.values()]
    if any(array.chunks for array in arrays.values()):
        stated = all(array.attrs.get("units") for array in arrays.values())
        cubes = screen.lazily(cubes, try_first=not stated)
    else:
        cubes = screen.apply(cubes, like.indexes.get("time"))
    checked = {}
    for (name, array), cube in zip(arrays.items(), cubes, strict=True):
        attributes = array.attrs | ({} if screen.degrees[name] == CELSIUS else {"units": "degC"})
        added = [dim for dim in dims if dim not in array.dims]
        checked[name] = xr.Variable(dims, cube, attributes).squeeze(added).transpose(*array.dims)
    return weather.assign(checked)


def _degrees(array: xr.DataArray) -> Degrees:
    if array.dtype.kind not in "fiu":
        raise InputError(f"The values of {array.name} are of type {array.dtype}, not numbers.")
    degrees = degrees_named(units := str(array.attrs.get("units") or "degC"))
    if degrees is None:
        raise InputError(
            f"{array.name} is in {units!r}, which is no unit of temperature. Give degC, degF or K."
        )
    return degrees


@dataclass(frozen=True)
class _Screen:
    """For arrays (..., days, stations), one for each variable of `degrees`."""

    degrees: dict[str, Degrees]
    hottest: float
    stations: Sequence[object]

    def apply(self, cubes: Sequence[Floats], dates: Any = None) -> list[Floats]:
        known = {
            name: self._possible(name, cube, dates)
            for name, cube in zip(self.degrees, cubes, strict=True)
        }
        if "tasmax" in known and "tasmin" in known:
            known["tasmax"], known["tasmin"] = self._uncrossed(
                known["tasmax"], known["tasmin"], dates
            )
        return list(known.values())

    def lazily(self, cubes: Sequence[Any], *, try_first: bool) -> list[Any]:
        """With `try_first`, wrong units are refused now, and not when the result is used."""
        import dask.array

        chunks = next(cube.chunks for cube in cubes if isinstance(cube, dask.array.Array))
        stacked = dask.array.map_blocks(
            self._block,
            *(dask.array.asarray(cube).rechunk(chunks) for cube in cubes),
            new_axis=0,
            chunks=((len(cubes),), *chunks),
            meta=np.empty((0,) * (1 + len(chunks))),
        )
        if try_first:
            stacked.blocks[(0,) * stacked.ndim].compute()
        return [stacked[at] for at in range(len(cubes))]

    def _block(self, *cubes: Floats, block_info: Any) -> Floats:
        columns = slice(*block_info[0]["array-location"][-1])
        screen = replace(self, stations=self.stations[columns])
        return np.stack(screen.apply(cubes), dtype=np.float64)

    def _possible(self, name: str, given: Floats, dates: Any) -> Floats:
        degrees = self.degrees[name]
        values = given if degrees == CELSIUS else in_celsius(given.astype(np.float64), degrees)
        impossible = ~((values >= COLDEST) & (values <= self.hottest) | np.isnan(given))
        for station, where, own in self._faulty(impossible, given):
            if _are_in_other_units(own, where):
                raise InputError(
                    f"{station}: {name} is beyond any air's temperature in {degrees.name} on "
                    f"{where.sum():,} of {count_of(np.isfinite(own).sum(), 'day')}, as with "
                    f"{own[where][0]:.4g}. Give its units, as in "
                    f'weather["{name}"].attrs["units"] = "K", or convert it to one unit throughout.'
                )
            _warn(station, f"{name} beyond any air's temperature", where, dates, degrees, own)
        return np.where(impossible, np.nan, values) if impossible.any() else values

    def _uncrossed(self, high: Floats, low: Floats, dates: Any) -> tuple[Floats, Floats]:
        crossed = low > high
        if not crossed.any():
            return high, low
        for station, where, lows, highs in self._faulty(crossed, low, high):
            if where.sum() > max((lows <= highs).sum(), 5):
                raise InputError(
                    f"{station}: the minimum is above the maximum on most days, so the two have "
                    "changed places. Exchange their names, or read them with tasmax= and tasmin=."
                )
            _warn(station, "the minimum above the maximum", where, dates, CELSIUS, lows, highs)
        return np.where(crossed, np.nan, high), np.where(crossed, np.nan, low)

    def _faulty(self, faults: Bools, *cubes: Floats) -> list[tuple[Any, ...]]:
        """Each station that has a fault, with its part of the `faults` and of each cube."""
        return [
            (station, faults[..., at], *(cube[..., at] for cube in cubes))
            for at, station in enumerate(self.stations if faults.any() else ())
            if faults[..., at].any()
        ]


def _are_in_other_units(values: Floats, impossible: Bools) -> bool:
    """A code for a missing day is one number, and a slip is rare. Other units are neither."""
    odd = values[impossible]
    odd = odd[(np.abs(odd) < _LARGEST_IN_ANY_UNIT) & ~is_sentinel(odd, (0, *SENTINELS, *NINES))]
    share = len(odd) / max(np.isfinite(values).sum(), 1)
    return bool(share > 0.5 or (share > 0.01 and len(np.unique(odd)) > 5))


def _warn(
    station: str, fault: str, where: Bools, dates: Any, degrees: Degrees, *series: Floats
) -> None:
    faulty, named = np.argwhere(where), []
    for at in map(tuple, faulty[:5]):
        values = f"{' > '.join(f'{own[at]:.4g}' for own in series)} {degrees.name}"
        named.append(values if dates is None else f"{str(dates[at[-1]]).split()[0]} ({values})")
    more = f" and {len(faulty) - 5:,} more" if len(faulty) > 5 else ""
    log.warn(
        f"{station}: {count_of(len(faulty), 'day')} with {fault}, taken as missing: "
        f"{', '.join(named)}{more}."
    )
