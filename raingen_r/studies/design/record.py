"""The GEV of the record's own annual maxima, to set beside the model."""

from functools import partial

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import EstimationError, InputError, SetupError
from raingen_r.estimators.extremes import gev_fit
from raingen_r.estimators.gev_profile import GevProfile
from raingen_r.estimators.routines import Backend
from raingen_r.studies.design.events import Tally


def gev_levels(
    tally: Tally,
    observed: Floats,
    periods: Floats,
    asked: Floats,
    confidence: float,
    backend: Backend | None,
    usual: Backend,
) -> tuple[Floats, Backend]:
    """Levels and bounds (3, series, durations, periods), and the back end that fitted them.

    Only the `asked` periods have bounds. With no `backend`, it is the `usual` one, or Python's
    where R is missing.
    """
    chosen = backend or usual
    fitted_by = partial(_levels, tally, observed, periods, asked, confidence)
    try:
        return fitted_by(chosen), chosen
    except SetupError:
        if backend or chosen == "python":
            raise
        log.warn(
            "The record's GEV is fitted by the Python back end, since R with ismev is not "
            "available. The model's depths do not depend on it. `raingen doctor` says what is "
            "missing."
        )
        return fitted_by("python"), "python"


def _levels(
    tally: Tally,
    observed: Floats,
    periods: Floats,
    asked: Floats,
    confidence: float,
    backend: Backend,
) -> Floats:
    found = np.full((3, len(tally.names), len(tally.durations), len(periods)), np.nan)
    for series, name in enumerate(tally.names):
        for at, event in enumerate(tally.events[: len(tally.durations)]):
            maxima = observed[series, at][np.isfinite(observed[series, at])]
            if not len(maxima):
                continue
            try:
                with log.about(f"The GEV of the {event.length} maxima at {name}"):
                    fit = gev_fit(maxima, backend=backend)
            except (EstimationError, InputError) as error:
                log.warn(f"{error} It is left out. The model's depths do not depend on it.")
                continue
            found[0, series, at] = fit.return_level(periods)
            bounds = GevProfile(maxima).bounds(asked, confidence)
            found[1:, series, at][:, np.searchsorted(periods, asked)] = bounds
    # A longer storm holds a shorter one, so none is given less.
    return np.where(np.isnan(found), np.nan, np.fmax.accumulate(found, axis=2))
