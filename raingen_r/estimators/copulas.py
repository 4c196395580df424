"""Estimating a bivariate copula, and choosing its family."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from scipy import special

from raingen_r.core import log
from raingen_r.core.arrays import AnyFloat, Floats
from raingen_r.core.errors import InputError
from raingen_r.estimators.result import standard_errors
from raingen_r.estimators.routines import Backend, run
from raingen_r.stats.distributions.copulas import Copula, family_named

Criterion = Literal["aic", "bic", "loglik"]

# The default candidates, which are those of Ramírez and Valencia 2022, section 2.3.
USUAL_FAMILIES = ("independence", "gaussian", "student", "clayton", "gumbel", "frank", "joe")

R_CRITERIA = {"aic": "AIC", "bic": "BIC", "loglik": "logLik"}
# VineCopula's densities are flat beyond this distance from the edges.
_EDGE = 1e-10


@dataclass(frozen=True)
class CopulaFit:
    """A copula at its maximum likelihood. A parameter on a limit has a covariance of NaN."""

    copula: Copula
    covariance: Floats
    loglik: float
    pairs: int
    converged: bool
    # The log of the Bayesian weight (Li et al. 2013, eq. 20). Only `compare_copulas` gives it.
    log_weight: AnyFloat = np.nan

    @classmethod
    def independent(cls, pairs: int) -> Self:
        """What stands in for a fit to too few pairs."""
        return cls(Copula("independence"), np.empty(0), 0.0, pairs, converged=True, log_weight=0.0)

    @property
    def std_errors(self) -> Floats:
        return standard_errors(self.covariance, len(self.copula.parameters))

    @property
    def aic(self) -> float:
        return 2 * len(self.copula.parameters) - 2 * self.loglik

    @property
    def bic(self) -> float:
        return float(np.log(max(self.pairs, 1))) * len(self.copula.parameters) - 2 * self.loglik


@dataclass(frozen=True)
class CopulaComparison:
    """Every candidate family's fit to one sample."""

    fits: tuple[CopulaFit, ...]

    def choice(self, criterion: str) -> CopulaFit:
        """The best by "aic", "bic" or "bayes", or by their "vote" (Li et al. 2013, section 3.2)."""
        if criterion == "vote":
            # Two that agree win, and AIC breaks a three-way tie: only these two can outvote it.
            bic = self.choice("bic")
            return bic if bic is self.choice("bayes") else self.choice("aic")
        if criterion == "bayes":
            return max(self.fits, key=lambda fit: fit.log_weight)
        return min(self.fits, key=lambda fit: getattr(fit, criterion))

    def table(self) -> pd.DataFrame:
        """A row for each family, from the least AIC up. The weights are scaled to add up to 1."""
        rows = [
            {
                "family": fit.copula.family,
                "parameters": ", ".join(f"{value:.4g}" for value in fit.copula.parameters),
                "tau": float(fit.copula.tau),
                "loglik": fit.loglik,
                "aic": fit.aic,
                "bic": fit.bic,
            }
            for fit in self.fits
        ]
        weights = special.softmax([fit.log_weight for fit in self.fits])
        table = pd.DataFrame(rows).assign(bayes_weight=weights).set_index("family")
        return table.sort_values("aic", kind="stable")


def family_list(families: str | Sequence[str]) -> tuple[str, ...]:
    """A user's candidate families, checked and without repeats."""
    names = list(families) if np.ndim(families) else [families]
    if not names:
        raise InputError("Give at least one copula family.")
    for name in names:
        family_named(name)
    return tuple(dict.fromkeys(map(str, names)))


def fit_copula(u: Floats, v: Floats, family: str, backend: Backend) -> CopulaFit:
    """One family's fit to pairs on [0, 1], with no gaps."""
    return warn_unless_converged(_as_fit(_run("fit_copula", u, v, backend, family=family), len(u)))


def select_copula(
    u: Floats,
    v: Floats,
    families: Sequence[str],
    backend: Backend,
    criterion: Criterion = "aic",
    presel: bool = False,
    shortlist: bool = False,
) -> CopulaFit:
    """The choice of `VineCopula::BiCopSelect` among exactly these families: none is rotated.

    With `shortlist`, a quicker search first sets aside the families that cannot win.
    """
    options = {"criterion": R_CRITERIA[criterion], "presel": presel, "shortlist": shortlist}
    reply = _run("select_copula", u, v, backend, families=families, **options)
    return warn_unless_converged(_as_fit(reply, len(u)))


def compare_copulas(
    u: Floats, v: Floats, families: Sequence[str], backend: Backend
) -> CopulaComparison:
    fits = _run("compare_copulas", u, v, backend, families=families)["fits"]
    return CopulaComparison(tuple(_as_fit(fit, len(u)) for fit in fits))


def choose_copula(
    u: Floats, v: Floats, families: Sequence[str], criterion: str, backend: Backend
) -> CopulaFit:
    """The `choice` of `compare_copulas`, which seldom needs the other fits or the weights.

    The best by AIC is also the best by BIC if no family has fewer parameters, and so wins the vote.
    """
    if criterion != "bayes":
        best = _as_fit(_run("least_aic_copula", u, v, backend, families=families), len(u))
        simplest = min(len(family_named(name).ranges) for name in families)
        if criterion == "aic" or len(best.copula.parameters) == simplest:
            return best
    return compare_copulas(u, v, families, backend).choice(criterion)


def warn_unless_converged(fit: CopulaFit) -> CopulaFit:
    """The fit, after a warning if it did not converge."""
    if not fit.converged:
        log.warn(f"the {fit.copula.family} copula's estimate did not converge.")
    return fit


def _run(function: str, u: Floats, v: Floats, backend: Backend, **options: Any) -> dict[str, Any]:
    u, v = np.clip([u, v], _EDGE, 1 - _EDGE)
    return run("copulas", function, backend, u=u, v=v, **options)


def _as_fit(result: dict[str, Any], pairs: int) -> CopulaFit:
    return CopulaFit(
        Copula(result["family"][0], result["parameters"]),
        result["covariance"],
        result["loglik"].item(),
        pairs,
        result["converged"].item(),
        result["log_weight"].item() if "log_weight" in result else np.nan,
    )
