"""Return levels beside the record."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import unknown
from raingen_r.core.plotting import MODEL, OBSERVED, PALETTE, legend_below, literal, wrapped_panels
from raingen_r.stats.extremes import return_periods
from raingen_r.studies.design.analysis import Analysis
from raingen_r.studies.design.events import DROUGHTS
from raingen_r.studies.design.findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SERIES = 8
_GEV, _MODELS = PALETTE[1], (MODEL, *PALETTE[2:])


def depths(findings: Findings, stations: str | Sequence[str] | None) -> "Figure":
    storms = len(findings.first.tally.durations)
    figure, rows = _layout(findings, stations, storms + (not findings.several))
    for name, row in rows.items():
        if not findings.several:
            _by_duration(row[0], findings.first, name)
        for event, axes in enumerate(row[-storms:]):
            _by_period(axes, findings, name, event)
    legend_below(figure, columns=4)
    return figure


def drought(findings: Findings, stations: str | Sequence[str] | None) -> "Figure":
    figure, rows = _layout(findings, stations, len(DROUGHTS))
    for name, row in rows.items():
        for event, axes in enumerate(row, start=len(findings.first.tally.durations)):
            _by_period(axes, findings, name, event)
    legend_below(figure, columns=4)
    return figure


def series_to_draw(names: Sequence[str], stations: str | Sequence[str] | None) -> list[str]:
    if not stations and len(names) > _MOST_SERIES:
        log.warn(
            f"The figure shows {_MOST_SERIES} of the {len(names)} series. Name the stations to "
            "draw others."
        )
        return [*names[: _MOST_SERIES - 1], names[-1]]
    wanted = [stations] if isinstance(stations, str) else stations or names
    for name in wanted:
        if name not in names:
            raise unknown("station", name, names)
    return list(dict.fromkeys(wanted))


def _layout(
    findings: Findings, stations: str | Sequence[str] | None, count: int
) -> tuple["Figure", dict[str, list["Axes"]]]:
    """`count` panels for each series: in a row, or in rows of three if there is one series."""
    series = series_to_draw(findings.names, stations)
    figure, axes = wrapped_panels(count * len(series), min(3, count) if len(series) == 1 else count)
    if not findings.several:
        figure.suptitle(literal(findings.first.heading), wrap=True)
    return figure, {one: axes[at * count : (at + 1) * count] for at, one in enumerate(series)}


def _by_duration(axes: "Axes", analysis: Analysis, name: str) -> None:
    from matplotlib import colormaps

    durations, series = analysis.tally.durations, analysis.tally.names.index(name)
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
    axes.set_title(literal(name), fontsize="medium")


def _by_period(axes: "Axes", findings: Findings, name: str, at: int) -> None:
    event = findings.first.tally.events[at]
    for (model, one), colour in zip(findings.analyses.items(), cycle(_MODELS)):
        if name in one.tally.names:
            level, lower, upper = one.curve(one.tally.names.index(name), at)
            band = f"{100 * one.confidence:g}% interval" * one.parameter_uncertainty
            label = "Scenario" if one.changed_climate else "Model"
            if findings.several:
                label, band = f" {literal(model)}", ""
            axes.plot(one.periods, level, color=colour, label=label)
            axes.fill_between(one.periods, lower, upper, color=colour, alpha=0.2, lw=0, label=band)
    if (gauged := findings.with_record(name)) and (record := gauged.record):
        series = gauged.tally.names.index(name)
        observed = np.sort(record.observed[series, at][np.isfinite(record.observed[series, at])])
        axes.plot(
            return_periods(len(observed)), event.sign * observed, "o",
            color=OBSERVED, markersize=3, label="Record",
        )  # fmt: skip
        if event.duration:
            gev = record.gev[0, series, at]
            axes.plot(gauged.periods, gev, "--", color=_GEV, label=record.label)
    axes.set(xscale="log", xlabel="Return period (years)", ylabel=event.unit, ylim=(0, None))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.tick_params(which="minor", labelbottom=False)
    axes.set_title(f"{literal(name)}: {event.name}", fontsize="medium")
