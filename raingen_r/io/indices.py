"""`read_index`: climate indices."""

import io
import re

import numpy as np
import pandas as pd

from raingen_r.core.files import PathLike
from raingen_r.io.sources import path_list, sources

_SEASONS = "DJF JFM FMA MAM AMJ MJJ JJA JAS ASO SON OND NDJ".split()  # noqa: SIM905


def read_index(path: PathLike, *, column: str | None = None) -> "pd.Series[float]":
    """A climate index as a Series on dates. Monthly values are dated the 1st."""
    source = next(sources(path_list(path)[0]))
    values = {}
    for line in source.utf8.decode().split("\n"):
        cells = re.sub(r"(?<=\d)-", " -", line).split()
        if len(cells) == 13 and cells[0].isdigit():
            for month, cell in enumerate(cells[1:], 1):
                date = pd.Timestamp(int(cells[0]), month, 1)
                if column is None or date not in values:
                    values[date] = float(cell)
        elif cells and cells[0] in _SEASONS:
            values[pd.Timestamp(int(cells[1]), _SEASONS.index(cells[0]) + 1, 1)] = float(cells[3])
    series = pd.Series(values, dtype=float)
    if not values:
        table = pd.read_csv(io.BytesIO(source.utf8))
        dates = table[["year", "month", "day"]] if "day" in table else table.iloc[:, 0]
        series = pd.Series(table.iloc[:, -1].to_numpy(float), pd.to_datetime(dates))
    series = series.where(series > -99, np.nan).rename_axis("date").rename(source.stem)
    return series[series.ffill().notna() & series.bfill().notna()]
