"""The `raingen` program, and its own flags."""

from typing import Annotated

import typer

from raingen_r.cli.commands import Commands
from raingen_r.core.version import __version__

app = typer.Typer(
    cls=Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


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
