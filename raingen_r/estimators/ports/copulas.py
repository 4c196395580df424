"""The port of r_scripts/copulas.R."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.copulas import Copula, family_named

type Fit = dict[str, Any]

# The limits of the search, as in VineCopula.
_RHO, _DF = (-0.9999, 0.9999), (2.0001, 30.0)
_LIMITS = {
    "gaussian": _RHO,
    "student": _RHO,
    "clayton": (1e-4, 28.0),
    "gumbel": (1.0001, 17.0),
    "frank": (-35.0, 35.0),
    "joe": (1.0001, 30.0),
    "a12": (1.0, 17.0),
    "a14": (1.0, 17.0),
    "fgm": (-1.0, 1.0),
}
_EITHER_SIGN = ("independence", "gaussian", "student", "frank", "fgm")
_NOT_IN_VINECOPULA = ("a12", "a14", "fgm")
# The families whose dependence is strongest in a corner, by whether u and v are high there.
_BY_CORNER = {
    (True, True): ("survival-clayton", "gumbel", "joe"),
    (False, False): ("clayton", "survival-gumbel", "survival-joe"),
    (True, False): ("clayton-90", "gumbel-270", "joe-270"),
    (False, True): ("clayton-270", "gumbel-90", "joe-90"),
}


def fit_copula(u: Floats, v: Floats, family: str) -> Fit:
    if family == "independence":
        return _fit(family, np.empty(0), np.empty(0), 0.0)

    def loglik(*parameters: float) -> float:
        return float(Copula(family, np.array(parameters)).log_density(u, v).sum())

    limits = [_limits(family)]
    if family == "student":
        limits.append(_DF)
        df = _maximum(lambda df: _student_profile(u, v, df)[1], _DF)
        best = np.array([_student_profile(u, v, df)[0], df])
    else:
        best = np.array([_maximum(loglik, limits[0])])
    return _fit(family, best, _covariance(loglik, best, np.array(limits)), loglik(*best))


def compare_copulas(u: Floats, v: Floats, families: Sequence[str]) -> dict[str, list[Fit]]:
    fits = [fit_copula(u, v, family) for family in families]
    return {"fits": [fit | {"log_weight": _log_weight(u, v, fit)} for fit in fits]}


def least_aic_copula(u: Floats, v: Floats, families: Sequence[str]) -> Fit:
    fits = [fit_copula(u, v, family) for family in families]
    return min(fits, key=lambda fit: len(fit["parameters"]) - fit["loglik"])


def select_copula(
    u: Floats, v: Floats, families: Sequence[str], criterion: str, presel: bool, shortlist: bool
) -> Fit:
    """`shortlist` changes R's time, and no result."""
    tau = stats.kendalltau(u, v).statistic
    if abs(tau) > 0:
        signed = [f for f in families if f in _EITHER_SIGN or (tau < 0) == f.endswith("0")]
        families = signed or families
    if presel and 0 < abs(tau) <= 0.99:
        families = _preselect_families(u, v, families, tau > 0)
    penalty = {"AIC": 2, "BIC": np.log(len(u)), "logLik": 0}[criterion]
    fits = [fit_copula(u, v, family) for family in families]
    return min(fits, key=lambda fit: penalty * len(fit["parameters"]) - 2 * fit["loglik"])


def _fit(family: str, parameters: Floats, covariance: Floats, loglik: float) -> Fit:
    # A bracketing search always converges.
    fields = {"family": family, "parameters": parameters, "covariance": covariance}
    return fields | {"loglik": loglik, "converged": True}


def _limits(family: str) -> tuple[float, float]:
    return _LIMITS[family.removeprefix("survival-").partition("-")[0]]


def _maximum(function: Callable[[float], float], limits: tuple[float, float]) -> float:
    search = optimize.minimize_scalar(
        lambda x: -function(x), bounds=limits, options={"xatol": 1e-6}
    )
    nearest = min(limits, key=lambda limit: abs(limit - search.x))
    return nearest if function(nearest) >= -search.fun else float(search.x)


def _student_profile(u: Floats, v: Floats, df: float) -> tuple[float, float]:
    """The best ρ at the given degrees of freedom, and its log-likelihood.

    The quantiles, which are the cost of the density, are found once for all values of ρ.
    """
    x, y = special.stdtrit(df, u), special.stdtrit(df, v)
    squares, products = (x**2 + y**2) / df, 2 * x * y / df

    def cost_at_rho(rho: float) -> float:
        form = np.log1p((squares - rho * products) / (1 - rho**2)).sum()
        return float(-(df + 2) * form - len(x) * np.log(1 - rho**2))

    rho = _maximum(cost_at_rho, _RHO)
    return rho, float(Copula("student", np.array([rho, df])).log_density(u, v).sum())


def _covariance(loglik: Callable[..., float], best: Floats, limits: Floats) -> Floats:
    """The inverse of the observed information of the parameters that are not on a limit."""
    room = np.minimum(best - limits[:, 0], limits[:, 1] - best)
    free = np.flatnonzero(room > 1e-6)
    steps = np.diag(np.minimum(1e-4 * np.maximum(np.abs(best), 1), room / 2))[free]

    def curvature(a: Floats, b: Floats) -> float:
        corners = [i * j * loglik(*(best + i * a + j * b)) for i in (1, -1) for j in (1, -1)]
        return float(-sum(corners) / (4 * a.sum() * b.sum()))

    information = np.array([[curvature(a, b) for a in steps] for b in steps])
    covariance = np.full((len(best), len(best)), np.nan)
    if len(free) and np.linalg.eigvalsh(information).min() > 1e-10:
        covariance[np.ix_(free, free)] = np.linalg.inv(information)
    return covariance


def _log_weight(u: Floats, v: Floats, fit: Fit) -> float:
    """Li et al. 2013, eq. 20, by the midpoint rule where the likelihood is not negligible."""
    if fit["family"] == "independence":
        return 0.0
    theta, *others = fit["parameters"]

    def copula(thetas: Floats) -> Copula:
        return Copula(fit["family"], np.array(np.broadcast_arrays(thetas, *others)))

    def fall(thetas: Floats) -> Floats:
        # Only the first parameter varies, so Student's quantiles are found once.
        logs = family_named(fit["family"]).log_density(u, v, thetas[:, None], *others)
        drops: Floats = fit["loglik"] - logs.sum(axis=1)
        return drops

    ends = []
    for limit in _limits(fit["family"]):
        ladder = limit + (theta - limit) * (1 - 3.0 ** -np.arange(8))
        far = np.count_nonzero(np.logical_and.accumulate(fall(ladder[1:]) >= 12))
        ends.append(ladder[min(far, 6)])
    edges = np.linspace(ends[0], ends[1], 41)
    widths = np.abs(np.diff(copula(edges).tau))
    return float(fit["loglik"] + special.logsumexp(-fall((edges[1:] + edges[:-1]) / 2), b=widths))


def _preselect_families(
    u: Floats, v: Floats, families: Sequence[str], positive: bool
) -> Sequence[str]:
    """VineCopula's rule: compare the correlations of the normal scores in two opposite corners."""
    x, y = special.ndtri(u), special.ndtri(v) * (1 if positive else -1)
    corners = [(x > 0) & (y > 0), (x < 0) & (y < 0)]
    if any(len(np.unique(z[corner])) < 2 for corner in corners for z in (x, y)):
        return families
    high, low = (np.corrcoef(x[corner], y[corner])[0, 1] for corner in corners)
    if abs(high - low) <= 0.05:
        return families
    allowed = ["independence", "student", *_BY_CORNER[high > low, (high > low) == positive]]
    if abs(high - low) <= 0.3:
        allowed += ["gaussian", "frank"]
    if not set(allowed) & set(families):
        return families
    return [family for family in families if family in (*allowed, *_NOT_IN_VINECOPULA)]
