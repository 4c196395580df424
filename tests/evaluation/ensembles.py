"""Synthetic ensembles, made without the package. Their members are alike in law."""

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.testing.records import gauges


def ensemble(realizations, years=8, stations=1, first_year=1981, first_seed=1):
    """Like `gauges` with the seeds from `first_seed` on, and with no attributes."""
    members = [gauges(years, stations, first_seed + k, first_year) for k in range(realizations)]
    coordinates = {"time": members[0].index.rename("time"), "station": list(members[0].columns)}
    return xr.DataArray(np.stack(members), coordinates, ("realization", "time", "station"))


def repeated(record, times=1):
    """An ensemble whose every realization is `record`."""
    coordinates = {"time": record.index.rename("time"), "station": list(record.columns)}
    rain = np.stack([record.to_numpy()] * times)
    return xr.DataArray(rain, coordinates, ("realization", "time", "station"))


def with_gaps(record, seed=0):
    """Scattered missing days, and half a year lost at the first station."""
    broken = record.mask(np.random.default_rng(seed).random(record.shape) < 0.0008)
    broken.iloc[400:580, 0] = np.nan
    return broken


def cell(result, statistic, period="year", station=None) -> pd.Series:
    table = result.table
    rows = table[(table["statistic"] == statistic) & (table["period"] == period)]
    (_, row), *others = (rows if station is None else rows[rows["station"] == station]).iterrows()
    assert not others
    return row
