"""The figures of a regional fit."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.core.plotting import MODEL, OBSERVED, legend_below, literal, panels
from raingen_r.stats.distributions.lmoments import FAMILIES
from raingen_r.stats.extremes import return_periods

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIZE = (6.4, 4.6)


def growth_curve(curve: pd.DataFrame, maxima: pd.DataFrame, family: str) -> "Figure":
    """The curve and its bounds, among each station's maxima over their mean."""
    figure, (panel,) = panels(size=_SIZE)
    panel.fill_between(
        curve.index,
        curve["lower"],
        curve["upper"],
        color=MODEL,
        alpha=0.2,
        lw=0,
        label="95% bounds",
    )
    panel.plot(curve["level"], color=MODEL, label="Growth curve", zorder=3)
    for _, column in (maxima / maxima.mean()).items():
        scaled = np.sort(column.dropna())
        periods = return_periods(len(scaled))
        panel.plot(
            periods, scaled, "o", color=OBSERVED, ms=2.5, alpha=0.5, label="Stations' maxima"
        )
    panel.set(
        title=f"Regional growth curve, {family}",
        xscale="log",
        xlabel="Return period (years)",
        ylabel="Level over the station's mean",
    )
    panel.xaxis.set_major_formatter("{x:g}")
    legend_below(figure, columns=3)
    return figure


def ratio_diagram(
    stations: pd.DataFrame, region: "pd.Series[float]", discordant: "pd.Series[bool]"
) -> "Figure":
    """L-CV and L-kurtosis against L-skewness. The discordant stations are named."""
    figure, (variation, kurtosis) = panels(1, 2, size=(4.6, 4.4))
    skewness = stations["l_skewness"]
    across = np.linspace(max(skewness.min() - 0.05, -0.5), min(skewness.max() + 0.05, 0.9), 100)
    for name, family in FAMILIES.items():
        kurtosis.plot(across, family.kurtosis(across), lw=1.2, label=f"{name}: {family.title}")
    for panel, ratio, label in (variation, "l_cv", "L-CV"), (kurtosis, "l_kurtosis", "L-kurtosis"):
        panel.plot(skewness, stations[ratio], "o", color=OBSERVED, ms=4, label="Station")
        mean = region["l_skewness"], region[ratio]
        panel.plot(*mean, "D", color=OBSERVED, mfc="white", ms=8, label="Regional mean")
        for name in stations.index[discordant]:
            place = skewness[name], stations[ratio][name]
            panel.plot(*place, "o", color=OBSERVED, mfc="none", ms=10, label="Discordant")
            panel.annotate(literal(name), place, (7, 5), textcoords="offset points", size="small")
        panel.set(xlabel="L-skewness", ylabel=label)
    figure.suptitle("L-moment ratio diagram")
    legend_below(figure, columns=4)
    return figure
