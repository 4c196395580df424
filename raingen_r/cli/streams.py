"""How a command's results, warnings and errors reach the user."""

import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO, cast

from raingen_r.core.errors import RaingenError, RaingenWarning

_MISTAKE = 2


class _Forgiving(io.TextIOBase):
    """A standard stream whose failure is kept for later, so that files are still written."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def write(self, text: str) -> int:
        if self._stream is not None:
            # The terminal's encoding may lack a station's letters, or a Greek one.
            encoding = self._stream.encoding or "utf-8"
            try:
                self._stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
                self._stream.flush()
            except OSError as error:
                self.failure = error
                # Python flushes the stream once more as it exits.
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return len(text)


@contextmanager
def report_to_terminal() -> Iterator[None]:
    """Show each warning of the block as one line, and end with one message if it fails."""
    results, messages = _Forgiving(sys.stdout), _Forgiving(sys.stderr)
    with (
        redirect_stdout(cast("TextIO", results)),
        redirect_stderr(cast("TextIO", messages)),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("always", RaingenWarning)
        warnings.showwarning = _show_warning
        try:
            yield
        except RaingenError as error:
            _fail(str(error))
        finally:
            # A reader such as `head` may stop reading when it has seen enough.
            if results.failure and not isinstance(results.failure, BrokenPipeError):
                _fail(f"Cannot write to standard output: {results.failure.strerror}.")


def _show_warning(message: Warning | str, *_where: object, **_how: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def _fail(message: str) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(_MISTAKE)
