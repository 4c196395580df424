"""Which station's rain each series of temperatures belongs with."""

from collections.abc import Callable, Hashable
from dataclasses import replace

from raingen_r.core import log
from raingen_r.core.errors import some
from raingen_r.io.gauges import Gauge
from raingen_r.io.temperatures import station_words

type Filed = tuple[str, Gauge]


def _name(file: str, gauge: Gauge) -> Hashable:
    """A station's or a cell's own name, and not a word such as "rain" or "value"."""
    return gauge.station if gauge.grid or station_words(gauge.station) else None


def _heading(file: str, gauge: Gauge) -> Hashable:
    """The same for "Arco rain" and "Arco Tmax"."""
    return station_words(gauge.station)


def _file(file: str, gauge: Gauge) -> Hashable:
    """The file, and the worksheet where it is named for a station."""
    return file, station_words(gauge.origin)


def _file_name(file: str, gauge: Gauge) -> Hashable:
    """The same for the series in Arco_rain.csv and Arco_tmax.csv."""
    return station_words(gauge.station) or station_words(gauge.origin)


def _point(file: str, gauge: Gauge) -> Hashable:
    return "latitude" in gauge.place and (gauge.place["latitude"], gauge.place.get("longitude"))


def paired_with_rain(rain: list[Filed], temperatures: list[Filed], *, quiet: bool) -> list[Gauge]:
    """The `temperatures` under the names of their stations of `rain`. Each comes with its file.

    Those that have no such station are left out, with a warning unless `quiet`.
    """
    stations = {
        clue: _stations_by(clue, rain) for clue in (_file, _name, _heading, _file_name, _point)
    }
    paired, unpaired = [], []
    for file, gauge in temperatures:
        # Its file tells whose a series is only if it has no name.
        clues = [clue for clue in stations if clue is not _file or not _name(file, gauge)]
        found = (stations[clue].get(clue(file, gauge), set()) for clue in clues)
        if own := next((own for own in found if len(own) == 1), None):
            paired.append(replace(gauge, station=min(own)))
        else:
            unpaired.append(gauge)
    names = list(dict.fromkeys(gauge.station for gauge in unpaired))
    alone = {gauge.station for _, gauge in rain}
    series = {(gauge.variable, _file_name("", gauge)) for gauge in unpaired}
    one_of_each = len(series) == len({gauge.variable for gauge in unpaired}) > 0
    if len(alone) == 1 and one_of_each and not paired:
        if _name("", unpaired[0]) and _name("", rain[0][1]):
            log.warn(f"the temperatures of {some(names)} are taken to be those of {min(alone)}.")
        return [replace(gauge, station=min(alone)) for gauge in unpaired]
    if unpaired and not quiet:
        log.warn(
            f"temperatures left out, having no rain of the same name or place: {some(names, 20)}. "
            "To use them, give them the name of a station that has rain."
        )
    return paired


def _stations_by(
    clue: Callable[[str, Gauge], Hashable], rain: list[Filed]
) -> dict[Hashable, set[str]]:
    stations: dict[Hashable, set[str]] = {}
    for file, gauge in rain:
        if key := clue(file, gauge):
            stations.setdefault(key, set()).add(gauge.station)
    return stations
