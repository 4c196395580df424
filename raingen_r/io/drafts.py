"""The folder NAME.partial, in which a long run's output lies until it is whole."""

import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from raingen_r.core.errors import InputError, RaingenError

_LOCK = "raingen-r.lock"
_REQUEST = "request.json"


@dataclass(frozen=True)
class Draft:
    folder: Path

    @property
    def request(self) -> dict[str, Any] | None:
        """What an earlier run was asked for, if it came far enough to be worth resuming."""
        try:
            request: dict[str, Any] = json.loads((self.folder / _REQUEST).read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        return request

    def clear(self) -> None:
        for entry in self.folder.iterdir():
            if entry.is_dir():
                shutil.rmtree(entry)
            elif entry.name != _LOCK:
                entry.unlink()

    def keep_for(self, request: dict[str, Any]) -> None:
        """From now on, an interruption leaves the folder for a run with this `request`."""
        (self.folder / _REQUEST).write_text(json.dumps(request), encoding="utf-8")


@contextmanager
def drafted(target: Path) -> Iterator[Draft]:
    """Hold the draft of `target`. It is removed afterwards, unless it fails and can be resumed."""
    draft = Draft(target.with_name(f"{target.name}.partial"))
    if draft.folder.exists() and not _is_ours(draft.folder):
        raise InputError(f"{draft.folder} is in the way. Move it, or choose another output name.")
    try:
        draft.folder.mkdir(exist_ok=True)
        lock = (draft.folder / _LOCK).open("a")
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None
    with lock:
        _take(lock, target)
        whole = False
        try:
            yield draft
            whole = True
        except OSError as error:
            reason = str(error.strerror or error).rstrip(".")
            reason += "" if reason.endswith("?") else "."
            cure = _resume(draft) or "Make room, or write elsewhere."
            raise InputError(f"Cannot write {target}: {reason} {cure}") from error
        except KeyboardInterrupt:
            print(f"Interrupted. {_resume(draft) or 'Nothing was written.'}", file=sys.stderr)
            raise
        except RaingenError as error:
            if not isinstance(error, InputError):
                error.args = (f"{error} {_resume(draft)}".strip(),)
            raise
        finally:
            if whole or draft.request is None:
                shutil.rmtree(draft.folder, ignore_errors=True)


def _is_ours(folder: Path) -> bool:
    return folder.is_dir() and ((folder / _LOCK).exists() or not any(folder.iterdir()))


def _resume(draft: Draft) -> str:
    if draft.request is None:
        return ""
    return f"What is done is kept in {draft.folder}, and the same command resumes it."


def _take(lock: IO[str], target: Path) -> None:
    """The system releases the lock when its holder ends, however that happens."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"Another run is writing {target}. Wait for it, or choose another name."
            ) from None
        except OSError:
            pass  # Some network file systems have no locks.
