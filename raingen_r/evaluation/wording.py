"""Numbers, lists and cells of an evaluation, in words."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.calendars import MONTH_NAMES, MONTHS
from raingen_r.evaluation.catalogue import Statistic
from raingen_r.evaluation.measure import Measurements

_PERIOD_WORDS = {"year": "over the year"} | {
    short: f"in {name}" for short, name in zip(MONTHS, MONTH_NAMES, strict=True)
}


def three_digits(value: float) -> str:
    """Three significant digits, or a whole number from 100 up."""
    if np.isnan(value):
        return ""
    decimals = sum(abs(value) < limit for limit in (99.95, 9.995, 0.9995))
    return f"{value:z,.{decimals}f}"


def in_words(items: Sequence[str]) -> str:
    """A list in a sentence. It keeps its last comma, because an item may hold an "and"."""
    if len(items) < 3:
        return " and ".join(items)
    return f"{', '.join(items[:-1])}, and {items[-1]}"


def cell_in_words(measured: Measurements, statistic: Statistic, cell: "pd.Series[Any]") -> str:
    when = _PERIOD_WORDS.get(cell["period"], f"in {cell['period']}")
    several = len(measured.record.stations) > 1 and statistic.scope != "region"
    where = f"at {cell['station']} " if several else ""
    simulated = three_digits(cell["sim_mean"]) + (
        f" {statistic.unit}" if statistic.measured else ""
    )
    return f"{where}{when}, {simulated} simulated against {three_digits(cell['observed'])} observed"
