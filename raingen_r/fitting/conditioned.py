"""The fit of a model that is conditioned on daily rain: its contents, and what users hold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.results import Result, only_station
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.core.version import __version__
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.fitting.contents import Provenance
from raingen_r.models.base import Description, ModelOptions
from raingen_r.models.conditioned import AnyConditionedModel, FittedState
from raingen_r.simulation.conditioned import ConditionedRecipe

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class ConditionedContents:
    model: AnyConditionedModel
    fitted: FittedState
    provenance: Provenance

    def recipe(self) -> ConditionedRecipe:
        return ConditionedRecipe(self.model, self.fitted, self.provenance.warnings)

    def perturbed(self, change: Floats) -> Self:
        """Under a scenario's further `change` (12 months, series)."""
        return replace(self, fitted=self.model.perturb(self.fitted, change))

    def description(self) -> Description:
        return self.model.describe(self.fitted)

    def table(self, name: str) -> pd.DataFrame:
        return self.model.tables[name](self.fitted)


class ConditionedFit(Result):
    """A fitted model that is conditioned on rain. Each one's own class adds its `simulate`.

    Examples:
        >>> weather = rg.datasets.load_weather("trentino").sel(station=["T0129"])
        >>> rg.fit_temperature(weather).plots
        ('seasons',)
    """

    def __init__(self, contents: ConditionedContents) -> None:
        self._contents = contents

    @property
    def contents(self) -> ConditionedContents:
        """What a saved file holds."""
        return self._contents

    @property
    def stations(self) -> tuple[str, ...]:
        """Those that had enough values to be fitted."""
        return self._contents.fitted.stations

    @property
    def warnings(self) -> list[str]:
        """Those of the fit. Every ensemble that is made from it carries them."""
        return list(self._contents.provenance.warnings)

    @property
    def table(self) -> pd.DataFrame:
        """The `parameters`."""
        return self._contents.table("parameters")

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures. Each shows one station."""
        return tuple(self._contents.model.figures)

    def summary(self) -> str:
        """The main estimates, with the fit's warnings.

        Returns:
            Text to print.

        Examples:
            >>> weather = rg.datasets.load_weather("trentino").sel(station=["T0129"])
            >>> "Over the year" in rg.fit_temperature(weather).summary()
            True
        """
        description, provenance = self._contents.description(), self._contents.provenance
        versions = ", ".join(f"{name} {version}" for name, version in provenance.versions.items())
        return sections(
            [
                "\n".join(map(paragraph, [self._title, *description.remarks])),
                *(table_text(title, table) for title, table in description.tables.items()),
                list_text("Warnings", provenance.warnings),
                list_text("Notes", provenance.notes),
                paragraph(f"Software: {versions}"),
            ]
        )

    @property
    def _title(self) -> str:
        return self._contents.model.heading(self._contents.fitted)

    @property
    def _stations(self) -> tuple[str, ...]:
        return self.stations

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        draw = self._contents.model.figures[name]
        return draw(self._contents.fitted, only_station(stations, self.stations))


def fit_conditioned(
    model: AnyConditionedModel,
    given: object,
    places: object,
    options: ModelOptions,
    backend: Backend,
    mend: Callable[[Any], Any] = lambda observed: observed,
) -> ConditionedContents:
    """Check a user's record, `mend` it, fit it, and keep what was said on the way."""
    check_backend(backend)
    with log.capture() as kept:
        log.record_versions({"raingen-r": __version__, "numpy": np.__version__})
        fitted = model.fit(mend(model.observed(given, places)), options, backend)
    provenance = Provenance(backend, kept.versions, tuple(kept.warnings), tuple(kept.notes))
    return ConditionedContents(model, fitted, provenance)
