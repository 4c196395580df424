"""The look that all figures share. Figures are made without pyplot, so they need no display."""

from typing import TYPE_CHECKING

from raingen_r.core.calendars import MONTHS, Days

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
OBSERVED = "#000000"
MODEL = "#0072B2"
PALETTE = (MODEL, "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")


def panels(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (4.2, 3.2)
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


def literal(text: str) -> str:
    """A user's text, such as a station name, kept from being read as Matplotlib's math."""
    return text.replace("$", r"\$")


def month_axis(axes: "Axes", year: Days) -> None:
    """Label a horizontal axis of days of the `year` with the months."""
    axes.set_xticks(year.day_of_year[year.day == 15], MONTHS)
    axes.set_xlim(1, len(year))
