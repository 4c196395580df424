"""A wet spell's total given its length (eq. 10), and its shares among the days (section 3.5)."""

import numpy as np
from scipy.special import ndtri

from raingen_r.core.arrays import Floats, Ints
from raingen_r.distributions.discrete import DiscreteQuantiles
from raingen_r.distributions.kernels import LogKernel, LogKernelSampler
from raingen_r.models.nss.parameters import SpellTotals

# Keeps the normal quantile of a uniform of 0 finite.
_EDGE = 2.0**-34


class Disaggregation:
    """One season's. `daily` gives the shares of the lengths that have no kernel of their own."""

    def __init__(self, totals: SpellTotals, daily: LogKernel, least: float) -> None:
        self._least = least
        self._sources = DiscreteQuantiles(list(totals.sources))
        self._mean_per_day = LogKernelSampler(totals.per_day, least)
        self._daily = LogKernelSampler([daily], least)
        self._shares = {kernel.days: kernel for kernel in totals.shares}

    def totals(self, length: Ints, uniform: Floats) -> Floats:
        """The totals in mm. One that is borrowed from another length keeps its mean per day."""
        law = length - 1
        source = self._sources(law, uniform).astype(np.int64)
        leftover = self._sources.leftover(law, uniform, source)
        return length * self._mean_per_day(source - 1, leftover)

    def days(self, total: Floats, uniforms: Floats) -> Floats:
        """The amounts (days, spells) of spells of one length, from uniforms (days, spells)."""
        kernel = self._shares.get(len(uniforms))
        if kernel:
            weights = np.ones_like(uniforms)
            ratios = kernel.draw(uniforms[0], ndtri(np.maximum(uniforms[1:], _EDGE)))
            np.exp(ratios, out=weights[:-1])
        else:
            weights = self._daily(np.zeros(uniforms.shape, dtype=np.intp), uniforms)
        return shared_out(total, weights, self._least)


def shared_out(total: Floats, weights: Floats, least: float) -> Floats:
    """Each total (spells,) in proportion to its weights (days, spells), with no day below `least`.

    A day that would fall short is made up by the others, in proportion to their excess.
    """
    # The built-in sum adds the days in order, and so rounds alike for any number of spells.
    excess = np.maximum(weights * (total / sum(weights)) - least, 0)
    spare = np.maximum(total - len(weights) * least, 0)
    amounts: Floats = least + excess * (spare / np.maximum(sum(excess), np.finfo(float).tiny))
    return amounts
