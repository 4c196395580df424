"""What a fit takes from other gauges, since one record cannot tell it."""

from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.models.latent_gaussian.tail import Prior


@dataclass(frozen=True)
class Priors:
    tail: Prior
    # π of eq. 9, where the correlations are lowered by all that it adds, and where they cannot be.
    carry_over: float
    bare_carry_over: float
    # The median of each slow part's log variance over the fast part's, for Z and for V.
    slow: Floats


# The tail's and π are from 315 gauges with a century of record, by benchmarks/priors.py.
LEARNED = Priors(
    tail=Prior(
        shape=0.095,
        by_intensity=0.029,
        shape_sd=0.024,
        intercept=-0.537,
        by_slope=0.723,
        by_shape=0.96,
        log_scale_sd=0.056,
    ),
    carry_over=0.161,
    bare_carry_over=0.089,
    slow=np.log([[0.08, 0.03, 0.01, 0.003], [0.03, 0.015, 0.008, 0.004]]),
)
