"""The records, and how each is fetched from its R package."""

import numpy as np
import pandas as pd

from raingen_r.core.calendars import Days, day_numbers
from raingen_r.core.errors import unknown
from raingen_r.estimators.rbridge import call_r

NAMES = ("trentino", "rain")


def load(name: str) -> pd.DataFrame:
    """A bundled record: a row for every day, a column per station, mm, NaN for missing.

    - "trentino": 59 gauges in Trentino, Italy, 1958-2007, from the R package RMAWGEN.
    - "rain": one gauge in south-west England, 1914-1961, from the R package ismev.

    Args:
        name: One of those.

    Returns:
        The record, with the stations' places where they are known.

    Examples:
        >>> rg.datasets.load("trentino").shape
        (18262, 59)
    """
    if name not in NAMES:
        raise unknown("dataset", name, NAMES)
    data = call_r("datasets.R", f"load_{name}", {}).value
    rain = np.asarray(data["rain"], dtype=np.float64)
    first = int(day_numbers("standard", *data["first_date"].astype(np.int64)))
    index = Days("standard", first, len(rain)).to_index("date")
    table = pd.DataFrame(rain, index=index, columns=data["stations"])
    if "places" in data:
        places = pd.DataFrame(data["places"], index=data["stations"])
        table.attrs["stations"] = places.to_dict("index")
    return table
