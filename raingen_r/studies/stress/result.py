"""The stress test that users hold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from raingen_r.core import pages
from raingen_r.core.errors import count_of, some
from raingen_r.core.results import Result
from raingen_r.core.text import list_text, paragraph, sections
from raingen_r.studies.stress.criteria import Threshold, Thresholds, thresholds_of
from raingen_r.studies.stress.figures import Drawing
from raingen_r.studies.stress.models import Basis, Models
from raingen_r.studies.stress.response import Response
from raingen_r.studies.stress.wording import about_figure, about_models, about_runs, all_together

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
    _basis: Basis
    _models: Models
    _warnings_of_runs: list[str]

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

        Those two are NaN for a model outside the grid. If the models were run with their full
        changes, `full_average` and `full_failing` are of those runs.
        """
        return self._models.table(self._response, self._thresholds)

    @property
    def failures(self) -> pd.DataFrame:
        """The runs that failed or could not be made: factors, realization, cause, traceback."""
        return self._failures.copy()

    @property
    def warnings(self) -> list[str]:
        """Failed runs, impossible climates, your function's warnings, the fits' and the models'."""
        return [*self._warnings_of_runs, *self._models.warnings]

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
            climate_models: As for `stress_test`, but they are only placed on the surface, and not
                run with their full changes. By default the earlier ones stay.
        """
        judged = self
        if at_least is not None or at_most is not None:
            figures = list(self._response.values)
            judged = replace(judged, _thresholds=thresholds_of(at_least, at_most, figures))
        if climate_models is not None:
            models = Models.of(climate_models, self._response.grid, self._basis)
            judged = replace(judged, _models=models)
        return judged

    def summary(self) -> str:
        """For each figure, how far each factor can change before the threshold is missed."""
        response, thresholds, models = self._response, self._thresholds, self._models
        parts: list[str] = [paragraph(self._title)]
        parts += about_runs(response, self._basis, self._years, self.seed)
        parts += [all_together(response, thresholds)] if len(thresholds) > 1 else []
        parts += [] if thresholds else [paragraph(_NO_THRESHOLD)]
        for figure in sorted(response.values, key=lambda name: name not in thresholds):
            parts += about_figure(response, figure, thresholds.get(figure))
        parts += about_models(response, thresholds, models) if len(models.points) else []
        return sections([*parts, list_text("Warnings", self.warnings)])

    @property
    def _title(self) -> str:
        figures, climates = list(self._response.values), self._response.grid.size
        return f"stress test of {some(figures)} in {count_of(climates, 'climate')}"

    def _drawings(self) -> dict[str, tuple[str, Callable[[], "Figure"]]]:
        """By name, each one's heading in a page, and what draws it."""
        each = {
            name: Drawing(self._response, name, self._thresholds.get(name), self._models)
            for name in self._response.values
        }
        drawings = {name: ("Response", drawing.surface) for name, drawing in each.items()}
        for name, drawing in each.items():
            if drawing.threshold:
                drawings.setdefault(f"{name} failing", ("Share that fails", drawing.failing))
            if len(self._response.grid.varied) > 1:
                drawings.setdefault(f"{name} spread", ("Each realization", drawing.spread))
        return drawings

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        return self._drawings()[name][1]()

    def _pictures(self, stations: list[str]) -> list[pages.Picture]:
        return [pages.embed_figure(draw(), title) for title, draw in self._drawings().values()]
