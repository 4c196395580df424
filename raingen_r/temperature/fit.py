"""`rg.fit_temperature`."""

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.core.version import __version__
from raingen_r.core.wet import checked_threshold
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.fits.contents import Provenance
from raingen_r.temperature.estimate import estimate
from raingen_r.temperature.record import Weather
from raingen_r.temperature.result import Temperature
from raingen_r.temperature.storage import Contents

WET_THRESHOLD = 1.0


def fit_temperature(
    weather: xr.Dataset,
    *,
    wet_threshold: float = WET_THRESHOLD,
    backend: Backend = "r",
    places: pd.DataFrame | None = None,
) -> Temperature:
    """Fit daily temperature given the rain, at one station or many.

    Args:
        weather: A Dataset (time, station), as from `read_weather`: `pr` in mm a day, and any of
            `tasmax`, `tasmin` and `tas` in °C, with NaN for missing. A series needs two years,
            and its trend fifteen.
        wet_threshold: A wet day has this many mm or more. It should be no less than the rain
            generator's, which the default is for every built-in one.
        backend: What does the estimation: "r" or "python".
        places: The stations' latitude, longitude and elevation, a row for each by name, for a
            record that lacks them.

    Returns:
        The model, whose `simulate` adds temperatures to an ensemble of rain.

    Examples:
        >>> weather = rg.datasets.load_weather("trentino").sel(station=["T0129", "T0147"])
        >>> rg.fit_temperature(weather.sel(time=slice("1971", "1990"))).stations
        ('T0129', 'T0147')
    """
    check_backend(backend)
    if checked_threshold(wet_threshold) == 0:
        raise InputError("wet_threshold must be above 0 mm here. The usual one is 1 mm.")
    with log.capture() as kept:
        log.record_versions({"raingen-r": __version__, "numpy": np.__version__})
        checked = Weather.of(weather, places)
        parameters = estimate(checked, float(wet_threshold), backend)
    provenance = Provenance(backend, kept.versions, tuple(kept.warnings), tuple(kept.notes))
    unwarmed = np.zeros((12, len(parameters.margins)))
    return Temperature(Contents(provenance, parameters, checked, unwarmed))
