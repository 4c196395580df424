"""A station's fitted temperature beside its record."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_INITIALS
from raingen_r.core.plotting import MODEL, PALETTE, legend_below, literal, month_axis, panels
from raingen_r.models.temperature import law
from raingen_r.models.temperature.parameters import SCORES, Fitted, Margin
from raingen_r.models.temperature.summary import YEAR
from raingen_r.models.temperature.terms import RAIN_TERMS, curve

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLOURS = {"tasmax": PALETTE[1], "tas": PALETTE[2], "tasmin": MODEL}


def _series(fitted: Fitted, station: str) -> Iterator[tuple[Margin, Floats]]:
    weather = fitted.weather
    at = weather.record.stations.index(station)
    for margin in fitted.parameters.margins:
        if margin.station == station:
            yield margin, weather.temperatures[margin.variable][:, at]


def overview(fitted: Fitted, station: str) -> "Figure":
    """The seasons, the trend, the effect of a wet day, and the shape of the anomalies."""
    figure, (seasons, years, rain, shape) = panels(2, 2)
    days = fitted.record.days
    for margin, values in _series(fitted, station):
        colour = _COLOURS[margin.variable]
        daily = pd.Series(values).groupby(days.day_of_year * 365 // days.year_length).mean()
        seasons.plot(daily.index, daily, ".", color=colour, ms=2, alpha=0.5)
        seasons.plot(YEAR.day_of_year, curve(margin.normal, YEAR), colour, label=margin.variable)

        annual = pd.Series(values - curve(margin.normal, days)).groupby(days.year)
        means = annual.mean().where(annual.count() > 300)
        years.plot(means.index, means, "o", color=colour, ms=3)
        years.plot(means.index, margin.trend[0] * (means.index - margin.middle_year) / 10, colour)

        rain.plot(YEAR.day_of_year, _wet_day_effect(fitted, margin), colour)
        _skewness(shape, margin, colour)
    for panel in (seasons, rain):
        month_axis(panel, YEAR)
        panel.set_xticklabels(MONTH_INITIALS)
    seasons.set(title="Normals, and the record's daily means", ylabel="°C")
    years.set(title="Trend, and the record's annual means", ylabel="°C from the normal")
    years.locator_params(axis="x", nbins=5, integer=True)
    rain.set(title="A wet day against a dry one", ylabel="°C")
    shape.set(title="Skewness: dry days, and wet (dotted)")
    for panel in (rain, shape):
        panel.axhline(0, color="black", linewidth=0.6)
    figure.suptitle(literal(station))
    legend_below(figure, 3)
    return figure


def _wet_day_effect(fitted: Fitted, margin: Margin) -> Floats:
    """Of a usual wet day at every station, over a dry one, after the same days before."""
    parameters = fitted.parameters
    wet, depth = curve(parameters.usual_rain[:, parameters.stations.index(margin.station)], YEAR)
    effects = dict(zip(RAIN_TERMS, curve(margin.rain_effects, YEAR), strict=True))
    usual_depth = depth.mean() / max(wet.mean(), 1e-9)
    return np.asarray(effects["wet"] + effects["depth"] * usual_depth + effects["wet elsewhere"])


def _skewness(panel: "Axes", margin: Margin, colour: str) -> None:
    z = np.linspace(SCORES[0] - 2, SCORES[-1] + 2, 201)
    cubes = law.shaped(margin.shape.reshape(24, -1), np.arange(24)[:, None], z) ** 3
    dry, wet = np.average(cubes, axis=1, weights=np.exp(-(z**2) / 2)).reshape(12, 2).T
    panel.plot(range(12), dry, colour)
    panel.plot(range(12), wet, colour, linestyle=":")
    panel.set_xticks(range(12), MONTH_INITIALS)
