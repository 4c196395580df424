"""Writing a file whole or not at all, and never over one that was read."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from raingen_r.core.errors import InputError

type PathLike = str | os.PathLike[str]
# A file as it stands, under whatever name: its device, number, size and time of change.
type _Version = tuple[int, int, int, int]

# What this process has read, and the kind of each thing that it has written.
_read: set[_Version] = set()
_written: dict[_Version, str] = {}


def _version(file: Path) -> _Version:
    facts = file.stat()
    return facts.st_dev, facts.st_ino, facts.st_size, facts.st_mtime_ns


def mark_as_read(files: Iterable[Path]) -> None:
    """From now on, no output of this process replaces these files."""
    _read.update(_version(file) for file in files if file.is_file())


@contextmanager
def inputs_of_its_own() -> Iterator[None]:
    """Within the block, only what the block itself reads is an input."""
    before = set(_read)
    _read.clear()
    try:
        yield
    finally:
        _read.clear()
        _read.update(before)


def check_output(path: PathLike, kind: str | None = None) -> Path:
    """Refuse, before any slow work, an output that has no folder or would replace an input.

    A file that this process wrote and then read may be written again as the same `kind` of thing,
    as when a notebook's cell is run twice. With no `kind`, that is left for the writer to check.
    """
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    if target.is_file() and (version := _version(target)) in _read:
        made_as = _written.get(version)
        if made_as is None or kind not in (None, made_as):
            raise InputError(
                f"{path} was read as an input, and is not written over. Choose another output "
                "name, or remove the file first."
            )
    return target


def is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


@contextmanager
def written_whole(path: PathLike, kind: str, *, folder: bool = False) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces `path` if the block succeeds.

    The block may make a file or a folder there. Only a `folder` replaces one, if it is empty.
    `kind` says what it holds, such as "fit" or "page".
    """
    target = check_output(path, kind).resolve()
    vacant = folder and is_empty_folder(target)
    if target.exists() and not (vacant or target.is_file()):
        raise InputError(f"Cannot write {path}: it exists and is not a file. Choose another name.")
    scratch = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        yield scratch
        if vacant:
            target.rmdir()
        move_into_place(scratch, target, kind)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch, ignore_errors=True)
        elif scratch.exists():
            scratch.unlink()


def move_into_place(finished: Path, target: Path, kind: str) -> None:
    """The last step of every writer."""
    finished.replace(target)
    _written[_version(target)] = kind


def write_text(path: PathLike, text: str, kind: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with written_whole(path, kind) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
