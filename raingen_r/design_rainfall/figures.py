"""Return levels beside the record."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import unknown
from raingen_r.core.plotting import MODEL, OBSERVED, PALETTE, legend_below, literal, wrapped_panels
from raingen_r.design_rainfall.analysis import Analysis
from raingen_r.design_rainfall.events import DROUGHTS
from raingen_r.statistics.extremes import return_periods

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SERIES = 8
_GEV = PALETTE[1]


def depths(analysis: Analysis, stations: str | Sequence[str] | None) -> "Figure":
    storms = len(analysis.durations)
    figure, rows = _layout(analysis, stations, storms + 1, columns=3)
    for series, (overview, *others) in rows.items():
        _by_duration(overview, analysis, series)
        for event, axes in enumerate(others):
            _by_period(axes, analysis, series, event)
    legend_below(figure, columns=4)
    return figure


def drought(analysis: Analysis, stations: str | Sequence[str] | None) -> "Figure":
    figure, rows = _layout(analysis, stations, len(DROUGHTS), columns=3)
    for series, row in rows.items():
        for event, axes in enumerate(row, start=len(analysis.durations)):
            _by_period(axes, analysis, series, event)
    legend_below(figure)
    return figure


def series_to_draw(names: Sequence[str], stations: str | Sequence[str] | None) -> list[int]:
    """The positions of the series to draw."""
    if not stations and len(names) > _MOST_SERIES:
        log.warn(
            f"The figure shows {_MOST_SERIES} of the {len(names)} series. Name the stations to "
            "draw others."
        )
        return [*range(_MOST_SERIES - 1), len(names) - 1]
    wanted = [stations] if isinstance(stations, str) else stations or names
    for name in wanted:
        if name not in names:
            raise unknown("station", name, names)
    return [names.index(name) for name in dict.fromkeys(wanted)]


def _layout(
    analysis: Analysis, stations: str | Sequence[str] | None, count: int, columns: int
) -> tuple["Figure", dict[int, list["Axes"]]]:
    """`count` panels for each series: in a row, or wrapped at `columns` if there is one series."""
    series = series_to_draw(analysis.names, stations)
    columns = min(columns, count) if len(series) == 1 else count
    figure, axes = wrapped_panels(count * len(series), columns)
    figure.suptitle(literal(analysis.heading), wrap=True)
    return figure, {one: axes[at * count : (at + 1) * count] for at, one in enumerate(series)}


def _by_duration(axes: "Axes", analysis: Analysis, series: int) -> None:
    from matplotlib import colormaps

    durations = analysis.durations
    shades = colormaps["viridis"](np.linspace(0, 0.85, len(analysis.asked)))
    for period, shade in zip(analysis.asked[::-1], shades, strict=True):
        at = int(np.searchsorted(analysis.periods, period))
        level, lower, upper = analysis.model[:, series, : len(durations), at]
        bars = [level - lower, upper - level]
        axes.errorbar(
            durations, level, bars, fmt="o-", color=shade, markersize=3, elinewidth=0.7,
            capsize=2, label=f"{period:g} years",
        )  # fmt: skip
    axes.set(xlabel="Duration (days)", ylabel="Depth (mm)", ylim=(0, None))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    axes.set_title(literal(analysis.names[series]), fontsize="medium")


def _by_period(axes: "Axes", analysis: Analysis, series: int, at: int) -> None:
    event, periods = analysis.events[at], analysis.periods
    level, lower, upper = analysis.curve(series, at)
    kind = "with" if analysis.parameter_uncertainty else "without"
    band = f"{100 * analysis.confidence:g}% interval, {kind} parameter uncertainty"
    label = "Scenario" if analysis.changed_climate else "Model"
    axes.plot(periods, level, color=MODEL, label=label)
    axes.fill_between(periods, lower, upper, color=MODEL, alpha=0.2, linewidth=0, label=band)
    observed = analysis.observed[series, at]
    observed = np.sort(observed[np.isfinite(observed)])
    axes.plot(
        return_periods(len(observed)), event.sign * observed, "o",
        color=OBSERVED, markersize=3, label="Record",
    )  # fmt: skip
    if event.duration:
        axes.plot(periods, analysis.gev[0, series, at], "--", color=_GEV, label=analysis.gev_label)
    axes.set(xscale="log", xlabel="Return period (years)", ylabel=event.unit, ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(which="minor", labelbottom=False)
    axes.set_title(f"{literal(analysis.names[series])}: {event.name}", fontsize="medium")
