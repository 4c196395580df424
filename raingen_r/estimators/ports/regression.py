"""Ports of r_scripts/regression.R, whose comments describe the arguments."""

import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import linalg, optimize, special, stats

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import EstimationError
from raingen_r.estimators.glm_families import FAMILIES
from raingen_r.estimators.samples import redundant_columns

# From the response and two linear predictors (2, n): the log densities, their slopes in the
# predictors (2, n), and the expected information (2, 2, n).
type Likelihood = Callable[[Floats, Floats], tuple[Floats, Floats, Floats]]

_NEAR_OPTIMUM = 1e-5
# quantreg takes this off the distance between two quantiles, so that a tie gives no density.
_LEAST_RISE = np.sqrt(np.finfo(np.float64).eps)


def fit_glm(
    y: Floats,
    x: Floats,
    family: str,
    link: str,
    weights: Floats | None = None,
    offset: Floats | None = None,
    trials: Floats | None = None,
) -> dict[str, Any]:
    weights = np.ones(len(y)) if weights is None else weights
    # statsmodels loses digits to columns of very different sizes. A power of two rounds nothing.
    sizes = np.exp2(np.round(np.log2(np.abs(x).max(axis=0))))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = FAMILIES[family].model(link, y, x / sizes, weights, offset)
        try:
            fit = model.fit(maxiter=100, tol=1e-11, rtol=1e-11)
        except (ValueError, np.linalg.LinAlgError) as error:
            raise EstimationError(f"statsmodels failed in GLM: {error}") from None
        dispersion = fit.pearson_chi2 / fit.df_resid if family.startswith("quasi") else 1.0
        score, covariance = model.score(fit.params) / dispersion, fit.cov_params() * dispersion
        loglik = _glm_loglik(fit, family, weights if trials is None else trials)
    if family == "binomial" and np.minimum(fit.mu, 1 - fit.mu).min() < 1e-14:
        log.warn("glm: fitted probabilities numerically 0 or 1 occurred.")
    covariance = covariance / np.outer(sizes, sizes)
    return _reply(fit.params / sizes, covariance, loglik, score * sizes, fit.converged)


def _glm_loglik(fit: Any, family: str, trials: Floats) -> float:
    """R takes the dispersion from the deviance. Its weights count rows, but for a Gaussian's."""
    y, weights = fit.model.endog, fit.model.var_weights
    if not FAMILIES[family].has_distribution:
        return np.nan
    if family == "binomial":
        logs = stats.binom.logpmf(np.round(y * trials), np.round(trials), fit.mu)
        return float(weights / trials @ logs)
    if family == "gaussian":
        return float(
            fit.family.loglike(y, fit.mu, var_weights=weights, scale=fit.deviance / len(y))
        )
    dispersion = fit.deviance / weights.sum() if FAMILIES[family].has_dispersion else 1.0
    return float(fit.family.loglike(y, fit.mu, freq_weights=weights, scale=dispersion))


def _reply(
    coefficients: Floats, covariance: Floats, loglik: float, score: Floats, stopped: bool = True
) -> dict[str, Any]:
    return {
        "coefficients": coefficients,
        "covariance": covariance,
        "loglik": loglik,
        "converged": bool(stopped and abs(score @ covariance @ score) < _NEAR_OPTIMUM),
    }


def _information(first: Any, cross: Any, second: Any, like: Floats) -> Floats:
    ones = np.ones(len(like))
    return np.array([[first * ones, cross * ones], [cross * ones, second * ones]])


def _gamma(y: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
    mean, shape = np.exp(eta)
    ratio = y / mean
    # The special functions are slow, and the shape seldom has many values.
    shapes, own = np.unique(shape, return_inverse=True)
    scaled = np.log(shape * ratio) - ratio
    slopes = shape * np.array([ratio - 1, scaled + 1 - special.digamma(shapes)[own]])
    in_shape = shape * (shape * special.polygamma(1, shapes)[own] - 1)
    logs = shape * scaled - np.log(y) - special.gammaln(shapes)[own]
    return logs, slopes, _information(shape, 0, in_shape, y)


def _weibull(y: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
    scale, shape = np.exp(eta)
    log_hazard = shape * np.log(y / scale)
    surplus = np.expm1(log_hazard)
    slopes = np.array([shape * surplus, 1 - log_hazard * surplus])
    rest = 1 - np.euler_gamma
    information = _information(shape**2, -shape * rest, np.pi**2 / 6 + rest**2, y)
    return stats.weibull_min.logpdf(y, shape, scale=scale), slopes, information


def _gpd(y: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
    scale, shifted = np.exp(eta)
    xi, z = shifted - 0.5, y / scale
    pull = z / (1 + xi * z)
    near_zero = z**2 / 2 - z + xi * z**2 * (1 - 2 * z / 3)
    in_shape = np.where(
        np.abs(xi) < 1e-5, near_zero, (np.log1p(xi * z) / xi - (1 + xi) * pull) / xi
    )
    slopes = np.array([(1 + xi) * pull - 1, shifted * in_shape])
    information = _information(1 / (2 * shifted), 1 / (2 + 2 * xi), shifted / (1 + xi), y)
    return stats.genpareto.logpdf(y, xi, scale=scale), slopes, information


def _gpd_identity(y: Floats, eta: Floats) -> tuple[Floats, Floats, Floats]:
    shifted = eta[1] + 0.5
    logs, slopes, information = _gpd(y, np.array([eta[0], np.log(shifted)]))
    chain = np.array([np.ones(len(y)), 1 / shifted])
    return logs, slopes * chain, information * chain * chain[:, None]


LIKELIHOODS: dict[str, Likelihood] = {
    "gamma": _gamma,
    "weibull": _weibull,
    "gpd": _gpd,
    "gpd_identity": _gpd_identity,
}


def fit_vglm(
    y: Floats, designs: Sequence[Floats], family: str, weights: Floats | None = None
) -> dict[str, Any]:
    weights = np.ones(len(y)) if weights is None else weights
    if family == "zaga":
        amounts = fit_vglm(y[y > 0], [x[y > 0] for x in designs[:2]], "gamma", weights[y > 0])
        zeros = fit_glm((y == 0).astype(np.float64), designs[2], "binomial", "logit", weights)
        return {
            "coefficients": np.r_[amounts["coefficients"], zeros["coefficients"]],
            "covariance": linalg.block_diag(amounts["covariance"], zeros["covariance"]),
            "loglik": amounts["loglik"] + zeros["loglik"],
            "converged": amounts["converged"] and zeros["converged"],
        }
    exponential = [np.log(y.mean()), {"gpd": np.log(0.6), "gpd_identity": 0.1}.get(family, 0.0)]
    start = np.concatenate(
        [
            linalg.lstsq(x, np.full(len(y), at))[0]
            for x, at in zip(designs, exponential, strict=True)
        ]
    )
    with np.errstate(all="ignore"):
        return fisher_scoring(LIKELIHOODS[family], y, designs, weights, start)


# Only R has a quicker way to the same optimum.
trial_vglm = fit_vglm


def fisher_scoring(
    likelihood: Likelihood,
    y: Floats,
    designs: Sequence[Floats],
    counts: Floats,
    at: Floats,
    penalty: Floats | None = None,
) -> dict[str, Any]:
    """With a matrix `penalty`, the log-likelihood is less half of its quadratic form."""
    stiffness = np.zeros((len(at), len(at))) if penalty is None else penalty

    def evaluate(coefficients: Floats) -> tuple[float, Floats, Floats]:
        parts = np.split(coefficients, np.cumsum([x.shape[1] for x in designs[:-1]], dtype=int))
        eta = np.array([x @ part for x, part in zip(designs, parts, strict=True)])
        logs, slopes, weights = (part * counts for part in likelihood(y, eta))
        score = np.concatenate([slope @ x for slope, x in zip(slopes, designs, strict=True)])
        information = np.block(
            [
                [(a.T * weights[i, j]) @ b for j, b in enumerate(designs)]
                for i, a in enumerate(designs)
            ]
        )
        pull = stiffness @ coefficients
        return float(logs.sum() - coefficients @ pull / 2), score - pull, information + stiffness

    loglik, score, information = evaluate(at)
    try:
        for _ in range(200):
            step = np.linalg.solve(information, score)
            if step @ score < 1e-12:
                break
            for shrink in 0.5 ** np.arange(20):
                trial = evaluate(at + shrink * step)
                if trial[0] > loglik:
                    at, (loglik, score, information) = at + shrink * step, trial
                    break
            else:
                break
        return _reply(at, np.linalg.inv(information), loglik, score)
    except np.linalg.LinAlgError:
        raise EstimationError("vglm failed: the information matrix is singular.") from None


def fit_rq(y: Floats, x: Floats, tau: float, se: str = "ker") -> dict[str, Any]:
    coefficients = _quantile_coefficients(y, x, tau)
    residuals = y - x @ coefficients
    loss = np.mean(residuals * (tau - (residuals < 0)))
    with np.errstate(all="ignore"):
        densities = (
            _local_densities(y, x, tau) if se == "nid" else _kernel_densities(residuals, tau)
        )
        return {
            "coefficients": coefficients,
            "covariance": _sandwich(x, densities, tau),
            "loglik": len(y) * (np.log(tau * (1 - tau) / loss) - 1),
            "converged": True,
        }


def _quantile_coefficients(y: Floats, x: Floats, tau: float) -> Floats:
    """The dual of Koenker and Bassett's linear programme, whose prices are the coefficients."""
    dual = optimize.linprog(-y, A_eq=x.T, b_eq=(1 - tau) * x.sum(axis=0), bounds=(0, 1))
    if not dual.success:
        raise EstimationError(f"SciPy failed in rq: {dual.message}")
    return np.asarray(-dual.eqlin.marginals)


def _bandwidth(rows: int, tau: float) -> float:
    """Hall and Sheather's, as a probability on each side of `tau`."""
    normal = stats.norm
    z = normal.ppf(tau)
    reach = np.cbrt(normal.ppf(0.975) ** 2 * 1.5 * normal.pdf(z) ** 2 / (2 * z**2 + 1) / rows)
    while not reach <= tau <= 1 - reach:
        reach /= 2
    return float(reach)


def _kernel_densities(residuals: Floats, tau: float) -> Floats:
    """Powell's estimate of each row's density at its quantile. NaN if the width is zero."""
    reach = _bandwidth(len(residuals), tau)
    spread = min(residuals.std(ddof=1), stats.iqr(residuals) / 1.34)
    width = (stats.norm.ppf(tau + reach) - stats.norm.ppf(tau - reach)) * spread
    return np.asarray(stats.norm.pdf(residuals, scale=width))


def _local_densities(y: Floats, x: Floats, tau: float) -> Floats:
    """Hendricks and Koenker's estimate, from the fits of a quantile on each side of `tau`."""
    reach = _bandwidth(len(y), tau)
    lower, upper = (_quantile_coefficients(y, x, tau + side * reach) for side in (-1, 1))
    rise = x @ (upper - lower) - _LEAST_RISE
    if crossed := int(np.sum(rise <= 0)):
        log.warn(
            f"rq: the quantiles on each side of {tau:g} meet or cross in {crossed:,} of the rows, "
            "whose density is taken as zero."
        )
    return np.where(rise > 0, 2 * reach / rise, 0)


def _sandwich(x: Floats, densities: Floats, tau: float) -> Floats:
    """Koenker 2005, section 3.4. NaN if the rows with a density leave a coefficient open."""
    weighted = np.sqrt(densities)[:, None] * x
    if not np.isfinite(weighted).all() or redundant_columns(weighted).any():
        return np.full((x.shape[1],) * 2, np.nan)
    root = np.linalg.inv(np.linalg.qr(weighted, mode="r"))
    bread = root @ root.T
    covariance: Floats = tau * (1 - tau) * bread @ x.T @ x @ bread
    return covariance
