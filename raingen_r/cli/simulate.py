"""`raingen simulate`."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli import reading, scenario
from raingen_r.cli.flags import FitFile
from raingen_r.cli.outputs import refuse_input
from raingen_r.generator.result import load
from raingen_r.io import FORMATS, output_format


def simulate(
    fit: FitFile,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE", help="Write the ensemble here.")
    ],
    years: Annotated[
        int | None, typer.Option(metavar="N", help="Years in each. Default: the record's.")
    ] = None,
    realizations: Annotated[int, typer.Option(metavar="N", help="How many records.")] = 1,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Default: a new one, which is printed.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The first year or date. Default: the record's year."),
    ] = None,
    covariate: reading.Covariates = None,
    encoding: reading.Encoding = None,
    mean: scenario.Mean = None,
    wet_days: scenario.WetDays = None,
    extremes: scenario.Extremes = None,
    format: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{', '.join(FORMATS)}. Default: by the extension."),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Simulate in this many processes. Default: 1.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")
    ] = None,
    chunk_realizations: Annotated[
        int | None, typer.Option(metavar="N", help="Realizations in a chunk. Default: 30 MB's.")
    ] = None,
    chunk_days: Annotated[
        int | None, typer.Option(metavar="N", help="Days in a chunk. Default: all, up to 30 MB.")
    ] = None,
) -> None:
    """Simulate synthetic records from a saved fit. Needs no R.

    The output is written a chunk at a time. The same command resumes an interrupted run to Zarr.
    """
    refuse_input(out, [fit, *reading.covariate_files(covariate)])
    output_format(out, format)
    covariates = reading.read_covariates(covariate, encoding) or None
    sizes = {"realization": chunk_realizations, "time": chunk_days}
    fitted = scenario.apply_scenario(load(fit), mean, wet_days, extremes)
    with _ending_as_on_ctrl_c():
        written = fitted.simulate_to(
            out,
            years,
            realizations,
            seed,
            start=start,
            covariates=covariates,
            format=format,
            chunks={name: size for name, size in sizes.items() if size is not None},
            workers=workers,
            scheduler=scheduler,
        )
    print(f"Wrote {out}: {written}")


@contextmanager
def _ending_as_on_ctrl_c() -> Iterator[None]:
    """Tidy up after the signal with which a batch system ends a job."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
