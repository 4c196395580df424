"""`raingen design`."""

import re
from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
import xarray as xr

from raingen_r.cli import climate, file_flags, scenario, splitting
from raingen_r.cli.catchment import Catchment, WeightsFile, weights_of
from raingen_r.cli.flags import Checking, Report, Scheduler, Table, Workers, result_files
from raingen_r.cli.reading import Encoding
from raingen_r.core.errors import InputError
from raingen_r.core.files import written_whole
from raingen_r.core.results import write_table
from raingen_r.estimators.routines import Backend
from raingen_r.fitting.result import Fit, load_fit
from raingen_r.fitting.storage import is_fit_file
from raingen_r.io import read, read_ensemble
from raingen_r.io.inputs import check_outputs
from raingen_r.records.catchment import AREAL
from raingen_r.studies.climate import files_of, read_models
from raingen_r.studies.design import figures, run
from raingen_r.studies.design.held import Asked, require_year_of_scenario
from raingen_r.studies.design.result import flag_uncertainty

if TYPE_CHECKING:
    from matplotlib.figure import Figure

type Subject = Fit | xr.DataArray

_PICTURES = (".png", ".pdf", ".svg")
_NUMBER = re.compile(r"\s*[+-]?(\d+\.?\d*|\.\d+)\s*")

DurationsFlag = Annotated[
    str | None,
    typer.Option(
        "--durations",
        metavar="LIST",
        help="In days, or with --subdaily as in 30min,6h,3. Default: up to 10 days.",
    ),
]


def durations_of(text: str | None) -> list[float | str] | None:
    """Plain numbers count days. The rest stay text, for `rg.design` to read."""
    if text is None:
        return None
    return [float(one) if _NUMBER.fullmatch(one) else one for one in text.split(",")]


def design(
    fit: Annotated[
        list[Path],
        typer.Argument(metavar="FIT...", help="Saved fits or ensembles. Several are compared."),
    ],
    out: Table = None,
    figure: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the depths, or the IDF curves: PNG, PDF or SVG."),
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
    durations: DurationsFlag = None,
    return_periods: Annotated[str, typer.Option(metavar="LIST", help="In years.")] = ",".join(
        map(str, run.RETURN_PERIODS)
    ),
    confidence: Annotated[float, typer.Option(metavar="P", help="Of the interval.")] = 0.9,
    years: Annotated[
        int | None,
        typer.Option(metavar="N", help="Years to simulate. Default: 20,000 or more."),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the simulation.")] = 0,
    mean: scenario.Mean = None,
    wet_days: scenario.WetDays = None,
    extremes: scenario.Extremes = None,
    variability: scenario.Variability = None,
    climate_model: climate.ModelFiles = None,
    baseline: climate.Baseline = None,
    future: climate.Future = None,
    backend: Annotated[
        Backend | None, typer.Option(help="What fits the record's GEV. Default: the fit's.")
    ] = None,
    workers: Workers = None,
    report: Report = None,
    catchment: Catchment = None,
    weights: WeightsFile = None,
    record: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A record to set beside an ensemble; may be repeated."),
    ] = None,
    encoding: Encoding = None,
    wet_threshold: Annotated[
        float | None,
        typer.Option(metavar="MM", help="What ends a dry spell. Default: the model's wet day."),
    ] = None,
    scheduler: Scheduler = None,
    months: Annotated[
        str | None, typer.Option(metavar="LIST", help="One season's depths, such as 12,1,2.")
    ] = None,
    year_start: Annotated[
        int | None, typer.Option(metavar="MONTH", help="Such as 10, for water years.")
    ] = None,
    check: Checking = True,
    subdaily: splitting.PatternFile = None,
    bursts: splitting.Bursts = None,
    burst_duration: splitting.BurstDuration = None,
    gauge: splitting.Gauges = None,
    covariate: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=NUMBER",
            help="Hold a covariate, as in year=2025; may be repeated. NAME=all takes all its "
            "values in the record. Default: a trend's last year, but a scenario needs one.",
        ),
    ] = None,
) -> None:
    """Design rainfall and drought by return period, from saved fits or ensembles.

    Several climate models are set side by side, as several fits are.
    """
    depths, report = result_files(out, report)
    _check_suffixes([drought], (".csv",))
    _check_suffixes([figure, drought_figure], _PICTURES)
    outputs = [depths, drought, figure, drought_figure, report]
    files = climate.model_files(climate_model)
    check_outputs(outputs, files_of([fit, record, catchment, weights, subdaily, files]))
    own = scenario.factors_of(mean, wet_days, extremes, variability)
    compared = climate.periods(climate_model, baseline, future, own)
    splitting.require_pattern(subdaily, bursts, burst_duration, gauge)
    pattern = splitting.load_pattern(subdaily, bursts, burst_duration) if subdaily else None
    days, levels = durations_of(durations), _levels_of(covariate or [])
    periods = scenario.numbers("--return-periods", return_periods)
    names = [path.stem for path in fit]
    names = names if len(set(names)) == len(names) else list(map(str, fit))
    given = {
        name: _open(path, encoding, levels, changed=bool(own or compared))
        for name, path in zip(names, fit, strict=True)
    }
    subjects = _scenarios(
        given, own, read_models(files, warming=False) if files else None, compared
    )
    first = given[names[0]]
    if draw:
        known = [
            one.stations if isinstance(one, Fit) else one["station"].values.tolist()
            for one in subjects.values()
        ]
        figures.series_to_draw([*dict.fromkeys(chain(*known)), AREAL], draw)
    table = run.design(
        subjects if len(subjects) > 1 else next(iter(subjects.values())), days, periods,
        confidence=confidence, years=years, seed=seed, backend=backend, workers=workers,
        weights=weights_of(first, catchment, weights, encoding),
        obs=read(record, encoding=encoding, **file_flags.given()) if record else None,
        wet_threshold=wet_threshold, scheduler=scheduler, year_start=year_start, check=check,
        months=None if months is None else scenario.numbers("--months", months),
        subdaily=pattern, gauges=splitting.paired_gauges(gauge) or None, covariates=levels,
    )  # fmt: skip
    print(table.summary())
    for path, rows in [(depths, table.table), (drought, table.drought)]:
        if path:
            write_table(flag_uncertainty(rows, table), path)
    for path, name in [(figure, table.plots[0]), (drought_figure, "drought")]:
        if path:
            _write_figure(table.plot(name, draw), path)
    if report:
        table.to_html(report, stations=draw)
    if any(outputs):
        print(f"\nWrote {', '.join(str(path) for path in outputs if path)}")


def _levels_of(arguments: list[str]) -> dict[str, float | None]:
    levels: dict[str, float | None] = {}
    for argument in arguments:
        name, _, value = argument.rpartition("=")
        if not name or not (value == "all" or _NUMBER.fullmatch(value)):
            raise InputError(
                f"--covariate takes NAME=NUMBER, as in year=2025, or NAME=all, not {argument!r}."
            )
        if name in levels:
            raise InputError(f"--covariate {name} is given twice. A table is of one value.")
        levels[name] = None if value == "all" else float(value)
    return levels


def _open(path: Path, encoding: str | None, levels: Asked, *, changed: bool) -> Subject:
    if is_fit_file(path):
        fit = load_fit(path)
        if changed or fit.contents.scenario:
            require_year_of_scenario(fit.contents.record, levels)
        return fit
    if changed:
        raise InputError(f"A scenario changes a fit, and {path} is not one.")
    return read_ensemble(path, encoding=encoding)


def _scenarios(
    given: dict[str, Subject], own: dict[str, Any], series: Any, years: climate.Periods | None
) -> dict[str, Subject]:
    """Each fit under the user's `own` factors, and under each climate model's of the `series`."""
    subjects: dict[str, Subject] = {}
    for name, one in given.items():
        if not isinstance(one, Fit):
            subjects[name] = one
            continue
        models: Mapping[str, Mapping[str, Any]] = {"": {}}
        if years:
            models = climate.changes_for(one, series, years)
        for model, factors in models.items():
            label = f"{name} {model}".strip() if len(given) > 1 else model
            subjects[label] = scenario.apply_scenario(one, {**factors, **own}, name=label)
    return subjects


def _check_suffixes(paths: list[Path | None], suffixes: tuple[str, ...]) -> None:
    for path in filter(None, paths):
        if path.suffix.lower() not in suffixes:
            raise InputError(f"{path} must end in {' or '.join(suffixes)}.")


def _write_figure(figure: "Figure", path: Path) -> None:
    with written_whole(path, "figure") as scratch:
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=120)
