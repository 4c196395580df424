"""`raingen fit`."""

from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli import reading
from raingen_r.cli.flags import BackendFlag, Checking, Scheduler, Settings, Workers, parsed_settings
from raingen_r.fitting import estimate
from raingen_r.fitting.run import fit as fit_model
from raingen_r.io.inputs import check_outputs
from raingen_r.models.registry import model_named, model_names


def fit(
    model: Annotated[
        str, typer.Argument(metavar="MODEL", help=f"One of {', '.join(model_names())}.")
    ],
    files: reading.Files,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="Save the fit here.")],
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    covariate: reading.Covariates = None,
    backend: BackendFlag = "r",
    settings: Settings = None,
    bootstrap: Annotated[
        int,
        typer.Option(metavar="N", help="Fit again on N resamplings of the years, for uncertainty."),
    ] = 0,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="The seed of the resampling. Default: 0.")
    ] = None,
    workers: Workers = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    column: reading.Columns = None,
    encoding: reading.Encoding = None,
    places: reading.PlacesFile = None,
    scheduler: Scheduler = None,
    region: reading.Region = None,
    check: Checking = True,
) -> None:
    """Fit a generator to a record, save it, and print its summary.

    The same command resumes an interrupted bootstrap.
    """
    options = parsed_settings([*(settings or ()), *([] if seed is None else [f"seed={seed}"])])
    estimate.checked_request(model_named(model), options, bootstrap)
    others = [*reading.covariate_files(covariate), *filter(None, [places]), *(region or ())]
    check_outputs([out], [*files, *others])
    record = reading.read_record(files, start, end, station, units, dayfirst, column, encoding)
    covariates = reading.read_covariates(covariate, encoding)
    result = fit_model(
        model,
        record,
        covariates,
        backend=backend,
        bootstrap=bootstrap,
        workers=workers,
        places=reading.read_places(places, encoding),
        scheduler=scheduler,
        save_to=out,
        region=reading.read_region(region, units, dayfirst, encoding),
        check=check,
        **options,
    )
    print(f"{result.summary()}\n\nWrote {out}")
