"""A model's rare depths, held against the GEV of the record's annual maxima."""

from collections.abc import Sequence

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import some
from raingen_r.estimators.gev_profile import GevProfile
from raingen_r.statistics.samples import ratio

CHECKED_PERIODS = (10, 100)

_CONFIDENCE = 0.95
# A depth outside the interval goes without mention if it is within this factor of the record's.
_NOTABLE = 1.2


def record_depths(maxima: Floats) -> Floats:
    """The GEV's level, lower and upper bound (3, `CHECKED_PERIODS`). NaN from too few maxima."""
    profile = GevProfile.of(maxima)
    if profile is None:
        return np.full((3, len(CHECKED_PERIODS)), np.nan)
    levels = profile.levels(CHECKED_PERIODS)
    return np.vstack([levels, profile.bounds(CHECKED_PERIODS, _CONFIDENCE)])


def depth_warnings(
    storms: Sequence[tuple[str, int]], observed: Floats, simulated: Floats
) -> list[str]:
    """Where the record's own analysis rules the model's depths out, as too high or too low.

    Args:
        storms: A station and a duration in days, for each row of the other two.
        observed: Each storm's `record_depths`.
        simulated: The model's depths (storms, `CHECKED_PERIODS`).
    """
    level, lower, upper = observed.swapaxes(0, 1)
    factor = ratio(simulated, level)
    faults = {
        ("heavy", "large"): np.where(simulated > upper, factor, 0),
        ("light", "small"): np.where(simulated < lower, ratio(1, factor), 0),
    }
    found = []
    for (tail, size), miss in faults.items():
        cases = []
        for row in np.argsort(-miss.max(axis=1), kind="stable"):
            (station, days), at = storms[row], (row, miss[row].argmax())
            if miss[at] > _NOTABLE:
                storm = f"{days}-day total" if days > 1 else "day"
                cases.append(
                    f"the {CHECKED_PERIODS[at[1]]}-year {storm} at {station} "
                    f"is {simulated[at]:,.0f} mm, where the record's GEV gives "
                    f"{level[at]:,.0f} ({_CONFIDENCE:.0%} interval {lower[at]:,.0f} to "
                    f"{upper[at]:,.0f})"
                )
        if cases:
            found.append(
                f"The tail is too {tail}: {some(cases, 3, '; ')}. Rare depths from this fit "
                f"are likely to be too {size}. Try other options, or another model."
            )
    return found
