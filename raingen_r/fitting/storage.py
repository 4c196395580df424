"""The fit file: versioned JSON with a checksum. docs/fit-file.md describes it."""

import hashlib
import json
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from raingen_r.core.arrays import from_plain, to_plain
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike, write_text
from raingen_r.core.record import Record
from raingen_r.fitting.contents import Contents, Provenance, parts_of
from raingen_r.models.registry import MODELS, model_named

FORMAT = "raingen-r fit"
FORMAT_VERSION = 1

_REFIT = "Restore the original file, or fit the model again."


def document_of(contents: Contents) -> dict[str, Any]:
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "model": contents.model.name,
        "options": contents.options.model_dump(mode="json"),
        "provenance": to_plain(contents.provenance),
        "parameters": [to_plain(parameters) for parameters in contents.parameter_sets],
        "record": to_plain(contents.record),
    }
    document["checksum"] = checksum(document)
    return document


def save_contents(contents: Contents, path: PathLike) -> None:
    lines = [
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in document_of(contents).items()
    ]
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def checksum(document: dict[str, Any]) -> str:
    """SHA-256 of the content, which white space and line ends do not change."""
    content = {key: value for key, value in document.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()


def load_contents(path: PathLike) -> Contents:
    document = _read(path)
    if document.get("model") not in MODELS:
        raise InputError(
            f"{path} holds the model {document.get('model')!r}, which this version does not "
            "have. Upgrade raingen-r."
        )
    model = model_named(document["model"])
    try:
        contents = Contents(
            model,
            model.options.model_validate(document["options"]),
            from_plain(Record, document["record"]),
            tuple(from_plain(model.parameters, plain) for plain in document["parameters"]),
            from_plain(Provenance, document["provenance"]),
        )
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(str(step) for step in problem["loc"])
        raise InputError(f"{path} is damaged at {where}: {problem['msg']}. {_REFIT}") from None
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged: {error} is missing or wrong. {_REFIT}") from None
    if len(parts_of(model, contents.record)) != len(contents.parameter_sets):
        raise InputError(f"{path} is damaged: its stations and parameters differ. {_REFIT}")
    return contents


def _read(path: PathLike) -> dict[str, Any]:
    try:
        data = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the fit file {path}: {error.strerror}.") from None
    not_a_fit = InputError(f"{path} is not a fit file. `raingen fit` and `fit.save` write them.")
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        if FORMAT.encode() in data[:200] or len(data) < 30:
            raise InputError(f"{path} is truncated or damaged. {_REFIT}") from None
        raise not_a_fit from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise not_a_fit
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{path} was written by a newer raingen-r, in format version {version}. This one "
            f"reads up to version {FORMAT_VERSION}. Upgrade raingen-r."
        )
    if document.get("checksum") != checksum(document):
        raise InputError(
            f"{path} has been edited or damaged since it was saved: its checksum does not match. "
            f"{_REFIT}"
        )
    return document
