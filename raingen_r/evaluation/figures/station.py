"""The figures of one station."""

from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.calendars import MONTH_INITIALS
from raingen_r.core.plotting import PALETTE
from raingen_r.evaluation.figures import marks
from raingen_r.evaluation.measure import Measurements

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MONTHLY = (
    "total_mean", "wet_mean", "wet_sd", "wet_days", "wet_after_dry", "wet_after_wet",
)  # fmt: skip


def totals_title(measured: Measurements) -> str:
    return "annual totals" if measured.whole == "year" else f"{measured.whole} totals"


def monthly(measured: Measurements, station: str) -> "Figure":
    figure, axes = marks.sheet(2)
    for panel, name in zip(axes, _MONTHLY, strict=True):
        marks.boxes(panel, measured, name, station)
    return marks.add_legend_and_subject(figure, station)


def quantile_plots(measured: Measurements, station: str) -> "Figure":
    figure, axes = marks.sheet(1, height=3.1)
    row = measured.record.stations.index(station)
    titles = {
        "amounts": "wet-day amounts",
        "totals_10d": "10-day totals",
        "totals_60d": "60-day totals",
    }
    for panel, (name, title) in zip(axes, titles.items(), strict=True):
        marks.quantile_plot(panel, measured, name, row, title)
    return marks.add_legend_and_subject(figure, station)


def spells(measured: Measurements, station: str) -> "Figure":
    figure, axes = marks.sheet(2)
    row = measured.record.stations.index(station)
    for kind, (lengths, mean, longest) in [("wet", axes[:3]), ("dry", axes[3:])]:
        marks.set_titles(lengths, f"{kind} spells", "length (days)", "share at least so long")
        marks.band(lengths, *marks.curve_at(measured, f"{kind}_spells", row), log="y")
        marks.boxes(mean, measured, f"{kind}_spell_mean", station)
        marks.boxes(longest, measured, f"{kind}_spell_max_mean", station)
    return marks.add_legend_and_subject(figure, station)


def extremes(measured: Measurements, station: str) -> "Figure":
    figure, axes = marks.sheet(2)
    row = measured.record.stations.index(station)
    titles = {"return_1d": "1-day maxima", "return_5d": "5-day maxima", "peaks": "daily peaks"}
    for panel, (name, title) in zip(axes[:3], titles.items(), strict=True):
        marks.return_plot(panel, measured, name, row, f"return levels of {title}")
    for panel, name in zip(axes[3:], ("max_1d_mean", "max_5d_mean", "max_1d"), strict=True):
        marks.boxes(panel, measured, name, station)
    return marks.add_legend_and_subject(figure, station)


def persistence(measured: Measurements, station: str) -> "Figure":
    figure, axes = marks.sheet(2)
    row = measured.record.stations.index(station)
    titles = {"acf": "autocorrelation (ACF)", "pacf": "partial autocorrelation (PACF)"}
    for panel, (name, title) in zip(axes[:2], titles.items(), strict=True):
        marks.set_titles(panel, title, "lag (days)", "correlation")
        marks.band(panel, *marks.curve_at(measured, name, row))
    _sixty_day_chances(axes[2], measured, row)
    by_month = ("kendall_tau", "tail_dependence", "event_2d_mean")
    for panel, name in zip(axes[3:], by_month, strict=True):
        marks.boxes(panel, measured, name, station)
    return marks.add_legend_and_subject(figure, station)


def _sixty_day_chances(panel: "Axes", measured: Measurements, row: int) -> None:
    levels, curve = marks.curve_at(measured, "chances_60d", row)
    marks.set_titles(
        panel, "chance that 60 days bring at least…", "month of the last day", "probability"
    )
    for at, (level, colour) in enumerate(zip(levels, PALETTE, strict=False)):
        own = curve.iloc[at :: len(levels)]
        panel.plot(np.arange(12), own["sim_mean"], color=colour, label=f"{level:g} mm")
        panel.plot(np.arange(12), own["observed"], "o", color=colour, ms=3)
    panel.set_xticks(np.arange(12), MONTH_INITIALS)
    panel.set(xlim=(-0.5, 16.5), ylim=(-0.03, 1.03))
    panel.grid(False, axis="x")
    panel.legend(loc="center right", fontsize=8, frameon=False, handlelength=1, borderaxespad=0)


def variability(measured: Measurements, station: str) -> "Figure":
    correlations = [f"covariate_correlation_{name}" for name in measured.record.covariates]
    figure, axes = marks.wrapped_sheet(6 + len(correlations))
    longer = measured.longer_periods
    row = measured.record.stations.index(station)
    for column, name in enumerate(("total_sd", "overdispersion")):
        marks.boxes(axes[column], measured, name, station)
        marks.boxes(axes[3 + column], measured, name, station, longer)
    marks.boxes(axes[2], measured, "wet_days_sd", station)
    marks.quantile_plot(axes[5], measured, "totals", row, totals_title(measured))
    for panel, name in zip(axes[6:], correlations, strict=True):
        marks.boxes(panel, measured, name, station, longer)
    return marks.add_legend_and_subject(figure, station)


def drought(measured: Measurements, station: str) -> "Figure":
    row = measured.record.stations.index(station)
    return marks.add_legend_and_subject(drought_sheet(measured, "", row), station)


def drought_sheet(measured: Measurements, prefix: str, row: int) -> "Figure":
    """Of the station in position `row`, or with the `prefix` "regional_" of the stations' sum."""
    figure, (lowest, storage, memory) = marks.sheet(1, height=3.1)
    marks.set_titles(lowest, "lowest total of all", "duration (months)", "% of the record's mean")
    marks.band(lowest, *marks.curve_at(measured, f"{prefix}lowest_totals", row), log="x")
    marks.set_titles(storage, "storage for a steady draft", "draft (% of the record's mean)", "mm")
    marks.band(storage, *marks.curve_at(measured, f"{prefix}storage", row))
    marks.set_titles(memory, "autocorrelation of annual totals", "lag (years)", "correlation")
    memory.locator_params(axis="x", integer=True)
    marks.band(memory, *marks.curve_at(measured, f"{prefix}annual_acf", row))
    return figure
