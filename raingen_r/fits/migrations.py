"""Bringing a fit file of an earlier release up to date: its format, and then its parameters."""

from collections.abc import Callable
from typing import Any

from raingen_r.models.base import AnyModel

type Document = dict[str, Any]


def _add_parameters_version(document: Document) -> None:
    document["parameters_version"] = 1


# The step from each format version to the next, from version 1 on.
_STEPS: tuple[Callable[[Document], None], ...] = (_add_parameters_version,)
FORMAT_VERSION = len(_STEPS) + 1


def migrate(document: Document, model: AnyModel) -> None:
    """Change a document, in place, to what this release would have written."""
    for step in _STEPS[document["format_version"] - 1 :]:
        step(document)
    replicates = document.get("bootstrap", {}).get("replicates", [])
    for migration in model.migrations[document["parameters_version"] - 1 :]:
        for parameters in (one for sets in (document["parameters"], *replicates) for one in sets):
            migration(document["options"], parameters)
