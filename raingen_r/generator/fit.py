"""`rg.fit`."""

from typing import Any

import pandas as pd
import xarray as xr

from raingen_r.core.covariates import Covariates
from raingen_r.estimators.routines import Backend
from raingen_r.fitting.estimate import estimate
from raingen_r.generator.result import Fit
from raingen_r.models.registry import model_named
from raingen_r.temperature.record import rain_table


def fit(
    model: str,
    obs: "pd.DataFrame | pd.Series[Any] | xr.Dataset",
    covariates: Covariates | None = None,
    *,
    backend: Backend = "r",
    bootstrap: int = 0,
    workers: int | None = None,
    places: pd.DataFrame | None = None,
    **options: Any,
) -> Fit:
    """Fit a generator to a record of daily rainfall.

    Args:
        model: One of `MODELS`.
        obs: Millimetres on dates, a column per station, NaN for missing. A single-site model
            fits each column on its own. Of weather, as from `read_weather`, the rain is taken.
        covariates: Climate indices by name, each a Series on dates.
        backend: What does the estimation.
        bootstrap: How many times to fit again, on resampled years. Realizations then take these
            parameter sets in turn. The option `seed`, by default 0, decides the resampling.
        workers: How many processes share the replicates, or the stations of a single-site model.
            By default, one for each core if that pays. The result is the same.
        places: The stations' latitude, longitude and elevation, a row for each by name. They
            add to those that the record carries from its file, which `rg.places` shows.
        **options: `wet_threshold` in mm, and the options on the model's page of the docs.
    """
    chosen, rain = model_named(model), rain_table(obs)
    return Fit(estimate(chosen, rain, covariates, places, backend, bootstrap, workers, options))
