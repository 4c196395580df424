"""`raingen fit`."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from raingen_r.cli import reading
from raingen_r.core.errors import InputError
from raingen_r.core.files import check_output
from raingen_r.estimators.routines import Backend
from raingen_r.fitting import estimate
from raingen_r.models.registry import MODELS, model_named

BackendFlag = Annotated[Backend, typer.Option("--backend", help="What does the estimation.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="An option of the model, such as amounts=weibull; may be repeated.",
    ),
]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", metavar="N", help="Processes to use. Default: all cores, if it pays."
    ),
]

_WORDS = {"none": None, "null": None, "true": True, "false": False}


def fit(
    model: Annotated[str, typer.Argument(metavar="MODEL", help=f"One of {', '.join(MODELS)}.")],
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
) -> None:
    """Fit a generator to a record, save it, and print its summary."""
    options = parsed_settings([*(settings or ()), *([] if seed is None else [f"seed={seed}"])])
    estimate.checked_request(model_named(model), options, bootstrap)
    if check_output(out, [*files, *reading.covariate_files(covariate)]).is_dir():
        raise InputError(f"{out} is a folder. Give the fit a file name, such as fit.json.")
    record = reading.read_record(files, start, end, station, units, dayfirst, column)
    covariates = reading.read_covariates(covariate)
    result = estimate.fit(
        model, record, covariates, backend=backend, bootstrap=bootstrap, workers=workers, **options
    )
    result.save(out)
    print(f"{result.summary()}\n\nWrote {out}")


def parsed_settings(settings: Sequence[str] | None) -> dict[str, Any]:
    """Each value is a number, none, true, false, JSON, or else text."""
    options: dict[str, Any] = {}
    for setting in settings or ():
        name, equals, text = (part.strip() for part in setting.partition("="))
        name = name.replace("-", "_")
        if not name or not equals:
            raise InputError(f"--set takes NAME=VALUE, as in amounts=weibull, not {setting!r}.")
        if name in options:
            raise InputError(f"--set {name} is given twice. Give it once.")
        try:
            options[name] = json.loads(text)
        except ValueError:
            options[name] = _WORDS.get(text.lower(), text)
    return options
