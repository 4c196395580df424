"""The ways in which a panel sets an ensemble beside the record."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import (
    MODEL,
    OBSERVED,
    PALETTE,
    diagonal,
    first_panels,
    literal,
    panels,
)
from raingen_r.evaluation.measure import Measurements

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# In inches. A panel holds its margins: left, right, bottom and top.
PANEL = (3.9, 2.8)
_MARGINS = (0.78, 0.1, 0.52, 0.34)
_LEGEND_HEIGHT = 0.3
BAND, _BOX = "#bcd9ec", "#6fb0d8"
# Among more points than this, bars would hide one another.
MOST_BARS = 60
# Each grade has its own shape and lightness as well as its colour.
_GRADE_MARKS = {"good": ("o", MODEL), "fair": ("^", PALETTE[4]), "poor": ("X", "#7f2a00")}


def sheet(rows: int, columns: int = 3, height: float = PANEL[1]) -> tuple["Figure", list["Axes"]]:
    """Panels, with room above them for the legend that `finished` adds."""
    figure, axes = panels(rows, columns, (PANEL[0], height + _LEGEND_HEIGHT / rows))
    # Fixed margins, because Matplotlib's own layout doubles the time that a report takes.
    figure.set_layout_engine("none")
    (left, right, bottom, top), (width, whole) = _MARGINS, figure.get_size_inches()
    figure.subplotpars.update(
        left=left / width,
        right=1 - right / width,
        bottom=bottom / whole,
        top=1 - (top + _LEGEND_HEIGHT) / whole,
        wspace=(left + right) / (PANEL[0] - left - right),
        hspace=(bottom + top) / (height - bottom - top),
    )
    grid = figure.add_gridspec(rows, columns)
    for at, panel in enumerate(axes):
        panel.set_subplotspec(grid[at])
        panel.tick_params(labelsize=9)
        panel.locator_params(nbins=5)
    return figure, axes


def wrapped_sheet(count: int, height: float = PANEL[1]) -> tuple["Figure", list["Axes"]]:
    """A `sheet` of `count` panels, three in a row."""
    figure, axes = sheet(-(-count // 3), height=height)
    return figure, first_panels(axes, count)


def add_legend_and_subject(figure: "Figure", subject: str = "") -> "Figure":
    """Add one legend for all the panels, and name the figure's `subject`, such as a station."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        if panel.get_legend() is None:
            handles, labels = panel.get_legend_handles_labels()
            entries = dict(zip(labels, handles, strict=True)) | entries
    if entries:
        names = sorted(entries, key=lambda name: (name != "record", name == "poor", name == "fair"))
        handles = [entries[name] for name in names]
        style: dict[str, Any] = {"frameon": False, "borderaxespad": 0, "fontsize": 8.5}
        figure.legend(handles, names, loc="upper right", ncols=len(names), columnspacing=1, **style)
    figure.text(0.005, 0.992, short(subject, 30), va="top", fontweight="bold", fontsize=11)
    return figure


def short(name: str, most: int = 22) -> str:
    """A user's name for something, fit to be drawn."""
    name = " ".join(name.split())
    return literal(name if len(name) <= most else f"{name[: most - 1]}…")


def set_titles(panel: "Axes", title: str, x: str = "", y: str = "") -> None:
    panel.set_title(title[0].upper() + title[1:], loc="left", fontsize=10.5, y=1.0)
    panel.set_xlabel(x, fontsize=9.5)
    panel.set_ylabel(y, fontsize=9.5)


def _blank(panel: "Axes") -> None:
    panel.text(0.5, 0.5, "too few data", ha="center", color="#666666", transform=panel.transAxes)
    panel.set(xticks=[], yticks=[])


def boxes(
    panel: "Axes", measured: Measurements, name: str, station: str, periods: Sequence[str] = ()
) -> None:
    """Box plots of a statistic in `periods`, by default the months, with the record marked."""
    statistic = measured.statistics[name]
    months = [slot.name for slot in measured.slots if slot.level == "month"]
    periods = list(periods) or months
    cells = measured.select(name, station).set_index("period").reindex(periods)
    set_titles(panel, short(statistic.title, 44), y=statistic.unit)
    if cells["observed"].isna().all():
        return _blank(panel)
    at = np.arange(len(periods))
    panel.vlines(at, cells["sim_p05"], cells["sim_p95"], MODEL, lw=1)
    width = 130 / max(len(periods), 7)
    panel.vlines(at, cells["sim_p25"], cells["sim_p75"], _BOX, lw=width)
    # The legend's samples: an upright whisker, and a box as large as any other sample.
    panel.plot([], "|", color=MODEL, ms=11, label="members, 5 to 95% (whisker)")
    panel.fill_between([], [], color=_BOX, lw=0, label="members, middle half (box)")
    panel.plot(at, cells["sim_p50"], "_", color=MODEL, ms=width, mew=1.5, label="members, median")
    panel.plot(at, cells["observed"], "o", color=OBSERVED, ms=4, label="record")
    panel.set_xticks(at, [period[0] for period in periods] if len(periods) > 6 else periods)
    panel.set_xlim(-0.7, len(periods) - 0.3)
    panel.grid(False, axis="x")


def curve_at(measured: Measurements, name: str, row: int) -> tuple[Floats, pd.DataFrame]:
    """A curve's points, and its spread at the station in position `row`."""
    points, spread = measured.curves[name]
    return points, pd.DataFrame({field: values[row] for field, values in vars(spread).items()})


def band(panel: "Axes", x: Floats, curve: pd.DataFrame, log: str = "") -> None:
    """The members' median and range along `x`, with the record's points. `log` names axes."""
    if log == "y":
        curve = curve.where(curve > 0)
    if curve["observed"].isna().all():
        return _blank(panel)
    low = curve["sim_p05"]
    if log == "y":
        floor = curve["observed"].min() / 2
        panel.set(yscale="log", ylim=(floor, 1.3))
        panel.locator_params(axis="x", integer=True)
        panel.yaxis.set_major_formatter("{x:g}")
        low = low.fillna(floor)
    panel.fill_between(x, low, curve["sim_p95"], color=BAND, lw=0, label="members, 5 to 95% (band)")
    panel.plot(x, curve["sim_p50"], color=MODEL, label="members, median")
    panel.plot(x, curve["observed"], "o", color=OBSERVED, ms=3, label="record")
    if log == "x":
        limits = x.min() / 1.1, x.max() * 1.1
        ticks = [t for t in np.outer(10.0 ** np.arange(-1, 5), [1, 2, 5]).flat if t <= limits[1]]
        panel.set_xscale("log")
        panel.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        panel.set_xlim(*limits)
    if log:
        panel.minorticks_off()


def quantile_plot(panel: "Axes", measured: Measurements, name: str, row: int, title: str) -> None:
    _, curve = curve_at(measured, name, row)
    set_titles(panel, title, "observed (mm)", "simulated (mm)")
    band(panel, curve["observed"].to_numpy(), curve)


def return_plot(panel: "Axes", measured: Measurements, name: str, row: int, title: str) -> None:
    set_titles(panel, title, "return period (years)", "mm")
    band(panel, *curve_at(measured, name, row), log="x")


def against(panel: "Axes", measured: Measurements, name: str) -> None:
    """Simulated against observed over the whole period, a point for each station or pair."""
    statistic, cells = measured.statistics[name], measured.select(name)
    cells = cells[cells["period"] == measured.whole]
    unit = f" ({statistic.unit})" if statistic.measured else ""
    set_titles(panel, statistic.title, f"observed{unit}", f"simulated{unit}")
    if cells.empty:
        return _blank(panel)
    crowded = len(cells) > MOST_BARS
    for grade, (marker, colour) in _GRADE_MARKS.items():
        own = cells[cells["grade"] == grade]
        if not crowded:
            panel.vlines(own["observed"], own["sim_p05"], own["sim_p95"], colour, lw=0.8)
        size, alpha = (3.5, 0.6) if crowded else (5.5, 1)
        style: dict[str, Any] = {"color": colour, "ms": size, "alpha": alpha, "mew": 0}
        panel.plot(own["observed"], own["sim_mean"], marker, label=grade, **style)
    diagonal(panel)
