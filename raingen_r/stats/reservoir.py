"""A reservoir that meets a steady draft, and spills when it is full.

Inflow and draft are volumes a step, and storage is a volume. A `cyclic` series is taken to repeat
for ever. Otherwise it is run once, from a full reservoir.
"""

from itertools import accumulate

import numpy as np

from raingen_r.core.arrays import Floats

# Volumes that differ by less than this share of all the water differ by rounding alone.
_ROUNDING = 1e-12


def drawdown(net_draft: Floats) -> Floats:
    """How far a bottomless reservoir is below full (..., steps): K = max(0, K + draft - inflow).

    Its largest value is the sequent peak.
    """
    deficit = np.cumsum(net_draft, axis=-1)
    when_last_full = np.minimum.accumulate(np.minimum(deficit, 0), axis=-1)
    return np.asarray(deficit - when_last_full)


def required_storage(inflow: Floats, draft: float, cyclic: bool) -> float:
    """The least that never fails. No storage makes up for a loss in every cycle."""
    if cyclic and _runs_down(inflow, draft):
        return np.inf
    return float(drawdown(draft - _laps(inflow, cyclic)).max())


def firm_yield(inflow: Floats, storage: float, cyclic: bool) -> float:
    """The largest draft that never fails: the least (storage + inflow) / steps of any stretch.

    Each turn lowers the draft to what its critical drought can bear, until that is the worst one.
    """
    laps = _laps(inflow, cyclic)
    draft = inflow.mean() + (0 if cyclic else storage / len(inflow))
    while True:
        below_full = drawdown(draft - laps)
        emptiest = int(below_full.argmax())
        if below_full[emptiest] <= storage:
            break
        last_full = np.flatnonzero(below_full[:emptiest] == 0).max(initial=-1)
        drought = laps[last_full + 1 : emptiest + 1]
        borne = (storage + drought.sum()) / len(drought)
        if borne >= draft:
            break
        draft = borne
    return max(float(draft), 0.0)


def shortfalls(inflow: Floats, draft: float, storage: float, cyclic: bool) -> Floats:
    """What each step lacks of the draft, which is met for as long as there is water."""
    gains = inflow - draft

    def after_step(held: float, gain: float) -> float:
        return min(max(held + gain, 0), storage)

    def contents(first: float) -> list[float]:
        return list(accumulate(gains.tolist(), after_step, initial=first))

    # One lap from here ends with the contents that every later lap begins and ends with.
    first = contents(0 if _runs_down(inflow, draft) else storage)[-1] if cyclic else storage
    lacking = -(np.array(contents(first)[:-1]) + gains)
    return np.where(lacking > _rounding(inflow), np.minimum(lacking, draft), 0)


def _laps(inflow: Floats, cyclic: bool) -> Floats:
    """Two hold every drought of a cycle that refills the reservoir."""
    return np.tile(inflow, 2) if cyclic else inflow


def _runs_down(inflow: Floats, draft: float) -> bool:
    return bool((draft - inflow).sum() > _rounding(inflow))


def _rounding(inflow: Floats) -> float:
    return float(_ROUNDING * np.abs(inflow).sum())
