"""Text in whichever encoding and with whichever line ends it was saved."""

from raingen_r.core import log
from raingen_r.core.errors import InputError

# With more code pages to choose from, a short heading such as "São Paulo" is garbled.
_RECOGNISED = [
    "utf_8",
    "utf_16",
    "utf_16_le",
    "utf_16_be",
    "utf_32",
    "utf_32_le",
    "utf_32_be",
    "cp1252",
]
_NAME_IT = 'name its encoding, as in encoding="cp1250" (--encoding)'


class NotARecord(InputError):
    """A file of another kind altogether. In a folder or an archive it is passed over."""


class NoSuchColumn(InputError):
    """The user has named a column or a variable that a file lacks."""


def checked_encoding(encoding: object) -> str | None:
    """The user's `encoding=`, if Python knows it as one of text."""
    try:
        "".encode(str(encoding or "utf-8"))
    except (LookupError, ValueError):
        raise InputError(
            f"Unknown encoding {encoding!r}. Give a name such as cp1250, cp1251, cp850, "
            "cp932, cp949 or gbk."
        ) from None
    return str(encoding) if encoding else None


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """The text in UTF-8 with no byte-order mark, each line ending in a line feed."""
    text = _recognised_text(content) if encoding is None else _decoded(content, encoding)
    if "\0" in text[:4096].rstrip("\0") or text.startswith("%PDF"):
        raise NotARecord("it is not text, xlsx, Parquet or NetCDF. Save it as CSV.")
    utf8 = text.replace("\ufeff", "").encode()
    return utf8.replace(b"\r\n", b"\n").replace(b"\r", b"\n").rstrip(b"\x1a\0")


def _recognised_text(content: bytes) -> str:
    from charset_normalizer import from_bytes

    # A table's many marks and few words are no sign of a wrong encoding, so none is too messy.
    match = from_bytes(content, cp_isolation=_RECOGNISED, threshold=100).best()
    if match is None:
        raise NotARecord(
            "it is not xlsx, Parquet, NetCDF, or text in Unicode or Windows-1252. Save it as "
            f"CSV, or {_NAME_IT}."
        )
    if match.encoding == "cp1252" and not content.isascii():
        log.note(f"text in Windows-1252. If its names look garbled, {_NAME_IT}.")
    return str(match)


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        raise NotARecord(f"it is not text in {encoding} ({error}). Check encoding=.") from None
