"""`raingen export-r`."""

from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli.flags import FitFile
from raingen_r.fitting.result import load_fit


def export_r(
    fit: FitFile,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="DIR", help="A new folder.")],
) -> None:
    """Write a fit's data, and an R script that gets the same estimates without Python."""
    load_fit(fit).export_r(out)
    print(f"Wrote {out}. Run it with: Rscript {out / 'reproduce.R'}")
