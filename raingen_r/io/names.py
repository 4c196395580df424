"""What the name of a column, a variable or a dimension says about its content."""

import re
import unicodedata
from functools import lru_cache

# A role, and the pattern of the whole name in lower-case words. The first that fits counts.
_ROLES = {
    "year": r"year|yr|yyyy|yy|y|jahr|annee|an|ano|anio|anno|jaar|ar|rok|vuosi|yil|tahun|年|год",
    "month": r"month|mon|mo|mth|mnth|mm|m|monat|mois|mes|mese|maand|manad|kk|ay|bulan|月|месяц",
    "day": r"day|dy|dd|d|da|day of month|dom|tag|jour|dia|giorno|dag|pv|gun|hari|日|день",
    "day_of_year": r"doy|yday|jday|j|day ?of ?(the )?year|julian( day| date)?|jdn?",
    "hour": r"hour|hr|hh|h|minute|stunde|heure|hora|ora|uur|time( utc| lst| local)?"
    r"|(obs|observation) ?time",
    "realization": r"(reali[sz]ations?|real|rlz|(ens(emble)? ?)?members?|ens|ensembles?|sim|sims"
    r"|simulations?|runs?|reps?|replicates?|replications?|samples?|draws?|scenarios?|traces?"
    r"|iter|iterations?|nsim)( ?(id|no|nr|number|index))?",
    "latitude": r"(station |site )?(lat|latitude|latitud|latitudine|breite|geo ?breite)( .*)?",
    "longitude": r"(station |site )?(lon|long|lng|longitude|longitud|longitudine|geo ?laenge)"
    r"( (x|e|w|dd|deg.*|dec.*))*",
    "elevation": r"(station |site )?(elev|elevation|alt|altitude|altitud|height"
    r"|stationshoehe|quota)( m| masl| m asl)?",
    "name": r"((station|site|gauge|gage|stn|location) ?s?)?(name|nom|nombre|nome|naam)( usuel)?",
    "station": r"(.* )?(stations?|sites?|gauges?|gages?|raingauge|stn|sta|locations?|loc|city|town"
    r"|place|estacion|estacao|stazione|poste|ort|standort|climate|wmo|points?)"
    r"( ?(id|no|nr|num|number|code|identifier))?|id|code|codigo|indicativo",
}
_RAIN = re.compile(
    r"rain(?!y|gauge|ier|bow)|precip|prcp|niederschl|pluie|pluvio|lluvia|chuva|piogg|neerslag"
    r"|nederb|nedb|\bopad|sademaara|yagis|hujan|осадк|降水|降雨|雨量|강수"
    r"|\b(p|pr|pp|ppt|pcp|pcpn|pre|prec|prectot|prectotcorr|prate|rr|rrr|rr24|rf|rsk?|tp|regen)\b"
)
_OTHER = re.compile(
    r"temperat|humid|feucht|evapo|pressure|luftdruck|radiation|discharge|streamflow|runoff"
    r"|\b(t|tt|tx|tn|tg|tm|tas|t2m|(t|temp|tas|air) ?(max|min|mean|avg|ave|med|obs)|temp"
    r"|(max|min|mean|avg|air) ?(t|temp)|rh|rhum|hum|hurs|dew|dewp"
    r"|dewpoint|wind|windspeed|wspd|ws|wdir|awnd|gust"
    r"|pres|press|slp|mslp|vp|srad|rad|solar|rsds"
    r"|sun|sunshine|cloud|snow|snowfall|snwd|swe|evap|pet|et|et0|eto"
    r"|flow|q|level|stage|soil|visibility|nao|soi|oni|enso|covariate)\b"
)
_OTHER_UNITS = re.compile(
    r"[°º℃℉%]|\b(deg ?[cfk]|degrees?|celsius|fahrenheit|kelvin|hpa|kpa|mbar|m/s"
    r"|km/h|mph|knots|w/m|mj/m"
    r"|m3/s|cfs|cumecs)|[(\[](c|f|k|h|hours|hrs|days|pa|mb)[)\]]",
    re.IGNORECASE,
)
_ABOUT = re.compile(
    r"\b(flags?|[mqs] ?flag|quality|qual|qc|qa|qn|attributes|status"
    r"|source|comments?|remarks?|notes?"
    r"|type|form|cum|cumul\w*|ytd|duration|hours|days|period"
    r"|prob\w*|intensity|anomaly|normal|count|cover)\b"
)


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


def is_rain(name: str) -> bool:
    """Whether `name` says rainfall, and not a flag or a statistic of it."""
    return bool(_RAIN.search(words(name))) and not is_about(name) and not _OTHER_UNITS.search(name)


def is_about(name: str) -> bool:
    """Whether `name` is of a flag, a remark or a figure derived from a measurement."""
    return bool(_ABOUT.search(words(name)))


def is_other(name: str) -> bool:
    """Whether `name` says another quantity, such as temperature."""
    return bool(_OTHER.search(words(name)) or _OTHER_UNITS.search(name)) and not is_rain(name)
