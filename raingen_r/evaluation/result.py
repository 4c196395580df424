"""The evaluation that users hold."""

from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core.errors import InputError, some
from raingen_r.core.results import Result
from raingen_r.evaluation import figures, report
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.summary import Origin, heading, summary_text
from raingen_r.evaluation.uses import group_grades, uses_table, verdicts_of
from raingen_r.evaluation.verdict import verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = ["statistic", "station", "period", "observed", "sim_mean", "sim_p05", "sim_p95", "grade"]


class Evaluation(Result):
    """An ensemble graded against a record. `rg.evaluate` returns one.

    Examples:
        >>> result = rg.evaluate(obs, sim)
        >>> list(result.uses.columns)
        ['answer', 'statistic', 'direction', 'reason']
    """

    def __init__(self, measured: Measurements, origin: Origin) -> None:
        self.measured = measured
        self.origin = origin

    @property
    def table(self) -> pd.DataFrame:
        """Every cell: statistic, station, period, observed, sim_mean, sim_p05, sim_p95, grade."""
        return self.measured.cells[COLUMNS].copy()

    @property
    def grades(self) -> pd.DataFrame:
        """By group of statistics: the number of cells, the share of each grade, and its grade."""
        return group_grades(self.measured)

    @property
    def statistics(self) -> pd.DataFrame:
        """By name, each statistic's group, description and unit. Those behind `uses` are too."""
        graded = self.measured.statistics
        judged = (one.statistic for one in self.measured.evidence.values.values())
        every = [*graded.values(), *(one for one in judged if one.name not in graded)]
        rows = [(s.name, s.group, s.title, s.unit) for s in every]
        columns = ["statistic", "group", "description", "unit"]
        return pd.DataFrame(rows, columns=columns).set_index("statistic")

    @property
    def uses(self) -> pd.DataFrame:
        """What the ensemble is fit for: floods at a point and over an area, dry spells, supply.

        Each use has an `answer` ("yes", "with care", "no" or "cannot tell"), the `statistic` that
        decides it, the `direction` of the model's error in that, and the `reason` in words.
        Only years that the fit has not seen can give a "yes".
        """
        return uses_table(verdicts_of(self.measured))

    @property
    def verdict(self) -> list[str]:
        """What the model gets right and wrong, in plain sentences."""
        return verdict(self.measured, self.origin.years_seen)

    @property
    def warnings(self) -> list[str]:
        """Those of the fit, and those of the evaluation."""
        return list(self.origin.warnings)

    @property
    def plots(self) -> tuple[str, ...]:
        """The figures that `plot` can draw. "pairs" takes two stations, or none."""
        return tuple(figures.available(self.measured))

    def summary(self) -> str:
        """The main statistics, the grades and the verdict, as text."""
        return summary_text(self.measured, self.origin)

    @property
    def _title(self) -> str:
        return heading(self.measured, self.origin)

    @property
    def _stations(self) -> tuple[str, ...]:
        return self.measured.record.stations

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        kind = figures.FIGURES[name]
        if kind.stations == 1 and len(self._stations) == 1:
            stations = list(self._stations)
        if len(stations) != kind.stations and (stations or kind.stations == 1):
            wanted = ("no station", "one station", "two stations, or none")[kind.stations]
            whole = [one for one in self.plots if not figures.FIGURES[one].stations]
            raise InputError(
                f"The plot {name!r} takes {wanted}. There are {some(self._stations)}."
                + f" The plots of all of them are {some(whole, 9)}." * (kind.stations == 1)
            )
        return kind.draw(self.measured, *stations)

    def _page(self, stations: list[str] | None) -> str:
        return report.report_html(self.measured, self.origin, stations)
