"""The design table that users hold."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from pandas.plotting import PlotAccessor

from raingen_r.core.errors import unknown
from raingen_r.core.text import paragraph
from raingen_r.design_rainfall import figures
from raingen_r.design_rainfall.analysis import Analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_FIGURES = {"depths": figures.depths, "drought": figures.drought}


class _Plot(PlotAccessor):
    """A design's own figures, beside those that every DataFrame has."""

    def __init__(self, design: "Design") -> None:
        super().__init__(design)
        self._design = design

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if set(keywords) - {"name", "station"} or (arguments and arguments[0] in self._design):
            return super().__call__(*arguments, **keywords)
        return self._draw(*arguments, **keywords)

    def _draw(self, name: str = "depths", station: str | Sequence[str] | None = None) -> "Figure":
        if name not in _FIGURES:
            raise unknown("plot", name, _FIGURES)
        return _FIGURES[name](self._design._analysis, station)


class Design(pd.DataFrame):
    """Design rainfall: station, duration, return_period, depth, lower, upper.

    Durations are in days, return periods in years and depths in mm. `attrs` says what the interval
    covers. A selection from it is a plain DataFrame.
    """

    _metadata = ["_analysis"]  # noqa: RUF012
    _analysis: Analysis

    @property
    def drought(self) -> pd.DataFrame:
        """station, event, return_period, value, lower, upper, unit."""
        return self._analysis.drought()

    @property
    def gev(self) -> pd.DataFrame:
        """The same table from a GEV of the record's annual maxima, with profile intervals."""
        return self._analysis.depths(self._analysis.gev)

    @property
    def maxima(self) -> pd.DataFrame:
        """The record's annual maxima: station, duration, year, depth."""
        return self._analysis.maxima()

    def summary(self) -> str:
        """The depths, the record's GEV, drought and the warnings, as text."""
        return self._analysis.text()

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw."""
        return tuple(_FIGURES)

    @property
    def plot(self) -> "_Plot":
        """`plot(name="depths", station=None)` draws one of `plots`. Other arguments are pandas'."""
        return _Plot(self)

    def figure(self, stations: str | Sequence[str] | None = None) -> "Figure":
        """Depth by duration and return period, with the record's annual maxima and their GEV."""
        return figures.depths(self._analysis, stations)

    def drought_figure(self, stations: str | Sequence[str] | None = None) -> "Figure":
        """Dry spells and low totals by return period, with the record's."""
        return figures.drought(self._analysis, stations)

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n\n{paragraph(self._analysis.interval)}"

    def _repr_html_(self) -> str:
        table = self.to_html(max_rows=60, float_format="{:.1f}".format)
        return f"{table}<p>{self._analysis.interval}</p>"


def design_of(analysis: Analysis) -> Design:
    table = Design(analysis.depths(analysis.model))
    table._analysis = analysis
    table.attrs = {
        "parameter_uncertainty": analysis.parameter_uncertainty,
        "confidence": analysis.confidence,
        "interval": analysis.interval,
        "years": analysis.years,
        "warnings": list(analysis.warnings),
    }
    return table
