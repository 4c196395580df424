"""The flags of temperature, evaporation and climate models, which several commands share."""

import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from raingen_r.core.errors import InputError, some
from raingen_r.fitting.result import Fit
from raingen_r.models.evaporation import Method
from raingen_r.simulation.climate_models.result import ChangeFactors
from raingen_r.simulation.climate_models.run import change_factors
from raingen_r.simulation.climate_models.several import ClimateModels
from raingen_r.simulation.scenarios.factors import QUANTITIES

type Periods = tuple[tuple[int, int], tuple[int, int]]

Evaporation = Annotated[
    Method | None, typer.Option("--evaporation", help="Add potential evaporation by this formula.")
]
Year = Annotated[
    float | None,
    typer.Option(
        "--climate-year",
        metavar="YEAR",
        help="Simulate this year's temperatures, by their trend. Default: the whole record's.",
    ),
]
ModelFiles = Annotated[
    list[str] | None,
    typer.Option(
        "--climate-model",
        metavar="[NAME=]FILE",
        help="Scenario: the changes in a climate model's daily series; may be repeated. "
        "Names tell several models' files apart.",
    ),
]
Baseline = Annotated[
    str | None,
    typer.Option("--baseline", metavar="YEARS", help="The model's present, such as 1981-2010."),
]
Future = Annotated[
    str | None,
    typer.Option("--future", metavar="YEARS", help="The model's future, such as 2071-2100."),
]


def model_files(arguments: list[str] | None) -> list[Path] | dict[str, list[Path]]:
    """One model's files, or by name those of several. A file's own name may hold a "="."""
    files: dict[str, list[Path]] = {}
    for argument in arguments or ():
        name, _, file = argument.partition("=")
        if not file or Path(argument).expanduser().exists():
            name, file = "", argument
        elif not re.fullmatch(r"\w[\w.+-]*", name):
            raise InputError(
                f"--climate-model {argument} is no file, and {name!r} is no name for a model. "
                "A name has letters, digits, dots and hyphens, as in CanESM5=canesm5.nc."
            )
        files.setdefault(name, []).append(Path(file))
    if "" in files and len(files) > 1:
        raise InputError(
            f"--climate-model {files[''][0]} has no name, and others have. Give each as NAME=FILE."
        )
    if len({name.casefold() for name in files}) < len(files):
        raise InputError(f"Two climate models' names differ only in case: {some(list(files), 20)}.")
    return files.get("", files or [])


def periods(
    files: list[str] | None, baseline: str | None, future: str | None, factors: Collection[str] = ()
) -> Periods | None:
    """The years of the baseline and of the future, if a climate model is given.

    `factors` names the user's own, which must not be those that the model gives.
    """
    if files and set(factors) & set(QUANTITIES):
        raise InputError("Give --climate-model or factors of your own, not both.")
    if files and baseline and future:
        return two_years("--baseline", baseline), two_years("--future", future)
    if files or baseline or future:
        raise InputError(
            "--climate-model, --baseline and --future go together, as in --climate-model model.nc "
            "--baseline 1981-2010 --future 2071-2100."
        )
    return None


def changes_for(fit: Fit, series: Any, years: Periods) -> Mapping[str, ChangeFactors]:
    """By model, its changes at the fit's gauges, which are printed. A lone model is called ""."""
    found = change_factors(series, *years, record=fit)
    print(f"{found.summary()}\n")
    return found if isinstance(found, ClimateModels) else {"": found}


def two_years(flag: str, text: str) -> tuple[int, int]:
    if not (years := re.fullmatch(r"(\d+)[-–:,](\d+)", text.strip())):
        raise InputError(f"{flag} takes the first and the last year, as 1981-2010, not {text!r}.")
    return int(years[1]), int(years[2])


def require_temperature(given: object, flags: dict[str, object]) -> None:
    """Refuse the `flags` that act on temperatures, unless --temperature is `given`."""
    for flag, value in flags.items():
        if value is not None and not given:
            raise InputError(f"{flag} needs temperatures. Give --temperature too.")
