"""The figures of a comparison."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.plotting import MODEL, wrapped_panels
from raingen_r.evaluation.catalogue import GROUPS
from raingen_r.evaluation.comparison.scores import groups_in
from raingen_r.evaluation.comparison.standings import Standings
from raingen_r.evaluation.figures import marks
from raingen_r.evaluation.figures.kinds import Kind
from raingen_r.evaluation.measure import REGION, Measurements

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def scores(standings: Standings) -> "Figure":
    table = standings.table[standings.table["error"] == ""]
    titles = {"score": "overall"} | {group: GROUPS[group] for group in groups_in(table)}
    figure, axes = wrapped_panels(len(titles), 4, (2.92, 0.9 + 0.22 * len(table)))
    for panel, (column, title) in zip(axes, titles.items(), strict=True):
        leading = table["model"].isin(standings.ranking.leaders(column))
        bars = panel.barh(table["model"], table[column], color=np.where(leading, MODEL, marks.BAND))
        panel.bar_label(bars, fmt="%.2f", padding=2, fontsize=8)
        marks.set_titles(panel, title, "scaled CRPS")
        panel.margins(x=0.2)
        panel.tick_params(labelsize=9)
        panel.grid(False, axis="y")
        panel.invert_yaxis()
    return figure


def _each_model(
    draw: Callable[["Axes", Measurements, str], None], standings: Standings
) -> "Figure":
    """A panel for each model on the same axes: of the one station, or of the regional total."""
    stations = standings.record.stations
    figure, axes = marks.wrapped_sheet(len(standings.ranked))
    for panel, (model, (measured, *_)) in zip(axes, standings.ranked.items(), strict=True):
        if panel is not axes[0]:
            panel.sharey(axes[0])
        draw(panel, measured, "regional_" if len(stations) > 1 else "")
        panel.set_title(model, loc="left", fontsize=10.5, y=1.0)
    subject = stations[0] if len(stations) == 1 else "Sum of the stations"
    return marks.add_legend_and_subject(figure, subject + ", fold 1" * (len(standings.splits) > 1))


def _return_levels(panel: "Axes", measured: Measurements, prefix: str) -> None:
    marks.return_plot(panel, measured, f"{prefix}return_1d", 0, "1-day maxima")


def _variability(panel: "Axes", measured: Measurements, prefix: str) -> None:
    station = REGION if prefix else measured.record.stations[0]
    marks.boxes(panel, measured, f"{prefix}total_sd", station, measured.longer_periods)


FIGURES = {
    "scores": Kind(
        scores, 0, "Scores", "Shorter is better. The dark bars are the best, or level with it."
    ),
    "extremes": Kind(
        partial(_each_model, _return_levels),
        0,
        "Return levels of 1-day maxima",
        "Read from the sorted annual maxima of the record and of each member.",
    ),
    "variability": Kind(
        partial(_each_model, _variability),
        0,
        "SD of seasonal and annual totals",
        "A record above its whiskers means that the model's years are too much alike.",
    ),
}
