"""Units of daily rainfall, as arguments, CF attributes and column headings spell them."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.io.names import is_other, mentions_rain
from raingen_r.records.resemblance import RUNNING_TOTAL, unlike_rain
from raingen_r.records.sentinels import is_sentinel
from raingen_r.records.units import INCH, millimetres_in

_IN_PROSE = {
    r"\b(0[.,]1|1/10|tenths? of( a)?|tiende) ?(mm|millimet)": 0.1,
    r"\b(0[.,]01|1/100|hundredths of( an)?) ?in(ch|\b)": INCH / 100,
    r"\binches\b|[(\[]in(ch)?[)\]]|\bunits?\W+in(ch)?\b": INCH,
    r"\bcentimet|[(\[]cm[)\]]|\b(in|units?)\W+cm\b": 10.0,
    r"(?<![-/.:a-z])mm(?![-.:]\w|/[dy]{2}|[a-z])|\bmillimet": 1.0,
}
_TRACE_CODE = re.compile(r"(?<![\w.])(-\d+)\D{1,12}?(<|under|less than|below|trace)", re.IGNORECASE)


def mentioned_scale(lines: Iterable[str]) -> float | None:
    """The mm in the units that titles or footers mention, if those that may be of rain agree."""
    scales = set()
    for line in (line for line in lines if mentions_rain(line) or not is_other(line)):
        found = [scale for units, scale in _IN_PROSE.items() if re.search(units, line.lower())]
        # "0.1 mm" mentions mm too.
        scales |= set(found[:1] if found and found[0] < 1 else found)
    return scales.pop() if len(scales) == 1 else None


def trace_code(legend: str) -> float:
    """The number that a legend such as "-1 for under 0.05 mm" gives to a trace, or NaN."""
    found = _TRACE_CODE.search(legend)
    return float(found[1]) if found else np.nan


def units_name(scale: float) -> str:
    """The usual name of the units that hold `scale` mm a day."""
    names = {0.1: "tenths of mm", INCH / 100: "hundredths of an inch", 1.0: "mm", 10.0: "cm"}
    names |= {INCH: "inches", 1000.0: "metres", 86400.0: "kg m-2 s-1"}
    return names.get(scale, f"units of {scale:g} mm a day")


def checked_units(units: object) -> float | None:
    """The user's `units=` as mm a day, or None if it was not given. It may be such as "mm/3h"."""
    scale = None if units is None else millimetres_in(str(units))
    if units is not None and scale is None:
        raise InputError(
            f"Unknown units {units!r}. Choose from: mm, inches, cm, m, 0.1mm, 0.01in, "
            "or a flux such as 'kg m-2 s-1'."
        )
    return scale


def in_millimetres(values: Floats, scale: float) -> Floats:
    """The values in mm. Missing-value codes stay as they are, to be recognised later."""
    if scale == 1:
        return values
    with np.errstate(over="ignore"):
        scaled = values * scale
        if scale <= INCH:
            # So that 3 tenths is the number 0.3, on the same side of a wet threshold.
            scaled = np.round(scaled, 10)
    return np.where(is_sentinel(values), values, scaled)


def to_doubles(values: NDArray[Any]) -> Floats:
    """Values as doubles. A single-precision 0.3 becomes 0.3, not 0.30000001, which is wetter."""
    wide = values.astype(np.float64)
    if values.dtype != np.float32:
        return wide
    with np.errstate(over="ignore", invalid="ignore"):
        rounded = np.round(wide, 3)
        return np.where(rounded.astype(np.float32) == values, rounded, wide)


def unstated_scale(values: Floats, given: float | None, *, of_steps: bool = False) -> float:
    """The scale of daily amounts with no units: the one `given`, or mm if they can only be mm."""
    if given is not None:
        return given
    sample = values.reshape(-1)[:: max(values.size // 2**20, 1) | 1]
    wet = sample[(sample > 0) & (sample < 999) & ~np.isin(sample, (99.9, 99.99))]
    doubt = _doubt(wet, of_steps) if len(wet) else ""
    # A running total has a message of its own.
    if doubt and unlike_rain(sample) != RUNNING_TOTAL:
        raise InputError(
            f"it gives no units, and its wet days average {wet.mean():.2g}, so they may be "
            f"{doubt} (--units)."
        )
    return 1.0


def _doubt(wet: Floats, of_steps: bool) -> str:
    """What else than mm the amounts of wet days may be. In mm they average 2 to 35 anywhere."""
    mean, many = wet.mean(), len(wet) >= 100
    whole, tenths, hundredths = ((np.round(wet, digits) == wet).all() for digits in range(3))
    if wet.max() < 0.5 and mean < 0.03 and not hundredths:
        return 'metres or a flux. Say which with units="m", units="kg m-2 s-1" or units="mm"'
    small = mean < 1 and wet.max() < 20 and (many or not tenths)
    if small or (many and hundredths and not tenths and mean < 2 and wet.max() < 25):
        return 'inches. Say which with units="inches" or units="mm"'
    if whole and ((many and mean > 40) or (of_steps and len(wet) >= 10)):
        return 'tenths of mm. Say which with units="0.1mm", units="0.01in" or units="mm"'
    return ""
