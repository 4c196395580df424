"""Runs of zeros that are a gap, and no drought."""

import numpy as np

from raingen_r.checking.gauge import Gauge
from raingen_r.core.arrays import Floats
from raingen_r.stats.samples import ratio

# The chances of so long a run in a whole record, below which it is doubted, and is set aside.
_DOUBTFUL, _WRONG = 3e-3, 1e-5
_LEAST_DAYS, _LEAST_SPELLS = 28, 100
# Many gaps would hide each other. So the limit leaves out runs with over this hazard, with
# neighbours and without, in a season whose days have so much.
_SUSPECT, _RAINY = (12, 20), 0.08
# The classes of the neighbours' score, from dry to a storm.
_CLASSES = np.array([0, 0.5, 1, 2])


def mend_zeros(gauge: Gauge, reference: Floats) -> None:
    """A run is measured by its hazard: minus the log of the chance of staying dry throughout.

    That allows for a dry season, and for a drought that the neighbours share. Its limit comes
    from the gauge's other runs, so a climate with long droughts has a high one.
    """
    wet, dry = gauge.rain > 0, gauge.rain == 0
    run = np.cumsum(wet)
    lengths = np.bincount(run, dry)
    if np.count_nonzero(lengths) < _LEAST_SPELLS:
        return
    hazards = np.bincount(run, np.where(dry, -np.log1p(-_chances(gauge, reference)), 0))
    witnessed = np.bincount(run, dry & ~np.isnan(reference)) > lengths / 2
    suspect = (hazards > np.where(witnessed, *_SUSPECT)) & (hazards > _RAINY * lengths)
    chances = _chances_in_record(hazards, hazards[~suspect])
    for at in np.flatnonzero((lengths >= _LEAST_DAYS) & (chances < _DOUBTFUL)):
        days = np.flatnonzero(dry & (run == at))
        span = slice(days[0], days[-1] + 1)
        beside = reference[span]
        witness = "its neighbours had rain" if np.nansum(beside > 1) > 2 else "rain is usual then"
        reason = f"There are only zeros {gauge.dates(span)}, although {witness}."
        if chances[at] < _WRONG:
            gauge.set_aside("zeros", span, len(days), f"{reason} They stand for missing readings.")
        else:
            gauge.doubt("zeros", span, len(days), f"{reason} That may be a drought or a gap.")


def _chances(gauge: Gauge, reference: Floats) -> Floats:
    """Of rain after a dry day: by the neighbours' rain where that is known, or else by month."""
    wet = gauge.rain > 0
    after_dry = gauge.known & np.concatenate([[False], gauge.rain[:-1] == 0])
    by_month = np.nan_to_num(gauge.usual(wet, after_dry))
    among, kind = after_dry & ~np.isnan(reference), np.searchsorted(_CLASSES, reference)
    days = np.bincount(kind[among], minlength=len(_CLASSES) + 1)
    beside = ratio(np.bincount(kind[among], wet[among], len(days)), days + 1)[kind]
    # In a dry season the neighbours' score is about 0, whether or not they are dry.
    beside = np.where(kind < 2, np.minimum(beside, by_month), beside)
    return np.asarray(np.where(np.isnan(reference), by_month, beside).clip(max=0.9))


def _chances_in_record(hazards: Floats, runs: Floats) -> Floats:
    """By an exponential tail through the runs of rank 8 and 64, which a few gaps hardly move."""
    ranked = np.pad(np.sort(runs)[::-1], (0, 64))
    scale = max((ranked[7] - ranked[63]) / np.log(8), 1.0)
    return np.asarray(8 * np.exp(-np.maximum(hazards - ranked[7], 0) / scale))
