"""The folder that holds one study, whole."""

import re
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.core.files import PathLike, check_output, write_text
from raingen_r.io.columnar import beside
from raingen_r.studies.files import CHECKED, CONTENTS, RECORD, REPORT, Output

# It stands in the folder from a study's first file until its report is written.
UNFINISHED = "unfinished.txt"
_NOTICE = "The study in this folder is running, or was interrupted. These names are its own:"
_NAMES = (*CONTENTS, *(beside(Path(name)).name for name in (RECORD, CHECKED)))
_LOCK = ".study.lock"


class Folder:
    """Where a study's files go, each as soon as its step has finished.

    An earlier study stays whole until the first of them is ready, and then goes altogether.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        # By name, the result that each file was last made from, and why some were not written.
        self._tried: dict[str, object] = {}
        self.failures: dict[str, str] = {}
        self._earlier = self._files_of_earlier_study()

    @property
    def written(self) -> list[str]:
        return [name for name in self._tried if name not in self.failures]

    def update(self, outputs: Iterable[Output]) -> None:
        """Write those that are new. One that cannot be written does not stop the others."""
        if not self._tried:
            self._remove_earlier_study()
        for output in outputs:
            if self._tried.get(output.name) is not output.result:
                self._tried[output.name] = output.result
                self.failures.pop(output.name, None)
                try:
                    output.write(self.path / output.name)
                except InputError as error:
                    self.failures[output.name] = str(error)
                    log.warn(str(error))

    def finish(self, report: str) -> None:
        write_text(self.path / REPORT, report, "page")
        # The report lists the files that were written, and so takes the notice's place.
        if not any((self.path / name).is_file() for name in self.failures):
            (self.path / UNFINISHED).unlink()

    def _files_of_earlier_study(self) -> list[Path]:
        """Refuse a file that has one of a study's names, but that no study here has written."""
        present = [name for name in (*_NAMES, UNFINISHED) if (self.path / name).is_file()]
        listed = self._listed_names()
        if others := [name for name in present if name not in listed]:
            raise InputError(
                f"{self.path} holds {some(others, 8)}, which no study in that folder has written, "
                "and which this one would replace or be mixed with. Choose another folder, or "
                "move what is in the way."
            )
        return [check_output(self.path / name) for name in present if name != UNFINISHED]

    def _listed_names(self) -> set[str]:
        notice, report = (self._text_of(name) for name in (UNFINISHED, REPORT))
        if notice.startswith(_NOTICE):
            return {UNFINISHED, *_NAMES}
        _, is_study, end = report.rpartition(">To repeat this study</h2>")
        names = re.findall(r">([\w.-]+)</", end) if is_study else []
        return {*names, *(beside(Path(name)).name for name in names)}

    def _text_of(self, name: str) -> str:
        file = self.path / name
        return file.read_text("utf-8", errors="replace") if file.is_file() else ""

    def _remove_earlier_study(self) -> None:
        """All of it, or none if some file cannot be moved, as when a spreadsheet has it open."""
        notice = self.path / UNFINISHED
        was_whole = not notice.exists()
        write_text(notice, "\n".join([_NOTICE, *_NAMES, ""]), "notice")
        half_written = [file for name in _NAMES for file in self.path.glob(f".{name}.*.partial")]
        with tempfile.TemporaryDirectory(prefix=".earlier-", dir=self.path) as aside:
            try:
                for file in filter(Path.exists, [*self._earlier, *half_written]):
                    file.rename(Path(aside, file.name))
            except OSError as error:
                for moved in Path(aside).iterdir():
                    moved.rename(self.path / moved.name)
                if was_whole:
                    notice.unlink()
                raise InputError(
                    f"Cannot replace {error.filename}: {error.strerror}. Close it, or choose "
                    "another folder."
                ) from None


@contextmanager
def study_folder(path: PathLike) -> Iterator[Folder]:
    """Make the folder, and keep other studies out of it for the block."""
    folder = Path(path).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another study is writing in {path}. Wait for it, or choose another folder."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot make the folder {path}, or write in it: {error.strerror}."
        ) from None
    try:
        with lock:
            yield Folder(folder)
    finally:
        (folder / _LOCK).unlink(missing_ok=True)
