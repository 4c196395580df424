"""`rg.check`, and the check that users hold."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.checking import resolution, wording
from raingen_r.checking.figures import FIGURES, View
from raingen_r.checking.run import Checked, check_record
from raingen_r.checking.trends import trends_table
from raingen_r.core import log
from raingen_r.core.errors import count_of, some
from raingen_r.core.results import Result, only_station
from raingen_r.core.text import list_text, paragraph, paragraphs, sections, table_text
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.io.records import rain_table
from raingen_r.records.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_DAYS = 3 * 360
_TREND_ADVICE = (
    'A trend is no fault. To follow it, give a fit or a study covariates="year" (--covariate '
    "year), which gives the design depths of the last year. A study adds those unasked only if "
    "the weighted mean of its gauges has a clear trend."
)
_TESTS = (
    "Tests of the annual totals, alone and relative to the neighbours, whose own steps are taken "
    "out: the likeliest year of a step, and each test's p-value"
)


def check(
    obs: "pd.DataFrame | pd.Series[Any] | xr.Dataset",
    *,
    region: "pd.DataFrame | pd.Series[Any] | xr.Dataset | None" = None,
    backend: Backend = "r",
) -> "Check":
    """Find the faults of a record, and mend those that are plain. Every fit does this first.

    What may be real is never removed. `obs` itself is left as it is.

    Args:
        obs: Millimetres on dates, a column per station, NaN for missing. Or weather.
        region: Other gauges' records, as further neighbours.
        backend: What runs the tests for steps and trends: "r", or "python" for their ports.

    Returns:
        The findings, and the mended record.

    Examples:
        >>> faulty = obs.copy()
        >>> faulty.loc["1975":"1976"] *= 10
        >>> rg.check(faulty).table[["fault", "first", "last", "action"]].values.tolist()
        [['units', '1975-01-01', '1976-12-31', 'rescaled']]
    """
    check_backend(backend)
    with log.capture() as kept:
        record = Record.of(rain_table(obs)).with_region(rain_table(region))
        return Check(check_record(record, backend), kept.warnings)


class Check(Result):
    """What `rg.check` found.

    Examples:
        >>> checked = rg.check(obs)
        >>> checked.record.shape == obs.shape, checked.plots[:2]
        (True, ('annual_totals', 'wet_days'))
    """

    def __init__(self, checked: Checked, warnings: list[str]) -> None:
        self._checked = checked
        self._warnings = warnings

    @property
    def warnings(self) -> list[str]:
        """Those of reading the record, such as codes that were taken as missing."""
        return list(self._warnings)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each fault: station, fault, first, last, size, action and reason.

        The size is a factor for "units" and "step", the days by which a "shifted" gauge is late,
        an "outlier" in mm, and the number of days for "zeros", "accumulated" and "repeated". The
        action is "set aside", "rescaled", "moved", or "kept" for what may be real.
        """
        return wording.faults_table(self._checked.faults)

    @property
    def record(self) -> pd.DataFrame:
        """The same days and stations, with what is plainly wrong set aside or put right."""
        return self._checked.record.to_table()

    @property
    def tests(self) -> pd.DataFrame:
        """The tests of the annual totals, against "itself" or the "neighbours".

        The columns are station, against, years, step_in, and the p-values snht, pettitt and
        mann_kendall. The neighbours' own steps are taken out first.
        """
        return self._checked.tests.copy()

    @property
    def trends(self) -> pd.DataFrame:
        """Each station's trend in its annual rain, its days of 1 mm and its five wettest days.

        The columns are station, measure, the first and last year, the factor between those with its
        90% interval from lower to upper, its chance in a steady record, and whether it is clear.
        """
        tables = {one.name: trends_table(one.trends) for one in self._checked.own_gauges}
        tables = {name: own for name, own in tables.items() if len(own)} or tables
        return pd.concat(tables, names=["station"]).reset_index("station").reset_index(drop=True)

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw. "lags" takes neighbours."""
        alone = len(self._checked.network.gauges) == 1
        return tuple(name for name in FIGURES if not (alone and name == "lags"))

    def summary(self) -> str:
        """Every change and every doubt with its dates, and the tests, as text."""
        checked = self._checked
        own = checked.own_gauges
        resolutions = [found for one in own if (found := resolution.changed_resolution(one))]
        return sections(
            [
                paragraphs([self._title, *self._outcome()]),
                wording.faults_text(checked.faults),
                paragraph(_TREND_ADVICE) if self.trends["clear"].any() else "",
                list_text("Changes of resolution", resolutions),
                paragraph(resolution.ADVICE) if resolutions else "",
                table_text(paragraph(_TESTS), checked.tests.round(3)) if len(checked.tests) else "",
                list_text("Warnings", self.warnings),
            ]
        )

    def _outcome(self) -> list[str]:
        checked, network = self._checked, self._checked.network
        given, stations = checked.given.rain, checked.record.stations
        known = ~np.isnan(given)
        changed = int(np.sum(known & ~np.isclose(given, checked.record.rain)))
        lines = [
            f"{changed:,} of its {count_of(int(known.sum()), 'value')} are changed or set aside."
            if changed
            else "Nothing in it is plainly wrong."
        ]
        if known.sum(axis=0).max() < _LEAST_DAYS:
            lines.append("A record of under three years is too short for most faults to show.")
        if alone := [name for at, name in enumerate(stations) if not len(network.neighbours(at))]:
            lines.append(
                f"No other gauge is close enough to {some(alone)} for a comparison. So the check "
                "cannot find shifted dates there, rule out a large day, or tell a moved gauge from "
                "a change of climate."
            )
        return lines

    @property
    def _title(self) -> str:
        record = self._checked.record
        period = f"{record.days.label(0)} to {record.days.label(-1)}"
        return f"Check of {some(record.stations)}, {period}"

    @property
    def _stations(self) -> tuple[str, ...]:
        return self._checked.record.stations

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        station = only_station(stations, self._stations)
        return FIGURES[name](View(self._checked, self._stations.index(station)))

    @property
    def _by_interest(self) -> list[str]:
        """The stations with the most findings come first."""
        gauges = self._checked.own_gauges
        return [gauge.name for gauge in sorted(gauges, key=lambda gauge: -len(gauge.faults))]
