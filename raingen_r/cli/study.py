"""`raingen study`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli import climate, file_flags, reading, scenario, splitting
from raingen_r.cli.catchment import Catchment, WeightsFile, weights_of
from raingen_r.cli.design import DurationsFlag, durations_of
from raingen_r.cli.flags import BackendFlag, Checking, Scheduler, Workers
from raingen_r.core import log
from raingen_r.core.errors import EstimationError, some
from raingen_r.models.evaporation import Method
from raingen_r.studies import run
from raingen_r.studies.files import CONTENTS
from raingen_r.studies.result import Study


def study(
    context: typer.Context,
    files: reading.Files,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")
    ],
    catchment: Catchment = None,
    weights: WeightsFile = None,
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another model to compare; may be repeated."),
    ] = None,
    durations: DurationsFlag = None,
    return_periods: Annotated[str, typer.Option(metavar="LIST", help="In years.")] = ",".join(
        map(str, run.RETURN_PERIODS)
    ),
    bootstrap: Annotated[
        int, typer.Option(metavar="N", help="Refits, in place of the fit's own draws.")
    ] = 0,
    realizations: Annotated[
        int, typer.Option(metavar="N", help="Synthetic records to grade and write.")
    ] = run.REALIZATIONS,
    seed: Annotated[int, typer.Option(metavar="N", help="Of every step.")] = 1,
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    covariate: reading.Covariates = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    column: reading.Columns = None,
    encoding: reading.Encoding = None,
    places: reading.PlacesFile = None,
    backend: BackendFlag = "r",
    workers: Workers = None,
    temperature: Annotated[
        bool, typer.Option("--temperature", help="Study the files' temperatures too.")
    ] = False,
    temperature_units: reading.TemperatureUnits = None,
    evaporation: Annotated[
        Method | None, typer.Option(help="The formula of evaporation. Default: oudin.")
    ] = None,
    climate_model: climate.ModelFiles = None,
    baseline: climate.Baseline = None,
    future: climate.Future = None,
    scheduler: Scheduler = None,
    region: reading.Region = None,
    check: Checking = True,
    subdaily: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A record of hours or minutes; may be repeated."),
    ] = None,
    gauge: splitting.Gauges = None,
) -> None:
    """From gauge files to design tables, an ensemble and one report.

    With --subdaily, --day-start is when the days of FILE begin, as for `raingen fit-subdaily`.
    """
    others = [*reading.covariate_files(covariate), *filter(None, [catchment, weights, places])]
    climate_files = climate.model_files(climate_model)
    run.refuse_inputs_in(out, [files, others, climate_files, region, subdaily])
    climate.require_temperature(
        temperature, {"--temperature-units": temperature_units, "--evaporation": evaporation}
    )
    before, after = climate.periods(climate_model, baseline, future) or (None, None)
    # The flags that describe the layout of the daily files hold for the hours only in those files.
    shared = bool(set(files) & set(subdaily or ()))
    with log.capture() as kept:
        with file_flags.without(*["day_start"] * bool(subdaily and not shared)):
            record = reading.read_rain_or_weather(
                files, start, end, temperature, temperature_units, station=station, units=units,
                dayfirst=dayfirst, column=column, encoding=encoding,
            )  # fmt: skip
            covariates = reading.read_covariates(covariate, encoding) or None
            neighbours = reading.read_region(region, units, dayfirst, encoding)
        hours = None
        if subdaily:
            with file_flags.without(*["date", "blank"] * (not shared)):
                hours = reading.read_steps(
                    subdaily, units=units, dayfirst=dayfirst, encoding=encoding,
                    column=column if shared else None,
                )  # fmt: skip
    with run.from_command(_command(context), kept):
        result = run.study(
            record,
            out,
            catchment=catchment,
            weights=weights_of(record, None, weights, encoding),
            models=model or (),
            covariates=covariates,
            places=reading.read_places(places, encoding),
            durations=durations_of(durations),
            return_periods=scenario.numbers("--return-periods", return_periods),
            bootstrap=bootstrap,
            realizations=realizations,
            seed=seed,
            backend=backend,
            workers=workers,
            temperature=temperature,
            evaporation=evaporation or "oudin",
            climate_model=climate_files or None,
            baseline=before,
            future=after,
            scheduler=scheduler,
            region=neighbours,
            check=check,
            subdaily=hours,
            day_start=file_flags.given().get("day_start", 0) if subdaily else 0,
            gauges=splitting.paired_gauges(gauge) or None,
        )
    print_study(result, out)


def print_study(result: Study, out: Path) -> None:
    files = [f"  {name:24} {what}" for name, what in CONTENTS.items() if name in result.files]
    print(result.summary(), "", f"Wrote in {out}:", *files, sep="\n")
    if result.failures:
        raise EstimationError(
            f"The study is incomplete. What failed: {some(list(result.failures), 9, '; ')}."
        )


def _command(context: typer.Context) -> str:
    """The command with the flags that were given, and its seed."""
    words = ["raingen", "study"]
    for parameter in context.command.params:
        value, flag = context.params.get(str(parameter.name)), parameter.opts[0]
        if isinstance(value, bool):
            words += [flag] if value else parameter.secondary_opts[:1]
        elif value is not None and (value != parameter.default or parameter.name == "seed"):
            for one in value if isinstance(value, list | tuple) else [value]:
                words += [flag, str(one)] if flag.startswith("-") else [str(one)]
    return shlex.join(words)
