"""`read_ensemble`: an ensemble from a file that this or another program wrote."""

import pyarrow.parquet
import xarray as xr

from raingen_r.core import journal
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike
from raingen_r.io import columnar, netcdf
from raingen_r.io.gauges import Hints
from raingen_r.io.sources import path_list


def read_ensemble(path: PathLike) -> xr.DataArray:
    """An ensemble "pr" (realization, time, station) in mm per day."""
    (file,) = path_list(path)
    with journal.about(str(path)):
        if file.suffix == ".parquet":
            own = columnar.read_own_parquet(pyarrow.parquet.read_table(file))
        elif file.suffix == ".csv":
            own = columnar.read_own_csv(file)
        else:
            with netcdf.opened(file) as dataset:
                return netcdf.rain_in(dataset, Hints(), ensemble=True)
        if own is None:
            raise InputError("it is not an ensemble that raingen-r wrote.")
        return own
