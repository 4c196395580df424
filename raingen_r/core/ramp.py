"""The years over which a change grows."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, whole_number


@dataclass(frozen=True)
class Ramp:
    """Up to the year `first` there is no change, and from `last` on there is all of it."""

    first: int
    last: int

    @classmethod
    def of(cls, given: object) -> Self | None:
        """Check a user's two years. None is a steady climate."""
        if given is None:
            return None
        if not isinstance(given, tuple | list) or len(given) != 2:
            raise InputError(
                "ramp must be the last year of today's climate and the first with the full "
                f"change, as (2025, 2085), not {given!r}."
            )
        first, last = (whole_number("A year of ramp", year, 1) for year in given)
        if last <= first:
            raise InputError(f"ramp is {first} to {last}, and must end after it begins.")
        return cls(first, last)

    def progress(self, years: ArrayLike) -> Floats:
        """The share of the change that each of the `years` has."""
        return np.clip((np.asarray(years) - self.first) / (self.last - self.first), 0.0, 1.0)

    def __str__(self) -> str:
        return f"growing from {self.first} to {self.last}"


def require_one_ramp(earlier: Ramp | None, later: Ramp | None) -> None:
    """Two changes make one only if they grow alike."""
    if earlier != later:
        raise InputError(
            f"The change that this model has already is {earlier or 'steady'}, and the new one is "
            f"{later or 'steady'}. Give both the same ramp, or start from the model of today."
        )
