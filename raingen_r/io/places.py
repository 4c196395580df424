"""What files say of where their stations are: in title lines, in notes, or as a list of them."""

import math
import re
from collections.abc import Iterable

import numpy as np

from raingen_r.io.gauges import Gauge, Place
from raingen_r.io.names import role, words
from raingen_r.io.tables.sheet import Sheet
from raingen_r.records.ensembles import PLACE_COORDINATES

_FACTS = ("station", *PLACE_COORDINATES)
_MEASURE = re.compile(r"(?is)^(.*?) ?(m[ a-z.]*|ft|feet|)$")
_NEXT_FACT = re.compile(r"[,;] ?(?=[^\W\d]+ ?:)")
_ANGLE = re.compile(
    r"([-+]?)(\d+(?:[.,]\d+)?)(?:[:°º] ?(?:(\d+)[:'] ?(?:([\d.]+)\"?)?)?)? ?([NSEW]?)"
)


def place_of(facts: Iterable[tuple[str, str]]) -> Place:
    """The facts whose texts make sense. An angle may be in degrees, minutes and seconds."""
    place: Place = {}
    for fact, text in facts:
        number, unit = _MEASURE.findall(text)[0]
        value = _number(number) * (0.3048 if unit.lower() in ("ft", "feet") else 1)
        if fact in ("latitude", "longitude") and (angle := _ANGLE.fullmatch(text)):
            degrees, minutes, seconds = (_number(part or "0") for part in angle.groups()[1:4])
            sign = -1 if angle[1] == "-" or angle[5] in ("S", "W") else 1
            value = sign * (degrees + minutes / 60 + seconds / 3600)
        least, most = {"latitude": (-90, 90), "longitude": (-180, 360)}.get(fact, (-450, 9000))
        if fact in ("name", "station") and text:
            place.setdefault(fact, text)
        elif least <= value <= most:
            place.setdefault(fact, value)
    return place


def _number(text: str) -> float:
    """With a decimal point or comma. A space, or the first of two marks, groups the thousands."""
    try:
        return float(re.sub(r"[.,](?=\d{3}[.,])| (?=\d{3})", "", text).replace(",", "."))
    except ValueError:
        return math.nan


def stated_facts(sheet: Sheet, rows: Iterable[int]) -> Place:
    """The facts in lines such as "Latitude: 44.88", with the station's number under "station"."""
    facts = []
    for row in rows:
        cells = [cell for cell in sheet.row(row) if cell]
        pairs = [part.partition(":")[::2] for part in _NEXT_FACT.split(sheet.line(row))]
        if len(cells) == 2 and (":" not in sheet.line(row) or cells[0].endswith(":")):
            pairs = [(cells[0], cells[1])]
        for key, text in pairs:
            fact = role(re.sub(r"\(.*?\)| of station.*", "", key))
            if fact == "station" and not re.search(r"\d", text):
                fact = "name"
            if fact is not None and fact in _FACTS:
                facts.append((fact, text.strip(" ,;\t")))
    return place_of(facts)


def listed_stations(sheet: Sheet) -> list[Gauge]:
    """The places in a list of stations, as gauges that have no days."""
    for row in range(min(len(sheet.codes), 40)):
        headings = sheet.row(row)
        facts = {at: fact for at, fact in enumerate(map(role, headings)) if fact in _FACTS}
        named = [at for at, fact in facts.items() if fact in ("station", "name")]
        if named and {"latitude", "longitude"} <= set(facts.values()):
            of_days = any(words(heading) in ("date", "time", "year") for heading in headings)
            labels = sheet.codes[row + 1 :, named[0]]
            if of_days or len(labels) > 30 * len(np.unique(labels)):
                return []
            lines = map(sheet.row, range(row + 1, len(sheet.codes)))
            return dayless(place_of((str(facts[at]), line[at]) for at in facts) for line in lines)
    return []


def noted_station(sheet: Sheet) -> list[Gauge]:
    """The place that a note about one station gives, as a gauge that has no days."""
    if not 0 < len(sheet.codes) <= 300 or len(sheet.dates) > 50:
        return []
    return dayless([stated_facts(sheet, range(len(sheet.codes)))])


def dayless(places: Iterable[Place]) -> list[Gauge]:
    """Places as gauges that have no days."""
    nothing = np.zeros(0, np.int64), np.zeros(0)
    return [
        Gauge(str(place.pop("station", place.get("name"))), *nothing, place=place)
        for place in places
        if "latitude" in place
    ]
