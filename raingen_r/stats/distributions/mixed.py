"""The bivariate mixed distribution of two rainfalls (Li et al. 2013, sections 2 and 3.1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, whole_number
from raingen_r.stats.distributions.bodies import Gamma
from raingen_r.stats.distributions.copulas import Copula
from raingen_r.stats.distributions.heg import HEG
from raingen_r.stats.distributions.uniforms import BELOW_ONE, leftover
from raingen_r.stats.wet import WetRule

type Margin = HEG | Gamma
type Seed = int | np.random.Generator | None


@dataclass(frozen=True)
class MixedDistribution:
    """The joint law of X and Y, each of which is 0 or an amount above `wet_threshold`, in mm.

    The margins are laws of the excess over the threshold. Arguments broadcast, an amount up to
    the threshold counts as 0, and NaN gives NaN.
    """

    # p00, p10, p01 and p11: neither is wet, X alone, Y alone, both.
    masses: tuple[float, float, float, float]
    # H_X and H_Y, where one alone is wet, and F and G, where both are.
    x_alone: Margin
    y_alone: Margin
    x_both: Margin
    y_both: Margin
    copula: Copula
    wet_threshold: float = 0.0

    def __post_init__(self) -> None:
        if len(self.masses) != 4 or min(self.masses) < 0 or not np.isclose(sum(self.masses), 1):
            raise InputError(
                f"masses must be four probabilities that add up to 1, not {self.masses}."
            )

    def density(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Eq. 2 at (x, y): a mass at (0, 0), a density per mm on each axis, else per mm²."""
        p00, p10, p01, p11 = self.masses
        (x_wet, x), (y_wet, y) = self._excess(x), self._excess(y)
        dependence = self.copula.density(self.x_both.cdf(x), self.y_both.cdf(y))
        both = p11 * self.x_both.pdf(x) * self.y_both.pdf(y) * dependence
        alone = [p10 * self.x_alone.pdf(x), p01 * self.y_alone.pdf(y)]
        return _known_values(np.select([x_wet & y_wet, x_wet, y_wet], [both, *alone], p00), x, y)

    def cdf(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """P(X ≤ x, Y ≤ y), eq. 3."""
        p00, p10, p01, p11 = self.masses
        possible = np.greater_equal(x, 0) & np.greater_equal(y, 0)
        (x_wet, x), (y_wet, y) = self._excess(x), self._excess(y)
        both = self.copula.cdf(self.x_both.cdf(x), self.y_both.cdf(y)) * (x_wet & y_wet)
        alone = p10 * self.x_alone.cdf(x) * x_wet + p01 * self.y_alone.cdf(y) * y_wet
        return np.asarray((p00 + alone + p11 * both) * possible)

    def dry_probability(self, given: ArrayLike) -> Floats:
        """P(Y = 0 | X = given): eqs. 12 and 13 at y = 0. NaN if X cannot be as given."""
        p00, p10, p01, p11 = np.array(self.masses)
        wet, x = self._excess(given)
        with np.errstate(divide="ignore", invalid="ignore"):
            log_odds = np.log(p10 / p11) + self.x_alone.log_pdf(x) - self.x_both.log_pdf(x)
            return _known_values(np.where(wet, special.expit(log_odds), p00 / (p00 + p01)), x)

    def conditional_cdf(self, y: ArrayLike, given: ArrayLike, *, both_wet: bool = False) -> Floats:
        """P(Y ≤ y | X = given): type II (eqs. 12 and 13), or with `both_wet` type I (eq. 10)."""
        dry, possible = self._dry(given, both_wet), np.greater_equal(y, 0)
        (x_wet, x), (y_wet, y) = self._excess(given), self._excess(y)
        coupled = self.copula.conditional(self.x_both.cdf(x), self.y_both.cdf(y))
        below = np.where(x_wet, coupled, self.y_alone.cdf(y)) * y_wet
        return np.asarray((dry + (1 - dry) * below) * possible)

    def conditional_quantile(
        self, p: ArrayLike, given: ArrayLike, *, both_wet: bool = False, cap: float = np.inf
    ) -> Floats:
        """The inverse of `conditional_cdf` (eqs. 11, 14 and 15).

        With `cap`, in mm, the law of a wet Y is cut off there (section 4.1).

        Args:
            p: The probability.
            given: X, in mm.
            both_wet: Of type I, in which Y is known to be wet.
            cap: The most that Y can be.
        """
        p, dry = np.asarray(p, dtype=np.float64), self._dry(given, both_wet)
        if np.any((p < 0) | (p > 1)):
            raise InputError("p must lie between 0 and 1.")
        if not cap > self._rule.least:
            raise InputError(f"cap must lie above the wet threshold, not at {cap!r}.")
        x_wet, x = self._excess(given)
        rest = leftover(np.maximum(p, dry), np.minimum(dry, BELOW_ONE))
        u, most = self.x_both.cdf(x), cap - self._rule.least
        v = self.copula.inverse_conditional(
            u, rest * self.copula.conditional(u, self.y_both.cdf(most))
        )
        excess = np.where(
            x_wet,
            self.y_both.quantile(np.minimum(v, BELOW_ONE)),
            self.y_alone.quantile(rest * self.y_alone.cdf(most)),
        )
        return _known_values(
            np.where(p > dry, np.minimum(self._rule.least + excess, cap), 0.0), p, dry
        )

    def sample(self, size: int, seed: Seed = None) -> tuple[Floats, Floats]:
        """`size` draws of (X, Y) in mm, by Algorithm 1. The same `seed` gives the same draws."""
        p, first, second = np.random.default_rng(seed).random(
            (3, whole_number("size", size, 0, 10**8))
        )
        kind = np.searchsorted(np.cumsum(self.masses[:3]), p, side="right")
        x_alone, y_alone, both = kind == 1, kind == 2, kind == 3
        x, y, least = np.zeros(len(p)), np.zeros(len(p)), self._rule.least
        x[x_alone] = least + self.x_alone.quantile(first[x_alone])
        y[y_alone] = least + self.y_alone.quantile(second[y_alone])
        v = self.copula.inverse_conditional(first[both], second[both])
        x[both] = least + self.x_both.quantile(first[both])
        y[both] = least + self.y_both.quantile(np.minimum(v, BELOW_ONE))
        return x, y

    def sample_given(self, given: ArrayLike, seed: Seed = None, *, cap: float = np.inf) -> Floats:
        """A draw of Y for each `given` X, by Algorithm 2, from a `seed`, and at most `cap` mm."""
        p = np.random.default_rng(seed).random(np.shape(given))
        return self.conditional_quantile(p, given, cap=cap)

    def swapped(self) -> "MixedDistribution":
        """The law of (Y, X), whose conditionals are those of X given Y."""
        p00, p10, p01, p11 = self.masses
        margins = self.y_alone, self.x_alone, self.y_both, self.x_both
        return MixedDistribution(
            (p00, p01, p10, p11), *margins, self.copula.transposed(), self.wet_threshold
        )

    @property
    def _rule(self) -> WetRule:
        return WetRule(self.wet_threshold, inclusive=False)

    def _excess(self, amount: ArrayLike) -> tuple[Bools, Floats]:
        """Whether an amount is wet, and its excess. A dry one gets 1, at which all is finite."""
        amount = np.asarray(amount, dtype=np.float64)
        wet = self._rule.is_wet(amount)
        excess = np.maximum(amount - self._rule.least, np.finfo(np.float64).tiny)
        return wet, np.where(wet | np.isnan(amount), excess, 1.0)

    def _dry(self, given: ArrayLike, both_wet: bool) -> Floats:
        if not both_wet:
            return self.dry_probability(given)
        wet, x = self._excess(given)
        if np.any(~wet & ~np.isnan(x)):
            raise InputError(f"With both_wet=True, each given amount must be {self._rule}.")
        return _known_values(np.zeros_like(x), x)


def _known_values(values: Floats, *arguments: Floats) -> Floats:
    return np.where(np.isnan(sum(arguments)), np.nan, values)
