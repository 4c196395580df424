"""Writing a file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from raingen_r.core.errors import InputError

type PathLike = str | os.PathLike[str]


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> Path:
    """Refuse, before any slow work, an output that has no folder or is one of the `inputs`."""
    target = Path(path).expanduser()
    if not target.parent.is_dir():
        raise InputError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    for source in (Path(source).expanduser() for source in inputs):
        if target.exists() and source.exists() and target.samefile(source):
            raise InputError(f"{target} is an input of this command. Choose another output name.")
    return target


def check_outputs(paths: Iterable[PathLike | None], inputs: Sequence[PathLike]) -> None:
    """`check_output` for each path that is given. No two may be one file."""
    targets = [check_output(path, inputs).resolve() for path in paths if path]
    for target in targets:
        if targets.count(target) > 1:
            raise InputError(f"Two outputs have the same name, {target}. Give each its own name.")


@contextmanager
def written_whole(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces `path` if the block succeeds.

    The block may make a file or a folder there. An existing folder is never replaced.
    """
    target = check_output(path).resolve()
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it exists and is not a file. Choose another name.")
    scratch = target.with_name(f".{target.name[:100]}.{secrets.token_hex(4)}.partial")
    try:
        yield scratch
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
