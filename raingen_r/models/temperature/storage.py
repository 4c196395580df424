"""What a temperature model consists of, and its file. docs/fit-file.md describes it."""

from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from raingen_r.core.arrays import Floats, from_plain, to_plain
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike
from raingen_r.fitting.contents import Provenance
from raingen_r.fitting.storage import TEMPERATURE_FORMAT, checksum, read_document, save_document
from raingen_r.models.temperature.parameters import Parameters
from raingen_r.records.weather import Weather

_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Contents:
    provenance: Provenance
    parameters: Parameters
    weather: Weather
    # In °C (12, series).
    warming: Floats


def save_temperature(contents: Contents, path: PathLike) -> None:
    document = {"format": TEMPERATURE_FORMAT, "format_version": _FORMAT_VERSION}
    document |= to_plain(contents)
    save_document(document | {"checksum": checksum(document)}, path)


def is_temperature_file(path: PathLike) -> bool:
    """By its first bytes. A file that cannot be read is left for the reader of fits to explain."""
    try:
        with Path(path).expanduser().open("rb") as stream:
            return TEMPERATURE_FORMAT.encode() in stream.read(200)
    except OSError:
        return False


def load_temperature(path: PathLike) -> Contents:
    document = read_document(path, TEMPERATURE_FORMAT, _FORMAT_VERSION)
    try:
        return from_plain(Contents, document)
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{path} is damaged at {where}. Fit the temperature again.") from None
