"""`raingen crosscheck`."""

import runpy
import sys
from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli import reading
from raingen_r.cli.flags import Report, Settings, Table, parsed_settings, result_files
from raingen_r.cli.outputs import write_result
from raingen_r.core.errors import InputError
from raingen_r.io.inputs import check_outputs
from raingen_r.validation.crosscheck import run
from raingen_r.validation.crosscheck.cases import ESTIMATORS, Port


def crosscheck(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            help="Days, or steps for --model subdaily. Default: bundled.",
        ),
    ] = None,
    model: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A model to check; may be repeated.")
    ] = None,
    estimator: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help=f"One of {', '.join(ESTIMATORS)}; may be repeated."),
    ] = None,
    port: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:FUNCTION", help="Your port of the one --estimator."),
    ] = None,
    export: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the estimators' cases and R's results as JSON."),
    ] = None,
    out: Table = None,
    report: Report = None,
    brief: Annotated[
        bool, typer.Option("--brief", help="Print only the parameters that disagree.")
    ] = False,
    settings: Settings = None,
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    covariate: reading.Covariates = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    column: reading.Columns = None,
    encoding: reading.Encoding = None,
) -> None:
    """Fit with R and with Python, and compare. Exits with 1 if they disagree."""
    inputs = [*(files or ()), *reading.covariate_files(covariate), (port or "").rpartition(":")[0]]
    table, report = result_files(out, report)
    check_outputs([export, table, report], [Path(path) for path in inputs if path])
    if not files and any(flag is not None for flag in (start, end, station, units, column)):
        raise InputError("--start, --end, --station, --units and --column need a FILE.")
    options = parsed_settings(settings)
    record = None
    if files and "subdaily" in (model or ()):
        record = reading.read_step_record(
            files, start, end, station=station, units=units, dayfirst=dayfirst, column=column,
            encoding=encoding,
        )  # fmt: skip
    elif files:
        record = reading.read_record(files, start, end, station, units, dayfirst, column, encoding)
    result = run.run_crosscheck(
        record,
        model,
        reading.read_covariates(covariate, encoding) or None,
        estimator or (ESTIMATORS if export and model else None),
        _load_port(port) if port else None,
        options,
    )
    print(result.summary(every_parameter=not brief))
    write_result(result, table, report)
    if export:
        result.export_cases(export)
    if not result.agrees:
        raise typer.Exit(1)


def _load_port(reference: str) -> Port:
    file, _, name = reference.rpartition(":")
    if not Path(file).is_file():
        raise InputError(f"--port takes FILE.py:FUNCTION, and {file or reference!r} is no file.")
    # As under `python FILE.py`, the file can import its neighbours.
    sys.path.insert(0, str(Path(file).resolve().parent))
    try:
        function = runpy.run_path(file).get(name)
    except Exception as error:
        raise InputError(f"Running {file} raised {type(error).__name__}: {error}") from error
    if not callable(function):
        raise InputError(f"{file} defines no function {name!r}.")
    port: Port = function
    return port
