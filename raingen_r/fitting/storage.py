"""The file of any fit: versioned JSON with a checksum, and its migrations. See docs/fit-file.md."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sized
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from raingen_r.checking.gauge import Fault
from raingen_r.core.arrays import from_plain, to_plain
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike, mark_as_read, write_text
from raingen_r.fitting.conditioned import ConditionedContents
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
from raingen_r.models.registry import CONDITIONED, model_named, model_names
from raingen_r.records.record import Record
from raingen_r.simulation.scenarios.scenario import Scenario

type Document = dict[str, Any]


def _add_parameters_version(document: Document) -> None:
    document["parameters_version"] = 1


def _nothing_to_change(document: Document) -> None:
    """Version 3 may have a grid, a ramp and more, which an older release would pass over."""


# The step from each format version to the next, from version 1 on.
_STEPS: tuple[Callable[[Document], None], ...] = (_add_parameters_version, _nothing_to_change)
FORMAT_VERSION = len(_STEPS) + 1


def migrate(document: Document, model: AnyModel) -> None:
    """Change a document, in place, to what this release would have written."""
    for step in _STEPS[document["format_version"] - 1 :]:
        step(document)
    replicates = document.get("bootstrap", {}).get("replicates", [])
    for migration in model.migrations[document["parameters_version"] - 1 :]:
        for parameters in (one for sets in (document["parameters"], *replicates) for one in sets):
            migration(document["options"], parameters)


FORMAT = "raingen-r fit"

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
        "record": _plain_record(contents),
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
    if contents.faults:
        document["faults"] = list(map(to_plain, contents.faults))
    document["checksum"] = checksum(document)
    return document


def _plain_record(contents: Contents) -> Document:
    """Places with no gauge are spared a null for every day, which would be most of the file."""
    record = contents.record
    if not contents.transfer:
        return dict(to_plain(record))
    gauged = np.flatnonzero(np.isfinite(record.rain).any(axis=0))
    return {**to_plain(replace(record, rain=record.rain[:, gauged])), "gauged": gauged.tolist()}


def _record_of(plain: Document) -> Record:
    record = from_plain(Record, plain)
    if "gauged" not in plain:
        return record
    rain = np.full((len(record.days), len(record.stations)), np.nan)
    rain[:, plain["gauged"]] = record.rain
    return replace(record, rain=rain)


def fingerprint(contents: Contents) -> str:
    """A checksum of all that decides a fit's ensembles, which the record's rain does not."""
    record = replace(contents.record, rain=contents.record.rain[:0], region=None)
    return str(document_of(replace(contents, record=record))["checksum"])


def save_contents(contents: Contents, path: PathLike) -> None:
    save_document(document_of(contents), path)


def save_conditioned(contents: ConditionedContents, path: PathLike) -> None:
    document = {
        "format": contents.model.format,
        "format_version": contents.model.version,
        "provenance": to_plain(contents.provenance),
        **to_plain(contents.fitted),
    }
    save_document(document | {"checksum": checksum(document)}, path)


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


def load_any(path: PathLike) -> Contents | ConditionedContents:
    subject, document = _read_document(path)
    if subject in CONDITIONED:
        return _conditioned_of(document, subject, path)
    return _contents_of(document, path)


def load_contents(path: PathLike) -> Contents:
    """As `load_any`, where only a generator of rain will do."""
    _, document = _read_document(path, "rain")
    return _contents_of(document, path)


def load_conditioned(path: PathLike, name: str) -> ConditionedContents:
    """As `load_any`, where only the conditioned model of that name will do."""
    _, document = _read_document(path, name)
    return _conditioned_of(document, name, path)


def _conditioned_of(document: Document, name: str, path: PathLike) -> ConditionedContents:
    model = CONDITIONED[name]
    with _naming_damage(path):
        for migration in model.migrations[document["format_version"] - 1 :]:
            migration(document)
        provenance = from_plain(Provenance, document["provenance"])
        return ConditionedContents(model, from_plain(model.fitted, document), provenance)


def _contents_of(document: Document, path: PathLike) -> Contents:
    if document.get("model") not in model_names():
        raise InputError(
            f"{path} holds the model {document.get('model')!r}, which this version does not "
            "have. Install its package, register it with rg.register_model, or upgrade raingen-r."
        )
    model = model_named(document["model"])
    with _naming_damage(path):
        if document.get("parameters_version", 1) > model.version:
            raise InputError(
                f"{path} holds version {document['parameters_version']} of {model.name}, and this "
                f"installation has version {model.version}. Upgrade it."
            )
        migrate(document, model)
        contents = Contents(
            model,
            model.options.model_validate(document["options"]),
            _record_of(document["record"]),
            _parameter_sets(model, document["parameters"]),
            from_plain(Provenance, document["provenance"]),
            _bootstrap(model, document["bootstrap"]) if "bootstrap" in document else None,
            from_plain(Scenario, document["scenario"]) if "scenario" in document else None,
            from_plain(Checks, document["checks"]) if "checks" in document else None,
            from_plain(Transfer, document["transfer"]) if "transfer" in document else None,
            from_plain(StudyTerms, document["study"]) if "study" in document else None,
            "estimates_only" in document,
            tuple(from_plain(Fault, one) for one in document.get("faults", ())),
        )
    by_part: list[Sized] = [contents.parameter_sets]
    if contents.bootstrap:
        by_part.extend(contents.bootstrap.replicates or [()])
    if contents.scenario:
        by_part.append(contents.scenario.changes)
    if set(map(len, by_part)) != {len(parts_of(model, contents.record))}:
        raise InputError(f"{path} is damaged: its stations and parameters differ. {_REFIT}")
    return contents


@contextmanager
def _naming_damage(path: PathLike) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(str(step) for step in problem["loc"])
        raise InputError(f"{path} is damaged at {where}: {problem['msg']}. {_REFIT}") from None
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged: {error} is missing or wrong. {_REFIT}") from None


def _parameter_sets(model: AnyModel, plain: list[Any]) -> tuple[Any, ...]:
    return tuple(from_plain(model.parameters, one) for one in plain)


def _bootstrap(model: AnyModel, plain: dict[str, Any]) -> Bootstrap:
    replicates = tuple(_parameter_sets(model, sets) for sets in plain["replicates"])
    return Bootstrap(plain["seed"], replicates, tuple(plain["failures"]))


def _read_document(path: PathLike, wanted: str | None = None) -> tuple[str, Document]:
    """What a whole, unedited file is a model of, such as "rain", and its content."""
    try:
        data = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the fit file {path}: {error.strerror}.") from None
    mark_as_read([Path(path).expanduser()])
    formats = {FORMAT: ("rain", FORMAT_VERSION)}
    formats |= {model.format: (model.name, model.version) for model in CONDITIONED.values()}
    not_a_fit = InputError(f"{path} is not a fit file. `raingen fit` and `fit.save` write them.")
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        if any(name.encode() in data[:200] for name in formats) or len(data) < 30:
            raise InputError(f"{path} is truncated or damaged. {_REFIT}") from None
        raise not_a_fit from None
    if not isinstance(document, dict) or str(document.get("format")) not in formats:
        raise not_a_fit
    held, newest = formats[document["format"]]
    if wanted not in (None, held):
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
    return held, document
