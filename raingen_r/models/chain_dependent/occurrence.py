"""One station's transition probabilities (Zheng et al. 2009, eq. 2 and Appendix A)."""

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import some
from raingen_r.estimators.regression import fit_glm
from raingen_r.estimators.routines import Backend
from raingen_r.models.chain_dependent.samples import (
    INTERCEPT,
    LEAST_DAYS,
    Coefficients,
    Sample,
    design_of,
    estimable,
    term_names,
)
from raingen_r.stats.series import shift_days

REGIONAL_LAGS = (1,)
_LEAST_EVENTS_PER_TERM = 5
# A term that separates wet from dry days has no finite estimate. Its standard error shows it: over
# the term's range, the log-odds are uncertain by more than this.
_SEPARATED = 10.0


def fit_transition(sample: Sample, state: int, free: Bools, backend: Backend) -> Coefficients:
    """α if yesterday's `state` is 0, and β if it is 1. `free` leaves out the fixed months."""
    names = term_names(sample.covariates, REGIONAL_LAGS)
    what = f"days after a {('dry', 'wet')[state]} day"
    full = design_of(sample, () if ("alpha1", "beta1")[state] in sample.without else REGIONAL_LAGS)
    usable = (shift_days(sample.wet) == state) & np.isfinite(sample.wet)
    usable &= np.isfinite(full.to_numpy()).all(axis=1)
    if (usable & free).sum() >= LEAST_DAYS:
        usable &= free
    days = sample.days(usable, lambda days: bool(days.sum() >= LEAST_DAYS), what)
    wet = sample.wet[days]
    events = int(min(wet.sum(), len(wet) - wet.sum()))
    design = estimable(full[days]).iloc[:, : 1 + events // _LEAST_EVENTS_PER_TERM]
    if events:
        coefficients = _logistic(wet, design, names, backend)
    else:
        # Half a day keeps what was never seen from being impossible.
        odds = (wet.sum() + 0.5) / (len(wet) - wet.sum() + 0.5)
        coefficients = Coefficients.of_fitted_terms(names, [INTERCEPT], [np.log(odds)], [np.nan])
    lost = [
        term for term in full.columns[1:] if np.isnan(coefficients.std_errors[names.index(term)])
    ]
    if lost:
        log.warn(
            f"the {what} ({wet.sum():.0f} wet of {len(wet)}) cannot estimate the effect of "
            f"{some(lost)} on occurrence, which is taken as zero."
        )
    return coefficients


def _logistic(
    wet: Floats, design: pd.DataFrame, names: list[str], backend: Backend
) -> Coefficients:
    while True:
        with log.capture(silent=True) as kept:
            result = fit_glm(wet, design, "binomial", backend)
        errors = result.std_errors.to_numpy()
        doubt = np.nan_to_num(errors * np.ptp(design.to_numpy(), axis=0), nan=np.inf)[1:]
        if doubt.max(initial=0) < _SEPARATED:
            log.replay(kept)
            return Coefficients.of_fitted_terms(names, design.columns, result.coefficients, errors)
        design = design.drop(columns=design.columns[1 + np.flatnonzero(doubt >= _SEPARATED)[-1]])
