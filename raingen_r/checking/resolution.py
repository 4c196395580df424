"""Changes in the step to which a gauge was read. One gauge in three has one, and it is no fault."""

from itertools import groupby

import numpy as np

from raingen_r.checking.gauge import Gauge
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import some

# Steps of resolution in mm, coarsest first, and how far rounding to 0.1 mm moves a value off them.
_RESOLUTIONS = {
    "0.1 inch": (2.54, 0.051),
    "1 mm": (1.0, 0.001),
    "0.5 mm": (0.5, 0.001),
    "0.01 inch": (0.254, 0.051),
    "0.2 mm": (0.2, 0.001),
    "0.1 mm": (0.1, 0.001),
}
ADVICE = (
    "A change of resolution alters the count of the lightest wet days. Where that count matters, "
    "fit with a wet threshold no lower than the coarsest resolution."
)


def changed_resolution(gauge: Gauge) -> str:
    """The step that each year's amounts are multiples of, where one holds for two years or more."""
    days = gauge.days
    yearly = np.split(gauge.rain, np.flatnonzero(np.diff(days.year)) + 1)
    steps = [
        (year, _resolution(amounts[amounts > 0]))
        for year, amounts in zip(days.years, yearly, strict=True)
        if np.sum(amounts > 0) >= 20
    ]
    runs = [list(run) for _, run in groupby(steps, key=lambda pair: pair[1])]
    lasting = [pair for run in runs if len(run) >= 2 for pair in run]
    eras = [list(run) for _, run in groupby(lasting, key=lambda pair: pair[1])]
    named = some([f"{era[0][1]} in {era[0][0]}-{era[-1][0]}" for era in eras])
    return f"{gauge.name}: {named}." if len(eras) > 1 else ""


def _resolution(wet: Floats) -> str:
    for name, (step, slack) in _RESOLUTIONS.items():
        if np.mean(np.abs(wet - step * np.round(wet / step)) <= slack) >= 0.95:
            return name
    return "under 0.1 mm"
