"""How far chance can part runs from each other, and from a record."""

import numpy as np
from scipy.special import ndtr, stdtrit

from raingen_r.core.arrays import Bools, Floats
from raingen_r.validation.replication.measuring import Measured

# A tolerance from Monte Carlo error is this many standard errors. Chance passes it once in 370.
STANDARD_ERRORS = 3
NEAR = f"the record is within {STANDARD_ERRORS} SDs of the runs' mean."


def reach(runs: Floats, theirs: float = 1) -> Floats:
    """How far chance can part the mean of our `runs` (runs, ...) from the mean of `theirs` runs.

    It is `STANDARD_ERRORS` standard errors, widened by Student's t since the SD is estimated.
    """
    factor = stdtrit(len(runs) - 1, ndtr(STANDARD_ERRORS))
    return np.asarray(factor * runs.std(axis=0, ddof=1) * np.sqrt(1 / len(runs) + 1 / theirs))


def near(measured: Measured) -> Bools:
    """Whether the record could be one of the runs, by the rule `NEAR`."""
    runs = measured.sequences
    distance = np.abs(runs.mean(axis=0) - measured.record)
    return np.asarray(distance <= STANDARD_ERRORS * runs.std(axis=0, ddof=1))


def against(measured: Measured) -> str:
    """The runs' mean and the record, for one value."""
    return f"{measured.sequences.mean():.3g} against the record's {float(measured.record):.3g}"
