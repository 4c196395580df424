"""The flags by which `simulate` and `split` turn days into hours or minutes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer
import xarray as xr

from raingen_r.cli import file_flags
from raingen_r.cli.scenario import numbers
from raingen_r.core.errors import InputError, count_of
from raingen_r.fitting.storage import load_conditioned
from raingen_r.fitting.subdaily import Subdaily
from raingen_r.records.timeline import span_of_axis

PatternFile = Annotated[
    Path | None,
    typer.Option("--subdaily", metavar="FILE", help="Split days by what `fit-subdaily` wrote."),
]
Bursts = Annotated[
    str | None,
    typer.Option(
        "--bursts",
        metavar="FACTOR",
        help="Scenario: multiply each day's wettest burst. One factor, or 12 with commas.",
    ),
]
BurstDuration = Annotated[
    str | None,
    typer.Option(
        "--burst-duration",
        metavar="LENGTH",
        help="That at which --bursts holds, from 1min to 6h. Default: 1h.",
    ),
]
Gauges = Annotated[
    list[str] | None,
    typer.Option(
        "--gauge",
        metavar="STATION=GAUGE",
        help="The sub-daily gauge that stands for a station; may be repeated.",
    ),
]


def require_pattern(
    path: Path | None, bursts: str | None, duration: str | None, gauges: Sequence[str] | None
) -> None:
    if path is None and (bursts is not None or duration is not None or gauges):
        raise InputError("--bursts, --burst-duration and --gauge need --subdaily.")


def load_pattern(path: Path, bursts: str | None, duration: str | None) -> Subdaily:
    if bursts is None and duration is not None:
        raise InputError("--burst-duration is that at which --bursts holds. Give that too.")
    pattern = Subdaily(load_conditioned(path, "subdaily"))
    if file_flags.given().get("day_start", pattern.day_start) != pattern.day_start:
        raise InputError(
            f"{path} was fitted with --day-start {pattern.day_start:g}, and splits such days "
            "alone. Fit it again for others."
        )
    if bursts is None:
        return pattern
    return pattern.perturb(numbers("--bursts", bursts), "1h" if duration is None else duration)


def paired_gauges(arguments: Sequence[str] | None) -> dict[str, str]:
    """By station, the gauge that `--gauge` gives it."""
    gauges: dict[str, str] = {}
    for argument in arguments or ():
        station, _, gauge = argument.partition("=")
        if not station or not gauge:
            raise InputError(f"--gauge takes STATION=GAUGE, as in Arco=Riva, not {argument!r}.")
        if station in gauges:
            raise InputError(f"--gauge {station} is given twice. Give each station one gauge.")
        gauges[station] = gauge
    return gauges


def extent_of(fine: xr.DataArray) -> str:
    """What an ensemble of steps spans, and the seed that repeats it."""
    steps = span_of_axis(fine.indexes["time"])
    return (
        f"{fine.attrs['long_name']}, {count_of(len(fine), 'realization')} of {steps.label(0)} to "
        f"{steps.label(len(steps) - 1)} at {count_of(fine.sizes['station'], 'station')}, seed "
        f"{fine.attrs['subdaily_seed']}"
    )
