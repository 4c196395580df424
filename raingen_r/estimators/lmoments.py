"""The GEV and the generalized Pareto by L-moments, from R's lmom."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.errors import InputError, whole_number
from raingen_r.estimators.extremes import checked_sample
from raingen_r.estimators.lmoment_result import LMomentKind, LMomentResult
from raingen_r.estimators.routines import Backend, run

_TERMS = {"gev": ("location", "scale", "shape"), "gpd": ("scale", "shape")}


def gev_lmoments(
    maxima: ArrayLike, *, simulations: int = 2000, seed: int = 1, backend: Backend = "r"
) -> LMomentResult:
    """Fit a GEV to annual maxima by L-moments, as `lmom::pelgev` does. A heavy tail has shape > 0.

    Two or more zeros are taken as rainless years: a point mass beside the GEV of the others.

    Args:
        maxima: One for each year, in any unit. Missing values are left out.
        simulations: How many samples are simulated for the intervals.
        seed: Of those samples, which are the same on both back ends.
        backend: "r", or "python" for the port.

    Returns:
        The estimates, with return levels, intervals and diagnostics.

    Examples:
        >>> fit = rg.estimators.gev_lmoments(rg.estimators.annual_maxima(obs["T0129"]))
        >>> list(fit.return_level_table([10, 100]))
        ['level', 'lower', 'upper']
    """
    return _fit("gev", maxima, None, 1.0, simulations, seed, backend)


def gpd_lmoments(
    values: ArrayLike,
    threshold: float,
    days_per_year: float = 365.25,
    *,
    simulations: int = 2000,
    seed: int = 1,
    backend: Backend = "r",
) -> LMomentResult:
    """Fit a generalized Pareto to the excesses over a threshold by L-moments, as `lmom::pelgpa`.

    Args:
        values: One for each day, dry days too, since they set how often the threshold is passed.
        threshold: One number, which is the distribution's lower end.
        days_per_year: How many values a year has.
        simulations: How many samples are simulated for the intervals.
        seed: Of those samples, which are the same on both back ends.
        backend: "r", or "python" for the port.

    Returns:
        The estimates, with return levels, intervals and diagnostics.

    Examples:
        >>> list(rg.estimators.gpd_lmoments(obs["T0129"], threshold=20).coefficients.index)
        ['scale', 'shape']
    """
    if np.ndim(threshold):
        raise InputError("threshold must be one number. For one that varies, use gpd_fit.")
    return _fit("gpd", values, threshold, days_per_year, simulations, seed, backend)


def _fit(
    kind: LMomentKind,
    values: ArrayLike,
    threshold: float | None,
    days_per_year: float,
    simulations: int,
    seed: int,
    backend: Backend,
) -> LMomentResult:
    simulations = whole_number("simulations", simulations, 100, 100_000)
    seed = whole_number("seed", seed, 0)
    with log.capture() as kept:
        x, limit, _, rainy_share = checked_sample(kind, values, threshold, days_per_year, {})
        extremes, origin = x[x > limit], 0.0 if kind == "gev" else limit[0]
        reply = run("lmoments", f"{kind}_lmoments", backend, _TERMS[kind], x=extremes - origin)
        fit = pd.Series(reply["coefficients"], _TERMS[kind], name="estimate")
        if fit["shape"] < 0:
            end = fit.get("location", origin) - fit["scale"] / fit["shape"]
            if end < extremes.max():
                log.warn(
                    f"The fitted distribution ends at {end:.4g}, below the largest value, "
                    f"{extremes.max():g}, so its rare levels are too low. Use {kind}_fit."
                )
    return LMomentResult(
        kind=kind,
        backend=backend,
        coefficients=fit,
        l_moments=pd.Series(reply["moments"], ["mean", "l_scale", "l_skewness", "l_kurtosis"]),
        values=x,
        threshold=float(limit[0]),
        days_per_year=float(days_per_year),
        rainy_share=rainy_share,
        warnings=kept.warnings,
        _simulations=simulations,
        _seed=seed,
    )
