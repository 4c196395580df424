"""The arguments that several commands share, apart from those of a record or a scenario."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from raingen_r.core.errors import InputError
from raingen_r.estimators.routines import Backend

FitFile = Annotated[Path, typer.Argument(metavar="FIT", help="A file that `raingen fit` wrote.")]
# In every command, -o names the data and --report the page.
Report = Annotated[
    Path | None, typer.Option("--report", metavar="FILE", help="Write the HTML report here.")
]
Table = Annotated[
    list[Path] | None,
    typer.Option(
        "--out", "-o", "--table", metavar="FILE", help="The table (.csv) or the report (.html)."
    ),
]
Draw = Annotated[
    list[str] | None,
    typer.Option(metavar="ID", help="A station to draw; may be repeated. Default: the worst six."),
]
Seasons = Annotated[
    str | None,
    typer.Option(metavar="LIST", help="Seasons by their months' initials: JFM,AMJ,JAS,OND."),
]
BackendFlag = Annotated[Backend, typer.Option("--backend", help="What does the estimation.")]
Checking = Annotated[
    bool, typer.Option("--check/--no-check", help="Mend the record's plain faults first.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="An option of the model; may be repeated. `raingen models MODEL` describes them.",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", metavar="N", help="Processes to use. Default: all cores, if it pays."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Share the work on this Dask cluster."),
]

_WORDS = {"none": None, "null": None, "true": True, "false": False}


def result_files(out: Sequence[Path] | None, report: Path | None) -> list[Path | None]:
    """The files of the table and of the report. In every command, -o goes by a name's ending."""
    tables: list[Path] = []
    pages = [report] if report else []
    for path in out or ():
        if path.suffix.lower() not in (".csv", ".html"):
            raise InputError(f"{path} must end in .csv for the table, or .html for the report.")
        (tables if path.suffix.lower() == ".csv" else pages).append(path)
    for kind, paths in [("table", tables), ("report", pages)]:
        if len(paths) > 1:
            raise InputError(f"The {kind} takes one file, and was given {paths[0]} and {paths[1]}.")
    return [next(iter(paths), None) for paths in (tables, pages)]


def parsed_settings(settings: Sequence[str] | None) -> dict[str, Any]:
    """Each value is a number, none, true, false, JSON, or else text."""
    options: dict[str, Any] = {}
    for setting in settings or ():
        name, equals, text = (part.strip() for part in setting.partition("="))
        name = name.replace("-", "_")
        if not name or not equals:
            raise InputError(f"--set takes NAME=VALUE, as in amounts=weibull, not {setting!r}.")
        if name in options:
            raise InputError(f"--set {name} is given twice. Give it once.")
        try:
            options[name] = json.loads(text)
        except ValueError:
            options[name] = _WORDS.get(text.lower(), text)
    return options
