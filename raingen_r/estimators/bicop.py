"""`bicop_est` and `bicop_select`: copula estimates for a user's own arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.core.text import sections, table_text
from raingen_r.distributions.copulas import Copula, family_named, with_rotations
from raingen_r.estimators.copulas import (
    USUAL_FAMILIES,
    CopulaFit,
    compare_copulas,
    family_list,
    fit_copula,
    select_copula,
    warn_unless_converged,
)
from raingen_r.estimators.result import Result
from raingen_r.estimators.routines import Backend
from raingen_r.estimators.samples import complete_cases

Criterion = Literal["aic", "bic", "loglik", "bayes", "vote"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CopulaResult(Result):
    """`copula` has the density, the CDF and the conditionals at the estimates."""

    copula: Copula
    # Of a selection: every family's fit and criteria, which show how close the choice was.
    candidates: pd.DataFrame | None = None

    @property
    def family(self) -> str:
        return self.copula.family

    @property
    def tau(self) -> float:
        """Kendall's τ of the fitted copula."""
        return float(self.copula.tau)

    def summary(self) -> str:
        candidates = "" if self.candidates is None else table_text("Candidates", self.candidates)
        return sections([super().summary(), f"Kendall's τ {self.tau:.4f}", candidates])


def bicop_est(u: ArrayLike, v: ArrayLike, family: str, *, backend: Backend = "r") -> CopulaResult:
    """Fit one family of copulas by maximum likelihood, as `VineCopula::BiCopEst` does.

    Args:
        u, v: Values between 0 and 1, such as ranks / (n + 1). Series are matched by their index.
            A pair with a missing value is left out.
        family: "independence", "gaussian", "student", "frank", "fgm", "a12", "a14", "clayton",
            "gumbel" or "joe". The last three also turn: "joe-90", "survival-joe", "joe-270".
        backend: What does the estimation.
    """
    family_named(family)
    with log.capture() as kept:
        fields = _fields(fit_copula(*_uniforms(u, v), family, backend), backend)
    return CopulaResult(**fields, warnings=kept.warnings)


def bicop_select(
    u: ArrayLike,
    v: ArrayLike,
    families: str | Sequence[str] = USUAL_FAMILIES,
    *,
    criterion: Criterion = "aic",
    rotations: bool = False,
    presel: bool = False,
    backend: Backend = "r",
) -> CopulaResult:
    """Choose a family of copulas and fit it, as `VineCopula::BiCopSelect` does.

    Args:
        u, v: As for `bicop_est`.
        families: The candidates.
        criterion: "aic", "bic" or "loglik" choose among the families that can have the sign of
            the sample's τ. "bayes" and "vote" are those of Li et al. 2013, and choose among all.
        rotations: Add every rotation of Clayton, Gumbel and Joe, where these are candidates.
        presel: First drop the families whose asymmetry the sample contradicts, by VineCopula's
            rule. It does not apply to "bayes" and "vote".
        backend: What does the estimation.
    """
    if criterion not in get_args(Criterion):
        raise unknown("criterion", criterion, get_args(Criterion))
    names = with_rotations(family_list(families)) if rotations else family_list(families)
    with log.capture() as kept:
        first, second = _uniforms(u, v)
        comparison = compare_copulas(first, second, names, backend)
        if criterion == "bayes" or criterion == "vote":
            fit = warn_unless_converged(comparison.choice(criterion))
        else:
            fit = select_copula(first, second, names, backend, criterion, bool(presel))
        fields = _fields(fit, backend)
    return CopulaResult(**fields, warnings=kept.warnings, candidates=comparison.table())


def _uniforms(u: ArrayLike, v: ArrayLike) -> tuple[Floats, Floats]:
    first, second = complete_cases(3, u=u, v=v)
    for name, values in [("u", first), ("v", second)]:
        if values.min() < 0 or values.max() > 1:
            raise InputError(
                f"{name} must lie between 0 and 1, but runs from {values.min():g} to "
                f"{values.max():g}. Use its ranks divided by n + 1, or a fitted CDF."
            )
        if np.ptp(values) == 0:
            raise InputError(f"{name} is constant, so it shows no dependence to estimate.")
    return first, second


def _fields(fit: CopulaFit, backend: Backend) -> dict[str, Any]:
    names = list(family_named(fit.copula.family).ranges)
    for name, value, error in zip(names, fit.copula.parameters, fit.std_errors, strict=True):
        if np.isnan(error):
            log.warn(
                f"{name} of the {fit.copula.family} copula ended on a limit of the search, at "
                f"{value:g}, and has no standard error."
            )
    covariance = fit.covariance.reshape(len(names), len(names))
    return {
        "method": f"{fit.copula.family} copula",
        "backend": backend,
        "coefficients": pd.Series(fit.copula.parameters, index=names, name="estimate"),
        "covariance": pd.DataFrame(covariance, index=names, columns=names),
        "loglik": fit.loglik,
        "observations": fit.pairs,
        "converged": fit.converged,
        "copula": fit.copula,
    }
