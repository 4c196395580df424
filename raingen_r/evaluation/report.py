"""The HTML report of an evaluation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raingen_r.core import pages
from raingen_r.core.progress import show_progress
from raingen_r.core.results import MOST_STATIONS_DRAWN
from raingen_r.evaluation import figures, grids, summary, uses_report
from raingen_r.evaluation.grades import GROUP_RULE, share_in_words, tally
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.uses import verdicts_of
from raingen_r.evaluation.verdict import grades_in_words
from raingen_r.records.record import Record


@dataclass(frozen=True)
class Section:
    """The figures and grades of one station."""

    station: str
    name: str
    anchor: str
    good: str
    pictures: list[pages.Picture]
    grid: grids.Grid


def report_html(
    measured: Measurements, origin: summary.Origin, stations: Sequence[str] | None
) -> str:
    cells, network = measured.cells, len(measured.record.stations) > 1
    drawn = _worst_stations(measured) if stations is None else stations
    pictures = {
        station: _pictures(measured, station) for station in show_progress(drawn, "Drawing")
    }
    sections = [_section(measured, one, pictures.get(one, [])) for one in measured.record.stations]
    links = {section.station: section.anchor for section in sections}
    uses = verdicts_of(measured)
    return pages.render(
        "evaluation/templates/evaluation.html",
        title=summary.heading(measured, origin),
        uses=uses_report.page_of(uses),
        verdict=[origin.years_seen, *grades_in_words(measured, uses)],
        main_title=summary.main_title(measured),
        main=summary.main_table(measured),
        network=network,
        by_group=grids.by_group(measured),
        by_station=grids.by_station(measured, links) if network else None,
        by_statistic=grids.by_statistic(measured, cells) if network else None,
        pictures=_pictures(measured),
        sections=sections,
        drawn=list(pictures),
        group_rule=GROUP_RULE,
        record=record_table(measured.record),
        facts={"Model": origin.model, "A wet day": str(measured.rule), **origin.facts},
        origin=origin,
    )


def record_table(record: Record) -> pd.DataFrame:
    """Each station's period and gaps, as text."""
    rows = []
    for station, rain in zip(record.stations, record.rain.T, strict=True):
        seen = np.flatnonzero(np.isfinite(rain))
        rows.append(
            {
                "station": station,
                "first day": record.days.label(seen[0]) if len(seen) else "",
                "last day": record.days.label(seen[-1]) if len(seen) else "",
                "days compared": f"{len(seen):,}",
                "days missing": f"{len(rain) - len(seen):,}",
                "longest gap (days)": f"{np.diff(np.r_[-1, seen, len(rain)]).max() - 1:,}",
            }
        )
    return pd.DataFrame(rows)


def _worst_stations(measured: Measurements) -> list[str]:
    shares = tally(grids.station_cells(measured), ["at"])
    worst = shares["good"].nsmallest(MOST_STATIONS_DRAWN).index
    return [measured.record.stations[at] for at in sorted(worst)]


def _section(measured: Measurements, station: str, pictures: list[pages.Picture]) -> Section:
    cells, at = measured.cells, measured.record.stations.index(station)
    own = cells[(cells["first"] == at) & (cells["second"] < 0)]
    return Section(
        station,
        str(measured.record.places.get(station, {}).get("name", "")),
        f"station-{at}",
        share_in_words((own["grade"] == "good").sum() / max(len(own), 1), "good"),
        pictures,
        grids.by_statistic(measured, own),
    )


def _pictures(measured: Measurements, *station: str) -> list[pages.Picture]:
    """The figures of a station, or with none, those of the network."""
    return [
        pages.embed_figure(kind.draw(measured, *station), kind.title, kind.caption)
        for kind in figures.available(measured).values()
        if (kind.stations == 1) == bool(station)
    ]
