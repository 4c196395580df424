"""How a fitted trend moves the mean, so that a scenario can tell it from a swing between years."""

from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Floats


@dataclass(frozen=True)
class Drift:
    """The log of the mean rain, as a straight line in each covariate. An index has no slope."""

    # (covariates,): where the mean is that of the middle of the record.
    middle: Floats
    # (covariates, stations).
    slopes: Floats

    def factors(self, covariates: Floats) -> Floats:
        """On the mean (days, stations), from the covariates' values (days, covariates)."""
        return np.asarray(np.exp(((covariates - self.middle)[..., None] * self.slopes).sum(axis=1)))
