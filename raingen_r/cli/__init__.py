"""The `raingen` command: arguments in, library calls, text out."""

import sys
from collections.abc import Sequence

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: with status 2 and one message if the user can mend the cause."""
    try:
        # Ctrl-C may come while the libraries load.
        from raingen_r.cli.app import app
        from raingen_r.cli.streams import report_to_terminal
        from raingen_r.core.files import inputs_of_its_own

        with report_to_terminal(), inputs_of_its_own():
            app(arguments, prog_name="raingen")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
