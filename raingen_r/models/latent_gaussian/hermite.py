"""The correlations of rain that follow from those of the Gaussians, with no simulation.

This is eq. 11. A function of Z and V is Σ a(j, k) H_j(Z) H_k(V), in orthonormal Hermite
polynomials. By Mehler's formula, two such functions have the covariance Σ a(j, k) b(j, k) ρ^j σ^k,
if their Z have the correlation ρ and their V have σ. A small correlation c of one's V with the
other's Z adds c times the expected product of those two derivatives (Price's theorem), which is a
series of the same kind.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from raingen_r.core.arrays import Floats
from raingen_r.models.latent_gaussian.law import SCORE_WEIGHTS, SCORES, Law
from raingen_r.models.latent_gaussian.layout import Pairs

Z_TERMS, V_TERMS = 32, 6
# The last term in Z stands for all the higher ones, and so decays as one of them.
_Z_POWERS = np.r_[: Z_TERMS - 1, 2 * Z_TERMS]
_PAIRS_AT_ONCE = 256


def polynomials(x: Floats, count: int) -> Floats:
    """H_0(x) to H_(count - 1)(x), along a new last axis."""
    values = [np.ones(x.shape), x]
    for j in range(1, count - 1):
        values.append((x * values[j] - np.sqrt(j) * values[j - 1]) / np.sqrt(j + 1))
    return np.stack(values, axis=-1)


@dataclass(frozen=True)
class Series:
    """Functions of Z and V with their means taken out: a(j, k) (stations, 12, j, k), and SDs."""

    terms: Floats
    sd: Floats

    @classmethod
    def of(cls, p: Floats, functions: Iterable[Floats]) -> Self:
        """From functions that are 0 unless Z passes the threshold of the chances p (stations, 12).

        Each station's (12, E, V) has its values at the `SCORES` of Z's excess E, and of V.
        """
        terms = np.array([_terms(*own) for own in zip(p, functions, strict=True)])
        sd = np.sqrt((terms**2).sum(axis=(-2, -1)))
        return cls(terms / sd[..., None, None], sd)

    @classmethod
    def of_rain_day(cls, p: Floats) -> Self:
        return cls.of(p, len(p) * [np.ones((len(SCORES), len(SCORES)))])

    @classmethod
    def of_rain(cls, months: list[Law], alpha: float) -> Self:
        """The rain of rain days, from each station's law in the twelve months."""
        scores = np.tile(alpha * SCORES[:, None] + np.sqrt(1 - alpha**2) * SCORES, (12, 1, 1))
        amounts = (law.amount(scores, np.arange(12)[:, None, None]) for law in months)
        return cls.of(np.array([law.p for law in months]), amounts)

    @property
    def by_z(self) -> Floats:
        """The terms of the derivative by Z."""
        slopes = np.zeros(self.terms.shape)
        slopes[..., :-2, :] = self.terms[..., 1:-1, :] * np.sqrt(np.arange(1, Z_TERMS - 1))[:, None]
        return slopes

    @property
    def by_v(self) -> Floats:
        slopes = np.zeros(self.terms.shape)
        slopes[..., :-1] = self.terms[..., 1:] * np.sqrt(np.arange(1, V_TERMS))
        return slopes


def _terms(p: Floats, values: Floats) -> Floats:
    """One station's a(j, k) by month, by quadrature."""
    z = -ndtri(p[:, None] * ndtr(-SCORES))
    in_v = values @ (SCORE_WEIGHTS[:, None] * polynomials(SCORES, V_TERMS))
    weights = p[:, None, None] * SCORE_WEIGHTS[:, None]
    terms = polynomials(z, Z_TERMS).mT @ (weights * in_v)
    left = (weights * in_v**2).sum(axis=-2) - (terms[:, :-1] ** 2).sum(axis=-2)
    terms[:, -1] = np.sqrt(np.maximum(left, 0))
    terms[:, 0, 0] = 0
    return np.asarray(terms)


def polynomial_in_sigma(first: Floats, second: Floats, pairs: Pairs, rho: Floats) -> Floats:
    """Σ over j of a(j, k) b(j, k) ρ^j: (k, pairs, 12), from stations' terms and ρ (pairs, 12)."""
    sums = np.empty((*rho.shape, V_TERMS))
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        own = slice(start, start + _PAIRS_AT_ONCE)
        products = first[pairs.first[own]] * second[pairs.second[own]]
        sums[own] = (rho[own, :, None, None] ** _Z_POWERS @ products)[..., 0, :]
    return np.moveaxis(sums, -1, 0)
