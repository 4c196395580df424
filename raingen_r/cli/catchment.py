"""The flags that weight the gauges, which `evaluate`, `design` and `study` share."""

from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer

from raingen_r.core.errors import InputError
from raingen_r.io.station_tables import read_weights
from raingen_r.records.catchment import thiessen

Catchment = Annotated[
    Path | None,
    typer.Option("--catchment", metavar="FILE", help="A GeoJSON boundary, for Thiessen's weights."),
]
WeightsFile = Annotated[
    Path | None,
    typer.Option(
        "--weights", metavar="FILE", help="Or the weights, as a CSV of station and weight."
    ),
]


def weights_of(
    stations: object, catchment: Path | None, file: Path | None, encoding: str | None = None
) -> "pd.Series[Any] | None":
    """`stations` is a record, a fit or an ensemble."""
    if catchment and file:
        raise InputError("Give --catchment or --weights, not both.")
    if catchment:
        return thiessen(stations, catchment)
    return read_weights(file, encoding) if file else None
