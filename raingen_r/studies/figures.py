"""The gauges on a map, and their gaps."""

from collections.abc import Callable
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.core.plotting import OBSERVED, PALETTE, literal, panels
from raingen_r.records.places import places_table
from raingen_r.stats.geography import EqualArea
from raingen_r.stats.periods import Period
from raingen_r.studies.findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from shapely import Geometry


def available(found: Findings) -> dict[str, Callable[[Findings], "Figure"]]:
    placed = len(_degrees(found))
    return ({"map": gauge_map} if placed > 1 or found.division else {}) | {"gaps": gaps}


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
    for point, (name, weight) in zip(points, weights.items(), strict=True):
        panel.annotate(
            f"{literal(str(name))}\n{weight:.0%}", point, xytext=(0, 7), textcoords="offset points",
            ha="center", fontsize="small" if len(points) <= 15 else "xx-small",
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
    panel.set_yticks(range(len(missing)), map(literal, record.stations), fontsize="small")
    panel.locator_params(axis="x", integer=True, min_n_ticks=1)
    panel.grid(False)
    figure.colorbar(image, label="days missing (%)", aspect=4 + len(missing))
    return figure
