"""The design table that users hold."""

from typing import TYPE_CHECKING

import pandas as pd
import xarray as xr

from raingen_r.core.errors import unknown
from raingen_r.core.results import Result
from raingen_r.core.text import paragraph
from raingen_r.records.ensembles import COVARIATE_PREFIX
from raingen_r.studies.design import figures, report
from raingen_r.studies.design.analysis import Analysis
from raingen_r.studies.design.durations import Duration
from raingen_r.studies.design.findings import Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = {"depths": figures.depths, "drought": figures.drought}
_OF_SLIDING = {"idf": figures.idf} | _FIGURES


class Design(Result, pd.DataFrame):  # type: ignore[misc]
    """Design rainfall: station, duration, return_period, depth, lower, upper.

    Durations are in days, return periods in years and depths in mm. `attrs` says what the interval
    covers, and which covariates are held. An ensemble has no lower and upper. Several models add
    the first column, model. With a sub-daily model every duration slides, the column minutes stands
    beside it, and the last column is the intensity in mm an hour.

    It is queried, joined and saved as any DataFrame is, and a selection is a plain one. `plot` and
    `to_html` are those of every result. pandas' own are those of `table`.

    Examples:
        >>> table = rg.design(fit, durations=[1], return_periods=[10], years=200)
        >>> table.drought["event"].iloc[0]
        'longest dry spell'
    """

    _metadata = ["findings"]  # noqa: RUF012
    findings: Findings

    @property
    def table(self) -> pd.DataFrame:
        """The depths, as a plain DataFrame."""
        return self.copy()

    @property
    def warnings(self) -> list[str]:
        """Those of the fit, of its limits and of the interval."""
        return self.findings.warnings

    @property
    def drought(self) -> pd.DataFrame:
        """station, event, return_period, value, lower, upper, unit."""
        return self.findings.levels(Analysis.drought)

    @property
    def fixed_days(self) -> pd.DataFrame:
        """The depths of the gauge's own days, as `design` gives them with no sub-daily model.

        The last column, factor, is the depth of the window that slides over this one.
        """
        return self.findings.levels(Analysis.fixed_days)

    @property
    def gev(self) -> pd.DataFrame:
        """The same table from a GEV of the record's annual maxima, with profile intervals."""
        return self.findings.of_table.of_record(Analysis.gev)

    @property
    def maxima(self) -> pd.DataFrame:
        """The record's annual maxima: station, duration, year, depth."""
        return self.findings.of_table.of_record(Analysis.maxima)

    @property
    def areal_reduction(self) -> pd.DataFrame:
        """duration, return_period, factor, record.

        The factor is the areal mean's depth over the weighted mean of the stations' depths of the
        same return period. `record` is that ratio in the record's GEV.
        """
        return self.findings.of_area.of_models(Analysis.areal_reduction)

    @property
    def disagreements(self) -> pd.DataFrame:
        """The levels on which several models differ by 15% or more, the widest first.

        The columns are station, event, return_period, lowest, lowest_model, highest, highest_model,
        their ratio, and whether the two intervals_overlap.
        """
        return self.findings.disagreements()

    def storms(
        self,
        duration: Duration,
        return_period: float,
        count: int = 10,
        days_before: int = 30,
        *,
        days_after: int = 0,
        station: str | None = None,
        model: str | None = None,
    ) -> xr.DataArray:
        """The simulated storms that are nearest to a depth of the table, for a flood model.

        They are as they were simulated, at every station, and are not scaled.

        Args:
            duration: One of the table's, in days or as a text such as "1h".
            return_period: In years.
            count: How many storms.
            days_before: The days of rain before each that come with it, up to 360 with its own.
            days_after: Those after it.
            station: Whose depth it is. By default the areal mean's, or the one station's.
            model: Which one, if the table has several. By default the first.

        Returns:
            Rain in mm (storm, day, station), the nearest storm first. Day 0 is a storm's first.
            The coordinates depth, return_period and date give each storm's own. With a sub-daily
            model they are hyetographs (storm, hour, station), in mm a step. A step is labelled by
            the hours from the storm's start to its own.
        """
        findings = self.findings.of_table
        analyses = findings.analyses
        if model is not None and model not in analyses:
            raise unknown("model", model, analyses)
        storms = (findings.first if model is None else analyses[model]).storms
        return storms.nearest(duration, return_period, count, days_before, days_after, station)

    def summary(self) -> str:
        """The depths, the record's GEV, drought and the warnings, as text."""
        return report.summary_text(self.findings)

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw."""
        return tuple(_OF_SLIDING if self.findings.sliding else _FIGURES)

    def __repr__(self) -> str:
        # By default pandas would hide the middle columns of a wide table, and the depth with them.
        with pd.option_context("display.max_columns", None, "display.width", 120):
            return f"{self.table!r}\n\n{paragraph(self.findings.of_table.meaning)}"

    @property
    def _title(self) -> str:
        return self.findings.heading

    @property
    def _stations(self) -> list[str]:
        return self.findings.names

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        return _OF_SLIDING[name](self.findings, stations)

    def _page(self, stations: list[str] | None) -> str:
        return report.report_html(self.findings, stations)


def design_of(findings: Findings) -> Design:
    shown = findings.of_table
    rows, analyses = shown.levels(Analysis.depths), shown.analyses.values()
    if findings.sliding:
        minutes = (rows["duration"] * 24 * 60).round().astype(int)
        rows = rows.assign(intensity=rows["depth"] / (minutes / 60))
        rows.insert(list(rows).index("duration") + 1, "minutes", minutes)
    table = Design(rows)
    table.findings = findings
    table.attrs = {
        "parameter_uncertainty": all(one.parameter_uncertainty for one in analyses),
        "confidence": findings.first.confidence,
        "interval": shown.interval,
        "covariates": {k: v for one in analyses for k, v in one.held.levels.items()},
        "years": min(one.years for one in analyses),
        "warnings": findings.warnings,
    }
    return table


def flag_uncertainty(rows: pd.DataFrame, design: Design) -> pd.DataFrame:
    """A table of the design for a file, in which each row says what its interval covers.

    A covariate that is held has a column too.
    """
    facts = {
        model: {"parameter_uncertainty": one.parameter_uncertainty}
        | {COVARIATE_PREFIX + name: level for name, level in one.held.levels.items()}
        for model, one in design.findings.analyses.items()
    }
    if "model" not in rows:
        return rows.assign(**facts[""])
    return rows.join(pd.DataFrame.from_dict(facts, orient="index"), on="model")
