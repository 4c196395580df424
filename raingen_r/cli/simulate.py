"""`raingen simulate`."""

from pathlib import Path
from typing import Annotated

import typer
import xarray as xr

from raingen_r.cli import reading
from raingen_r.core.calendars import Days
from raingen_r.core.errors import counted
from raingen_r.core.files import check_output
from raingen_r.fitting.result import load
from raingen_r.io import FORMATS, output_format, write

FitFile = Annotated[Path, typer.Argument(metavar="FIT", help="A file that `raingen fit` wrote.")]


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
    format: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"{', '.join(FORMATS)}. Default: by the extension."),
    ] = None,
) -> None:
    """Simulate synthetic records from a saved fit. Needs no R."""
    check_output(out, [fit, *reading.covariate_files(covariate)])
    output_format(out, format)
    covariates = reading.read_covariates(covariate) or None
    ensemble = load(fit).simulate(years, realizations, seed, start=start, covariates=covariates)
    write(ensemble, out, format)
    print(f"Wrote {out}: {described(ensemble)}")


def described(ensemble: xr.DataArray) -> str:
    days = Days.spanning(ensemble.indexes["time"])
    return (
        f"{counted(ensemble.sizes['realization'], 'realization')} of {days.label(0)} to "
        f"{days.label(-1)} at {counted(ensemble.sizes['station'], 'station')}, "
        f"seed {ensemble.attrs['seed']}"
    )
