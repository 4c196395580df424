"""The evaluation of hours or minutes that users hold."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core.calendars import Days
from raingen_r.core.errors import count_of, some
from raingen_r.core.results import Result, only_station
from raingen_r.core.text import list_text, paragraph, paragraphs, sections, table_text
from raingen_r.evaluation.grades import tally
from raingen_r.evaluation.result import COLUMNS
from raingen_r.evaluation.subdaily import figures
from raingen_r.evaluation.subdaily.catalogue import Yardstick
from raingen_r.records.timeline import duration_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = {"maxima": figures.maxima, "time_of_day": figures.time_of_day}
_MOST_ROWS = 60


class SubdailyEvaluation(Result):
    """Hours or minutes graded against a record of them. `rg.evaluate` returns one.

    Examples:
        >>> hours = rg.datasets.load("prec10min").resample("h").sum(min_count=6)
        >>> pattern, unseen = rg.fit_subdaily(hours.loc["2001":"2010"]), hours.loc["2016":]
        >>> days = unseen.resample("D").sum(min_count=24)
        >>> rg.evaluate(unseen, pattern.simulate(days, realizations=20, seed=1)).plots
        ('maxima', 'time_of_day')
    """

    def __init__(
        self,
        cells: pd.DataFrame,
        yardstick: Yardstick,
        days: Days,
        members: int,
        remarks: Sequence[str],
        warnings: Sequence[str],
    ) -> None:
        self._cells, self._yardstick, self._days, self._members = cells, yardstick, days, members
        self._remarks, self._warnings = remarks, warnings

    @property
    def table(self) -> pd.DataFrame:
        """Every cell: statistic, station, period, observed, sim_mean, sim_p05, sim_p95, grade."""
        return self._cells[COLUMNS].copy()

    @property
    def grades(self) -> pd.DataFrame:
        """By group of statistics: the number of cells, the share of each grade, and its grade."""
        return tally(self._cells, ["group"])

    @property
    def statistics(self) -> pd.DataFrame:
        """By name, each statistic's group, description and unit."""
        facts = self._cells[["statistic", "group", "description", "unit"]]
        return facts.drop_duplicates().set_index("statistic")

    @property
    def warnings(self) -> list[str]:
        """Those of the fits, and those of the evaluation."""
        return list(self._warnings)

    @property
    def plots(self) -> tuple[str, ...]:
        """The figures that `plot` can draw. Each shows one station."""
        return tuple(_FIGURES)

    def summary(self) -> str:
        """The grades, and the statistics of the whole year, as text."""
        whole = self._cells[self._cells["period"] == self._yardstick.periods[-1].name]
        title = "Over the year"
        if len(whole) > _MOST_ROWS:
            whole, title = whole[whole["grade"] != "good"], "Over the year, where not good"
        shown = whole[COLUMNS].drop(columns="period")
        return sections(
            [
                paragraph(self._title),
                paragraphs(self._remarks),
                table_text("Grades", self.grades),
                table_text(title, shown),
                list_text("Warnings", self._warnings),
            ]
        )

    @property
    def _title(self) -> str:
        return (
            f"{count_of(self._members, 'member')} in steps of "
            f"{duration_name(self._yardstick.step)} against {some(self._stations)}, "
            f"{self._days.label(0)} to {self._days.label(-1)}"
        )

    @property
    def _stations(self) -> tuple[str, ...]:
        return self._yardstick.stations

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        station = only_station(stations, self._stations)
        return _FIGURES[name](
            self._cells[self._cells["station"] == station], self._yardstick, station
        )
