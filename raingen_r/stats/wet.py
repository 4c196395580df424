"""What counts as a wet day."""

from dataclasses import dataclass
from numbers import Real

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError

# 0.3 mm can arrive as 0.30000001 from single precision, or as 0.29999999 from other units.
_ROUNDING = 1e-6
# With a threshold of zero, any positive amount is wet.
_SMALLEST = 1e-12


@dataclass(frozen=True)
class WetRule:
    """A day is wet at `threshold` mm or more if `inclusive`, else above `threshold`.

    Examples:
        >>> rg.toolkit.WetRule(1.0).state(np.array([0.5, 1.0, np.nan])).tolist()
        [0.0, 1.0, nan]
    """

    threshold: float
    inclusive: bool = True

    @property
    def least(self) -> float:
        """The smallest amount that a simulator may give a wet day, in mm."""
        return max(self.threshold * (1 if self.inclusive else 1 + 2 * _ROUNDING), _SMALLEST)

    def is_wet(self, rain: Floats) -> Bools:
        """Whether each day of `rain`, in mm, is wet. It is False on missing days too."""
        return rain >= self.least * (1 - _ROUNDING)

    def state(self, rain: Floats) -> Floats:
        """For `rain` in mm: 1 on wet days, 0 on dry days and NaN on missing ones."""
        return np.where(np.isnan(rain), np.nan, self.is_wet(rain))

    def __str__(self) -> str:
        if self.inclusive and self.threshold > 0:
            return f"{self.threshold:g} mm or more"
        return f"more than {self.threshold:g} mm"


def checked_threshold(threshold: object) -> float:
    if isinstance(threshold, bool) or not isinstance(threshold, Real):
        raise InputError(f"wet_threshold must be a number of millimetres, not {threshold!r}.")
    if not 0 <= float(threshold) < np.inf:
        raise InputError(f"wet_threshold must be finite and at least 0 mm, not {threshold}.")
    return float(threshold)
