"""Return levels beside the record."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import unknown
from raingen_r.core.plotting import MODEL, OBSERVED, PALETTE, legend_below, literal, wrapped_panels
from raingen_r.stats.extremes import return_periods
from raingen_r.studies.design.analysis import Analysis
from raingen_r.studies.design.durations import in_words
from raingen_r.studies.design.events import DROUGHTS
from raingen_r.studies.design.findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SERIES, _MOST_WINDOWS = 8, 5
# Labels on the axis of durations are at least this share of its length apart.
_TICK_GAP = 0.055
_UNITS = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
_GEV, _MODELS = PALETTE[1], (MODEL, *PALETTE[2:])


def idf(findings: Findings, stations: str | Sequence[str] | None) -> "Figure":
    """Intensity by duration and frequency. Several models stand side by side."""
    sliding = findings.of_table
    shown = [
        (name, model, one)
        for name in series_to_draw(sliding.names, stations)
        for model, one in sliding.analyses.items()
        if name in one.tally.names
    ]
    figure, panels = wrapped_panels(len(shown), min(len(shown), 2), size=(6.0, 4.4))
    for axes, (name, model, one) in zip(panels, shown, strict=False):
        _intensities(axes, one, name)
        title = f"{name}: {model}" if model else name
        axes.set_title(literal(title + f", for {one.held}" * bool(one.held)), fontsize="medium")
    legend_below(figure, columns=3)
    return figure


def depths(findings: Findings, stations: str | Sequence[str] | None) -> "Figure":
    """Of the windows that slide, a few are drawn, from the shortest to the longest."""
    storms = list(range(len(findings.of_table.first.tally.durations)))
    if sliding := findings.sliding:
        findings = sliding
        storms = np.unique(np.linspace(0, storms[-1], _MOST_WINDOWS).round().astype(int)).tolist()
    figure, rows = _layout(findings, stations, len(storms) + (not findings.several))
    for name, row in rows.items():
        if not findings.several:
            _by_duration(row[0], findings.first, name)
        for event, axes in zip(storms, row[-len(storms) :], strict=True):
            by_period(axes, findings, name, event)
    legend_below(figure, columns=4)
    return figure


def drought(findings: Findings, stations: str | Sequence[str] | None) -> "Figure":
    figure, rows = _layout(findings, stations, len(DROUGHTS))
    for name, row in rows.items():
        for event, axes in enumerate(row, start=len(findings.first.tally.durations)):
            by_period(axes, findings, name, event)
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


def _shaded_periods(analysis: Analysis) -> list[tuple[float, Any]]:
    """The table's return periods, the longest first, and a colour for each."""
    from matplotlib import colormaps

    shades = colormaps["viridis"](np.linspace(0, 0.85, len(analysis.asked)))
    return list(zip(analysis.asked[::-1], shades, strict=True))


def _sliding_axis(axes: "Axes", durations: Sequence[float]) -> None:
    """The table's own durations are labelled, but for any that would crowd a longer one."""
    ticks = [durations[-1]]
    for days in durations[-2::-1]:
        if np.log(ticks[-1] / days) >= _TICK_GAP * np.log(durations[-1] / durations[0]):
            ticks.append(days)
    axes.set(xscale="log", xlabel="Duration")
    axes.set_xticks(ticks[::-1], _tick_labels(ticks[::-1]))
    axes.set_xticks([], minor=True)


def _tick_labels(durations: Sequence[float]) -> list[str]:
    """Each unit stands under its first number only, so that the labels are narrow."""
    words = [in_words(days).removesuffix("s").split() for days in durations]
    units = [unit for _, unit in words]
    return [
        number + f"\n{_UNITS[unit]}" * (units.index(unit) == at)
        for at, (number, unit) in enumerate(words)
    ]


def _intensities(axes: "Axes", analysis: Analysis, name: str) -> None:
    from matplotlib.ticker import LogLocator

    durations, series = np.array(analysis.tally.durations), analysis.tally.names.index(name)
    hours = 24 * durations
    for period, shade in _shaded_periods(analysis):
        at = int(np.searchsorted(analysis.periods, period))
        level, lower, upper = analysis.model[:, series, :, at] / hours
        axes.plot(durations, level, "o-", color=shade, markersize=3, label=f"{period:g} years")
        axes.fill_between(durations, lower, upper, color=shade, alpha=0.15, lw=0)
    if analysis.record and not analysis.held:
        maxima = analysis.record.observed[series] / hours[:, None]
        axes.plot(
            np.repeat(durations, maxima.shape[1]), maxima.ravel(), "_", color=OBSERVED,
            markersize=6, alpha=0.6, zorder=1, label="The record's annual maxima",
        )  # fmt: skip
    _sliding_axis(axes, analysis.tally.durations)
    axes.set(yscale="log", ylabel="Intensity (mm an hour)")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.tick_params(which="minor", labelleft=False)


def _by_duration(axes: "Axes", analysis: Analysis, name: str) -> None:
    durations, series = analysis.tally.durations, analysis.tally.names.index(name)
    for period, shade in _shaded_periods(analysis):
        at = int(np.searchsorted(analysis.periods, period))
        level, lower, upper = analysis.model[:, series, : len(durations), at]
        bars = [level - lower, upper - level]
        axes.errorbar(
            durations, level, bars, fmt="o-", color=shade, markersize=3, elinewidth=0.7,
            capsize=2, label=f"{period:g} years",
        )  # fmt: skip
    axes.set(xlabel="Duration (days)", ylabel="Depth (mm)", ylim=(0, None))
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    if analysis.splitting:
        _sliding_axis(axes, durations)
    axes.set_title(literal(name), fontsize="medium")


def by_period(axes: "Axes", findings: Findings, name: str, at: int) -> None:
    event = findings.first.tally.events[at]
    for (model, one), colour in zip(findings.analyses.items(), cycle(_MODELS)):
        if name in one.tally.names:
            level, lower, upper = one.curve(one.tally.names.index(name), at)
            band = f"{100 * one.confidence:g}% interval" * one.parameter_uncertainty
            label = "Scenario" if one.changed_climate else "Model"
            label += f" for {literal(str(one.held))}" * bool(one.held)
            if findings.several:
                label, band = f" {literal(findings.label(model))}", ""
            axes.plot(one.periods, level, color=colour, label=label)
            axes.fill_between(one.periods, lower, upper, color=colour, alpha=0.2, lw=0, label=band)
            if one.whole_record is not None:
                whole = np.abs(one.whole_record[one.tally.names.index(name), at])
                label = f" {literal(model)}" if findings.several else "Model"
                shade = colour if findings.several else OBSERVED
                axes.plot(one.periods, whole, ":", color=shade, label=f"{label}, all years")
    if (gauged := findings.with_record(name)) and (record := gauged.record):
        series = gauged.tally.names.index(name)
        observed = np.sort(record.observed[series, at][np.isfinite(record.observed[series, at])])
        axes.plot(
            return_periods(len(observed)), event.sign * observed, "o",
            color=OBSERVED, markersize=3,
            label="Record" + ", all years" * findings.holds_covariates,
        )  # fmt: skip
        if event.duration:
            gev = record.gev[0, series, at]
            axes.plot(gauged.periods, gev, "--", color=_GEV, label=record.label)
    axes.set(xscale="log", xlabel="Return period (years)", ylabel=event.unit, ylim=(0, None))
    # Minor ticks would take half of the time that the panel takes to draw.
    axes.minorticks_off()
    first, last = axes.get_xlim()
    steps = (1, 2, 5) if last < 500 else (1,)
    ticks = [one for one in np.outer(10 ** np.arange(7), steps).flat if first <= one <= last]
    axes.set_xticks(ticks, map(str, ticks))
    axes.locator_params(axis="y", nbins=5)
    axes.set_title(f"{literal(name)}: {event.name}", fontsize="medium")
