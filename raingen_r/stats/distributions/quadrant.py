"""The four-quadrant pair copula of Ramírez and Valencia 2022, sections 2.2.3 and 2.3.

U is "dry" below a and V below b. Let ψ(u) = P(V < b | U = u) and φ(v) = P(U < a | V = v). Each is
constant below its split, and on each of several equal bins above it. The density (eq. 18) is

    ψ(u) / b                                         where V is dry,
    φ(v) / a                                         where U is dry,
    (1 - ψ(u)) (1 - φ(v)) c₁₁(F(u), G(v)) / P₁₁      where both are wet.

c₁₁ is a parametric copula, and F and G are the CDFs of U and V among wet-wet pairs: the integrals
of 1 - ψ and 1 - φ, over P₁₁. Both margins are then exactly uniform.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.distributions.copulas import Copula

BINS = 8


@dataclass(frozen=True)
class Side:
    """One variable of the pair: its split, and the other's chance of being dry in each cell.

    Cell 0 lies below the split, and the rest are the bins above it.
    """

    split: float
    other_dry: Floats

    def cell(self, u: Floats) -> Ints:
        bins = len(self.other_dry) - 1
        position = (u - self.split) * (bins / (1 - self.split)) + 1
        return np.minimum(np.maximum(position, 0), bins).astype(np.int64)

    def other_dry_at(self, u: Floats) -> Floats:
        """ψ(u)."""
        return self.other_dry.take(self.cell(u))

    @cached_property
    def knots(self) -> Floats:
        """The edges of the cells."""
        return np.append(0, np.linspace(self.split, 1, len(self.other_dry)))

    @cached_property
    def cdf_if_other_dry(self) -> Floats:
        """P(U ≤ knot | V is dry)."""
        return _cumulative_shares(self.other_dry * np.diff(self.knots))

    @cached_property
    def cdf_if_both_wet(self) -> Floats:
        """F at the knots."""
        return _cumulative_shares(np.append(0, 1 - self.other_dry[1:]))

    @cached_property
    def _lines(self) -> tuple[Floats, Floats]:
        slope = np.diff(self.cdf_if_other_dry) / np.diff(self.knots)
        return self.cdf_if_other_dry[:-1] - slope * self.knots[:-1], slope

    def given_other_dry(self, u: Floats, cell: Ints) -> Floats:
        """P(U ≤ u | V is dry). With the cell known, this is quicker than interpolating."""
        intercept, slope = self._lines
        return intercept.take(cell) + slope.take(cell) * u

    def among_wet_pairs(self, u: Floats) -> Floats:
        """F(u)."""
        return np.interp(u, self.knots, self.cdf_if_both_wet)


@dataclass(frozen=True)
class QuadrantCopula:
    """The joint law of U (`first`) and V (`second`). Arguments are vectors of one length."""

    first: Side
    second: Side
    wet: Copula

    @classmethod
    def from_counts(cls, a: float, b: float, counts: Floats, wet: Copula) -> Self:
        """From the numbers of pairs in each cell of U (rows) and of V (columns).

        The four masses keep the sample's odds ratio, and ψ and φ the ratios of its odds between
        bins, while each is moved to uniform margins: the limit of iterative proportional fitting.
        One more pair, spread evenly, keeps an empty quadrant or bin from having no mass.
        """
        quadrants = np.add.reduceat(np.add.reduceat(counts, [0, 1], 0), [0, 1], 1)
        quadrants = quadrants + np.outer([a, 1 - a], [b, 1 - b])
        v_dry = _scale_odds_to_mean(quadrants, np.array([a, 1 - a]), b)
        u_dry = _scale_odds_to_mean(quadrants.T, np.array([b, 1 - b]), a)
        return cls(_side(a, v_dry, counts), _side(b, u_dry, counts.T), wet)

    @property
    def masses(self) -> Floats:
        """[[P₀₀, P₀₁], [P₁₀, P₁₁]], where 0 is dry and the first index is U's (eq. 17)."""
        a, chance = self.first.split, self.first.other_dry
        v_dry = np.array([chance[0], chance[1:].mean()])
        masses: Floats = np.array([[a], [1 - a]]) * np.column_stack([v_dry, 1 - v_dry])
        return masses

    @property
    def phi(self) -> float:
        """The correlation of the events that U is dry and that V is."""
        a, b = self.first.split, self.second.split
        return float((self.masses[0, 0] - a * b) / np.sqrt(a * (1 - a) * b * (1 - b)))

    def transposed(self) -> "QuadrantCopula":
        """The law of (V, U)."""
        return QuadrantCopula(self.second, self.first, self.wet.transposed())

    def conditional(self, u: Floats, v: Floats) -> Floats:
        """The h-function P(V ≤ v | U = u): Algorithm 2."""
        first, second = self.first, self.second
        dry = first.other_dry_at(u)
        h = np.where(
            u < first.split, second.given_other_dry(v, second.cell(v)), dry * v / second.split
        )
        both = (u >= first.split) & (v >= second.split)
        within = self.wet.conditional(
            first.among_wet_pairs(u[both]), second.among_wet_pairs(v[both])
        )
        h[both] = dry[both] + (1 - dry[both]) * within
        return h

    def inverse_conditional(self, u: Floats, p: Floats) -> tuple[Floats, Floats]:
        """The v at which `conditional(u, v)` is p (Algorithm 3), and P(U ≤ u | V = v) there.

        A vine needs both, and they share most of their work.
        """
        first, second = self.first, self.second
        cell = first.cell(u)
        dry = first.other_dry.take(cell)
        v, backward = p * second.split / dry, first.given_other_dry(u, cell)
        u_wet, v_wet = cell > 0, p > dry
        alone, both = (v_wet > u_wet).nonzero()[0], (v_wet & u_wet).nonzero()[0]
        if len(alone):
            v[alone] = found = np.interp(p[alone], second.cdf_if_other_dry, second.knots)
            backward[alone] = second.other_dry_at(found) * u[alone] / first.split
        if len(both):
            x, dry = first.among_wet_pairs(u[both]), dry[both]
            y, x_given_y = self._within(x, (p[both] - dry) / (1 - dry))
            v[both] = found = np.interp(y, second.cdf_if_both_wet[1:], second.knots[1:])
            u_dry = second.other_dry_at(found)
            backward[both] = u_dry + (1 - u_dry) * x_given_y
        return v, backward

    def _within(self, x: Floats, p: Floats) -> tuple[Floats, Floats]:
        """`inverse_conditional` for c₁₁ alone. Most of a vine's are independent."""
        if self.wet.family == "independence":
            return p, x
        y = self.wet.inverse_conditional(x, p)
        return y, self.wet.transposed().conditional(y, x)


def _cumulative_shares(masses: Floats) -> Floats:
    total = np.append(0, np.cumsum(masses))
    shares: Floats = total / total[-1]
    return shares


def _side(split: float, other_dry: Floats, counts: Floats) -> Side:
    """`other_dry` is the other's chance of being dry, below the split and above it."""
    bins = np.add.reduceat(counts[1:], [0, 1], 1) + np.array([other_dry[1], 1 - other_dry[1]])
    above = _scale_odds_to_mean(bins, np.full(len(bins), 1 / len(bins)), other_dry[1])
    return Side(float(split), np.append(other_dry[0], above))


def _scale_odds_to_mean(table: Floats, weights: Floats, mean: float) -> Floats:
    """Each row's chance of the first of two columns, with the odds scaled to a weighted mean."""
    from scipy.optimize import brentq

    log_odds = np.log(table[:, 0] / table[:, 1])
    shift = brentq(lambda x: weights @ special.expit(log_odds + x) - mean, -100, 100, xtol=1e-14)
    chances: Floats = special.expit(log_odds + shift)
    return chances
