"""The flags of a climate scenario, which `simulate` and `design` share."""

from contextlib import nullcontext
from typing import Annotated, Any

import typer

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.core.text import heading_text
from raingen_r.fitting.result import Fit
from raingen_r.simulation.scenarios.factors import FACTORS

Mean = Annotated[
    str | None,
    typer.Option(
        "--mean",
        metavar="FACTOR",
        help="Scenario: multiply the total. One factor, or 12 with commas.",
    ),
]
WetDays = Annotated[
    str | None,
    typer.Option("--wet-days", metavar="FACTOR", help="Scenario: multiply the number of wet days."),
]
Extremes = Annotated[
    str | None,
    typer.Option(
        "--extremes", metavar="FACTOR", help="Scenario: multiply the 99th percentile of wet days."
    ),
]
Variability = Annotated[
    str | None,
    typer.Option(
        "--variability",
        metavar="FACTOR",
        help="Scenario: multiply the SD of annual totals over their mean.",
    ),
]
RampYears = Annotated[
    str | None,
    typer.Option(
        "--ramp",
        metavar="YEARS",
        help="Let the scenario grow over these years, such as 2025-2085, and simulate them.",
    ),
]


def factors_of(*texts: str | None) -> dict[str, Any]:
    """The arguments of `perturb`, from the flags of the factors in that method's order."""
    return {
        name: numbers(f"--{name.replace('_', '-')}", text)
        for name, text in zip(FACTORS, texts, strict=True)
        if text is not None
    }


def apply_scenario(
    fit: Fit, factors: dict[str, Any], ramp: tuple[int, int] | None = None, name: str = ""
) -> Fit:
    """The fit under these factors, if there are any. What its scenario achieves is printed.

    Among several scenarios, the `name` heads what is said of this one.
    """
    with log.about(name) if name else nullcontext():
        fit = fit.perturb(**factors, ramp=ramp) if factors else fit
    if outcome := fit.contents.outcome:
        if name:
            print(heading_text(name))
        print(f"{outcome.text()}\n")
    return fit


def numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"{flag} takes a number, or several with commas between them, not {text!r}."
        ) from None
