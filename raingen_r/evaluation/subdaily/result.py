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
from raingen_r.stats.samples import ratio

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = {"maxima": figures.maxima, "time_of_day": figures.time_of_day}
_MOST_ROWS = 60
_GRADES = (
    "A statistic is good if the observed value lies within the simulated range, from sim_p05 to "
    "sim_p95. It is fair if it lies within 3 standard deviations or 5% of the simulated mean, and "
    "otherwise poor. So the grade says whether chance can explain an error, and not how large it "
    "is. A group is graded on the seasons too."
)
_NEXT = (
    "Judge by the errors that bear on your catchment, above all in the maxima of its durations. "
    "To find the cause of one, fit to every other year and grade on the rest. An error that goes "
    "away was chance or a change in the record, such as a new gauge. One that stays is the model's."
)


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
        """The grades, the statistics of the whole year and the seasons' poor ones, as text."""
        cells = self._cells
        of_year = cells["period"] == self._yardstick.periods[-1].name
        whole, title = cells[of_year], "Over the year"
        if len(whole) > _MOST_ROWS:
            whole, title = whole[whole["grade"] != "good"], "Over the year, where not good"
        poor = cells[~of_year & (cells["grade"] == "poor")]
        first = f": the first {_MOST_ROWS} of {len(poor):,}" * (len(poor) > _MOST_ROWS)
        poor = poor.head(_MOST_ROWS)
        shown = self.statistics.loc[pd.concat([whole, poor])["statistic"].unique()]
        meanings = [f"{name}: {one.description} ({one.unit})" for name, one in shown.iterrows()]
        return sections(
            [
                paragraph(self._title),
                paragraphs(self._remarks),
                table_text("Grades", self.grades),
                paragraph(_GRADES),
                table_text(title, _with_errors(whole).drop(columns="period")),
                table_text(f"Poor in a season{first}", _with_errors(poor)) if len(poor) else "",
                paragraph(_NEXT) if (cells["grade"] == "poor").any() else "",
                list_text("The statistics", meanings),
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


def _with_errors(cells: pd.DataFrame) -> pd.DataFrame:
    """With the simulated mean's error, as a share of the observed value."""
    errors = ratio(cells["sim_mean"], cells["observed"]) - 1
    return cells[COLUMNS].assign(error=["" if pd.isna(one) else f"{one:+.0%}" for one in errors])
