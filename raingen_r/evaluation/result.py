"""The evaluation that users hold."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core.errors import InputError, some, unknown
from raingen_r.core.files import PathLike, check_output, write_text
from raingen_r.evaluation import figures, report
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.summary import Origin, heading, summary_text
from raingen_r.evaluation.uses import fitness_table, group_grades
from raingen_r.evaluation.verdict import verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = ["statistic", "station", "period", "observed", "sim_mean", "sim_p05", "sim_p95", "grade"]


class Evaluation:
    """An ensemble graded against a record. `rg.evaluate` returns one.

    Examples:
        >>> result = rg.evaluate(obs, sim)
        >>> list(result.uses.columns)
        ['answer', 'statistic', 'direction', 'reason']
    """

    def __init__(self, measured: Measurements, origin: Origin) -> None:
        self._measured = measured
        self._origin = origin

    @property
    def table(self) -> pd.DataFrame:
        """Every cell: statistic, station, period, observed, sim_mean, sim_p05, sim_p95, grade."""
        return self._measured.cells[COLUMNS].copy()

    @property
    def grades(self) -> pd.DataFrame:
        """By group of statistics: the number of cells, the share of each grade, and its grade."""
        return group_grades(self._measured)

    @property
    def statistics(self) -> pd.DataFrame:
        """By name, each statistic's group, description and unit."""
        rows = [(s.name, s.group, s.title, s.unit) for s in self._measured.statistics.values()]
        columns = ["statistic", "group", "description", "unit"]
        return pd.DataFrame(rows, columns=columns).set_index("statistic")

    @property
    def uses(self) -> pd.DataFrame:
        """What the ensemble is fit for: floods at a point and over an area, dry spells, supply.

        Each use has an `answer` ("yes", "with care", "no" or "cannot tell"), the `statistic` that
        decides it, the `direction` of the model's error in that, and the `reason` in words.
        """
        return fitness_table(self._measured)

    @property
    def verdict(self) -> list[str]:
        """What the model gets right and wrong, in plain sentences."""
        return verdict(self._measured, self._origin.years_seen)

    @property
    def warnings(self) -> list[str]:
        """Those of the fit, and those of the evaluation."""
        return list(self._origin.warnings)

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw."""
        return tuple(figures.available(self._measured))

    def summary(self) -> str:
        """The main statistics, the grades and the verdict, as text."""
        return summary_text(self._measured, self._origin)

    def plot(self, name: str = "monthly", station: str | Sequence[str] | None = None) -> "Figure":
        """Draw a Matplotlib figure.

        Args:
            name: One of `plots`.
            station: Which one, for the figure of a station. "pairs" takes two, or none.
        """
        if name not in self.plots:
            raise unknown("plot", name, self.plots)
        kind, stations = figures.FIGURES[name], self._measured.record.stations
        chosen = self._stations(station)
        if kind.stations == 1 and len(stations) == 1:
            chosen = list(stations)
        if len(chosen) != kind.stations and (chosen or kind.stations == 1):
            wanted = ("no station", "one station", "two stations, or none")[kind.stations]
            raise InputError(f"The plot {name!r} takes {wanted}. There are {some(stations)}.")
        return kind.draw(self._measured, *chosen)

    def to_html(self, path: PathLike, stations: str | Sequence[str] | None = None) -> None:
        """Write the report, as one file that works offline.

        Args:
            path: The file to write.
            stations: Those that get figures of their own. By default all do, or in a larger network
                the six with the worst grades.
        """
        check_output(path)
        chosen = None if stations is None else self._stations(stations)
        write_text(path, report.report_html(self._measured, self._origin, chosen), "page")

    def __repr__(self) -> str:
        return f"<{heading(self._measured, self._origin)}>"

    def _repr_html_(self) -> str:
        return report.notebook_html(self._measured, self._origin)

    def _stations(self, given: str | Sequence[str] | None) -> list[str]:
        names = [] if given is None else [given] if isinstance(given, str) else list(given)
        for name in names:
            if name not in self._measured.record.stations:
                raise unknown("station", name, self._measured.record.stations)
        return names
