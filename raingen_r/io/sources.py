"""From paths, folders and archives to the bytes of each file in them."""

import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath

from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike
from raingen_r.io import limits
from raingen_r.io.decoding import as_utf8

type Paths = PathLike | Iterable[PathLike]

ZIP = b"PK\x03\x04"
PARQUET = b"PAR1"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"
_ARCHIVE_FAULTS = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError
)  # fmt: skip


@dataclass
class Source:
    """One file's content. `asked` is false for a file that merely lay in a folder or archive."""

    name: str
    content: bytes
    asked: bool = True
    path: Path | None = None
    encoding: str | None = None

    @property
    def stem(self) -> str:
        return PurePosixPath(self.name.removesuffix(".gz")).stem

    @property
    def is_binary_table(self) -> bool:
        return self.content.startswith((ZIP, PARQUET, OLD_EXCEL))

    @cached_property
    def utf8(self) -> bytes:
        """The text in UTF-8, with lines that end in a line feed."""
        return as_utf8(self.content, self.encoding)

    @cached_property
    def head(self) -> list[str]:
        """The first lines that are not blank."""
        lines = self.utf8[:20_000].decode(errors="ignore").split("\n")
        return [line for line in lines if line.strip()]


def path_list(paths: Paths) -> list[Path]:
    """The argument of a reader as a list of paths that exist."""
    several = isinstance(paths, Iterable) and not isinstance(paths, str | bytes | io.IOBase)
    given = list(paths) if several else [paths]  # type: ignore[arg-type]
    if not given or not all(isinstance(path, str | os.PathLike) and str(path) for path in given):
        raise InputError(f"Give a path or a list of paths, not {paths!r:.60}.")
    found = [Path(os.path.expanduser(str(path))) for path in given]
    for path in found:
        if not os.path.exists(path):
            raise InputError(f"There is no file or folder {path}. Check the path.")
    return found


def signature(path: Path, size: int = 4) -> bytes:
    """The first bytes of a regular file that can be read."""
    if not path.is_file() or not os.access(path, os.R_OK):
        return b""
    with path.open("rb") as file:
        return file.read(size)


def sources(path: Path, encoding: str | None = None) -> Iterator[Source]:
    """The file `path`, or every file in that folder or archive, one at a time."""
    files = files_in(path)
    limits.refuse_above(limits.FILES, len(files), f"files in {path}")
    for file in files:
        try:
            limits.refuse_above(limits.FILE_BYTES, file.stat().st_size, f"bytes in {file}")
            source = Source(file.as_posix(), file.read_bytes(), file == path, file)
        except OSError as error:
            raise InputError(f"Cannot read {file}: {error.strerror or error}.") from None
        for inner in _unpack(source, _Allowance(source), 0):
            yield replace(inner, encoding=encoding)


def files_in(path: Path) -> list[Path]:
    """The file `path`, or the files under that folder that are not hidden."""
    return _files_under(path) if path.is_dir() else [path]


def _files_under(folder: Path) -> list[Path]:
    return sorted(
        file
        for file in folder.rglob("*")
        if not _is_hidden(file.relative_to(folder).as_posix()) and file.is_file()
    )


def _is_hidden(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return any(part != ".." and part.startswith((".", "~$", "__MACOSX")) for part in parts)


class _Allowance:
    """The bytes that an archive, with the archives inside it, may still unpack to."""

    def __init__(self, archive: Source) -> None:
        self._name, self._packed = archive.name, len(archive.content)
        plausible = max(limits.HARMLESS_BYTES, limits.PACKING_RATIO * self._packed)
        self._limit = self.left = min(plausible, limits.UNPACKED_BYTES)

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise InputError(
                f"{self._name} is {self._packed:,} bytes, but unpacks to more than its limit of "
                f"{self._limit:,}. If you trust it, unpack it yourself and read the files."
            )


@contextmanager
def _explain_archive_errors(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _ARCHIVE_FAULTS as error:
        raise InputError(
            f"{name} cannot be unpacked ({error}). If it is damaged or incomplete, get it again."
        ) from None


def _unpack(source: Source, allowance: _Allowance, depth: int) -> Iterator[Source]:
    if not source.content.startswith((ZIP, _GZIP)):
        yield source
    elif depth == limits.NESTING:
        raise InputError(f"{source.name} lies in {depth} other archives. Unpack it yourself.")
    elif source.content.startswith(_GZIP):
        inner = Source(source.name, _gunzip(source, allowance), source.asked)
        yield from _unpack(inner, allowance, depth + 1)
    else:
        yield from _unzip(source, allowance, depth)


def _gunzip(source: Source, allowance: _Allowance) -> bytes:
    content = io.BytesIO()
    with _explain_archive_errors(source.name), gzip.open(io.BytesIO(source.content)) as stream:
        while block := stream.read(2**22):
            allowance.spend(len(block))
            content.write(block)
            limits.refuse_above(limits.FILE_BYTES, content.tell(), f"bytes in {source.name}")
    return content.getvalue()


def _unzip(source: Source, allowance: _Allowance, depth: int) -> Iterator[Source]:
    with _explain_archive_errors(source.name):
        archive = zipfile.ZipFile(io.BytesIO(source.content))
    members = archive.infolist()
    limits.refuse_above(limits.FILES, len(members), f"files in {source.name}")
    allowance.spend(sum(member.file_size for member in members))
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        yield source  # An office document, which is a zip file only in its make-up.
        return
    for member in sorted(members, key=lambda member: member.filename):
        if member.filename and not member.is_dir() and not _is_hidden(member.filename):
            name = f"{source.name}/{member.filename}"
            limits.refuse_above(limits.FILE_BYTES, member.file_size, f"bytes in {name}")
            with _explain_archive_errors(name), archive.open(member) as stream:
                # No more than the declared size, which is what the allowance has counted.
                inner = Source(name, stream.read(member.file_size), asked=False)
            yield from _unpack(inner, allowance, depth + 1)
