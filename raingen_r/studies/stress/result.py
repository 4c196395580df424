"""The stress test that users hold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from raingen_r.core import log
from raingen_r.core.errors import count_of, some
from raingen_r.core.results import Result
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.studies.stress.criteria import Threshold, Thresholds, model_points, thresholds_of
from raingen_r.studies.stress.figures import Drawing
from raingen_r.studies.stress.grid import Climate, in_words
from raingen_r.studies.stress.response import Response
from raingen_r.studies.stress.wording import about_figure, all_together

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_THRESHOLD = (
    "To learn how much change the system can bear, give a threshold to `against`, as at_least= or "
    "at_most=."
)


@dataclass(frozen=True, repr=False, eq=False)
class StressTest(Result):
    """A system's figures in a grid of climates. `rg.stress_test` returns one.

    Attributes:
        seed: That of every climate's rain and temperatures.

    Examples:
        >>> def supply(rain):
        ...     return rg.firm_yield(rain, storage=300)
        >>> test = rg.stress_test(fit, supply, mean=[0.8, 1], realizations=3, workers=1)
        >>> test.against(at_least=1.8).plots
        ('supply', 'supply failing')
    """

    seed: int
    _years: int
    _response: Response
    _failures: pd.DataFrame
    _thresholds: dict[str, Threshold]
    _own_change: Climate
    _models: pd.DataFrame
    _warnings_of_runs: list[str]
    _warnings_of_models: list[str]

    @property
    def table(self) -> pd.DataFrame:
        """A column for each factor, then realization, figure and value. A failed run has NaN."""
        return self._response.table()

    @property
    def surface(self) -> pd.DataFrame:
        """By climate and figure: average, std_error, low, high, failing and runs.

        At most a tenth of the realizations lie below `low`, and as many above `high`. `failing` is
        the share that misses the threshold, among the `runs` that gave the figure.
        """
        return self._response.surface(self._thresholds)

    @property
    def limits(self) -> pd.DataFrame:
        """The range of each `factor`, from `lowest` to `highest`, in which a threshold is met.

        There is a row for each figure, measure, factor, and combination of the other factors'
        levels. A range ends where the grid does, and is NaN if the threshold is met nowhere.
        """
        return self._response.limits(self._thresholds)

    @property
    def climate_models(self) -> pd.DataFrame:
        """By model and figure: its factors, and the surface's `average` and `failing` there.

        They are NaN for a model outside the grid.
        """
        response, models, tables = self._response, self._models, []
        for figure in response.values:
            own = models.assign(figure=figure, average=float("nan"), failing=float("nan"))
            own["average"] = response.at_points(response.average(figure), models)
            if threshold := self._thresholds.get(figure):
                own["failing"] = response.at_points(response.failing(figure, threshold), models)
            tables.append(own)
        return pd.concat(tables).rename_axis("model").reset_index()

    @property
    def failures(self) -> pd.DataFrame:
        """The runs that failed or could not be made: factors, realization, cause, traceback."""
        return self._failures.copy()

    @property
    def warnings(self) -> list[str]:
        """Failed runs, impossible climates, your function's warnings, and those of the fits."""
        return [*self._warnings_of_runs, *self._warnings_of_models]

    @property
    def plots(self) -> tuple[str, ...]:
        """A figure's name draws its surface. "NAME failing" and "NAME spread" show the spread."""
        return tuple(self._drawings())

    def against(
        self, *, at_least: Thresholds = None, at_most: Thresholds = None, climate_models: Any = None
    ) -> "StressTest":
        """The same runs, judged anew. Nothing is run again.

        Args:
            at_least: As for `stress_test`. With `at_most`, it replaces all earlier thresholds.
            at_most: As for `stress_test`.
            climate_models: As for `stress_test`. By default the earlier ones stay.
        """
        judged = self
        if at_least is not None or at_most is not None:
            figures = list(self._response.values)
            judged = replace(judged, _thresholds=thresholds_of(at_least, at_most, figures))
        if climate_models is not None:
            with log.capture() as kept:
                points = model_points(climate_models, self._response.grid, self._own_change)
            judged = replace(judged, _models=points, _warnings_of_models=kept.warnings)
        return judged

    def summary(self) -> str:
        """For each figure, how far each factor can change before the threshold is missed."""
        response, thresholds, models = self._response, self._thresholds, self._models
        levels = "; ".join(
            f"{name} {some([f'{level:g}' for level in own], 12)}"
            for name, own in response.grid.levels.items()
        )
        opening = (
            f"The climates are every combination of: {levels}. Each has the same "
            f"{count_of(response.realizations, 'realization')} of {count_of(self._years, 'year')}, "
            f"from seed {self.seed}. Between them, figures are interpolated by straight lines."
        )
        if self._own_change:
            own = in_words({name: round(level, 3) for name, level in self._own_change.items()})
            opening += (
                " Every change below, a climate model's too, is what is added to that of the "
                f"generators themselves, which over the year is {own}."
            )
        parts: list[str] = [paragraph(self._title), paragraph(opening)]
        parts += [all_together(response, thresholds)] if len(thresholds) > 1 else []
        parts += [] if thresholds else [paragraph(_NO_THRESHOLD)]
        for figure in sorted(response.values, key=lambda name: name not in thresholds):
            parts += about_figure(response, figure, thresholds.get(figure), models)
        if not models.empty:
            table = self.climate_models.drop(columns=[] if thresholds else ["failing"])
            parts.append(table_text("The surface at the climate models' changes", table))
        return sections([*parts, list_text("Warnings", self.warnings)])

    @property
    def _title(self) -> str:
        figures, climates = list(self._response.values), self._response.grid.size
        return f"stress test of {some(figures)} in {count_of(climates, 'climate')}"

    def _drawings(self) -> dict[str, Callable[[], "Figure"]]:
        each = {
            name: Drawing(self._response, name, self._thresholds.get(name), self._models)
            for name in self._response.values
        }
        drawings = {name: drawing.surface for name, drawing in each.items()}
        for name, drawing in each.items():
            if drawing.threshold:
                drawings.setdefault(f"{name} failing", drawing.failing)
            if len(self._response.grid.varied) > 1:
                drawings.setdefault(f"{name} spread", drawing.spread)
        return drawings

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        return self._drawings()[name]()
