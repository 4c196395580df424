"""The fit file: versioned JSON with a checksum, and its migrations. See docs/fit-file.md."""

import hashlib
import json
from collections.abc import Callable, Sized
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from raingen_r.core.arrays import from_plain, to_plain
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike, mark_as_read, write_text
from raingen_r.fitting.contents import (
    Bootstrap,
    Checks,
    Contents,
    Provenance,
    StudyTerms,
    Transfer,
    parts_of,
)
from raingen_r.models.base import AnyModel
from raingen_r.models.registry import model_named, model_names
from raingen_r.records.record import Record
from raingen_r.simulation.scenarios.scenario import Scenario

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


FORMAT, TEMPERATURE_FORMAT = "raingen-r fit", "raingen-r temperature"

_REFIT = "Restore the original file, or fit the model again."


def document_of(contents: Contents) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "model": contents.model.name,
        "parameters_version": contents.model.version,
        "options": contents.options.model_dump(mode="json"),
        "provenance": to_plain(contents.provenance),
        "parameters": [to_plain(parameters) for parameters in contents.parameter_sets],
        "record": to_plain(contents.record),
    }
    if bootstrap := contents.bootstrap:
        document["bootstrap"] = {
            "seed": bootstrap.seed,
            "replicates": [list(map(to_plain, sets)) for sets in bootstrap.replicates],
            "failures": bootstrap.failures,
        }
    if contents.scenario:
        document["scenario"] = to_plain(contents.scenario)
    if contents.checks:
        document["checks"] = to_plain(contents.checks)
    if contents.transfer:
        document["transfer"] = to_plain(contents.transfer)
    if contents.study:
        document["study"] = to_plain(contents.study)
    if contents.estimates_only:
        document["estimates_only"] = True
    document["checksum"] = checksum(document)
    return document


def save_contents(contents: Contents, path: PathLike) -> None:
    save_document(document_of(contents), path)


def save_document(document: dict[str, Any], path: PathLike) -> None:
    """Write JSON with a line for each key."""
    lines = [
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in document.items()
    ]
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n", document["format"])


def checksum(document: dict[str, Any]) -> str:
    """SHA-256 of the content, which white space and line ends do not change."""
    content = {key: value for key, value in document.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()


def is_fit_file(path: PathLike) -> bool:
    """Whether a path is meant for a fit and not an ensemble: by its name, or its first bytes."""
    file = Path(path).expanduser()
    if file.suffix.lower() == ".json" or not file.is_file():
        return file.suffix.lower() == ".json"
    with file.open("rb") as stream:
        return stream.read(200).lstrip().startswith(b"{")


def load_contents(path: PathLike) -> Contents:
    document = read_document(path, FORMAT, FORMAT_VERSION)
    if document.get("model") not in model_names():
        raise InputError(
            f"{path} holds the model {document.get('model')!r}, which this version does not "
            "have. Install its package, register it with rg.register_model, or upgrade raingen-r."
        )
    model = model_named(document["model"])
    try:
        if document.get("parameters_version", 1) > model.version:
            raise InputError(
                f"{path} holds version {document['parameters_version']} of {model.name}, and this "
                f"installation has version {model.version}. Upgrade it."
            )
        migrate(document, model)
        contents = Contents(
            model,
            model.options.model_validate(document["options"]),
            from_plain(Record, document["record"]),
            _parameter_sets(model, document["parameters"]),
            from_plain(Provenance, document["provenance"]),
            _bootstrap(model, document["bootstrap"]) if "bootstrap" in document else None,
            from_plain(Scenario, document["scenario"]) if "scenario" in document else None,
            from_plain(Checks, document["checks"]) if "checks" in document else None,
            from_plain(Transfer, document["transfer"]) if "transfer" in document else None,
            from_plain(StudyTerms, document["study"]) if "study" in document else None,
            "estimates_only" in document,
        )
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(str(step) for step in problem["loc"])
        raise InputError(f"{path} is damaged at {where}: {problem['msg']}. {_REFIT}") from None
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error} is missing or wrong. {_REFIT}") from None
    by_part: list[Sized] = [contents.parameter_sets]
    if contents.bootstrap:
        by_part.extend(contents.bootstrap.replicates or [()])
    if contents.scenario:
        by_part.append(contents.scenario.changes)
    if set(map(len, by_part)) != {len(parts_of(model, contents.record))}:
        raise InputError(f"{path} is damaged: its stations and parameters differ. {_REFIT}")
    return contents


def _parameter_sets(model: AnyModel, plain: list[Any]) -> tuple[Any, ...]:
    return tuple(from_plain(model.parameters, one) for one in plain)


def _bootstrap(model: AnyModel, plain: dict[str, Any]) -> Bootstrap:
    replicates = tuple(_parameter_sets(model, sets) for sets in plain["replicates"])
    return Bootstrap(plain["seed"], replicates, tuple(plain["failures"]))


def read_document(path: PathLike, format: str, newest: int) -> dict[str, Any]:
    """A whole, unedited file of that `format`, in a version up to the `newest`."""
    try:
        data = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the fit file {path}: {error.strerror}.") from None
    mark_as_read([Path(path).expanduser()])
    not_a_fit = InputError(f"{path} is not a fit file. `raingen fit` and `fit.save` write them.")
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        if format.encode() in data[:200] or len(data) < 30:
            raise InputError(f"{path} is truncated or damaged. {_REFIT}") from None
        raise not_a_fit from None
    if not isinstance(document, dict) or document.get("format") not in (FORMAT, TEMPERATURE_FORMAT):
        raise not_a_fit
    if document["format"] != format:
        held, wanted = ("temperature", "rain") if format == FORMAT else ("rain", "temperature")
        raise InputError(f"{path} holds a model of {held}, and one of {wanted} is needed here.")
    version = document.get("format_version")
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{path} was written by a newer raingen-r, in format version {version}. This one "
            f"reads up to version {newest}. Upgrade raingen-r."
        )
    if document.get("checksum") != checksum(document):
        raise InputError(
            f"{path} has been edited or damaged since it was saved: its checksum does not match. "
            f"{_REFIT}"
        )
    return document
