"""The two-state Markov chain of wet and dry days, with no loop over days."""

import numpy as np

from raingen_r.core.arrays import Bools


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


def _as_integer(bits: Bools) -> int:
    """The first day of the first realization is the lowest bit."""
    return int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
