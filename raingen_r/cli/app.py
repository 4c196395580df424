"""The list of commands, and how their errors and warnings reach the user."""

import io
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from raingen_r.cli import (
    compare,
    crosscheck,
    demo,
    design,
    doctor,
    evaluate,
    export,
    fit,
    inspect,
    replicate,
    simulate,
)
from raingen_r.core.errors import RaingenError, RaingenWarning
from raingen_r.core.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

app.command()(demo.demo)
app.command()(inspect.inspect)
app.command()(fit.fit)
app.command()(simulate.simulate)
app.command()(evaluate.evaluate)

app.command()(compare.compare)
app.command()(design.design)
app.command()(replicate.replicate)

app.command()(crosscheck.crosscheck)
app.command()(export.export_r)

app.command()(doctor.doctor)

app.command()(doctor.install_r_packages)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"raingen-r {__version__}")
        raise typer.Exit


@app.callback()
def _raingen(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Synthetic daily rainfall from a gauge record. Start with `raingen demo`."""


def _show_warning(message: Warning | str, *_where: object, **_how: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: with status 2 and one message if the user can mend the cause."""
    # A station's name may have letters that the terminal's encoding lacks.
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", RaingenWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="raingen")
        except RaingenError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(2)
