"""The fit of a model that is conditioned on daily rain: what it consists of, and making one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.core.version import __version__
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.fitting.contents import Provenance
from raingen_r.models.base import Description, ModelOptions
from raingen_r.models.conditioned import AnyConditionedModel, FittedState
from raingen_r.simulation.conditioned import ConditionedRecipe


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

    def heading(self) -> str:
        return self.model.heading(self.fitted)

    def description(self) -> Description:
        return self.model.describe(self.fitted)

    def table(self, name: str) -> pd.DataFrame:
        return self.model.tables[name](self.fitted)

    def summary(self) -> str:
        description, provenance = self.description(), self.provenance
        versions = ", ".join(f"{name} {version}" for name, version in provenance.versions.items())
        return sections(
            [
                "\n".join(map(paragraph, [self.heading(), *description.remarks])),
                *(table_text(title, table) for title, table in description.tables.items()),
                list_text("Warnings", provenance.warnings),
                list_text("Notes", provenance.notes),
                paragraph(f"Software: {versions}"),
            ]
        )


def fit_conditioned(
    model: AnyConditionedModel,
    given: object,
    places: object,
    options: ModelOptions,
    backend: Backend,
) -> ConditionedContents:
    """Check a user's record, fit it, and keep what was said on the way."""
    check_backend(backend)
    with log.capture() as kept:
        log.record_versions({"raingen-r": __version__, "numpy": np.__version__})
        fitted = model.fit(model.observed(given, places), options, backend)
    provenance = Provenance(backend, kept.versions, tuple(kept.warnings), tuple(kept.notes))
    return ConditionedContents(model, fitted, provenance)
