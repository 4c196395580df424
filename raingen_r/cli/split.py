"""`raingen split`."""

from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli import file_flags, reading, splitting
from raingen_r.cli.simulate import Format
from raingen_r.core.errors import InputError
from raingen_r.io import output_format, read_ensemble, write
from raingen_r.io.inputs import refuse_input
from raingen_r.simulation.subdaily import days_to_split


def split(
    files: reading.Files,
    subdaily: Annotated[
        Path, typer.Option(metavar="FILE", help="The model that `fit-subdaily` wrote.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="Write the steps here.")],
    realizations: Annotated[
        int | None, typer.Option(metavar="N", help="How many times a record is split. Default: 1.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Default: a new one, which is printed.")
    ] = None,
    bursts: splitting.Bursts = None,
    burst_duration: splitting.BurstDuration = None,
    gauge: splitting.Gauges = None,
    ensemble: Annotated[
        bool, typer.Option("--ensemble", help="FILE is an ensemble, as `raingen infill` writes.")
    ] = False,
    format: Format = None,
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    column: reading.Columns = None,
    encoding: reading.Encoding = None,
) -> None:
    """Split a record's days into hours or minutes that add up to them. Needs no R.

    A missing day stays missing. If FILE is itself sub-daily, give the model's --day-start.
    """
    refuse_input(out, [*files, subdaily])
    output_format(out, format)
    pattern = splitting.load_pattern(subdaily, bursts, burst_duration)
    gauges = splitting.paired_gauges(gauge)
    if ensemble and (start or end or station or file_flags.given()):
        raise InputError(
            "An ensemble is split whole. Only --units, --column, --dayfirst and --encoding serve "
            "to read it."
        )
    rain = (
        read_ensemble(files, units=units, dayfirst=dayfirst, column=column, encoding=encoding)
        if ensemble
        else reading.read_record(files, start, end, station, units, dayfirst, column, encoding)
    )
    days = days_to_split(rain, realizations)
    fine = pattern.simulate(days if days.chunks else days.chunk(), seed, gauges=gauges)
    write(fine, out, format)
    print(f"Wrote {out}: {splitting.extent_of(fine)}")
