"""`raingen infill`."""

from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli import reading
from raingen_r.cli.flags import BackendFlag, Checking
from raingen_r.core.text import table_text
from raingen_r.fitting import infilling
from raingen_r.io import output_format, write
from raingen_r.io.inputs import refuse_input
from raingen_r.records.ensembles import FILLED
from raingen_r.simulation.streaming import Extent


def infill(
    files: reading.Files,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE", help="Write the filled records here.")
    ],
    realizations: Annotated[int, typer.Option(metavar="N", help="How many fillings.")] = 20,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Default: a new one, which is printed.")
    ] = None,
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    covariate: reading.Covariates = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    column: reading.Columns = None,
    encoding: reading.Encoding = None,
    backend: BackendFlag = "r",
    check: Checking = True,
) -> None:
    """Fill a record's gaps with draws, given the other gauges and the days around."""
    refuse_input(out, [*files, *reading.covariate_files(covariate)])
    output_format(out, None)
    record = reading.read_record(files, start, end, station, units, dayfirst, column, encoding)
    covariates = reading.read_covariates(covariate, encoding) or None
    filled = infilling.infill(
        record, realizations, seed, covariates=covariates, backend=backend, check=check
    )
    write(filled, out)
    days = filled[FILLED].to_pandas()
    table = days.sum().to_frame("days").assign(share=days.mean().map("{:.1%}".format))  # type: ignore[union-attr]
    print(f"{table_text('Filled', table)}\n\nWrote {out}: {Extent.of(filled)}")
