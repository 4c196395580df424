"""Small tables with a row for each station."""

from pathlib import Path
from typing import Any

import pandas as pd


def read_weights(path: Path) -> "pd.Series[Any]":
    return pd.read_csv(path, index_col=0, dtype=str).iloc[:, -1]
