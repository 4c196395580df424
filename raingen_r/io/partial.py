"""The folder NAME.partial, in which a long run's output lies until it is whole."""

import json
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from raingen_r.core.errors import InputError, RaingenError, some

_LOCK = "raingen-r.lock"
_REQUEST = "request.json"


@dataclass(frozen=True)
class PartialOutput:
    folder: Path

    @classmethod
    def of(cls, target: Path) -> Self:
        return cls(target.with_name(f"{target.name}.partial"))

    @property
    def request(self) -> dict[str, Any] | None:
        """What an earlier run was asked for, if it came far enough to be worth resuming."""
        try:
            request: dict[str, Any] = json.loads((self.folder / _REQUEST).read_bytes())
        except (FileNotFoundError, ValueError):
            return None
        return request

    def refuse_other_run(self, request: dict[str, Any]) -> None:
        """Refuse a folder that is not ours, or that a run with another `request` has left."""
        if self.folder.exists() and not _is_ours(self.folder):
            raise InputError(f"{self.folder} is in the way. Move it, or choose another name.")
        earlier = self.request or request
        if others := [name for name, value in request.items() if earlier.get(name) != value]:
            raise InputError(
                f"{self.folder} holds an interrupted run that differs in its {some(others)}. "
                "Repeat that run's command to finish it, or remove the folder."
            )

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
def partial_output(target: Path) -> Iterator[PartialOutput]:
    """Hold `target`'s folder. It is removed afterwards, unless the run fails and can be resumed."""
    output = PartialOutput.of(target)
    output.refuse_other_run({})
    try:
        output.folder.mkdir(exist_ok=True)
        # The system releases the lock when its holder ends, however that happens.
        lock = FileLock(output.folder / _LOCK).acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another run is writing {target}. Wait for it, or choose another name."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot write {target}: {error.strerror}.") from None
    with lock:
        whole = False
        try:
            yield output
            whole = True
        except OSError as error:
            reason = str(error.strerror or error).rstrip(".")
            reason += "" if reason.endswith("?") else "."
            cure = _resume(output) or "Make room, or write elsewhere."
            raise InputError(f"Cannot write {target}: {reason} {cure}") from error
        except KeyboardInterrupt:
            print(f"Interrupted. {_resume(output) or 'Nothing was written.'}", file=sys.stderr)
            raise
        except RaingenError as error:
            if not isinstance(error, InputError):
                error.args = (f"{error} {_resume(output)}".strip(),)
            raise
        finally:
            if whole or output.request is None:
                shutil.rmtree(output.folder, ignore_errors=True)


def _is_ours(folder: Path) -> bool:
    return folder.is_dir() and ((folder / _LOCK).exists() or not any(folder.iterdir()))


def _resume(output: PartialOutput) -> str:
    if output.request is None:
        return ""
    return f"What is done is kept in {output.folder}, and the same command resumes it."
