"""Text in whichever encoding and with whichever line ends it was saved."""

import codecs

from raingen_r.core.errors import InputError


class NotARecord(InputError):
    """A file of another kind altogether. In a folder or an archive it is passed over."""


def as_utf8(content: bytes) -> bytes:
    """The text in UTF-8 with no byte-order mark, each line ending in a line feed."""
    wide = _wide_encoding(content)
    if wide:
        content = content.decode(wide, errors="replace").encode()
    if b"\0" in content[:4096].rstrip(b"\0") or content.startswith(b"%PDF"):
        raise NotARecord("it is not text, xlsx, Parquet or NetCDF. Save it as CSV.")
    if not content.isascii():
        content = _from_narrow(content).replace(codecs.BOM_UTF8, b"")
    return content.replace(b"\r\n", b"\n").replace(b"\r", b"\n").rstrip(b"\x1a\0")


def _wide_encoding(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # With no mark, UTF-16 shows in the zero that goes with every ASCII character.
    even, odd = content[0:2000:2], content[1:2000:2]
    for zeros, others, encoding in [(odd, even, "utf-16-le"), (even, odd, "utf-16-be")]:
        if zeros.count(0) > 0.7 * len(zeros) and others.count(0) < 0.05 * len(others):
            return encoding
    return None


def _from_narrow(content: bytes) -> bytes:
    """UTF-8 as it is, and anything else as Western European Windows text."""
    try:
        content.decode()
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace").encode()
    return content
