"""The flags of temperature, evaporation and climate models, for `simulate` and `study`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from raingen_r.core.errors import InputError
from raingen_r.models.evaporation import Method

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
    list[Path] | None,
    typer.Option(
        "--climate-model",
        metavar="FILE",
        help="Scenario: the changes in a climate model's daily series; may be repeated.",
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


def periods(
    files: list[Path] | None, baseline: str | None, future: str | None
) -> tuple[tuple[int, int], tuple[int, int]] | None:
    """The years of the baseline and of the future, if a climate model is given."""
    if files and baseline and future:
        return _years("--baseline", baseline), _years("--future", future)
    if files or baseline or future:
        raise InputError(
            "--climate-model, --baseline and --future go together, as in --climate-model model.nc "
            "--baseline 1981-2010 --future 2071-2100."
        )
    return None


def _years(flag: str, text: str) -> tuple[int, int]:
    if not (years := re.fullmatch(r"(\d+)[-–:,](\d+)", text.strip())):
        raise InputError(f"{flag} takes the first and the last year, as 1981-2010, not {text!r}.")
    return int(years[1]), int(years[2])


def require_temperature(given: object, flags: dict[str, object]) -> None:
    """Refuse the `flags` that act on temperatures, unless --temperature is `given`."""
    for flag, value in flags.items():
        if value is not None and not given:
            raise InputError(f"{flag} needs temperatures. Give --temperature too.")
