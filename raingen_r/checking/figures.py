"""What a hydrologist looks at before trusting a gauge."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.checking.gauge import Gauge
from raingen_r.checking.neighbours import Network
from raingen_r.checking.outliers import most_nearby
from raingen_r.checking.run import Checked, gauges_of
from raingen_r.checking.shifts import VOTERS, lagged
from raingen_r.checking.steps import total_trend
from raingen_r.checking.trends import yearly_rain
from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import MODEL, OBSERVED, PALETTE, legend_below, literal, panels
from raingen_r.stats import samples
from raingen_r.stats.samples import correlation, ratio

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GIVEN, _SIZE, _LARGEST = PALETTE[1], (7.0, 3.2), 12


@dataclass(frozen=True)
class View:
    """One station of a check."""

    checked: Checked
    at: int

    @property
    def network(self) -> Network:
        return self.checked.network

    @property
    def gauge(self) -> Gauge:
        return self.network.gauges[self.at]

    @cached_property
    def given(self) -> Gauge:
        return gauges_of(self.checked.given.at(self.gauge.name))[0]

    @property
    def years(self) -> Floats:
        return np.array(self.gauge.days.years, np.float64)

    @property
    def neighbours(self) -> list[Gauge]:
        return [self.network.gauges[other] for other in self.network.neighbours(self.at)]

    def panel(self, title: str) -> tuple["Figure", "Axes"]:
        figure, (panel,) = panels(size=_SIZE)
        panel.set_title(f"{literal(self.gauge.name)}: {title}", loc="left", fontsize="medium")
        return figure, panel


def _annual_totals(gauge: Gauge) -> Floats:
    usual = np.nanmean(gauge.usual(gauge.rain, gauge.known)) if gauge.known.any() else np.nan
    return np.asarray(yearly_rain(gauge) * usual * gauge.days.days_per_year)


def _wet_days(gauge: Gauge, least: float) -> Floats:
    known, length = gauge.yearly(gauge.known), gauge.days.days_per_year
    wet = gauge.yearly((gauge.rain > 0) & (gauge.rain >= least))
    return np.where(known > length / 2, ratio(wet, known) * length, np.nan)


def _by_year(view: View, panel: "Axes", measure: Callable[[Gauge], Floats]) -> Floats:
    """The checked record's values, and the given ones in the years that were changed."""
    own, given = measure(view.gauge), measure(view.given)
    panel.plot(view.years, own, ".-", color=OBSERVED, linewidth=1, label="As checked")
    changed = ~np.isclose(own, given, rtol=0.02) & ~np.isnan(given)
    if changed.any():
        panel.plot(view.years[changed], given[changed], "x", color=_GIVEN, label="As given")
    panel.locator_params(axis="x", integer=True)
    return own


def annual_totals(view: View) -> "Figure":
    figure, panel = view.panel("annual totals, with an allowance for gaps")
    own = _by_year(view, panel, _annual_totals)
    if others := [_annual_totals(one) for one in view.neighbours]:
        theirs = samples.mean(np.array([one / samples.mean(one) for one in others]).T)
        theirs *= samples.mean(own)
        panel.plot(view.years, theirs, color=MODEL, linewidth=1, label="Neighbours, scaled")
    levels, trend = view.gauge.levels, total_trend(view.gauge)
    if levels is None and trend:
        levels = trend.course(view.gauge.days.years)
    if levels is not None:
        course = np.where(np.isnan(own), np.nan, levels * samples.mean(own / levels))
        panel.plot(view.years, course, "--", color=PALETTE[2], label="Step or trend")
    panel.set(ylabel="mm", ylim=(0, None))
    legend_below(figure, 4)
    return figure


def wet_days(view: View) -> "Figure":
    figure, panel = view.panel("wet days")
    _by_year(view, panel, lambda gauge: _wet_days(gauge, 0))
    heavier = _wet_days(view.gauge, 1)
    panel.plot(view.years, heavier, color=MODEL, linewidth=1, label="Of 1 mm or more")
    panel.set(ylabel="days a year", ylim=(0, None))
    legend_below(figure, 3)
    return figure


def double_mass(view: View) -> "Figure":
    """The curve, and its distance from its chord, in which a bend is easier to see."""
    figure, (curve, distance) = panels(1, 2, (_SIZE[0] / 2, _SIZE[1]))
    own, others = yearly_rain(view.gauge), [yearly_rain(one) for one in view.neighbours]
    theirs = samples.mean(np.array(others).T) if others else np.ones(len(own))
    both = np.isfinite(own + theirs)
    usual = samples.mean(_annual_totals(view.gauge)) / 1000
    x, y = (np.cumsum(one[both]) * usual for one in (theirs, own))
    chord = x * ratio(y[-1:], x[-1:])
    curve.plot(x, chord, color=MODEL, linewidth=0.8, label="A gauge that never changed")
    curve.plot(x, y, ".", color=OBSERVED, markersize=4, label="This gauge, year by year")
    distance.axhline(0, color=MODEL, linewidth=0.8)
    distance.plot(view.years[both], 1000 * (y - chord), ".-", color=OBSERVED, linewidth=1)
    for fault in (one for one in view.gauge.faults if one.fault == "step"):
        year = int(fault.first[:-6]) - 1
        distance.axvline(year, color=_GIVEN, linestyle="--", linewidth=1, label="A step")
    against = "the neighbours, scaled" if others else "average years"
    curve.set(xlabel=f"Sum of {against} (m)", ylabel="Sum at the gauge (m)")
    distance.set(ylabel="Above the straight line (mm)")
    distance.locator_params(axis="x", integer=True, nbins=5)
    title = f"{literal(view.gauge.name)}: double-mass curve"
    figure.suptitle(title, x=0.02, ha="left", fontsize="medium")
    legend_below(figure, 3)
    return figure


def lags(view: View) -> "Figure":
    figure, panel = view.panel("correlation of the given record with its neighbours")
    reference, own = view.network.reference(view.at, VOTERS), np.sqrt(view.given.rain)
    starts = np.flatnonzero(np.diff(view.gauge.days.year)) + 1
    labels = {0: "Their same day", 1: "Their day before", -1: "Their day after"}
    for (lag, label), colour in zip(labels.items(), (OBSERVED, *PALETTE), strict=False):
        years = zip(np.split(own, starts), np.split(lagged(reference, lag), starts), strict=True)
        values = [correlation(x, y) if np.isfinite(x + y).sum() > 60 else np.nan for x, y in years]
        panel.plot(view.years, np.array(values), ".-", color=colour, linewidth=1, label=label)
    if not view.neighbours:
        panel.text(0.5, 0.5, "No gauge is near enough", ha="center", transform=panel.transAxes)
    panel.set(ylabel="correlation", ylim=(-0.1, 1), xlim=(view.years[0] - 1, view.years[-1] + 1))
    panel.locator_params(axis="x", integer=True)
    legend_below(figure, 3)
    return figure


def largest_days(view: View) -> "Figure":
    figure, panel = view.panel("the largest days")
    gauge, rain = view.gauge, np.nan_to_num(view.gauge.rain)
    kinds = {one.first: one.action for one in gauge.faults if one.fault == "outlier"}
    totals = {one.last for one in gauge.faults if one.fault == "accumulated"}
    for day in np.flatnonzero(~gauge.known & (view.given.rain > rain.max() / 2)).tolist():
        if gauge.days.label(day) in totals:
            kinds[gauge.days.label(day)] = "set aside"
        rain[day] = view.given.rain[day] * (gauge.days.label(day) in kinds)
    days = np.argsort(-rain, kind="stable")[:_LARGEST]
    labels = [gauge.days.label(day) for day in days]
    styles = {None: ("Kept", "#9aa3ab"), "kept": ("Doubtful, and kept", PALETTE[4])}
    for action, (label, colour) in (styles | {"set aside": ("Set aside", _GIVEN)}).items():
        if at := [place for place, one in enumerate(labels) if kinds.get(one) == action]:
            panel.bar(at, rain[days[at]], color=colour, label=label)
    if view.neighbours:
        most, witnesses = most_nearby(view.network, view.at, view.network.neighbours(view.at))
        theirs = np.where(witnesses + most > 0, most, np.nan)[days]
        panel.plot(theirs, "o", color=MODEL, label="Wettest neighbour, within a day")
    panel.set_xticks(range(len(days)), labels, rotation=45, ha="right", fontsize="small")
    panel.set(ylabel="mm")
    legend_below(figure, 4)
    return figure


FIGURES: dict[str, Callable[[View], "Figure"]] = {
    draw.__name__: draw for draw in (annual_totals, wet_days, double_mass, lags, largest_days)
}
