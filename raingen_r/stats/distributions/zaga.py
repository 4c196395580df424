"""The zero-adjusted gamma distribution (Ramírez and Valencia 2022, section 2.1)."""

from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.bodies import Gamma
from raingen_r.stats.distributions.gpd import Values
from raingen_r.stats.distributions.hybrid import Hybrid


@dataclass(frozen=True)
class ZeroAdjusted:
    """Zero with probability `dry`, and otherwise a `wet` amount in mm (eq. 2). All broadcast.

    The paper's ZAGA(μ, σ, ν) has `dry` = ν, and a gamma of shape 1/σ² and scale μσ² (eq. 3).
    """

    dry: Values
    wet: Gamma | Hybrid

    def cdf(self, amount: Floats) -> Floats:
        """Eq. 16."""
        return np.asarray(1 - (1 - self.dry) * self.wet.sf(amount))

    def uniform(self, amount: Floats, noise: Floats) -> Floats:
        """Algorithm 1: the CDF, with the zeros spread over its jump by uniform `noise`."""
        return np.where(amount == 0, self.dry * noise, self.cdf(amount))
