"""`raingen fit-temperature`."""

from pathlib import Path
from typing import Annotated

import typer

from raingen_r.cli import reading
from raingen_r.cli.flags import BackendFlag, Checking
from raingen_r.fitting import temperature
from raingen_r.io.inputs import check_outputs

Column = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="The column of this temperature, if its heading is unclear."),
]


def fit_temperature(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Daily rainfall and temperatures.")
    ],
    out: Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="Save the model here.")],
    wet_threshold: Annotated[
        float, typer.Option(metavar="MM", help="A wet day has this much or more.")
    ] = temperature.WET_THRESHOLD,
    backend: BackendFlag = "r",
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    tasmax: Column = None,
    tasmin: Column = None,
    tas: Column = None,
    temperature_units: reading.TemperatureUnits = None,
    column: reading.Columns = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    encoding: reading.Encoding = None,
    places: reading.PlacesFile = None,
    check: Checking = True,
) -> None:
    """Fit temperature given the rain, for `raingen simulate --temperature`."""
    check_outputs([out], [*files, *filter(None, [places])])
    weather = reading.read_weather_record(
        files, start, end, station=station, units=units, dayfirst=dayfirst, column=column,
        encoding=encoding, temperature_units=temperature_units, tasmax=tasmax, tasmin=tasmin,
        tas=tas,
    )  # fmt: skip
    located = reading.read_places(places, encoding)
    model = temperature.fit_temperature(
        weather, wet_threshold=wet_threshold, backend=backend, places=located, check=check
    )
    model.save(out)
    print(f"{model.summary()}\n\nWrote {out}")
