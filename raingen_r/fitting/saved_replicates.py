"""The finished replicates of a bootstrap, kept on disk so that an interrupted one can go on."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from raingen_r.core.arrays import from_plain, to_plain
from raingen_r.core.errors import EstimationError
from raingen_r.core.files import write_text
from raingen_r.core.version import __version__
from raingen_r.estimators.routines import Backend
from raingen_r.fitting.storage import checksum
from raingen_r.io.partial import PartialOutput, partial_output
from raingen_r.models.base import AnyModel, ModelOptions
from raingen_r.records.record import Record


@dataclass(frozen=True)
class Refit:
    """One replicate's parameters, or why it has none."""

    parameter_sets: tuple[Any, ...] = ()
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    versions: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class SavedReplicates:
    """A JSON file for each, in the folder of an output that is not yet whole."""

    output: PartialOutput
    request: dict[str, Any]
    # The dataclass of the model's parameters.
    kind: type[Any]

    def save(self, number: int, refit: Refit) -> None:
        document = to_plain(replace(refit, parameter_sets=()))
        document["parameter_sets"] = list(map(to_plain, refit.parameter_sets))
        if not self.output.request:
            self.output.keep_for(self.request)
        document["checksum"] = checksum(document)
        write_text(self._path(number), json.dumps(document), "replicate")

    def load(self, number: int) -> Refit | None:
        """None if its file is absent or damaged, so that it is fitted again."""
        try:
            document = json.loads(self._path(number).read_bytes())
        except (OSError, ValueError):
            return None
        if not isinstance(document, dict) or document.get("checksum") != checksum(document):
            return None
        sets = tuple(from_plain(self.kind, one) for one in document["parameter_sets"])
        return replace(from_plain(Refit, document), parameter_sets=sets)

    def _path(self, number: int) -> Path:
        return self.output.folder / f"replicate-{number}.json"


def replicates_request(
    model: AnyModel, options: ModelOptions, record: Record, backend: Backend, seed: int
) -> dict[str, Any]:
    """All that decides a replicate. Their number does not, so a run may ask for more."""
    return {
        "model": [model.name, model.version],
        "options": options.model_dump(mode="json"),
        "record": checksum(to_plain(record)),
        "backend": backend,
        "seed": seed,
        "version of raingen-r": __version__,
    }


@contextmanager
def saved_replicates(
    target: Path, model: AnyModel, request: dict[str, Any]
) -> Iterator[SavedReplicates]:
    """Hold the folder beside the fit file `target`, which the block must write."""
    with partial_output(target) as output:
        output.refuse_other_run(request)
        if output.request is None:
            output.clear()
        try:
            yield SavedReplicates(output, request, model.parameters)
        except EstimationError:
            # The same call would fail in the same way.
            output.clear()
            raise
