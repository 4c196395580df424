"""`raingen design`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from raingen_r.cli import scenario
from raingen_r.cli.flags import FitFile, Workers
from raingen_r.cli.outputs import check_outputs, write_table
from raingen_r.core.errors import InputError
from raingen_r.core.files import written_whole
from raingen_r.design_rainfall import figures, run
from raingen_r.design_rainfall.runs import series_names
from raingen_r.estimators.routines import Backend
from raingen_r.generator.result import load

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURES = (".png", ".pdf", ".svg")


def design(
    fit: FitFile,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="Write the depths here, as CSV."),
    ] = None,
    figure: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the depths: PNG, PDF or SVG.")
    ] = None,
    drought: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the drought table here, as CSV.")
    ] = None,
    drought_figure: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the droughts: PNG, PDF or SVG.")
    ] = None,
    draw: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="A station to draw; may be repeated. Default: up to 8."),
    ] = None,
    durations: Annotated[str, typer.Option(metavar="LIST", help="In days.")] = ",".join(
        map(str, run.DURATIONS)
    ),
    return_periods: Annotated[str, typer.Option(metavar="LIST", help="In years.")] = ",".join(
        map(str, run.RETURN_PERIODS)
    ),
    confidence: Annotated[float, typer.Option(metavar="P", help="Of the interval.")] = 0.9,
    years: Annotated[
        int | None,
        typer.Option(metavar="N", help="Years to simulate. Default: 100 times the longest period."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the simulation.")] = 0,
    mean: scenario.Mean = None,
    wet_days: scenario.WetDays = None,
    extremes: scenario.Extremes = None,
    backend: Annotated[
        Backend | None, typer.Option(help="What fits the record's GEV. Default: the fit's.")
    ] = None,
    workers: Workers = None,
) -> None:
    """Design rainfall and drought by return period, from a saved fit."""
    _check_outputs(fit, [out, drought], [figure, drought_figure])
    days = scenario.numbers("--durations", durations)
    periods = scenario.numbers("--return-periods", return_periods)
    loaded = load(fit)
    if draw:
        figures.series_to_draw(series_names(loaded._contents), draw)
    table = run.design(
        scenario.apply_scenario(loaded, mean, wet_days, extremes), days, periods,
        confidence=confidence, years=years, seed=seed, backend=backend, workers=workers,
    )  # fmt: skip
    print(table.summary())
    uncertain = table.attrs["parameter_uncertainty"]
    for path, rows in [(out, table), (drought, table.drought)]:
        if path:
            write_table(rows.assign(parameter_uncertainty=uncertain), path)
    for path, drawn in [(figure, table.figure), (drought_figure, table.drought_figure)]:
        if path:
            _write_figure(drawn(draw), path)
    if written := [str(path) for path in (out, drought, figure, drought_figure) if path]:
        print(f"\nWrote {', '.join(written)}")


def _check_outputs(fit: Path, tables: list[Path | None], pictures: list[Path | None]) -> None:
    for paths, suffixes in [(tables, (".csv",)), (pictures, _PICTURES)]:
        for path in filter(None, paths):
            if path.suffix.lower() not in suffixes:
                raise InputError(f"{path} must end in {' or '.join(suffixes)}.")
    check_outputs([*tables, *pictures], [fit])


def _write_figure(figure: "Figure", path: Path) -> None:
    with written_whole(path) as scratch:
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=120)
