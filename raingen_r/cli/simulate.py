"""`raingen simulate`."""

import signal
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any

import typer

from raingen_r.cli import climate, reading, scenario, splitting
from raingen_r.cli.flags import FitFile
from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.core.ramp import Ramp
from raingen_r.fitting.result import load_fit
from raingen_r.fitting.storage import load_conditioned
from raingen_r.fitting.temperature import Temperature
from raingen_r.io import ALL_FORMATS, output_format, write
from raingen_r.io.inputs import refuse_input
from raingen_r.models.evaporation import potential_evaporation
from raingen_r.simulation.climate_models.result import ChangeFactors
from raingen_r.simulation.ensembles import plan_of
from raingen_r.simulation.streaming import Extent
from raingen_r.studies.climate import files_of, read_models

Format = Annotated[
    str | None,
    typer.Option(metavar="NAME", help=f"{', '.join(ALL_FORMATS)}. Default: by the extension."),
]


def simulate(
    fit: FitFile,
    out: Annotated[
        Path, typer.Option("--out", "-o", metavar="FILE", help="Write the ensemble here.")
    ],
    years: Annotated[
        int | None, typer.Option(metavar="N", help="Years in each. Default: the record's.")
    ] = None,
    realizations: Annotated[int, typer.Option(metavar="N", help="How many records.")] = 1,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Default: a new one, which is printed.")
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The first year or date. Default: the record's year."),
    ] = None,
    covariate: reading.Covariates = None,
    encoding: reading.Encoding = None,
    mean: scenario.Mean = None,
    wet_days: scenario.WetDays = None,
    extremes: scenario.Extremes = None,
    variability: scenario.Variability = None,
    ramp: scenario.RampYears = None,
    climate_model: climate.ModelFiles = None,
    baseline: climate.Baseline = None,
    future: climate.Future = None,
    temperature: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Add temperatures, by what `fit-temperature` wrote."),
    ] = None,
    warming: Annotated[
        str | None,
        typer.Option(
            metavar="DEGREES",
            help="Scenario: add so many °C, in place of a climate model's. One, or 12 with commas.",
        ),
    ] = None,
    climate_year: climate.Year = None,
    evaporation: climate.Evaporation = None,
    subdaily: splitting.PatternFile = None,
    bursts: splitting.Bursts = None,
    burst_duration: splitting.BurstDuration = None,
    gauge: splitting.Gauges = None,
    format: Format = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Simulate in this many processes. Default: 1.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Simulate on this Dask cluster.")
    ] = None,
    chunk_realizations: Annotated[
        int | None, typer.Option(metavar="N", help="Realizations in a chunk. Default: 30 MB's.")
    ] = None,
    chunk_days: Annotated[
        int | None, typer.Option(metavar="N", help="Days in a chunk. Default: all, up to 30 MB.")
    ] = None,
) -> None:
    """Simulate synthetic records from a saved fit. Needs no R.

    The output is written a chunk at a time. The same command resumes an interrupted run of rain
    alone to Zarr. Several climate models give an ensemble each, with the model's name after that of
    --out, and with one seed.
    """
    files = climate.model_files(climate_model)
    outputs = {"": out}
    if isinstance(files, dict):
        outputs = {name: out.parent / f"{out.stem}-{name}{out.suffix}" for name in files}
    inputs = files_of([fit, reading.covariate_files(covariate), files, temperature, subdaily])
    for path in outputs.values():
        refuse_input(path, inputs)
        output_format(path, format)
    own = scenario.factors_of(mean, wet_days, extremes, variability)
    periods = climate.periods(climate_model, baseline, future, own)
    growth = None if ramp is None else climate.two_years("--ramp", ramp)
    if Ramp.of(growth) and not (own or periods or warming):
        raise InputError(
            "--ramp needs a change that grows. Give factors, --warming or --climate-model."
        )
    climate.require_temperature(
        temperature,
        {"--warming": warming, "--climate-year": climate_year, "--evaporation": evaporation},
    )
    splitting.require_pattern(subdaily, bursts, burst_duration, gauge)
    if subdaily and temperature:
        raise InputError(
            "Temperatures are daily, and are not written with steps. Simulate once with "
            "--temperature and once with --subdaily: the same --seed gives the same days."
        )
    pattern = splitting.load_pattern(subdaily, bursts, burst_duration) if subdaily else None
    gauges = splitting.paired_gauges(gauge)
    covariates = reading.read_covariates(covariate, encoding) or None
    sizes = {"realization": chunk_realizations, "time": chunk_days}
    chunks = {name: size for name, size in sizes.items() if size is not None}
    if pattern:  # A chunk of days is simulated again for each chunk of steps that it holds.
        chunks.setdefault("realization", 1)
    fitted = load_fit(fit)
    if growth:  # A warming alone leaves the fit of rain with the record's years.
        start = str(growth[0]) if start is None else start
        years = growth[1] - growth[0] + 1 if years is None else years
    if own or periods or fitted.contents.scenario:
        # A run that cannot be made is refused before a climate model is read.
        with log.capture(silent=True):
            plan_of(fitted.recipe, years, seed, start, covariates, changed=True)
    heat = Temperature(load_conditioned(temperature, "temperature")) if temperature else None
    if heat and warming is not None:
        heat = heat.perturb(scenario.numbers("--warming", warming), ramp=growth)
    warms = heat is not None and warming is None
    models: Mapping[str, ChangeFactors | None] = {"": None}
    if periods:
        models = climate.changes_for(fitted, read_models(files, warming=warms), periods)
    # Every model's climate is made before any is simulated, so that a refusal costs no run.
    climates = {}
    for name, model in models.items():
        with log.about(name) if name else nullcontext():
            warmed = heat.perturb(model.warming, ramp=growth) if heat and warms and model else heat
        factors = {**(model or {}), **own}
        climates[name] = scenario.apply_scenario(fitted, factors, growth, name), warmed
    run: dict[str, Any] = {"start": start, "covariates": covariates, "chunks": chunks}
    streamed: dict[str, Any] = {"format": format, "workers": workers, "scheduler": scheduler}
    with _ending_as_on_ctrl_c():
        for name, (fitted, heat) in climates.items():
            out = outputs[name]
            if heat is None and pattern is None:
                extent = fitted.simulate_to(out, years, realizations, seed, **run, **streamed)
                print(f"Wrote {out}: {extent}")
                seed = extent.seed
                continue
            if scheduler is not None or (workers or 1) > 1:
                log.warn(
                    "This run is written by this process alone. Workers serve runs of daily rain."
                )
            rain = fitted.simulate(years, realizations, seed, lazy=True, **run)
            seed = rain.attrs["seed"]
            if pattern:
                fine = pattern.simulate(rain, seed, gauges=gauges)
                write(fine, out, format)
                print(f"Wrote {out}: {splitting.extent_of(fine)}")
            elif heat:
                weather = heat.simulate(rain, seed, year=climate_year)
                if evaporation:
                    weather["pet"] = potential_evaporation(weather, evaporation)
                write(weather, out, format)
                print(f"Wrote {out}: {some(list(weather))} in {Extent.of(rain)}")


@contextmanager
def _ending_as_on_ctrl_c() -> Iterator[None]:
    """Tidy up after the signal with which a batch system ends a job."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
