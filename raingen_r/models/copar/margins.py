"""Estimating a station's margin (Ramírez and Valencia 2022, section 2.1)."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import EstimationError, InputError
from raingen_r.estimators.regression import fit_vglm
from raingen_r.estimators.routines import Backend
from raingen_r.models.copar.options import Options
from raingen_r.models.copar.parameters import Margin
from raingen_r.models.sufficiency import month_list, pooled_months
from raingen_r.models.tails import (
    TailChoice,
    fit_tail,
    trial_tails,
    warn_of_heavy_tail,
)

_LEAST_AMOUNTS = 8
_LEAST_DAYS = 28
_TYPICAL_DAYS = 120
# The ν of a month that never had rain. The pair copulas need some room above it.
_ALWAYS_DRY = 1 - 1e-10


def fit_margin(rain: Floats, month: Ints, options: Options, backend: Backend) -> Margin:
    """`rain` (days,) is zero on dry days and NaN on missing ones."""
    by_month = [rain[(month == each) & np.isfinite(rain)] for each in range(1, 13)]
    margin = _fit_zaga(by_month, backend)
    if options.margin == "gamma":
        return margin
    return _with_tail(margin, rain, month, options, backend)


def _fit_zaga(by_month: list[Floats], backend: Backend) -> Margin:
    """One VGLM, with the month as a factor in each of its three predictors (eqs. 4 to 6)."""
    different = [len(np.unique(days[days > 0])) for days in by_month]
    pools = pooled_months(different, _LEAST_AMOUNTS, "different wet-day amounts")
    samples = _with_a_dry_day([np.concatenate([by_month[m - 1] for m in pool]) for pool in pools])
    # Gauges round, so each amount of a month enters once, with its number of days as its weight.
    amounts, counts = zip(*(np.unique_counts(sample) for sample in samples), strict=True)
    design = pd.DataFrame(np.repeat(np.eye(12), list(map(len, amounts)), 0), columns=list(MONTHS))
    weights = np.concatenate(counts, dtype=np.float64)
    result = fit_vglm(np.concatenate(amounts), [design] * 3, "zaga", backend, weights=weights)
    log_mean, log_shape, logit_dry = result.coefficients.to_numpy().reshape(3, 12)
    mu, sigma, nu = np.exp(log_mean), np.exp(-log_shape / 2), expit(logit_dry)
    errors = result.std_errors.to_numpy().reshape(3, 12) * [mu, sigma / 2, nu * (1 - nu)]
    # A month that borrows its neighbours' amounts must not get their wet days too.
    for at, (pool, days) in enumerate(zip(pools, by_month, strict=True)):
        if len(pool) > 1 and len(days) >= _LEAST_DAYS:
            nu[at] = min(max((days == 0).sum(), 0.5) / len(days), _ALWAYS_DRY)
            errors[2, at] = np.sqrt(nu[at] * (1 - nu[at]) / len(days))
    return Margin(mu, sigma, nu, std_errors=errors)


def _with_a_dry_day(samples: list[Floats]) -> list[Floats]:
    always_wet = [month for month, sample in enumerate(samples, start=1) if sample.all()]
    if always_wet:
        log.warn(
            f"no dry day in {month_list(always_wet)} in the whole record. One is added, so that "
            "a dry day stays possible."
        )
    return [np.append(sample, 0.0) if sample.all() else sample for sample in samples]


def _with_tail(
    margin: Margin, rain: Floats, month: Ints, options: Options, backend: Backend
) -> Margin:
    """The GP tail of Neykov et al. 2014, with one threshold and one shape for the year."""
    amounts, month = rain[rain > 0], month[rain > 0]
    design = pd.DataFrame({"intercept": 1.0, "log_mean": np.log(margin.mu[month - 1])})
    if np.ptp(design["log_mean"]) < 1e-6:
        design = design[["intercept"]]
    typical = np.sort(month)[(2 * np.arange(_TYPICAL_DAYS) + 1) * len(month) // (2 * _TYPICAL_DAYS)]
    choice, body = TailChoice(rain), margin.body(typical)
    if options.tail_threshold != "auto":
        try:
            tail = fit_tail(amounts, design, options.tail_threshold, backend)
        except (EstimationError, InputError):
            raise InputError(
                f"no tail can be fitted to the {(amounts > options.tail_threshold).sum()} days "
                f"above tail_threshold={options.tail_threshold:g} mm. Lower it, or use 'auto'."
            ) from None
    elif tails := trial_tails(amounts, design, backend):
        best = choice.best(choice.candidates("gamma", body, tails))
        assert best.tail
        tail = fit_tail(amounts, design, best.tail.threshold, backend)
    else:
        log.warn("too few wet days for a tail at any threshold: the margin stays a gamma.")
        return margin
    warn_of_heavy_tail(tail.shape)
    (kept,) = choice.candidates("gamma", body, [tail])
    return replace(margin, tail=tail, mean_ratio=kept.mean_ratio)
