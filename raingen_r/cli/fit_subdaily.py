"""`raingen fit-subdaily`."""

from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli import file_flags, reading
from raingen_r.cli.flags import BackendFlag
from raingen_r.fitting import subdaily
from raingen_r.io.inputs import check_outputs


def fit_subdaily(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Rain in hours or minutes.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="Save the model here.")],
    step: Annotated[
        str | None,
        typer.Option(metavar="LENGTH", help="Such as 1h or 30min. Default: the files' own."),
    ] = None,
    backend: BackendFlag = "r",
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    column: reading.Columns = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    encoding: reading.Encoding = None,
    check: Annotated[
        bool, typer.Option("--check/--no-check", help="Leave out days that were made from totals.")
    ] = True,
) -> None:
    """Fit how days' rain falls in hours or minutes, for `raingen simulate` and `raingen split`.

    --day-start is when the days that are to be split begin. With 9, a date's total runs from 09:00
    on that date. With -15, it runs up to then.
    """
    check_outputs([out], files)
    steps = reading.read_step_record(
        files, start, end, step=step, station=station, units=units, dayfirst=dayfirst,
        column=column, encoding=encoding,
    )  # fmt: skip
    day_start = file_flags.given().get("day_start", 0)
    pattern = subdaily.fit_subdaily(steps, day_start=day_start, check=check, backend=backend)
    pattern.save(out)
    print(f"{pattern.summary()}\n\nWrote {out}")
