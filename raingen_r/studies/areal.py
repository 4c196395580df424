"""`rg.areal_mean`."""

from typing import Any, overload

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, count_of
from raingen_r.models.registry import is_single_site
from raingen_r.records.catchment import AREAL, Weights, checked_weights
from raingen_r.records.ensembles import study_weights
from raingen_r.records.steps import step_table
from raingen_r.records.tables import daily_table
from raingen_r.records.timeline import is_of_steps
from raingen_r.records.weather_checks import checked_temperatures
from raingen_r.stats.spatial import areal_means


@overload
def areal_mean(rain: pd.DataFrame, weights: Weights | None = None) -> pd.DataFrame: ...
@overload
def areal_mean(rain: xr.DataArray, weights: Weights | None = None) -> xr.DataArray: ...
@overload
def areal_mean(rain: xr.Dataset, weights: Weights | None = None) -> xr.Dataset: ...
def areal_mean(rain: Any, weights: Weights | None = None) -> Any:
    """The weighted mean of the stations, as the one station "areal mean".

    On a day when a gauge is missing, its weight is shared among the others in proportion to their
    own. A day on which more than half of the weight is missing is missing. Where gauges differ much
    in their climate, fill the gaps first with `infill`. Hours and minutes are treated as days are.

    Args:
        rain: A record, an ensemble, or a Dataset of weather. A lazy one stays lazy. The ensemble
            of a single-site model is refused, since its stations share no storms.
        weights: By station, as from `thiessen`. They are scaled to sum to 1, so areas will do.
            By default the stations count equally, or as in the study that made the ensemble.

    Returns:
        The same kind of object. Rain keeps its units, and temperatures are in °C. One that cannot
        be true counts as missing, and a warning names it.

    Examples:
        >>> rain = pd.DataFrame({"A": [10, 0], "B": [20, 4]}, pd.date_range("2000", periods=2))
        >>> rg.areal_mean(rain, {"A": 3, "B": 1})["areal mean"].tolist()
        [12.5, 1.0]
    """
    if isinstance(rain, pd.DataFrame):
        if is_of_steps(rain.index):
            return _of_record(step_table(rain), weights, "step")
        return _of_record(daily_table(rain), weights, "day")
    if not isinstance(rain, xr.DataArray | xr.Dataset) or "station" not in rain.dims:
        raise InputError(
            "areal_mean takes a record with a column for each station, or an ensemble with the "
            f"dimension station, and this {type(rain).__name__} is neither."
        )
    ensemble = rain.get("pr", rain["station"]) if isinstance(rain, xr.Dataset) else rain
    weights = study_weights(ensemble) if weights is None else weights
    shares = _shares(weights, [str(name) for name in rain["station"].to_numpy()])
    if is_single_site(model := str(ensemble.attrs.get("model"))) and (shares > 0).sum() > 1:
        raise InputError(
            f"{model} simulates each station on its own, so their mean would be far milder than a "
            f"catchment's rain. Fit latent-gaussian to the gauges, or fit {model} to the areal "
            "mean of their record."
        )
    if isinstance(rain, xr.DataArray):
        return _of_array(rain, shares)
    with log.capture():
        rain = checked_temperatures(rain)
    means = {name: _of_array(own, shares) for name, own in rain.items() if "station" in own.dims}
    return rain.drop_dims("station").assign(means)


def _shares(weights: Weights | None, stations: list[str]) -> Floats:
    return checked_weights(dict.fromkeys(stations, 1) if weights is None else weights, stations)


def _of_record(table: pd.DataFrame, weights: Weights | None, row: str) -> pd.DataFrame:
    shares = _shares(weights, list(table.columns))
    mean = areal_means(table.to_numpy().T, shares)
    if gappy := int((table.isna().to_numpy() @ shares > 0).sum()):
        log.warn(
            f"A gauge is missing on {count_of(gappy, row)}, and the others share its weight. "
            f"On {np.isnan(mean).sum():,} of them over half of the weight is missing, and so is "
            "the areal mean."
        )
    return pd.DataFrame({AREAL: mean}, table.index)


def _of_array(array: xr.DataArray, shares: Floats) -> xr.DataArray:
    mean: xr.DataArray = xr.apply_ufunc(
        lambda values: areal_means(values[..., None], shares)[..., 0],
        array.chunk(station=-1) if array.chunks else array,
        input_core_dims=[["station"]],
        dask="parallelized",
        output_dtypes=[np.float64],
        keep_attrs=True,
    )
    return mean.expand_dims(station=[AREAL]).transpose(*array.dims)
