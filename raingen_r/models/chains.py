"""Chains of wet and dry days, with no loop over days. A position is `realization * days + day`."""

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Floats, Ints


def two_state_chain(wet_if_dry: Bools, wet_if_wet: Bools, wet_before: Bools) -> Bools:
    """The wet days (realizations, days), given what each day is after a dry and after a wet day.

    Where the two agree, the day forgets the past. Any other day copies yesterday or flips it.
    With the flips so far taken out, each day sets the state, clears it or passes it on. The carry
    of a binary addition does the same, so one sum of two long integers runs every day at once.
    """
    forgets, wet = wet_if_dry == wet_if_wet, wet_if_dry.copy()
    forgets[:, 0] = True
    wet[:, 0] = np.where(wet_before, wet_if_wet[:, 0], wet_if_dry[:, 0])
    flips = wet_if_dry > wet_if_wet
    parity = np.logical_xor.accumulate(flips, axis=1) if flips.any() else flips
    sets, passes = _as_integer((wet ^ parity) & forgets), _as_integer(~forgets)
    carries = ((2 * sets + passes) ^ passes) >> 1
    octets = np.frombuffer(carries.to_bytes(wet.size // 8 + 1, "little"), np.uint8)
    state = np.unpackbits(octets, count=wet.size, bitorder="little").view(np.bool_)
    return state.reshape(wet.shape) ^ parity


def days_before[T: np.generic](states: NDArray[T], start: NDArray[T]) -> NDArray[T]:
    """The state of the day before each, for states (..., days) that follow `start` (...)."""
    return np.concatenate([start[..., None], states[..., :-1]], axis=-1)


def placed(amounts: Floats, position: Ints, noise: Floats) -> Floats:
    """One station's rain (realizations, days, 1) on the days of `noise`, from that of the wet."""
    rain = np.zeros((*noise.shape[:2], 1))
    rain.ravel()[position] = amounts
    return rain


def _as_integer(bits: Bools) -> int:
    """The first day of the first realization is the lowest bit."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
