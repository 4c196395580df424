"""The two-state Markov chain of wet and dry days, with no loop over days."""

import numpy as np

from raingen_r.core.arrays import Bools


def two_state_chain(wet_if_dry: Bools, wet_if_wet: Bools, wet_before: Bools) -> Bools:
    """The wet days (realizations, days), given what each day is after a dry and after a wet day.

    Where the two agree, the day forgets the past. Any other day copies yesterday or flips it. So
    a day's state is that of the last day that forgot, flipped once for each flip since then.
    """
    flips = wet_if_dry > wet_if_wet
    parity = np.logical_xor.accumulate(flips, axis=1) if flips.any() else flips
    # A day that forgets is coded by its position, with its state in the lowest bit.
    position = np.arange(2, 2 * flips.shape[1] + 2, 2, dtype=np.int32)
    code = (position + (wet_if_dry ^ parity)) * (wet_if_dry == wet_if_wet)
    code[:, 0] = np.maximum(code[:, 0], wet_before)
    np.maximum.accumulate(code, axis=1, out=code)
    wet: Bools = (code & 1).astype(np.bool_) ^ parity
    return wet
