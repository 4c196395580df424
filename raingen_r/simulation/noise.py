"""The one seeding rule."""

import secrets
from collections.abc import Sequence

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, whole_number

SCENARIO_STREAM, START_STREAM = (1,), (2,)
# How many a user may choose from. The models that are conditioned on rain take those above.
SEEDS = 2**63


def checked_seed(seed: object) -> int:
    """The user's seed, or a new one. It must fit a file's 64-bit attribute."""
    if seed is None:
        return secrets.randbits(31)
    number = whole_number("seed", seed, 0)
    if number >= SEEDS:
        raise InputError(f"seed must be less than 2**63, not {number}.")
    return number


class Noise:
    """A stream of uniforms for each realization, which depends on (seed, realization, part) alone.

    Each day takes the next `width` numbers, so a shorter run is the beginning of a longer one.
    `part` tells apart the stations that are simulated independently. A scenario and a stationary
    start each have a `stream` of their own, and so leave the model's days as they were.
    """

    def __init__(
        self,
        seed: int,
        realizations: Sequence[int],
        part: int,
        width: int,
        stream: tuple[int, ...] = (),
    ) -> None:
        self._width = width
        key = (part, *stream)
        self._streams = [
            np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(k, *key))))
            for k in realizations
        ]

    def skip(self, days: int) -> None:
        """Pass over some days' uniforms, at no cost."""
        for stream in self._streams:
            stream.bit_generator.advance(days * self._width)  # type: ignore[attr-defined]

    def draw(self, days: int) -> Floats:
        """The next days' uniforms (realizations, days, width)."""
        noise = np.empty((len(self._streams), days, self._width))
        for stream, row in zip(self._streams, noise, strict=True):
            stream.random(out=row)
        return noise
