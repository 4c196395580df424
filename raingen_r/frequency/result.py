"""The design table that users hold."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core.text import paragraph
from raingen_r.frequency import figures
from raingen_r.frequency.analysis import Analysis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
