"""What the name of a column, a variable or a dimension says about its content."""

import re
import unicodedata
from functools import lru_cache

CALENDAR_ROLES = ("date", "year", "month", "day", "day_of_year", "hour", "period")
_MEMBER = (
    r"reali[sz]ations?|real|rlz|(?:ens(?:emble)? ?)?members?|ens|ensembles?|sims?|simulations?"
    r"|runs?|reps?|replicates?|replications?|samples?|draws?|scenarios?|traces?|iter|iterations?"
)
# A role, and the pattern of the whole name in lower-case words. The first that fits counts.
_ROLES = {
    "date": r"(\w+ ){0,2}(dates?|datum|fecha|datetime|timestamp)( .*)?|data|dato|time|dt"
    r"|valid( time)?|yyyy ?mm ?dd|aaaammjj|ymd|tarih|tanggal|日付|日期|年月日|날짜|дата",
    "year": r"(local )?(years?|yr|yyyy|yy|y|jahr|annee|an|ano|anio|anno|jaar|ar|rok|vuosi|年|год)",
    "month": r"(local )?(months?|mon|mo|mn|mth|mnth|mm|m|monat|mois|mes|mese|maand|kk|月|месяц)",
    "day": r"(local )?(day|dy|dd|d|da|day of month|dom|tag|jour|dia|giorno|dag|pv|日|день)",
    "day_of_year": r"doy|yday|jday|j|day ?of ?(the )?year|julian( day| date)?|jdn?",
    "hour": r"hour|hr|hh|h|stunde|heure|hora|ora|uur|time .*|(obs|observation) ?time",
    "period": r"(water|hydro\w*) ?year|wy|week|weekday|dow|day of week|season|quarter|minute",
    "realization": rf"({_MEMBER})( ?(id|no|nr|number|index))?",
    "variable": r"elements?|variables?|var|param|parameters?|data ?type|measure|quantity",
    "units": r"units?|unit of measure|einheit|unite",
    "latitude": r"(station |site )?(lat|latitude|latitud|latitudine|breite|geogr? ?breite)"
    r"( (y|n|s|dd|deg.*|dec.*))*",
    "longitude": r"(station |site )?(lon|long|lng|longitude|longitud|longitudine|geogr? ?laenge)"
    r"( (x|e|w|dd|deg.*|dec.*))*",
    "elevation": r"(station |site )?(elev|elevation|alt|alti|altitude|altitud|height|hght"
    r"|stationshoehe|quota)( m| masl| m asl)?",
    "name": r"((station|site|gauge|gage|stn|sta|location) ?s?)?(name|nom|nombre|nome|naam)"
    r"( usuel| de la station)?",
    "station": r"(.* )?(stations?|sites?|gauges?|gages?|raingauge|stn|sta|locations?|loc|city|town"
    r"|place|estacion|estacao|stazione|poste|ort|standort|points?)"
    r"( ?(id|no|nr|num|number|code|identifier|abbr))?|climate (id|identifier)|id climatologique"
    r"|id|code|codigo|indicativo|站点|地点",
}
_RAIN = re.compile(
    r"\b(rain(fall|s)?|precip\w*|prcp|\w*niederschlag\w*|pluies?|pluvio\w*|lluvias?|chuvas?|pioggia"
    r"|neerslag|nederbord\w*|nedb\w+|opady?|sademaara|yagis|hujan|осадки|regen"
    r"|p|pr|pp|ppt|pcp|pcpn|pre|prec|prectot\w*|prate|rr|rrr|rr24|rf|rsk?|tp)(mm)?\b"
    r"|\b(daily|total)rain\w*|降水量?|降雨量?|雨量|일?강수량?"
)
_GENERIC = re.compile(
    r"\b(daily|day|24 ?h\w*|total|tot|sum|amount|depth|height|values?|val|obs|observed|data|of|per"
    r"|mm|cm|in|inch|inches|millimet\w+|tenths|0 1|kg|m 2|m2|s 1|d 1|d|station|gauge|0|x)\b"
)
_OTHER = re.compile(
    r"temperat|humid|feucht|evapo|pressure|luftdruck|radiation|discharge|streamflow|runoff|schnee"
    r"|气温|気温|\b(t|tt|tx|tn|tg|tm|tas|t2m|(t|temp|tas|air) ?(max|min|mean|avg|ave|med|obs)|temp"
    r"|(max|min|mean|avg|air) ?(t|temp)|rh|rhum|hum|hurs|dew|dewp|dewpoint|wind|windspeed|wspd|ws"
    r"|wdir|awnd|gust|pres|press|slp|mslp|vp|srad|rad|solar|rsds|sun|sunshine|cloud|snow|snowfall"
    r"|snowdepth|snwd|neige|nieve|swe|evap|pet|et|et0|eto|flow|q|level|stage|soil|visibility"
    r"|nao|soi|oni|enso|covariate)\b"
)
_OTHER_UNITS = re.compile(
    r"[°º℃℉%]|\b(deg ?[cfk]|degrees?|celsius|fahrenheit|kelvin|hpa|kpa|mbar|km/h|mph|knots|cfs"
    r"|cumecs|m3/s|m/s)\b|\b(w|mj)/m|[(\[](c|f|k|h|hours?|hrs?|days|pa|mb)[)\]]",
    re.IGNORECASE,
)
_ABOUT = re.compile(
    r"\b(flags?|[mqs]flag|quality|qual|qc|qa|qn|attributes|status|source|comments?|remarks?|notes?"
    r"|type|form|cum|cumulative|ytd|duration|hours|days|period|prob|probability|intensity|anomaly"
    r"|count|cover|wet|today|tomorrow|hourly|duur|uursom|uurvak|dauer|duree|duracion)\b"
)
# With one of these, "Wind River" and "Days Creek" are places.
_PLACE = re.compile(
    r"\b(river|creek|hills?|valley|lake|mount|mountain|mt|park|city|springs?|ridge|peak|falls|bay"
    r"|cave|island|st|saint|dam|ranch|farm|airport)\b"
)
# English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name as lower-case words with no accents: "Précip_mm" is "precip mm"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    letters = unicodedata.normalize("NFKD", spaced)
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return " ".join(re.findall(r"[^\W_]+", plain.lower()))


@lru_cache(maxsize=4096)
def role(name: str) -> str | None:
    """The part that `name` plays in labelling the amounts, such as "year" or "station"."""
    spelled = words(name)
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, spelled)), None)


def month_named(text: str) -> int:
    """The number of the month that `text` names, or 0."""
    return _MONTHS.get(words(text), 0)


def mentions_rain(text: str) -> bool:
    return bool(_RAIN.search(words(text)))


def is_rain(name: str) -> bool:
    """Whether `name` says rainfall, and not a flag or a statistic of it."""
    return mentions_rain(name) and not is_about(name) and not _OTHER_UNITS.search(name)


def is_about(name: str) -> bool:
    """Whether `name` is of a flag, a remark or a figure derived from a measurement."""
    return bool(_ABOUT.search(words(name))) and not _PLACE.search(words(name))


def names_another(name: str) -> bool:
    """Whether `name` has the word for another quantity, such as temperature."""
    return bool(_OTHER.search(words(name))) and not _PLACE.search(words(name))


def is_other(name: str) -> bool:
    """Whether `name` says another quantity, by its word or by its units."""
    return bool(names_another(name) or _OTHER_UNITS.search(name)) and not is_rain(name)


def qualifier(name: str) -> str:
    """What a name says beyond "daily rain in mm", such as the station."""
    return _GENERIC.sub("", _RAIN.sub("", words(name))).strip()


def units_spelled(name: str) -> list[str]:
    """The parts of a name that may be its units: those in brackets, and its endings."""
    name = unicodedata.normalize("NFKC", name)
    endings = [
        name[mark.end() :] for mark in re.finditer(r"^|[_ ,./]|(?<=[a-z])(?=[A-Z])", name[:200])
    ]
    bracketed = [text.removeprefix("in ") for text in re.findall(r"[(\[]([^()\[\]]+)[)\]]", name)]
    # "Gauge M" is not in metres, nor "Rathven Inch" in inches.
    sure = [text for text in endings if "mm" in text.lower() or not qualifier(name)]
    lower_case = [text for text in endings if text in ("in", "inches", "cm")]
    return bracketed + [text for text in sure + lower_case if len(text) > 1]


def members(names: list[str]) -> list[tuple[str, str]] | None:
    """Each name's station and realization, if all are such as "sim_12" or "Trento run 3"."""
    pattern = (
        rf"(?:(.*?)[\W_]+)??(?:{_MEMBER}|r)[\W_]*(\d+)|()(?:[vxm]|pr|rain|prcp|precip)?[\W_]*(\d+)"
    )
    found = [re.fullmatch(pattern, name, re.IGNORECASE) for name in names]
    pairs = [(parts[1] or "", str(int(parts[2] or parts[4]))) for parts in found if parts]
    numbers = {int(number) for _, number in pairs}
    # Stations have numbers too, but seldom all of those from 0 or 1 up.
    counted = len(pairs) == len(names) > 1 and min(numbers) <= 1 and max(numbers) <= len(numbers)
    return pairs if counted and len(set(pairs)) == len(pairs) else None
