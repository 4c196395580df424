"""The look that all figures share. Figures are made without pyplot, so they need no display."""

from typing import TYPE_CHECKING, Any

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS, Days

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
OBSERVED = "#000000"
MODEL = "#0072B2"
PALETTE = (MODEL, "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# In inches.
PANEL = (4.2, 3.2)


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = PANEL
) -> tuple["Figure", list["Axes"]]:
    """A figure and its axes in reading order. `size` is one panel's, in inches."""
    from raingen_r.core.figure import NotebookFigure

    figure = NotebookFigure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.set_prop_cycle(color=PALETTE)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#e6e6e6", linewidth=0.6)
        panel.set_axisbelow(True)
    return figure, axes


def wrapped_panels(
    count: int, columns: int, size: tuple[float, float] = PANEL
) -> tuple["Figure", list["Axes"]]:
    """`count` panels in rows of `columns`, of which the last may be short."""
    figure, axes = panels(-(-count // columns), columns, size)
    return figure, first_panels(axes, count)


def first_panels(axes: list["Axes"], count: int) -> list["Axes"]:
    """The first `count` panels. The rest are taken out of their figure."""
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def legend_below(figure: "Figure", columns: int = 2) -> None:
    """One legend for all the panels, below them, where it covers nothing."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize="small",
    )


def diagonal(panel: "Axes") -> None:
    """Give both axes one range, and draw the line on which they are equal."""
    ends = [*panel.get_xlim(), *panel.get_ylim()]
    limits = min(ends), max(ends)
    panel.plot(limits, limits, color=OBSERVED, linewidth=0.8, zorder=1)
    panel.set(xlim=limits, ylim=limits)


def amounts_histogram(panel: "Axes", amounts: Floats) -> float:
    """The density of observed wet-day amounts, on a log scale. Gives a good foot for that axis."""
    edges = np.linspace(np.sqrt(amounts.min()), np.sqrt(amounts.max()), 21) ** 2
    heights, _ = np.histogram(amounts, edges, density=True)
    panel.stairs(heights, edges, fill=True, color="#d0d0d0", label="Observed")
    panel.set(xlabel="Amount (mm)", yscale="log")
    return float(heights[heights > 0].min() / 30)


def literal(text: str) -> str:
    """A user's text, such as a station name, kept from being read as Matplotlib's math."""
    return text.replace("$", r"\$")


def month_axis(axes: "Axes", year: Days) -> None:
    """Label a horizontal axis of days of the `year` with the months."""
    axes.set_xticks(year.day_of_year[year.day == 15], MONTHS)
    axes.set_xlim(1, len(year))
