"""A station's statistics of hours or minutes, in the record and in the ensemble."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core.plotting import MODEL, OBSERVED, legend_below, literal, panels, wrapped_panels
from raingen_r.evaluation.subdaily.catalogue import QUARTERS, Yardstick, maximum_name

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def maxima(cells: pd.DataFrame, yardstick: Yardstick, station: str) -> "Figure":
    figure, axes = panels(1, 2)
    names = [maximum_name(seconds) for seconds in yardstick.durations]
    titles = {"mean": "Mean annual maximum", "rare": "Largest tenth of the annual maxima"}
    for panel, (kind, title) in zip(axes, titles.items(), strict=True):
        statistics = [f"{name}_{kind}" for name in names]
        labels = [name.removeprefix("max_") for name in names]
        _beside_record(panel, cells, yardstick.periods[-1].name, statistics, labels)
        panel.set(title=title, xlabel="Duration", ylabel="mm")
    return _finished(figure, station)


def time_of_day(cells: pd.DataFrame, yardstick: Yardstick, station: str) -> "Figure":
    figure, axes = wrapped_panels(len(yardstick.periods), 3, (3.0, 2.6))
    for panel, slot in zip(axes, yardstick.periods, strict=True):
        _beside_record(panel, cells, slot.name, [f"share_{hours}" for hours in QUARTERS], QUARTERS)
        panel.set(title=slot.name, xlabel="Hours", ylabel="Share of the rain")
    return _finished(figure, station)


def _beside_record(
    panel: "Axes", cells: pd.DataFrame, period: str, statistics: list[str], labels: Sequence[str]
) -> None:
    own = cells[cells["period"] == period].set_index("statistic").reindex(statistics)
    at = range(len(own))
    band = own["sim_p05"], own["sim_p95"]
    panel.fill_between(at, *band, color=MODEL, alpha=0.25, linewidth=0, label="Members, 5 to 95%")
    panel.plot(at, own["sim_mean"], color=MODEL, label="Their mean")
    panel.plot(at, own["observed"], "o", color=OBSERVED, ms=4, label="Observed")
    panel.set_xticks(at, labels)
    panel.set_ylim(bottom=0)


def _finished(figure: "Figure", station: str) -> "Figure":
    figure.suptitle(literal(station))
    legend_below(figure, 3)
    return figure
