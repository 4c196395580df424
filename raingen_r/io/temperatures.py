"""Temperatures as files name them, and in the units that files give them."""

import re

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.io import names
from raingen_r.records.sentinels import NINES, SENTINELS, is_sentinel
from raingen_r.records.units import CELSIUS, COLDEST, HOTTEST, KELVIN, Degrees, degrees_named

_HEAT = r"temp|temperat[a-z]*|lufttemperatur|tas|tair|t2m|температура|気温|气温"
_WORDS = {
    "tasmax": r"t(?:as|emp|air)?max|maxt(?:emp)?|tx|txk|tmx|tmmx|mx2t|最高[気气]温",
    "tasmin": r"t(?:as|emp|air)?min|mint(?:emp)?|tn|tnk|tmn|tmmn|mn2t|最低[気气]温",
    "tas": r"t(?:emp)?(?:mean|avg|ave|med|moy)|(?:mean|avg)t(?:emp)?|tg|tm|tmk|平均[気气]温",
}
_EXTREMES = {
    "tasmax": r"max[a-z]*|massima|high|highest|hi|макс\w*",
    "tasmin": r"min|minim[a-z]*|low|lowest|lo|мин\w*",
    "tas": r"mean|avg|ave|average|med|media|moy|moyenne|mittel",
}
_NOT_AIR = re.compile(
    r"\b(soil|ground|grass|water|sea|skin|dew\w*|bulb|apparent|range|cm|obs|time|hour|uurvak)\b"
)
_FILLERS = (
    r"air|daily|near|surface|2 ?m|at|deg(?:rees?)?|o?[cfk]|deg[cfk]|celsius|fahrenheit|kelvin"
)


def degrees_in(text: str) -> Degrees | None:
    """The unit that a heading or a legend gives, in brackets or at its end."""
    bracketed = [own.removeprefix("in ") for own in re.findall(r"[(\[]([^()\[\]]+)[)\]]", text)]
    endings = [
        text[mark.end() :]
        for mark in re.finditer(r"[_ ,/]|(?=[°º℃℉])|(?<=[a-z])(?=[A-Z])", text[:200])
    ]
    return next(filter(None, map(degrees_named, bracketed + endings)), None)


def checked_degrees(units: object) -> Degrees | None:
    """The user's `temperature_units=`, or None if it was not given."""
    degrees = None if units is None else degrees_named(str(units))
    if units is not None and degrees is None:
        raise InputError(f"Unknown temperature_units {units!r}. Choose from: C, F, K, 0.1C.")
    return degrees


def temperature_named(name: str, vague: str = "tas") -> str | None:
    """Which of "tasmax", "tasmin" and "tas" a name says, or `vague` for just a temperature."""
    spelled = names.words(name)
    if names.is_about(name) or names.is_rain(name) or _NOT_AIR.search(spelled):
        return None
    for variable, pattern in _WORDS.items():
        if re.search(rf"\b({pattern})\b", spelled):
            return variable
    heat = re.search(rf"\b({_HEAT})\b", spelled)
    for variable, pattern in _EXTREMES.items():
        if re.search(rf"\b({pattern})\b", spelled) and (
            heat or degrees_in(name) or "t" in spelled.split()
        ):
            return variable
    return vague if heat or re.fullmatch(rf"t( ({_FILLERS}))*", spelled) else None


def station_words(name: str) -> str:
    """What a name says beyond its quantity and its units: "arco" of "Arco Tmax (°C)"."""
    spelled = names.words(name)
    if temperature_named(name):
        quantity = "|".join([_HEAT, "t", _FILLERS, *_WORDS.values(), *_EXTREMES.values()])
        spelled = re.sub(rf"\b({quantity})\b", "", spelled)
    return " ".join(names.qualifier(spelled).split())


def unstated_degrees(values: Floats, given: Degrees | None, *, imperial: bool = False) -> Degrees:
    """The unit of temperatures that state none: the one `given`, or the only one that they fit.

    They are `imperial` if the rain beside them is in inches.
    """
    if given is not None:
        return given
    known = values[np.isfinite(values) & ~is_sentinel(values, (*SENTINELS, *NINES, 9999.9))]
    if not len(known):
        return CELSIUS
    low, high = np.quantile(known, [0.01, 0.99])
    if low > COLDEST + KELVIN.zero and high < HOTTEST + KELVIN.zero and (known % 1).any():
        return KELVIN
    if imperial or low < COLDEST or high > 55:
        raise InputError(
            f"its temperatures give no units, and run from {low:.4g} to {high:.4g}"
            f"{' beside rain in inches' if imperial else ''}. Say which they are with "
            'temperature_units="C", "F", "K" or "0.1C".'
        )
    return CELSIUS
