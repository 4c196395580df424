"""The gauges on a map, their gaps, and their trend."""

from collections.abc import Callable
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.checking.trends import MEASURES, Trend
from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import OBSERVED, PALETTE, legend_below, literal, panels
from raingen_r.core.text import percent
from raingen_r.evaluation.figures.marks import short
from raingen_r.records.places import places_table
from raingen_r.stats.geography import EqualArea
from raingen_r.stats.periods import Period
from raingen_r.studies.design.figures import by_period
from raingen_r.studies.findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from shapely import Geometry

_MOST_NAMED = 10


def available(found: Findings) -> dict[str, Callable[[Findings], "Figure"]]:
    placed = len(_degrees(found))
    shown = ({"map": gauge_map} if placed > 1 or found.division else {}) | {"gaps": gaps}
    return shown | ({"trend": trend} if found.last_year.wanted else {})


def are_numbered(found: Findings) -> bool:
    """Whether the map gives the gauges' places in the record, since names would overlap."""
    return len(_degrees(found)) > _MOST_NAMED


def _degrees(found: Findings) -> pd.DataFrame:
    places = places_table(found.record.places, found.record.stations)
    return places[["longitude", "latitude"]].astype(np.float64).dropna()


def gauge_map(found: Findings) -> "Figure":
    figure, (panel,) = panels(size=(6.0, 5.2))
    degrees, division = _degrees(found), found.division
    project = division.boundary.project if division else EqualArea.around(degrees.to_numpy())
    for cell, colour in zip(division.cells if division else (), cycle(PALETTE)):
        _fill(panel, cell, colour)
    points, weights = project(degrees.to_numpy()), found.weights[degrees.index]
    panel.scatter(points[:, 0], points[:, 1], s=12 + 120 * weights, color=OBSERVED, zorder=3)
    numbered = are_numbered(found)
    for point, (name, weight) in zip(points, weights.items(), strict=True):
        number = found.record.stations.index(str(name)) + 1
        label = number if numbered else f"{literal(str(name))}\n{percent(weight)}"
        panel.annotate(
            str(label), point, xytext=(0, 5), textcoords="offset points", ha="center",
            fontsize="small",
        )  # fmt: skip
    east = f"{abs(project.longitude):.2f}°{'E' if project.longitude >= 0 else 'W'}"
    north = f"{abs(project.latitude):.2f}°{'N' if project.latitude >= 0 else 'S'}"
    panel.set(xlabel=f"km east of {east}", ylabel=f"km north of {north}")
    panel.set_aspect("equal", "datalim")
    panel.margins(0.12)
    return figure


def _fill(panel: "Axes", cell: "Geometry", colour: str) -> None:
    import shapely
    from shapely.plotting import plot_polygon

    for part in shapely.get_parts(shapely.orient_polygons(cell)):
        if part.area > 0:
            plot_polygon(part, panel, False, facecolor=(colour, 0.25), edgecolor="#505a63", lw=0.6)


def gaps(found: Findings) -> "Figure":
    record = found.record
    missing, years = 100 * (1 - Period(record.days).coverage(record.rain.T)), record.days.years
    figure, (panel,) = panels(size=(8.0, 1.3 + 0.22 * len(missing)))
    extent = years.start - 0.5, years.stop - 0.5, len(missing) - 0.5, -0.5
    image = panel.imshow(missing, "Oranges", vmin=0, vmax=100, extent=extent, aspect="auto")
    names = [short(name, 30) for name in record.stations]
    panel.set_yticks(range(len(missing)), names, fontsize="small")
    panel.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=5)
    panel.grid(False)
    figure.colorbar(image, label="days missing (%)", aspect=4 + len(missing))
    return figure


def trend(found: Findings) -> "Figure":
    """The yearly values and their lines, and below them the levels of all years and of the last."""
    last, both = found.last_year, None
    if found.design is not None and last.design is not None:
        both = last.beside(found.design, last.design)
    figure, axes = panels(2 if both else 1, len(MEASURES), size=(3.6, 2.9))
    lines = {one.measure: one for one in last.trends}
    for panel, name, logs in zip(axes, MEASURES, last.measures, strict=False):
        _by_year(panel, found.record.days.years, logs, lines.get(name))
        change = f": {lines[name].factor - 1:+.0%}" if name in lines else ""
        panel.set_title(name.capitalize() + change, fontsize="medium")
    if both:
        events = [event.name for event in both.first.tally.events]
        shown = 0, events.index("longest dry spell"), events.index("lowest 12-month total")
        for panel, event in zip(axes[len(MEASURES) :], shown, strict=True):
            by_period(panel, both, both.first.tally.names[-1], event)
    legend_below(figure, 5)
    return figure


def _by_year(panel: "Axes", years: range, logs: Floats, line: Trend | None) -> None:
    panel.plot(years, 100 * np.exp(logs), ".-", color=OBSERVED, linewidth=0.6, label="Record")
    if line:
        course = np.where(np.isnan(logs), np.nan, line.course(years))
        course *= 100 * np.exp(np.nanmean(logs - np.log(course)))
        style, label = ("-", "Clear trend") if line.clear else ("--", "No clear trend")
        panel.plot(years, course, style, color=PALETTE[3], label=label)
    panel.set(ylabel="% of the usual", ylim=(0, None))
    panel.locator_params(axis="x", integer=True, nbins=5)
