"""The hybrid exponential and generalized Pareto distribution (Li et al. 2013, section 2.2)."""

from dataclasses import dataclass
from functools import cached_property
from types import EllipsisType

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import InputError
from raingen_r.stats.distributions import gpd
from raingen_r.stats.distributions.gpd import Values

type Which = Ints | int | EllipsisType


@dataclass(frozen=True)
class HEG:
    """An exponential body of scale `mu`, joined to a GP tail of shape `kappa` and scale `sigma`.

    Amounts and scales are in mm. The parameters may be arrays: they broadcast with the arguments,
    or `which` picks one element of them for each argument.

    Examples:
        >>> law = rg.HEG(mu=6.0, kappa=0.1, sigma=9.0)
        >>> round(float(law.cdf(law.quantile(0.99))), 6)
        0.99
    """

    mu: Values
    kappa: Values
    sigma: Values

    def __post_init__(self) -> None:
        mu, kappa, sigma = map(np.asarray, (self.mu, self.kappa, self.sigma))
        if not ((mu > 0) & (sigma >= mu) & (kappa >= 0) & np.isfinite(sigma + kappa)).all():
            raise InputError(f"An HEG needs 0 < mu ≤ sigma and kappa ≥ 0, but this is {self}.")

    @property
    def junction(self) -> Floats:
        """θ, the amount at which the body meets the tail with a continuous density (eq. 9)."""
        return np.asarray(-self.mu * np.log(np.divide(self.mu, self.sigma)))

    @cached_property
    def _symbols(self) -> Floats:
        """μ, κ, σ, θ, and Z: the body's mass below θ plus the tail's 1.

        By eq. 9, exp(-θ/μ) = μ/σ. So Z = 2 - μ/σ, and eq. 6's tail gets its factor 1/σ. The paper
        has κ, θ > 0. Here both may be 0, and a κ of 0 becomes a tiny number.
        """
        normaliser = 2 - np.divide(self.mu, self.sigma)
        symbols = self.mu, gpd.nonzero(self.kappa), self.sigma, self.junction, normaliser
        return np.array(np.broadcast_arrays(*symbols), np.float64)

    def log_pdf(self, amount: Values, which: Which = ...) -> Floats:
        """Eq. 6, for an `amount` of 0 mm or more, with the parameters that `which` picks."""
        mu, kappa, sigma, junction, normaliser = self._symbols[:, which]
        body = np.minimum(amount, junction) / mu
        excess = np.maximum(amount - junction, 0)
        tail = (1 + 1 / kappa) * np.log1p(kappa * excess / sigma)
        return np.asarray(-body - tail - np.log(mu * normaliser))

    def pdf(self, amount: Values) -> Floats:
        """The density of an `amount`, per mm."""
        return np.where(np.less(amount, 0), 0.0, np.exp(self.log_pdf(np.maximum(amount, 0))))

    def cdf(self, amount: Values, which: Which = ...) -> Floats:
        """Eq. 7: the probability of at most `amount` mm, with the parameters that `which` picks."""
        mu, kappa, sigma, junction, normaliser = self._symbols[:, which]
        body = -np.expm1(-np.clip(amount, 0, junction) / mu)
        excess = np.maximum(amount - junction, 0)
        tail = -np.expm1(-np.log1p(kappa * excess / sigma) / kappa)
        return np.asarray(np.minimum((body + tail) / normaliser, 1))

    def quantile(self, probability: Values, which: Which = ...) -> Floats:
        """The amount in mm at a `probability`, with the parameters that `which` picks.

        It is the inverse of eq. 7. Eq. 8 misprints it: the tail's base must be (1 - p) Z.
        """
        mu, kappa, sigma, _, normaliser = self._symbols[:, which]
        body = -mu * np.log1p(-np.minimum(probability * normaliser, normaliser - 1))
        beyond = np.minimum((1 - probability) * normaliser, 1)
        with np.errstate(divide="ignore"):
            excess = sigma / kappa * np.expm1(-kappa * np.log(beyond))
        return np.asarray(body + excess)
