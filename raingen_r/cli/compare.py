"""`raingen compare`."""

from typing import Annotated, Any

import typer

from raingen_r.cli import reading
from raingen_r.cli.flags import (
    BackendFlag,
    Checking,
    Report,
    Scheduler,
    Seasons,
    Table,
    Workers,
    parsed_settings,
    result_files,
)
from raingen_r.cli.outputs import write_result
from raingen_r.core.errors import EstimationError, InputError
from raingen_r.evaluation.comparison import run
from raingen_r.evaluation.source import DEFAULT_WET_THRESHOLD
from raingen_r.io.inputs import check_outputs


def compare(
    files: reading.Files,
    out: Table = None,
    report: Report = None,
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A model; may be repeated. Default: all that suit."),
    ] = None,
    holdout: Annotated[
        float,
        typer.Option(metavar="SHARE", help="Score on this share of the years, and fit the rest."),
    ] = 0.0,
    realizations: Annotated[
        int, typer.Option(metavar="N", help="Realizations of each model.")
    ] = run.DEFAULT_REALIZATIONS,
    seed: Annotated[int, typer.Option(metavar="N", help="The seed of every ensemble.")] = 1,
    wet_threshold: Annotated[
        float, typer.Option(metavar="MM", help="For every model, a wet day has this much or more.")
    ] = DEFAULT_WET_THRESHOLD,
    seasons: Seasons = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="MODEL.NAME=VALUE",
            help="An option of one model, such as hybrid-glm.amounts=weibull; may be repeated.",
        ),
    ] = None,
    backend: BackendFlag = "r",
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    covariate: reading.Covariates = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    column: reading.Columns = None,
    encoding: reading.Encoding = None,
    folds: Annotated[
        int | None,
        typer.Option(metavar="N", help="Cross-validate on blocks of five years, in so many folds."),
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    check: Checking = True,
) -> None:
    """Fit every model that suits a record, and rank them."""
    table, report = result_files(out, report)
    check_outputs([table, report], [*files, *reading.covariate_files(covariate)])
    result = run.compare(
        reading.read_record(files, start, end, station, units, dayfirst, column, encoding),
        model or None,
        covariates=reading.read_covariates(covariate, encoding),
        holdout=holdout,
        folds=folds,
        workers=workers,
        scheduler=scheduler,
        realizations=realizations,
        seed=seed,
        wet_threshold=wet_threshold,
        options=_options(settings or []),
        seasons=seasons,
        backend=backend,
        check=check,
    )
    print(result.summary())
    write_result(result, table, report)
    if not result.evaluations:
        raise EstimationError("Every model failed. The reasons are listed above.")


def _options(settings: list[str]) -> dict[str, dict[str, Any]]:
    by_model: dict[str, list[str]] = {}
    for setting in settings:
        model, _, option = setting.partition(".")
        if "=" not in option or "=" in model:
            raise InputError(
                f"--set takes MODEL.NAME=VALUE, as in hybrid-glm.amounts=weibull, not {setting!r}."
            )
        by_model.setdefault(model, []).append(option)
    return {model: parsed_settings(own) for model, own in by_model.items()}
