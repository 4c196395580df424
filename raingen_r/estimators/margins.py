"""Fitting the HEG, the gamma and a Gaussian kernel to positive amounts."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.result import Result, estimate, standard_errors
from raingen_r.estimators.routines import Backend, run
from raingen_r.estimators.samples import complete_cases
from raingen_r.stats.distributions.bodies import Gamma
from raingen_r.stats.distributions.heg import HEG
from raingen_r.stats.distributions.mixed import Margin
from raingen_r.stats.distributions.tabulated import TabulatedGamma

MarginFamily = Literal["heg", "gamma"]
HegMethod = Literal["ml", "rtad"]

TERMS = {"heg": ("mu", "kappa", "sigma"), "gamma": ("shape", "scale")}
_METHODS = {"ml": "maximum likelihood", "rtad": "the right-tail Anderson-Darling distance"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class HegResult(Result):
    """A fit by `heg_fit`. It has the members of every `Result` too.

    Examples:
        >>> wet = obs["T0129"][obs["T0129"] > 0]
        >>> law = rg.estimators.heg_fit(wet).distribution
        >>> round(float((wet > law.quantile(0.9)).mean()), 1)
        0.1
    """

    @property
    def distribution(self) -> HEG:
        """The distribution at the estimates."""
        return HEG(*self.coefficients)


@dataclass(frozen=True)
class MarginFit:
    """A fitted margin as plain data. The parameters are in the order of `TERMS`."""

    family: MarginFamily
    parameters: Floats
    std_errors: Floats
    loglik: float
    observations: int

    @property
    def distribution(self) -> Margin:
        return (HEG if self.family == "heg" else Gamma)(*self.parameters.tolist())

    @property
    def tabulated(self) -> Margin:
        """The distribution, with quick quantiles of long arrays."""
        return (HEG if self.family == "heg" else TabulatedGamma)(*self.parameters.tolist())


def heg_fit(amounts: ArrayLike, method: HegMethod = "ml", *, backend: Backend = "r") -> HegResult:
    """Fit the hybrid exponential and generalized Pareto distribution to positive amounts.

    Args:
        amounts: In mm. Missing values are left out.
        method: "ml" for maximum likelihood, or "rtad" for the least right-tail Anderson-Darling
            distance, which gives no standard errors.
        backend: "r", or "python" for the port.

    Returns:
        The estimates of mu, kappa and sigma, with the fitted `distribution`.

    Examples:
        >>> wet = obs["T0129"][obs["T0129"] > 0]
        >>> list(rg.estimators.heg_fit(wet).coefficients.index)
        ['mu', 'kappa', 'sigma']
    """
    if method not in get_args(HegMethod):
        raise unknown("method", method, get_args(HegMethod))
    with log.capture() as kept:
        (values,) = complete_cases(5, amounts=amounts)
        if values.min() <= 0:
            raise InputError(
                f"amounts must be positive, but the least is {values.min():g}. "
                "Leave out the dry days."
            )
        fields, _ = estimate(
            "margins",
            "fit_heg",
            backend,
            {"amounts": values, "method": method},
            method=f"HEG by {_METHODS[method]}",
            names=TERMS["heg"],
            observations=len(values),
        )
    fields["warnings"] = kept.warnings
    return HegResult(**fields)


def fit_margin(
    excess: Floats, family: MarginFamily, backend: Backend, method: HegMethod = "ml"
) -> MarginFit:
    """`method` is the HEG's. The gamma is fitted by maximum likelihood."""
    options = {"method": method} if family == "heg" else {}
    reply = run("margins", f"fit_{family}", backend, TERMS[family], amounts=excess, **options)
    if not reply["converged"].item():
        log.warn("an HEG did not reach a verified optimum. Treat it with caution.")
    errors = standard_errors(reply["covariance"], len(TERMS[family]))
    return MarginFit(family, reply["coefficients"], errors, reply["loglik"].item(), len(excess))


def kernel_factor(points: Floats, covariance: Floats, step: float, backend: Backend) -> float:
    """λ by least-squares cross-validation, for points (n, dimensions) recorded to `step` mm.

    The kernel's covariance is λ² times `covariance`. It is kept as wide as the step: a narrower
    one would model the rounding.
    """
    least = step / np.sqrt(covariance.diagonal().min())
    reply = run(
        "margins", "kernel_factor", backend, points=points, covariance=covariance, least=least
    )
    return float(reply["factor"].item())
