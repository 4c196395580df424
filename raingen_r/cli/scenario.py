"""The flags of a climate scenario, which `simulate` and `design` share."""

from typing import Annotated

import typer

from raingen_r.core.errors import InputError
from raingen_r.fitting.result import Fit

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


def apply_scenario(fit: Fit, mean: str | None, wet_days: str | None, extremes: str | None) -> Fit:
    """The fit under the scenario that the flags ask for, if any. What it achieves is printed."""
    given = {"mean": mean, "wet_days": wet_days, "extremes": extremes}
    factors = {
        name: numbers(f"--{name.replace('_', '-')}", text)
        for name, text in given.items()
        if text is not None
    }
    if factors:
        fit = fit.perturb(**factors)
    if scenario := fit.contents.scenario:
        print(f"{scenario.text(fit.stations)}\n")
    return fit


def numbers(flag: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(
            f"{flag} takes a number, or several with commas between them, not {text!r}."
        ) from None
