"""Climate models' changes at one station: month by month, and over the year."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core.calendars import MONTH_INITIALS
from raingen_r.core.plotting import MODEL, OBSERVED, PALETTE, legend_below, literal, wrapped_panels
from raingen_r.records.quantities import QUANTITIES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FACTORS = {
    "mean": "Total rain",
    "wet_days": "Wet days",
    "extremes": "99th percentile of wet days",
    "variability": "Variability of years",
}
_MONTHS = range(12)


def monthly_changes(table: pd.DataFrame, title: str) -> "Figure":
    """`table` has one station's rows of `ChangeFactors.table`."""
    figure, axes = _monthly_panels(table, title)
    for panel, own in axes:
        change, noise = own["change"], own["noise"]
        low, high = change - noise, change + noise
        panel.fill_between(_MONTHS, low, high, color=MODEL, alpha=0.2, lw=0, label="noise, 90%")
        panel.plot(_MONTHS, change, color=MODEL, label="smoothed, as it is used")
        panel.plot(_MONTHS, own["unsmoothed"], "o", color=OBSERVED, ms=3, label="the month's own")
    legend_below(figure, 3)
    return figure


def models_by_month(table: pd.DataFrame, title: str) -> "Figure":
    """`table` has one station's rows of `ClimateModels.table`. Many models share one colour."""
    names = table["model"].unique()
    colours = dict(zip(names, PALETTE, strict=False)) if len(names) <= len(PALETTE) else {}
    figure, axes = _monthly_panels(table, title)
    for panel, own in axes:
        for name, rows in own.groupby("model", sort=False):
            # A legend passes over a label that begins with an underscore.
            label = f" {literal(str(name))}" if colours else "each model"
            panel.plot(_MONTHS, rows["change"], color=colours.get(name, "#a0a0a0"), label=label)
        mean = own.groupby("period", sort=False)["change"].mean()
        panel.plot(_MONTHS, mean, color=OBSERVED, linewidth=2.5, label="their mean")
    legend_below(figure, 4)
    return figure


def models_over_the_year(table: pd.DataFrame, title: str) -> "Figure":
    """`table` has one station's rows of `ClimateModels.table`."""
    year, names = table[table["period"] == "year"], list(table["model"].unique())
    quantities = year.groupby("quantity", sort=False)
    columns = _columns(len(quantities))
    figure, axes = wrapped_panels(len(quantities), columns, (3.8, 1.6 + 0.22 * len(names)))
    for panel, (name, own) in zip(axes, quantities, strict=True):
        rows, label = own["model"].map(names.index), "a model's change, and its noise (90%)"
        panel.errorbar(own["change"], rows, xerr=own["noise"], fmt="o", color=MODEL, label=label)
        panel.axvline(own["change"].mean(), color=PALETTE[1], linestyle="--", label="their mean")
        heading, unit, unchanged = _labels(str(name))
        panel.axvline(unchanged, color=OBSERVED, linewidth=0.6)
        panel.set(title=heading, xlabel=unit, ylim=(len(names) - 0.5, -0.5))
        panel.set_yticks(range(len(names)), map(literal, names))
    figure.suptitle(literal(title))
    legend_below(figure)
    return figure


def _monthly_panels(
    table: pd.DataFrame, title: str
) -> tuple["Figure", Iterator[tuple["Axes", pd.DataFrame]]]:
    """A labelled panel for each quantity that is known by month, beside that quantity's rows."""
    quantities = table[table["period"] != "year"].groupby("quantity", sort=False)
    figure, axes = wrapped_panels(len(quantities), _columns(len(quantities)), (3.8, 3.0))
    for panel, (name, _) in zip(axes, quantities, strict=True):
        heading, unit, unchanged = _labels(str(name))
        panel.set(title=heading, ylabel=unit)
        panel.set_xticks(_MONTHS, MONTH_INITIALS)
        panel.axhline(unchanged, color=OBSERVED, linewidth=0.6)
    figure.suptitle(literal(title))
    return figure, zip(axes, (own for _, own in quantities), strict=True)


def _columns(panels: int) -> int:
    return 2 if panels == 4 else 3


def _labels(quantity: str) -> tuple[str, str, int]:
    """Its title, what its change is, and the value of no change."""
    if quantity in _FACTORS:
        return _FACTORS[quantity], "factor", 1
    return QUANTITIES[quantity].long_name.capitalize(), "warming (°C)", 0
