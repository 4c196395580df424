"""The list of commands."""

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
    fit_temperature,
    infill,
    inspect,
    models,
    replicate,
    simulate,
    study,
)
from raingen_r.core.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)

app.command()(demo.demo)
app.command()(study.study)
app.command()(inspect.inspect)
app.command()(models.models)
app.command()(fit.fit)
app.command()(fit_temperature.fit_temperature)
app.command()(simulate.simulate)
app.command()(evaluate.evaluate)
app.command()(compare.compare)
app.command()(design.design)
app.command()(infill.infill)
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
