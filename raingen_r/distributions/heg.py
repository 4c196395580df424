"""The hybrid exponential and generalized Pareto distribution (Li et al. 2013, section 2.2)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from types import EllipsisType

import numpy as np

from raingen_r.core.arrays import Floats, Ints, gather
from raingen_r.core.errors import InputError
from raingen_r.distributions import gpd
from raingen_r.distributions.gpd import Values

type Which = Ints | int | EllipsisType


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
        mu, kappa, sigma = map(np.asarray, (self.mu, self.kappa, self.sigma))
        if not ((mu > 0) & (sigma >= mu) & (kappa >= 0) & np.isfinite(sigma + kappa)).all():
            raise InputError(f"An HEG needs 0 < mu ≤ sigma and kappa ≥ 0, but this is {self}.")

    @property
    def junction(self) -> Floats:
        """The amount at which the body meets the tail with a continuous density (eq. 9)."""
        return self._terms["junction"]

    @cached_property
    def _terms(self) -> dict[str, Floats]:
        """All that depends on the parameters alone."""
        mu, kappa, sigma = np.array(np.broadcast_arrays(self.mu, self.kappa, self.sigma), float)
        kappa, normaliser = gpd.nonzero(kappa), 2 - mu / sigma
        terms = {
            "junction": mu * np.log(sigma / mu),
            "-Z": -normaliser,
            "-log(μZ)": -np.log(mu * normaliser),
            "-μ": -mu,
            "-κ": -kappa,
            "κ/σ": kappa / sigma,
            "1+1/κ": 1 + 1 / kappa,
        }
        return {name: np.asarray(values) for name, values in terms.items()}

    def _at(self, which: Which) -> Callable[[str], Floats]:
        """What looks up a term for each argument."""
        terms = self._terms
        if isinstance(which, np.ndarray) and which.dtype == np.int64 and which.size:
            size = terms["junction"].shape
            if len(size) == 1 and which.view(np.uint64).max() < size[0]:
                return lambda name: gather(terms[name], which)
        return lambda name: terms[name][which]

    @staticmethod
    def _decays(amount: Values, term: Callable[[str], Floats]) -> tuple[Floats, Floats]:
        """The body's log survival up to the junction, and -κ times the tail's beyond it."""
        within = np.minimum(amount, term("junction"))
        return within / term("-μ"), np.log1p((amount - within) * term("κ/σ"))

    def log_pdf(self, amount: Values, which: Which = ...) -> Floats:
        """Eq. 6, for amounts of 0 or more."""
        term = self._at(which)
        logs, tail = self._decays(amount, term)
        tail *= term("1+1/κ")
        logs -= tail
        logs += term("-log(μZ)")
        return logs

    def pdf(self, amount: Values) -> Floats:
        return np.where(np.less(amount, 0), 0.0, np.exp(self.log_pdf(np.maximum(amount, 0))))

    def cdf(self, amount: Values, which: Which = ...) -> Floats:
        """Eq. 7."""
        term = self._at(which)
        body, tail = self._decays(np.clip(amount, 0.0, np.inf), term)
        tail /= term("-κ")
        below: Floats = np.expm1(body)
        below += np.expm1(tail)
        below /= term("-Z")
        return below.clip(0.0, 1.0)

    def quantile(self, probability: Values, which: Which = ...) -> Floats:
        """Eq. 8, corrected: the inverse of eq. 7."""
        term = self._at(which)
        minus_z = term("-Z")
        body: Floats = np.log1p(np.maximum(probability * minus_z, minus_z + 1))
        body *= term("-μ")
        with np.errstate(divide="ignore"):
            tail = np.log(np.clip((probability - 1) * minus_z, 0.0, 1.0))
        tail *= term("-κ")
        body += np.expm1(tail) / term("κ/σ")
        return body
