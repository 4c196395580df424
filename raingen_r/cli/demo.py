"""`raingen demo`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from raingen_r import datasets
from raingen_r.cli.study import print_study
from raingen_r.core import log
from raingen_r.core.progress import show_step
from raingen_r.studies.folder import study_folder
from raingen_r.studies.run import from_command, study

_GAUGES = ["T0129", "T0147", "T0001"]
# An invented outline around the Adige valley from Rovereto to Trento, in longitude and latitude.
_OUTLINE = [
    [10.98, 45.84], [11.12, 45.83], [11.20, 45.93], [11.33, 46.02], [11.30, 46.13],
    [11.14, 46.16], [11.05, 46.08], [11.02, 45.96], [10.98, 45.84],
]  # fmt: skip
_NOTES = [
    "The records are those of the Provincia Autonoma di Trento, from the R package RMAWGEN.",
    "The catchment's outline is invented for the demo.",
]


def demo(
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")
    ] = Path("raingen-demo"),
) -> None:
    """A whole study of three real gauges near Trento, with its report."""
    with study_folder(out):
        show_step(f"Reading {', '.join(_GAUGES)} near Trento, 1961-1990")
    with from_command(shlex.join(["raingen", "demo", "--out", str(out)]), log.Log(notes=_NOTES)):
        result = study(
            datasets.load("trentino")[_GAUGES].truncate("1961-01-01", "1990-12-31"),
            out,
            catchment={"type": "Polygon", "coordinates": [_OUTLINE]},
        )
    print_study(result, out)
    print("", *_NOTES, sep="\n")
