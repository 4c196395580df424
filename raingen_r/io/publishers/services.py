"""The tables of national weather services, each as a declaration. `declared.py` reads by them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import nan

from raingen_r.records.units import INCH

_TOTAL = "with a total over several days"


@dataclass(frozen=True)
class Service:
    """Headings are given as patterns of their lower-case words."""

    name: str
    # The headings by which its table is known, and those of its quantities and stations.
    marks: tuple[str, ...]
    quantities: Mapping[str, str]
    station: str
    # The mm, or degrees, in one of its units. In tenths, its numbers are whole.
    scale: float = 1.0
    missing: float = nan
    trace: float = nan
    # The heading of the flags that follow a quantity, and what they mean.
    flags: str = ""
    trace_flag: str = ""
    dropped: Mapping[str, str] = field(default_factory=dict)
    unchecked_flag: str = ""
    # The headings of the days that a total covers, and of a row's version. The last counts.
    period: str = ""
    version: str = ""
    # A line above the table, whose groups are named for the facts of a station.
    title: str = ""
    dayfirst: bool | None = None
    # Whether its sub-daily stamps end their steps, in UTC.
    ends_in_utc: bool = False
    # The heading of a quantity whose stamps were an hour ahead of UTC until the year 2000.
    once_ahead: str = ""


SERVICES = (
    Service(
        "ECA&D",
        marks=("souid|staid", r"q \w\w"),
        quantities={"pr": "rr", "tasmax": "tx", "tasmin": "tn", "tas": "tg"},
        station="staid",
        scale=0.1,
        missing=-9999,
        flags=r"q \w\w",
        dropped={"1|9": "that ECA&D marks as suspect or missing"},
        title=r"series.* of (?:station )?(?P<name>.*?) *\(STAID: *0*(?P<station>\d+)\)",
    ),
    Service(
        "Deutscher Wetterdienst",
        marks=("stations id", "mess datum"),
        # RS in the precipitation network's files, RSK in the climate stations', R1 in hourly ones,
        # and RWS_10 in those of ten minutes.
        quantities={
            "pr": "rs|rsk|r1|rws 10|niederschlagshoehe",
            "tasmax": "txk",
            "tasmin": "tnk",
            "tas": "tmk",
        },
        station="stations id",
        missing=-999,
        ends_in_utc=True,
        once_ahead="rws 10",
    ),
    Service(
        "Australian Bureau of Meteorology",
        marks=("rainfall amount millimetres", "period over which rainfall was measured days"),
        quantities={"pr": "rainfall amount millimetres"},
        station=".*station number",
        flags="quality",
        dropped={"W|S|I": "that the Bureau marks as wrong, suspect or inconsistent"},
        unchecked_flag="N",
        period="period over which rainfall was measured days",
    ),
    Service(
        "Environment Canada",
        marks=(
            "total precip mm|total precipitation|precip tot mm",
            "total precip(itation)? flag|precip tot indicateur",
        ),
        quantities={
            "pr": "total precip mm|total precipitation|precip tot mm",
            "tasmax": "max temp(erature)?( c)?|temp max c",
            "tasmin": "min temp(erature)?( c)?|temp min c",
            "tas": "mean temp(erature)?( c)?|temp moy c",
        },
        station="climate id|climate identifier|id climatologique",
        flags=".* (flag|indicateur)",
        trace_flag="T",
        dropped={"M": "flagged M", "A|F": _TOTAL, "C|L": "whose amount is flagged as uncertain"},
    ),
    Service(
        "KNMI",
        marks=("stn", "yyyymmdd"),
        # RH at the weather stations, RD at the rain gauges.
        quantities={"pr": "rh|rd", "tasmax": "tx", "tasmin": "tn", "tas": "tg"},
        station="stn",
        scale=0.1,
        trace=-1,
        ends_in_utc=True,
        title=r"^\W*(?P<station>\d+):?\s+(?P<longitude>\S+)\s+(?P<latitude>\d\d\.\d+)\s+"
        r"(?P<elevation>\S+)\s+(?P<name>.+)",
    ),
    Service(
        "Brazil's ANA",
        marks=("estacao ?codigo", "nivel ?consistencia"),
        quantities={"pr": r"chuva ?\d*"},
        station="estacao ?codigo",
        flags=r"chuva ?\d* ?status",
        dropped={"3": "that ANA marks as doubtful", "4": _TOTAL},
        version="nivel ?consistencia",
        dayfirst=True,
    ),
    Service(
        "NOAA's cooperative hourly network",
        marks=("hr00val", "hr00qf"),
        quantities={"pr": r"hr\d\dval"},
        station="stn ?id|station",
        scale=INCH / 100,
        missing=-9999,
        flags=r"hr\d\dqf",
        dropped={"[A-Za-z]": "that failed NOAA's quality checks or were accumulated"},
    ),
)
