"""The sub-daily model's random numbers."""

import hashlib

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.subdaily.parameters import Parameters

# A day's uniforms: for its rank among equal depths, for its choice, and for the gauges' buckets.
TIE, CHOICE, BUCKET = range(3)
# NumPy's uniforms are whole multiples of one over this.
_GRID = 2**53


class Draws:
    """Gives each day the uniforms of yesterday, its own, and those of tomorrow."""

    noise_width = 3
    width = 3 * noise_width

    def __init__(self, parameters: Parameters) -> None:
        """The uniforms are the same whatever the `parameters`."""

    def start(self, realizations: int) -> Floats:
        return np.zeros((realizations, 2, self.noise_width))

    def run(
        self, days: Days, covariates: Floats, state: Floats, noise: Floats
    ) -> tuple[Floats, Floats]:
        joined = np.concatenate([state, noise], axis=1)
        three_days = [joined[:, :-2], joined[:, 1:-1], joined[:, 2:]]
        return np.concatenate(three_days, axis=2), joined[:, -2:]


def of_station(uniforms: Floats, name: str) -> Floats:
    """A station's own, which depend on its name and not on which other stations there are.

    Each uniform's bits are multiplied by an odd number that the name gives. That is one to one, so
    they stay uniform, and it scatters them as a congruential generator does.
    """
    multiplier = np.uint64(int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]) | 1)
    return np.asarray((uniforms * _GRID).astype(np.uint64) * multiplier % _GRID / _GRID)
