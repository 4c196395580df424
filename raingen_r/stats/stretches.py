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
    leads = _leads(gain, costs[:-1])
    # A lead beyond the cost decides the path there. Elsewhere it stays as it is further on.
    decided = np.flatnonzero(np.abs(leads) > costs)
    edges = decided[np.diff(leads[decided] > 0, append=False)].tolist()
    return list(map(slice, edges[::2], edges[1::2]))


def _leads(gain: Floats, costs: Floats) -> Floats:
    """How far the best path that is inside a stretch leads the best one outside, at each place.

    Each value takes a lead x to clip(x + gain, gain - cost, gain + cost). Two such steps are one of
    the same form, so they are joined in spans that double. The first lead is minus infinity.
    """
    shift, limits, span = gain.astype(np.float64), np.array([gain - costs, gain + costs]), 1
    while span < len(gain):
        moved, (least, most) = limits[:, :-span] + shift[span:], limits[:, span:]
        limits[:, span:] = np.minimum(np.maximum(moved, least, out=moved), most, out=moved)
        shift[span:] = shift[:-span] + shift[span:]
        span *= 2
    return np.concatenate([[-np.inf], limits[0]])
