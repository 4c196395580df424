"""A NetCDF variable's stored numbers as doubles, with NaN for what CF calls missing."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import count_of
from raingen_r.io.units import to_doubles
from raingen_r.records.sentinels import is_rounded_zero

# What NetCDF leaves where nothing was written. Bytes have no such value.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_FLOAT_FILL = 9e36


@dataclass(frozen=True)
class Packing:
    """What is left to do after xarray has applied the fill value, the scale and the offset.

    `step` is the scale factor of packed integers, and 0 for any other values.
    """

    name: str
    step: float
    least: float
    most: float
    fill: float
    # The mm in one unit, if the values are rain.
    millimetres: float = np.nan

    @classmethod
    def of(cls, variable: xr.DataArray) -> Self:
        encoding, attributes = variable.encoding, variable.attrs
        stored = np.dtype(encoding.get("dtype", variable.dtype))
        factor, offset = (
            float(encoding.get(*key)) for key in [("scale_factor", 1), ("add_offset", 0)]
        )
        step = abs(factor) if stored.kind in "iu" and "scale_factor" in encoding else 0

        def limit(given: Any, default: float) -> float:
            number = np.ravel(given)
            if number.size != 1 or number.dtype.kind not in "fiu":
                return default
            # A limit is in stored numbers, unless it has the type of the unpacked ones.
            if stored.kind in "iu" and number.dtype.kind == "f":
                return float(number[0])
            return float(number[0]) * factor + offset

        span = np.ravel(attributes.get("valid_range", []))
        least = limit(attributes.get("valid_min", span[:1]), -np.inf * factor)
        most = limit(attributes.get("valid_max", span[1:]), np.inf * factor)
        fill = np.nan if "_FillValue" in encoding else _DEFAULT_FILLS.get(stored.str[1:], np.nan)
        return cls(
            str(variable.name), step, min(least, most), max(least, most), fill * factor + offset
        )

    def unpack(self, stored: Any) -> Floats:
        values: Floats = stored if stored.dtype == np.float64 else to_doubles(stored)
        digits = -np.log10(self.step or np.e)
        if abs(digits - round(digits)) < 1e-6:
            values = np.round(values, round(digits) + 2)  # 3 packed tenths are 0.3, and no more.
        if self.step and self.millimetres > 0:
            # An offset leaves zero between two steps.
            values = np.where((values < 0) & (values > -0.75 * self.step), 0, values)
        if np.nanmax(values, initial=0) > _FLOAT_FILL or np.isfinite(self.fill):
            unwritten = (values > _FLOAT_FILL) | (np.abs(values - self.fill) <= self.step / 2)
            values = np.where(unwritten, np.nan, values)
        return values if np.isinf([self.least, self.most]).all() else self._within_range(values)

    def _within_range(self, values: Floats) -> Floats:
        least, most = self.least - self.step / 2, self.most + self.step / 2
        invalid = (values < least - 1e-6 * abs(least)) | (values > most + 1e-6 * abs(most))
        invalid &= ~is_rounded_zero(values * self.millimetres)
        if invalid.any():
            log.warn(
                f"{self.name}: {count_of(int(invalid.sum()), 'value')} outside its valid range of "
                f"{self.least:g} to {self.most:g}, such as {values[invalid][0]:g}, "
                "taken as missing."
            )
        return np.where(invalid, np.nan, values)
