"""The units of rain and of temperature, by the names that they go by."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.records.sentinels import SENTINELS, is_sentinel

INCH = 25.4
_DEPTHS = {
    r"(?:0[.,]1|1/10|tenths?(?:of)?a?)(?:mm|millimet(?:er|re)s?)|tenths|mm[/x]?10": 0.1,
    r"(?:0[.,]01|1/100|hundredths?(?:of)?(?:an)?)in(?:ch|ches)?|hundredths": INCH / 100,
    r"mm|mil+[ií]m[eè]t(?:er|re|ro|ri)s?|(?:kg|l)(?:m-2|/m2)": 1.0,
    r"cm|centimet(?:er|re)s?": 10.0,
    r"in|ins|inch|inches|\"": INCH,
    r"m|met(?:er|re)s?|mofwaterequivalent": 1000.0,
}
_PER_DAY = {"d|day|jour|dia|tag": 1.0, "h|hr|hour": 24.0, "min": 1440.0, "s|sec|second": 86400.0}

_CUBIC_METRES_A_SECOND = r"m[3³](?:(?:/|per)(?:s|sec|second)|s-1)|cumecs?"

# A little beyond the coldest and the hottest air ever measured, in °C.
COLDEST, HOTTEST = -95.0, 60.0


class Rate(float):
    """The mm a day in one unit of a rate. Unlike a depth, it gives less rain in a shorter step."""


class Degrees(NamedTuple):
    """A unit of temperature: a value is `zero` at 0 °C, and a step of it is `size` °C."""

    name: str
    size: float = 1.0
    zero: float = 0.0


CELSIUS = Degrees("°C")
TENTHS = Degrees("tenths of °C", 0.1)
FAHRENHEIT = Degrees("°F", 5 / 9, 32.0)
KELVIN = Degrees("kelvin", 1.0, 273.15)

_DEGREE = r"(?:°|º|o|deg(?:rees?)?|grad(?:en|os|i)?)"
_DEGREES = {
    rf"(?:0[.,]1|1/10|tenths?(?:of)?a?){_DEGREE}?(?:c|celsius)": TENTHS,
    rf"{_DEGREE}?(?:c|celsius|centigrade)": CELSIUS,
    rf"{_DEGREE}?(?:f|fahrenheit)": FAHRENHEIT,
    rf"{_DEGREE}?(?:k|kelvins?)": KELVIN,
}


def millimetres_in(units: str) -> float | None:
    """The mm a day in one of `units`, such as "inches" or "kg m-2 s-1". None if it is no such."""
    spelled = _compact(units)
    for depth, millimetres in _DEPTHS.items():
        if re.fullmatch(depth, spelled):
            return millimetres
        for step, steps in _PER_DAY.items():
            rate = rf"(?:{depth})(?:(?:/|per)([1-9]\d*|\d*\.\d*[1-9])?(?:{step})|(?:{step})-1)"
            if found := re.fullmatch(rate, spelled):
                return Rate(millimetres * steps / float(found[1] or 1))
    return None


def is_depth(units: str) -> bool:
    """Whether `units` are of an amount, such as mm, and not of a rate."""
    return any(re.fullmatch(depth, _compact(units)) for depth in _DEPTHS)


def is_discharge(units: str) -> bool:
    """Whether `units` are cubic metres a second."""
    return re.fullmatch(_CUBIC_METRES_A_SECOND, _compact(units)) is not None


def _compact(units: str) -> str:
    spelled = re.sub(r"[\s_*^·{}]|(?<!\d)\.|\.(?!\d)", "", units.lower())
    return spelled.translate(str.maketrans("²¹⁻−", "21--"))


def degrees_named(units: str) -> Degrees | None:
    """The unit that is spelled as "degC", "°F", "K" or "0.1 degrees Celsius", or None."""
    spelled = re.sub(r"[\s_]|(?<!\d)\.", "", unicodedata.normalize("NFKC", units).lower())
    return next(
        (unit for pattern, unit in _DEGREES.items() if re.fullmatch(pattern, spelled)), None
    )


def in_celsius(values: Floats, degrees: Degrees) -> Floats:
    """The values in °C, with NaN for the codes of a missing day."""
    # In tenths, -99 is a cold day.
    codes = [
        code for code in (*SENTINELS, 999.0, 999.9, 9999.9) if degrees != TENTHS or abs(code) > 900
    ]
    known = np.where(is_sentinel(values, codes), np.nan, values)
    return known if degrees == CELSIUS else np.round((known - degrees.zero) * degrees.size, 10)
