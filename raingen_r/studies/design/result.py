"""The design table that users hold."""

import html
import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd
from pandas.plotting import PlotAccessor

from raingen_r.core.errors import unknown
from raingen_r.core.files import check_output, write_text
from raingen_r.core.text import paragraph
from raingen_r.studies.design import figures, report
from raingen_r.studies.design.analysis import Analysis
from raingen_r.studies.design.findings import Findings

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
        return _FIGURES[name](self._design._findings, station)


class Design(pd.DataFrame):
    """Design rainfall: station, duration, return_period, depth, lower, upper.

    Durations are in days, return periods in years and depths in mm. `attrs` says what the interval
    covers. Several models add the first column, model. A selection is a plain DataFrame.

    Examples:
        >>> table = rg.design(fit, durations=[1], return_periods=[10], years=200)
        >>> table.drought["event"].iloc[0]
        'longest dry spell'
    """

    _metadata = ["_findings"]  # noqa: RUF012
    _findings: Findings

    @property
    def drought(self) -> pd.DataFrame:
        """station, event, return_period, value, lower, upper, unit."""
        return self._findings.of_models(Analysis.drought)

    @property
    def gev(self) -> pd.DataFrame:
        """The same table from a GEV of the record's annual maxima, with profile intervals."""
        return self._findings.of_record(Analysis.gev)

    @property
    def maxima(self) -> pd.DataFrame:
        """The record's annual maxima: station, duration, year, depth."""
        return self._findings.of_record(Analysis.maxima)

    @property
    def areal_reduction(self) -> pd.DataFrame:
        """duration, return_period, factor, record.

        The factor is the areal mean's depth over the weighted mean of the stations' depths of the
        same return period. `record` is that ratio in the record's GEV.
        """
        return self._findings.of_models(Analysis.areal_reduction)

    @property
    def disagreements(self) -> pd.DataFrame:
        """The levels on which several models differ by 15% or more, the widest first.

        The columns are station, event, return_period, lowest, lowest_model, highest, highest_model,
        their ratio, and whether the two intervals_overlap.
        """
        return self._findings.disagreements()

    def to_html(  # type: ignore[override]
        self, buf: Any = None, *, stations: str | Sequence[str] | None = None, **keywords: Any
    ) -> str | None:
        """Write the report to the file `buf`, as one page that works offline.

        `stations` are those that get figures, by default up to eight. With no path, or with any of
        pandas' keywords, it gives the bare table, as every DataFrame does.
        """
        if keywords or not isinstance(buf, str | os.PathLike):
            return super().to_html(buf, **keywords)  # type: ignore[no-any-return]
        check_output(buf)
        write_text(buf, report.report_html(self._findings, stations), "page")
        return None

    def summary(self) -> str:
        """The depths, the record's GEV, drought and the warnings, as text."""
        return report.summary_text(self._findings)

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw."""
        return tuple(_FIGURES)

    @property
    def plot(self) -> "_Plot":
        """`plot(name="depths", station=None)` draws one of `plots`. Other arguments are pandas'."""
        return _Plot(self)

    def figure(self, stations: str | Sequence[str] | None = None) -> "Figure":
        """The depths at these `stations`, with the record's annual maxima and their GEV."""
        return figures.depths(self._findings, stations)

    def drought_figure(self, stations: str | Sequence[str] | None = None) -> "Figure":
        """Dry spells and low totals at these `stations` by return period, with the record's."""
        return figures.drought(self._findings, stations)

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n\n{paragraph(self._findings.interval)}"

    def _repr_html_(self) -> str:
        table = self.to_html(max_rows=60, float_format="{:.1f}".format)
        return f"{table}<p>{html.escape(self._findings.interval)}</p>"


def design_of(findings: Findings) -> Design:
    table, analyses = Design(findings.of_models(Analysis.depths)), findings.analyses.values()
    table._findings = findings
    table.attrs = {
        "parameter_uncertainty": all(one.parameter_uncertainty for one in analyses),
        "confidence": findings.first.confidence,
        "interval": findings.interval,
        "years": min(one.years for one in analyses),
        "warnings": findings.warnings,
    }
    return table


def flag_uncertainty(rows: pd.DataFrame, design: Design) -> pd.DataFrame:
    """A table of the design for a file, in which each row says what its interval covers."""
    covered = {name: one.parameter_uncertainty for name, one in design._findings.analyses.items()}
    return rows.assign(
        parameter_uncertainty=rows["model"].map(covered) if "model" in rows else covered[""]
    )
