"""The one R process that keeps objects between calls, and the handles of those objects."""

import os
import sys
import tempfile
import threading
import weakref
from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.errors import InputError, LostProcessError, unknown
from raingen_r.core.files import PathLike, written_whole
from raingen_r.estimators.rbridge.calls import checked_reply, plain
from raingen_r.estimators.rbridge.conversion import from_r, to_r, with_own_labels
from raingen_r.estimators.rbridge.paths import SCRIPTS
from raingen_r.estimators.rbridge.process import RProcess

_ENDED = "the R process that held it has ended, by Ctrl-C or a crash. Make the object again."


@dataclass(frozen=True, repr=False)
class Plot:
    """A page that R drew. `png` holds the picture.

    Examples:
        >>> rg.r.call("graphics::plot", [1, 4, 9])
        >>> rg.r.plots()[0].save("squares.png")
    """

    png: bytes

    def save(self, path: PathLike) -> None:
        """Write it as a PNG file to `path`."""
        with written_whole(path, "R object") as scratch:
            scratch.write_bytes(self.png)

    def _repr_png_(self) -> bytes:
        return self.png


class Session:
    def __init__(self) -> None:
        self._process, self._owner, self._lock = RProcess(), os.getpid(), threading.Lock()
        # The numbers of the handles that are gone. The next call frees their objects.
        self.dropped: deque[int] = deque()
        # Those of the last call that drew any.
        self.plots: list[Plot] = []

    @property
    def alive(self) -> bool:
        return self._owner == os.getpid() and self._process.alive

    def ask(self, operation: str, what: str, *, as_handle: bool = False, **arguments: Any) -> Any:
        """Run one of the `operations` of session.R. An error says that R failed in `what`."""
        with self._lock:
            dropped = np.array([self.dropped.popleft() for _ in range(len(self.dropped))], np.int64)
            given = {"operation": operation, "arguments": arguments, "dropped": dropped}
            request = str(SCRIPTS / "session.R"), "session_call", given | {"as_handle": as_handle}
            reply = self._process.exchange(plain((*request, False), as_list=True))
        for message in reply.get("warnings", []):
            log.warn(f"R warned in {what}: {' '.join(message.split())}")
        answer = checked_reply(reply, what).value
        sys.stdout.write("".join(f"{line}\n" for line in answer["printed"]))
        sys.stderr.write("".join(answer["said"]))
        if answer["plots"]:
            self._show(list(map(Path, answer["plots"])))
        return from_r(answer["value"], lambda number, classes: Handle(self, number, classes))

    def _show(self, files: list[Path]) -> None:
        self.plots = [Plot(file.read_bytes()) for file in files]
        for file in files:
            file.unlink()
        if (ipython := sys.modules.get("IPython")) and ipython.get_ipython():
            ipython.display.display(*self.plots)


_current: Session | None = None
_starting = threading.Lock()


def current_session() -> Session:
    """The running one, or else a new one."""
    global _current
    with _starting:
        if _current is None or not _current.alive:
            _current = Session()
        return _current


def arguments_for_r(positional: tuple[Any, ...], named: dict[str, Any]) -> dict[str, Any]:
    """A name may end in an underscore, as `from_` must."""
    names = [""] * len(positional) + [name.removesuffix("_") for name in named]
    values = (*positional, *named.values())
    items, labels = list(map(to_r, values)), np.array(list(map(_label, values)), str)
    return {"kind": "list", "items": items, "names": names or None, "labels": labels}


def _label(value: object) -> str:
    """The name of a Series, for R's titles and axes."""
    name = value.name if isinstance(value, pd.Series) else None
    return name[:80] if isinstance(name, str) and name.isprintable() else ""


class Handle:
    """An object that stays in R. Pass it to `rg.r.call`, index it by name, or print it.

    R frees the object once the handle is dropped. A handle that is pickled, as when it goes to a
    worker, takes a copy of its object along.

    Examples:
        >>> table = pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 2, 5, 6]})
        >>> model = rg.r.call("stats::lm", rg.r.formula("y ~ x"), data=table)
        >>> model.r_class, int(model["rank"])
        (('lm',), 2)
    """

    def __init__(self, session: Session, number: int, classes: list[str]) -> None:
        self._session, self._number, self._classes = session, number, tuple(classes)
        weakref.finalize(self, session.dropped.append, number)

    @property
    def r_class(self) -> tuple[str, ...]:
        """As R's `class` gives it, such as ("glm", "lm")."""
        return self._classes

    @property
    def alive(self) -> bool:
        """Whether the R process that holds the object still runs."""
        return self._session.alive

    def keys(self) -> list[str]:
        """The names of its parts, or of its slots."""
        return list(self._ask("names"))

    def data(self) -> Any:
        """The object without its class, as Python data: a table of `anova` as a DataFrame."""
        return self._ask("data")

    def __getitem__(self, name: str) -> Any:
        if name not in (names := self.keys()):
            raise unknown(f"part of an R {self._classes[0]},", name, names)
        return self._ask("part", name=name)

    def __call__(self, /, *positional: Any, **named: Any) -> Any:
        result = self._ask("apply", arguments=arguments_for_r(positional, named))
        return with_own_labels(result, [*positional, *named.values()])

    def __repr__(self) -> str:
        return str(self._ask("print")) if self.alive else f"<An R {self._classes[0]}: {_ENDED}>"

    def __reduce__(self) -> Any:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "object.rds")
            self._ask("save", path=str(file))
            return _restored, (file.read_bytes(),)

    def for_r(self) -> dict[str, Any]:
        """What stands for the object in a call. `rg.r.call` uses it, so you need not."""
        if not self.alive:
            raise LostProcessError(f"This R {self._classes[0]} is gone: {_ENDED}")
        return {"kind": "handle", "number": self._number}

    def _ask(self, operation: str, **arguments: Any) -> Any:
        number = self.for_r()["number"]
        return self._session.ask(operation, f"a {self._classes[0]}", number=number, **arguments)


def _restored(saved: bytes) -> Handle:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "object.rds")
        file.write_bytes(saved)
        session = current_session()
        handle: Handle = session.ask("restore", "a copy", as_handle=True, path=str(file))
        return handle


def call(function: str, /, *positional: Any, **named: Any) -> Any:
    """Call any R function, named as "package::function".

    Numbers, text, arrays, Series, DataFrames, lists and dicts go over as data, and so do handles
    and `formula`s. An underscore in a name finds R's dot, as in `lower_tail=False`.

    Args:
        function: Its name, such as "stats::lm".
        *positional: Its unnamed arguments.
        **named: Its named ones.

    Returns:
        A number, an array, a Series for a named vector, a DataFrame, a list or a dict, if R's
        result is such plain data. Otherwise a `Handle`.

    Examples:
        >>> float(rg.r.call("stats::quantile", [1, 2, 4], probs=[0.5, 0.9])["50%"])
        2.0
    """
    return _call(function, positional, named, as_handle=False)


def keep(function: str, /, *positional: Any, **named: Any) -> Handle:
    """Like `call`, but the result stays in R even if it is plain data, with all its attributes.

    Args:
        function: Its name, such as "stats::lm".
        *positional: Its unnamed arguments.
        **named: Its named ones.

    Returns:
        A handle to the result.

    Examples:
        >>> rg.r.keep("base::factor", ["wet", "dry"]).r_class
        ('factor',)
    """
    handle: Handle = _call(function, positional, named, as_handle=True)
    return handle


def get(name: str) -> Any:
    """A package's data set or other object.

    Args:
        name: As "package::object".

    Returns:
        Python data or a `Handle`, as from `call`.

    Examples:
        >>> list(rg.r.get("ismev::portpirie"))
        ['Year', 'SeaLevel']
    """
    return current_session().ask("get", name, **_qualified(name))


def _call(
    function: str, positional: tuple[Any, ...], named: dict[str, Any], as_handle: bool
) -> Any:
    given = _qualified(function) | {"arguments": arguments_for_r(positional, named)}
    result = current_session().ask("call", function, as_handle=as_handle, **given)
    return with_own_labels(result, [*positional, *named.values()])


def _qualified(name: object) -> dict[str, Any]:
    package, _, own = str(name).partition("::")
    if not (isinstance(name, str) and package and own):
        raise InputError(f'Name it with its package, as in "stats::lm", and not {name!r}.')
    return {"package": package, "name": own}
