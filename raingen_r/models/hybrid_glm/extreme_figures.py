"""The figure of the extreme value analysis (Neykov et al. 2014, Figures 2 and 3)."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.core.calendars import Days
from raingen_r.core.plotting import (
    MODEL,
    OBSERVED,
    PALETTE,
    legend_below,
    literal,
    month_axis,
    panels,
)
from raingen_r.estimators.extreme_result import ExtremeResult

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COMPLETE_YEAR_DAYS = 330


def draw_analysis(
    rain: "pd.Series[float]",
    threshold: "pd.Series[float]",
    peaks: "pd.Series[float]",
    homogeneous: ExtremeResult,
    best: ExtremeResult,
) -> "Figure":
    figure, (cycle, levels, probability, quantile) = panels(2, 2, size=(5.2, 3.8))
    figure.suptitle(f"Extremes at {literal(str(rain.name))}")
    days = Days.spanning(rain.index)
    _draw_peaks(cycle, rain, threshold, peaks, days)
    _draw_levels(levels, rain, best, days)
    fits = [("Homogeneous", homogeneous, PALETTE[1]), ("Least BIC", best, MODEL)]
    if best is homogeneous:
        fits = [("Homogeneous (least BIC)", best, MODEL)]
    for name, fit, colour in fits:
        residuals = np.sort(fit.residuals())
        rank = np.arange(1, len(residuals) + 1) / (len(residuals) + 1)
        probability.plot(rank, -np.expm1(-residuals), ".", markersize=3, color=colour, label=name)
        quantile.plot(-np.log1p(-rank), residuals, "o", markersize=3, color=colour, label=name)
    probability.set(title="Probability plot", xlabel="Empirical", ylabel="Model")
    quantile.set(title="Quantile plot (exponential scale)", xlabel="Model", ylabel="Empirical")
    for axes in (probability, quantile):
        axes.axline((0, 0), slope=1, color=OBSERVED, linewidth=0.8)
    legend_below(figure, columns=4)
    return figure


def _draw_peaks(
    axes: "Axes",
    series: "pd.Series[float]",
    threshold: "pd.Series[float]",
    peaks: "pd.Series[float]",
    days: Days,
) -> None:
    rain = series.to_numpy()
    is_peak = series.index.isin(peaks.index)
    for shown, colour, name in [(rain > 0, "#bbbbbb", "Wet days"), (is_peak, MODEL, "Peaks")]:
        axes.plot(days.day_of_year[shown], rain[shown], ".", markersize=3, color=colour, label=name)
    cycle = threshold.groupby(days.day_of_year).mean()
    axes.plot(cycle.index, cycle.to_numpy(), color=PALETTE[1], label="Threshold")
    month_axis(axes, Days.of_years(2002, 1, days.calendar))
    axes.set(title="Peaks over the seasonal threshold", ylabel="Amount (mm)")


def _draw_levels(axes: "Axes", rain: "pd.Series[float]", best: ExtremeResult, days: Days) -> None:
    periods = np.geomspace(1.1, 1000, 25)
    levels = best.return_level_table(periods, method="delta")
    axes.fill_between(
        periods, levels["lower"], levels["upper"], color=MODEL, alpha=0.2, label="95% interval"
    )
    axes.plot(periods, levels["level"], color=MODEL, label="Return level")
    by_year = rain.groupby(days.year)
    maxima = np.sort(by_year.max()[by_year.count() >= _COMPLETE_YEAR_DAYS])
    observed = (len(maxima) + 1) / np.arange(len(maxima), 0, -1)
    axes.plot(observed, maxima, "o", markersize=3, color=OBSERVED, label="Annual maxima")
    axes.set(
        title="Return levels", xlabel="Return period (years)", ylabel="Amount (mm)", xscale="log"
    )
