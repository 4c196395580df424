"""The list of figures, with what the report says of each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from raingen_r.evaluation.figures import marks, network, station, temperature
from raingen_r.evaluation.measure import Measurements

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Kind:
    """`draw` is given the measurements and the names of `stations` stations."""

    draw: Callable[..., "Figure"]
    stations: int
    title: str
    caption: str
    of_temperature: bool = False


_DROUGHTS = (
    "A record below the band of lowest totals, or above that of storage, has worse droughts than "
    "the model makes. The storage is the sequent peak, in mm over the catchment."
)
FIGURES = {
    "monthly": Kind(
        station.monthly,
        1,
        "Month by month",
        "A box holds the middle half of the members and its whiskers 90% of them. The record's "
        "marker should fall between the whiskers in about 11 months of 12.",
    ),
    "qq": Kind(
        station.quantile_plots,
        1,
        "Distributions",
        "Simulated against observed quantiles. Where the band lies below the record's diagonal, "
        "the simulated values are too small.",
    ),
    "spells": Kind(
        station.spells,
        1,
        "Wet and dry spells",
        "The share of spells that last at least so many days. Within a month or a season, a "
        "spell is cut at its ends.",
    ),
    "extremes": Kind(
        station.extremes,
        1,
        "Extremes",
        "Return levels are read from the sorted values of the record and of each member, with no "
        "fitted distribution. Peaks count every large day, and not only each year's largest.",
    ),
    "persistence": Kind(
        station.persistence,
        1,
        "Persistence",
        "How a day's rain depends on the days before. Kendall's τ and the upper-tail dependence "
        "are those of the amounts on two wet days in a row.",
    ),
    "variability": Kind(
        station.variability,
        1,
        "Year-to-year variability",
        "Overdispersion is the variance of the totals over what independent days would give. "
        "Generators commonly have too little of it.",
    ),
    "drought": Kind(
        station.drought,
        1,
        "Droughts of years",
        _DROUGHTS,
    ),
    "stations": Kind(
        network.stations,
        0,
        "All stations",
        "Over the whole year or season: one point for each station, at the ensemble's mean, "
        f"with a bar from 5 to 95% if there are {marks.MOST_BARS} or fewer. A bar that crosses "
        "the diagonal is good.",
    ),
    "correlations": Kind(
        network.correlations,
        0,
        "Between stations",
        "One point for each pair of stations. The continuity ratio is the mean wet-day amount at "
        "one when the other is dry, over that when it is wet.",
    ),
    "regional": Kind(
        network.regional,
        0,
        "The stations together",
        "The stations' sum, or with weights their areal mean, is large only when they are wet "
        "together.",
    ),
    "regional_drought": Kind(
        network.regional_drought,
        0,
        "Droughts of years in the region",
        f"The stations' rain together is low only when all are dry. {_DROUGHTS}",
    ),
    "pairs": Kind(
        network.pairs,
        2,
        "Pairs on the uniform scale",
        "The joint density of two stations' ranks, in the record and in one member: by default "
        "for the most, a middling and the least correlated pair. Dry days share the low ranks "
        "at random. Independent stations would give 1 everywhere.",
    ),
    "temperature": Kind(
        temperature.monthly,
        1,
        "Temperature",
        "Month by month. SDs and correlations are those of the departures from each month's mean. "
        "A wet day has at least 1 mm here, and a freezing day a mean below 0 °C.",
        of_temperature=True,
    ),
    "temperature_network": Kind(
        temperature.network,
        0,
        "Temperature at all stations",
        "One point for each station, or for each pair. A hot spell is three or more days in a row "
        "among the record's hottest tenth.",
        of_temperature=True,
    ),
}


def available(measured: Measurements) -> dict[str, Kind]:
    network = len(measured.record.stations) > 1
    heat = any(one.group == "temperature" for one in measured.statistics.values())
    return {
        name: kind
        for name, kind in FIGURES.items()
        if (network or kind.stations == 1) and (heat or not kind.of_temperature)
    }
