"""`raingen demo`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from raingen_r import datasets
from raingen_r.core.errors import InputError
from raingen_r.evaluation.run import evaluate
from raingen_r.generator.fit import fit
from raingen_r.io import write
from raingen_r.simulation.streaming import Extent

_GAUGE = "T0129"


def demo(
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="DIR", help="The folder to write to.")
    ] = Path("raingen-demo"),
) -> None:
    """Fit a real gauge record, simulate 300 realizations, and report how well they match."""
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {out}: {error.strerror}.") from None
    print(f"Fitting latent-gaussian in R to Trento ({_GAUGE}), 1961-1990 ...", file=sys.stderr)
    record = datasets.load("trentino")[[_GAUGE]].truncate("1961-01-01", "1990-12-31")
    fitted = fit("latent-gaussian", record)
    print("Simulating and evaluating ...", file=sys.stderr)
    ensemble = fitted.simulate(realizations=300, seed=1)
    result = evaluate(record, ensemble)
    write(record, out / "record.csv")
    fitted.save(out / "fit.json")
    write(ensemble, out / "ensemble.nc")
    result.to_html(out / "report.html")
    print(result.summary())
    print(
        f"\nWrote in {out}:\n"
        "  record.csv   the gauge's record (Provincia Autonoma di Trento, through RMAWGEN)\n"
        "  fit.json     the fitted generator\n"
        f"  ensemble.nc  {Extent.of(ensemble)}\n"
        "  report.html  the full comparison: open it in a browser"
    )
