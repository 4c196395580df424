"""`raingen evaluate`."""

from pathlib import Path
from typing import Annotated

import pandas as pd
import typer
import xarray as xr

from raingen_r.cli import file_flags, reading
from raingen_r.cli.catchment import Catchment, WeightsFile, weights_of
from raingen_r.cli.climate import require_temperature
from raingen_r.cli.flags import Checking, Draw, Report, Seasons, Table, result_files
from raingen_r.cli.outputs import write_result
from raingen_r.core.errors import InputError
from raingen_r.evaluation import run
from raingen_r.io import read_ensemble, read_weather
from raingen_r.io.formats import holds_steps
from raingen_r.io.inputs import check_outputs


def evaluate(
    files: reading.Files,
    ensemble: Annotated[
        Path, typer.Argument(metavar="ENSEMBLE", help="The ensemble, from this or another program.")
    ],
    out: Table = None,
    report: Report = None,
    wet_threshold: Annotated[
        float | None,
        typer.Option(
            metavar="MM", help="A wet day has this much or more. Default: the ensemble's, or 1."
        ),
    ] = None,
    seasons: Seasons = None,
    draw: Draw = None,
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    covariate: reading.Covariates = None,
    units: reading.Units = None,
    ensemble_units: Annotated[
        str | None, typer.Option(metavar="UNITS", help="The same for the ensemble's file.")
    ] = None,
    dayfirst: reading.DayFirst = None,
    column: reading.Columns = None,
    encoding: reading.Encoding = None,
    catchment: Catchment = None,
    weights: WeightsFile = None,
    temperature: Annotated[
        bool, typer.Option("--temperature", help="Grade the temperatures too.")
    ] = False,
    temperature_units: reading.TemperatureUnits = None,
    check: Checking = True,
) -> None:
    """Grade an ensemble against a record. One of hours or minutes needs a record of such."""
    others = [*reading.covariate_files(covariate), *filter(None, [catchment, weights])]
    table, report = result_files(out, report)
    check_outputs([table, report], [*files, ensemble, *others])
    require_temperature(temperature, {"--temperature-units": temperature_units})
    told = {"station": station, "units": units, "dayfirst": dayfirst, "column": column}
    record: pd.DataFrame | xr.Dataset
    sim: Path | xr.DataArray | xr.Dataset = ensemble
    if holds_steps(ensemble):
        if temperature:
            raise InputError(f"{ensemble} holds hours or minutes of rain, and no temperatures.")
        record = reading.read_step_record(files, start, end, encoding=encoding, **told)
        sim = read_ensemble(ensemble, units=ensemble_units, encoding=encoding)
        if "day_start" in file_flags.given():
            sim.attrs["day_start"] = file_flags.given()["day_start"]
    else:
        record = reading.read_rain_or_weather(
            files, start, end, temperature, temperature_units, encoding=encoding, **told
        )
        if ensemble_units or encoding:
            reader = read_weather if temperature else read_ensemble
            sim = reader(ensemble, units=ensemble_units, encoding=encoding)
    result = run.evaluate(
        record,
        sim,
        wet_threshold=wet_threshold,
        covariates=reading.read_covariates(covariate, encoding) or None,
        seasons=seasons,
        check=check,
        weights=weights_of(record, catchment, weights, encoding),
    )
    print(result.summary())
    write_result(result, table, report, draw)
