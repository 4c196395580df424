"""The hybrid exponential and generalized Pareto distribution (Li et al. 2013, section 2.2)."""

from dataclasses import dataclass
from functools import cached_property
from types import EllipsisType

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import InputError
from raingen_r.distributions import gpd
from raingen_r.distributions.gpd import Values

type Which = Ints | EllipsisType


@dataclass(frozen=True)
class HEG:
    """An exponential body of scale `mu`, joined to a GP tail of shape `kappa` and scale `sigma`.

    Amounts and scales are in mm. The parameters may be arrays: they broadcast with the arguments,
    or `which` picks one element of them for each argument.
    """

    mu: Values
    kappa: Values
    sigma: Values

    def __post_init__(self) -> None:
        mu, kappa, sigma = np.broadcast_arrays(self.mu, self.kappa, self.sigma)
        if not np.all((mu > 0) & (sigma >= mu) & (kappa >= 0) & np.isfinite(sigma + kappa)):
            raise InputError(f"An HEG needs 0 < mu ≤ sigma and kappa ≥ 0, but this is {self}.")

    @property
    def junction(self) -> Floats:
        """The amount at which the body meets the tail with a continuous density (eq. 9)."""
        return self._terms["junction"]

    @cached_property
    def _terms(self) -> dict[str, Floats]:
        mu, kappa, sigma = np.array(np.broadcast_arrays(self.mu, self.kappa, self.sigma), float)
        terms = {"mu": mu, "kappa": kappa, "sigma": sigma, "junction": mu * np.log(sigma / mu)}
        terms |= {"normaliser": 2 - mu / sigma, "log_peak": -np.log(mu * (2 - mu / sigma))}
        return {name: np.asarray(values) for name, values in terms.items()}

    def _at(self, which: Which, *names: str) -> list[Floats]:
        return [self._terms[name][which] for name in names]

    def _decays(self, amount: Values, which: Which) -> tuple[Floats, Floats, Floats]:
        """The log survival of the body up to the junction, that of the tail beyond it, and κ."""
        mu, kappa, sigma, junction = self._at(which, "mu", "kappa", "sigma", "junction")
        within = np.minimum(amount, junction)
        return -within / mu, gpd.log_sf(amount - within, sigma, kappa), kappa

    def log_pdf(self, amount: Values, which: Which = ...) -> Floats:
        """Eq. 6, for amounts of 0 or more."""
        body, tail, kappa = self._decays(amount, which)
        return self._terms["log_peak"][which] + body + (1 + kappa) * tail

    def pdf(self, amount: Values) -> Floats:
        return np.where(np.less(amount, 0), 0.0, np.exp(self.log_pdf(np.maximum(amount, 0))))

    def cdf(self, amount: Values, which: Which = ...) -> Floats:
        """Eq. 7."""
        body, tail, _ = self._decays(np.maximum(amount, 0), which)
        below: Floats = -(np.expm1(body) + np.expm1(tail)) / self._terms["normaliser"][which]
        return np.minimum(below, 1)

    def quantile(self, probability: Values, which: Which = ...) -> Floats:
        """Eq. 8, corrected: the inverse of eq. 7."""
        mu, kappa, sigma, normaliser = self._at(which, "mu", "kappa", "sigma", "normaliser")
        body: Floats = -mu * np.log1p(-np.minimum(probability * normaliser, normaliser - 1))
        with np.errstate(divide="ignore"):
            return body + gpd.isf(np.minimum(normaliser * (1 - probability), 1), sigma, kappa)
