"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from raingen_r.core.errors import InputError

type PathLike = str | os.PathLike[str]


def check_output(path: PathLike) -> Path:
    """Refuse, before any slow work, an output that has no folder."""
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    return target


def is_empty_folder(path: Path) -> bool:
    return path.is_dir() and not any(path.iterdir())


@contextmanager
def written_whole(path: PathLike, *, folder: bool = False) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces `path` if the block succeeds.

    The block may make a file or a folder there. Only a `folder` replaces one, if it is empty.
    """
    target = check_output(path).resolve()
    vacant = folder and is_empty_folder(target)
    if target.exists() and not (vacant or target.is_file()):
        raise InputError(f"Cannot write {path}: it exists and is not a file. Choose another name.")
    scratch = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        yield scratch
        if vacant:
            target.rmdir()
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        if scratch.is_dir():
            shutil.rmtree(scratch, ignore_errors=True)
        elif scratch.exists():
            scratch.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with written_whole(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
