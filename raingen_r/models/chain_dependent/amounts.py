"""One station's wet-day amounts (Zheng et al. 2009, eqs. 3 and 4, and Appendix B)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError
from raingen_r.estimators.routines import Backend, run
from raingen_r.estimators.samples import redundant_columns
from raingen_r.models.chain_dependent.samples import (
    LEAST_DAYS,
    Coefficients,
    Sample,
    design_of,
    estimable,
    term_names,
)

REGIONAL_LAGS = (0, 1)
SD_TERMS = term_names((), [0])
_FIRST_POWER, _LIGHTER_POWERS, _HEAVIER_POWERS = 1 / 4, (1 / 3, 1 / 2), (1 / 6,)
_LEAST_DISTINCT_AMOUNTS = 4
# The tail that chooses the power: this share of the wet days, or this number if that is more.
_TAIL_SHARE, _TAIL_DAYS = 0.01, 10
# A power is kept while its tail is within this many standard errors.
_TAIL_ERRORS = 2.0
# At any K, the SD is at least this share of the residuals' overall SD.
_LEAST_SD_SHARE = 0.1
# σ1 needs K to vary over the wet days: as much as if this many lay at the other end of its range.
_LEAST_SPREAD = 3.0


@dataclass(frozen=True)
class Amounts:
    """One season's fit. The arrays (wet days,) are the record's R^q and its fitted law."""

    mean: Coefficients
    sd: Coefficients
    transformed: Floats
    fitted_mean: Floats
    fitted_sd: Floats

    @property
    def residual_sd(self) -> float:
        return float(np.std(self.transformed - self.fitted_mean))


@dataclass(frozen=True)
class _Attempt:
    power: float
    fits: list[Amounts]
    excess: float
    kept: log.Log


def fit_amounts(
    samples: list[Sample], power: float | None, backend: Backend
) -> tuple[float, list[Amounts]]:
    """The station's power, and its fit in each season.

    As in the paper, the power starts at 1/4, and is changed if the record's tail calls for it.
    """

    def attempt(power: float) -> _Attempt:
        with log.capture(silent=True) as kept:
            fits = [_fit_season(sample, power, backend) for sample in samples]
        return _Attempt(power, fits, _tail_excess(fits), kept)

    best = attempt(power or _FIRST_POWER)
    if power is None:
        for candidate in _LIGHTER_POWERS if best.excess > 0 else _HEAVIER_POWERS:
            if abs(best.excess) > _TAIL_ERRORS:
                best = min(best, attempt(candidate), key=lambda tried: abs(tried.excess))
    log.replay(best.kept)
    return best.power, best.fits


def _tail_excess(fits: list[Amounts]) -> float:
    """How many more days the model expects in the record's tail than it has, in standard errors."""
    transformed, mean, sd = np.hstack([[f.transformed, f.fitted_mean, f.fitted_sd] for f in fits])
    days = min(max(round(_TAIL_SHARE * len(mean)), _TAIL_DAYS), len(mean) // 2)
    expected = ndtr((mean - np.sort(transformed)[-days]) / sd).sum()
    # The square root of a Poisson count has the standard error 1/2.
    return float(2 * (np.sqrt(expected) - np.sqrt(days)))


def _fit_season(sample: Sample, power: float, backend: Backend) -> Amounts:
    def enough(days: Bools) -> bool:
        amounts = sample.rain[days]
        return len(amounts) >= LEAST_DAYS and len(np.unique(amounts)) >= _LEAST_DISTINCT_AMOUNTS

    with log.about(sample.season):
        lags = [lag for lag in REGIONAL_LAGS if ("mu1", "mu2")[lag] not in sample.without]
        full = design_of(sample, lags)
        usable = (sample.wet == 1) & np.isfinite(full.to_numpy()).all(axis=1)
        days = sample.days(usable, enough, "wet days")
        transformed, design = sample.rain[days] ** power, estimable(full[days])
        if redundant_columns(np.column_stack([design, transformed]))[-1]:
            raise InputError(
                "the wet days' amounts are constant, or follow exactly from the covariates. "
                "Check that the column holds daily rainfall."
            )
        reply = run(
            "chain_dependent",
            "stepwise_mean",
            backend,
            response=transformed,
            design=design.to_numpy(),
        )
        names = term_names(sample.covariates, REGIONAL_LAGS)
        mean = Coefficients.of_fitted_terms(
            names, design.columns, reply["coefficients"], reply["std_errors"]
        )
        fitted = design.to_numpy() @ reply["coefficients"]
        sd, fitted_sd = _fit_sd(sample, days, transformed - fitted, backend)
    return Amounts(mean, sd, transformed, fitted, fitted_sd)


def _fit_sd(
    sample: Sample, days: Bools, residuals: Floats, backend: Backend
) -> tuple[Coefficients, Floats]:
    """σ0 and σ1, and each day's SD. What is estimated is the SD at both ends of K's range, since
    bounds on those keep it positive on every day that can be simulated.
    """
    design, to_sigma = np.ones((len(residuals), 1)), np.eye(1)
    if sample.regional is not None and "sigma1" not in sample.without:
        low, high = sample.regional_range
        share = (sample.regional[days] - low) / max(high - low, 1e-12)
        if np.var(share) * len(share) >= _LEAST_SPREAD:
            design = np.column_stack([1 - share, share])
            to_sigma = np.array([[high, -low], [-1, 1]]) / (high - low)
        else:
            log.warn("K varies too little over the wet days to estimate σ1, which is zero.")
    least = _LEAST_SD_SHARE * float(np.std(residuals))
    reply = run(
        "chain_dependent", "linear_sd", backend, residuals=residuals, design=design, least=least
    )
    if not reply["converged"].item():
        log.warn("the SD of amounts did not reach a verified optimum. Treat it with caution.")
    covariance = to_sigma @ reply["covariance"].reshape(to_sigma.shape) @ to_sigma.T
    estimates, errors = to_sigma @ reply["coefficients"], np.sqrt(np.diag(covariance))
    sd = Coefficients.of_fitted_terms(SD_TERMS, SD_TERMS[: len(estimates)], estimates, errors)
    return sd, design @ reply["coefficients"]
