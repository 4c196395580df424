"""What a fit consists of."""

from dataclasses import dataclass
from typing import Any

from raingen_r.core.record import Record
from raingen_r.estimators.routines import Backend
from raingen_r.models.base import AnyModel, ModelOptions


@dataclass(frozen=True)
class Provenance:
    backend: Backend
    versions: dict[str, str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Contents:
    model: AnyModel
    options: ModelOptions
    record: Record
    # A multi-site model has one set. A single-site model has one for each station.
    parameter_sets: tuple[Any, ...]
    provenance: Provenance

    def by_part(self) -> list[tuple[Record, Any]]:
        """Each set of parameters, after the record that it was fitted to."""
        return list(zip(parts_of(self.model, self.record), self.parameter_sets, strict=True))


def parts_of(model: AnyModel, record: Record) -> list[Record]:
    """The records that `model` fits one at a time."""
    return [record] if model.multisite else [record.at(station) for station in record.stations]
