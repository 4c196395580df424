"""The files that are read, and keeping outputs off them."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from raingen_r.core.errors import InputError
from raingen_r.core.files import check_output, mark_as_read
from raingen_r.io.formats import files_read
from raingen_r.io.sources import Paths, path_list


def input_paths(paths: Paths) -> list[Path]:
    """The argument of a reader as a list of paths, which no output will then replace."""
    found = path_list(paths)
    mark_as_read(file for path in found for file in files_read(path))
    return found


def check_outputs(paths: Iterable[Path | None], inputs: Sequence[Path]) -> None:
    """Refuse an output file that is a folder, one of the `inputs` or another output."""
    targets = []
    for path in filter(None, paths):
        target = check_output(path).resolve()
        if target.is_dir():
            raise InputError(f"{path} is a folder. Give the output a file name.")
        refuse_input(path, inputs)
        if target in targets:
            raise InputError(f"Two outputs have the same name, {target}. Give each its own name.")
        targets.append(target)


def refuse_input(path: Path, inputs: Sequence[Path]) -> None:
    """Refuse an output that is one of the `inputs`, or a file that one of them holds or lists."""
    target = check_output(path)
    for source in (source.expanduser() for source in inputs) if target.exists() else ():
        for file in files_read(source):
            if file.exists() and target.samefile(file):
                through = "" if file == source else f", through {source}"
                raise InputError(
                    f"{path} is an input of this command{through}. Choose another output name."
                )
