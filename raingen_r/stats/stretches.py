"""The stretches of a series in which one account of it is better than another."""

import numpy as np

from raingen_r.core.arrays import Floats


def best_stretches(gain: Floats, cost: Floats | float) -> list[slice]:
    """The stretches with the greatest sum of `gain`, less a `cost` for each of their ends.

    `gain` is each value's log likelihood ratio, so this is Viterbi's path through two states.
    `cost` may differ by place: it then has one more entry, and entry i lies before value i.
    """
    costs = np.broadcast_to(cost, len(gain) + 1)
    total = np.concatenate([[0], np.cumsum(gain)])
    if (total - costs - np.minimum.accumulate(total + costs)).max() <= 0:
        return []
    # How far the best path that is inside a stretch leads the best one outside, at each place.
    leads = [-np.inf]
    for value, end in zip(gain.tolist(), costs.tolist(), strict=False):
        leads.append(min(max(leads[-1], -end), end) + value)
    inside = [False]
    for lead, end in zip(leads[::-1], costs.tolist()[::-1], strict=True):
        inside.append(lead > 0 if abs(lead) > end else inside[-1])
    edges = np.flatnonzero(np.diff(inside[::-1])).tolist()
    return list(map(slice, edges[::2], edges[1::2]))
