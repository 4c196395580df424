"""A climate model's changes at one station, month by month."""

from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core.calendars import MONTH_INITIALS
from raingen_r.core.plotting import MODEL, OBSERVED, legend_below, literal, wrapped_panels
from raingen_r.records.quantities import QUANTITIES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FACTORS = {"mean": "Total rain", "wet_days": "Wet days", "extremes": "99th percentile of wet days"}


def monthly_changes(table: pd.DataFrame, title: str) -> "Figure":
    """`table` has one station's rows of `ChangeFactors.table`."""
    quantities = table[table["period"] != "year"].groupby("quantity", sort=False)
    figure, axes = wrapped_panels(len(quantities), 2 if len(quantities) == 4 else 3, (3.8, 3.0))
    for panel, (name, own) in zip(axes, quantities, strict=True):
        change, noise, months = own["change"], own["noise"], range(12)
        low, high = change - noise, change + noise
        panel.fill_between(months, low, high, color=MODEL, alpha=0.2, lw=0, label="noise, 90%")
        panel.plot(months, change, color=MODEL, label="smoothed, as it is used")
        panel.plot(months, own["unsmoothed"], "o", color=OBSERVED, ms=3, label="the month's own")
        panel.set_xticks(months, MONTH_INITIALS)
        if name in _FACTORS:
            panel.set(title=_FACTORS[str(name)], ylabel="factor")
        else:
            panel.set(title=QUANTITIES[str(name)].long_name.capitalize(), ylabel="warming (°C)")
        panel.axhline(int(name in _FACTORS), color=OBSERVED, linewidth=0.6)
    figure.suptitle(literal(title))
    legend_below(figure, 3)
    return figure
