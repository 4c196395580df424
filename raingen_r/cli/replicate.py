"""`raingen replicate`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli.flags import Report, Table, result_files
from raingen_r.cli.outputs import write_result
from raingen_r.io.inputs import check_outputs
from raingen_r.validation.replication import run
from raingen_r.validation.replication.registry import PAPERS


def replicate(
    papers: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PAPER]...", help=f"Any of {', '.join(PAPERS)}. Default: all."),
    ] = None,
    out: Table = None,
    report: Report = None,
    json: Annotated[
        bool, typer.Option("--json", help="Print the rows as a JSON list, and nothing else.")
    ] = False,
    data: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="A file or folder with records that the papers need; may be repeated.",
        ),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer simulations, and so wider tolerances.")
    ] = False,
) -> None:
    """Set the papers' published numbers beside ours."""
    table, report = result_files(out, report)
    check_outputs([table, report], data or [])
    result = run.replicate(papers or None, data=data, quick=quick)
    print(result.to_json() if json else result.summary())
    write_result(result, table, report, say_to=sys.stderr if json else sys.stdout)
