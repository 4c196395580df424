"""`rg.design`."""

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, whole_number
from raingen_r.core.processes import checked_workers
from raingen_r.design_rainfall import intervals
from raingen_r.design_rainfall.analysis import Analysis
from raingen_r.design_rainfall.events import events_of
from raingen_r.design_rainfall.limits import (
    warn_of_limits,
    warn_of_rare_depths,
    warn_of_unreached,
    warn_of_world_record,
)
from raingen_r.design_rainfall.record import gev_levels
from raingen_r.design_rainfall.result import Design, design_of
from raingen_r.design_rainfall.runs import Runs
from raingen_r.ensemble.noise import checked_seed
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.fitting.checks import check_warnings, checks_of
from raingen_r.generator.result import Fit
from raingen_r.generator.summary import heading

DURATIONS = (1, 2, 3, 5, 10)
RETURN_PERIODS = (2, 10, 100, 1000)

# The simulated years in which the rarest level is passed: by default, and at the least.
_EXCEEDANCES, _LEAST_EXCEEDANCES = 100, 20
_LEAST_DEFAULT_YEARS = 10_000
_PERIOD_RANGE = (1.01, 10_000)
_MOST_YEARS = 10**7
_CURVE_POINTS = 30


def design(
    fit: Fit,
    durations: ArrayLike = DURATIONS,
    return_periods: ArrayLike = RETURN_PERIODS,
    *,
    confidence: float = 0.9,
    years: int | None = None,
    seed: int | None = 0,
    backend: Backend | None = None,
    workers: int | None = None,
) -> Design:
    """Depth by duration and return period, and drought, for each station and the areal mean.

    Args:
        fit: The interval includes parameter uncertainty if this was fitted with `bootstrap`.
        durations: In days, up to 365.
        return_periods: In years, up to 10,000.
        confidence: Of the interval.
        years: How many to simulate. By default 100 times the longest return period, and at least
            10,000. Each replicate runs for a fifth of that, and at least 20 times the period.
        seed: The same seed pairs a scenario with its fit.
        backend: What fits the record's GEV. By default the fit's, or Python's where R is missing.
        workers: How many processes share the replicates. The result is the same.
    """
    _check_settings(fit, confidence, backend, workers)
    contents, asked = fit._contents, _checked_periods(return_periods)
    runs = Runs(contents, _checked_durations(durations), checked_seed(seed))
    long, short = _run_lengths(years, asked[-1])
    periods = np.union1d(
        asked, 1 + np.geomspace(_PERIOD_RANGE[0] - 1, asked[-1] - 1, _CURVE_POINTS)
    )
    with log.capture() as kept:
        for message in (
            *contents.provenance.warnings,
            *check_warnings(checks_of(contents), contents),
        ):
            log.warn(message)
        observed = runs.observed()
        gev, gev_backend = gev_levels(runs, observed, periods, asked, confidence, backend)
        central = runs.simulated(contents.parameter_sets, range(runs.count(long)))
        if contents.bootstrap:
            replicates = contents.bootstrap.replicates
            found = intervals.of_replicates(
                runs, central, replicates, short, periods, confidence, workers
            )
        else:
            found = intervals.of_one_fit(runs, central, periods, confidence)
        warn_of_limits(runs, central, short, asked)
        if not contents.scenario:
            warn_of_rare_depths(runs, central, observed)
            warn_of_unreached(runs, central, observed)
        warn_of_world_record(runs, central)
        if len(contents.parameter_sets) > 1:
            log.warn(
                f"{fit.model} simulates the stations independently, so their areal mean would be "
                "too mild, and is left out. Fit copar or chain-dependent for it."
            )
    analysis = Analysis(
        heading=heading(contents),
        names=runs.names,
        events=events_of(runs.durations),
        asked=asked,
        periods=periods,
        model=found.values,
        gev=gev,
        observed=observed,
        first_year=contents.record.days.years.start,
        years=central.shape[-1],
        confidence=confidence,
        parameter_uncertainty=contents.bootstrap is not None,
        interval=found.meaning,
        gev_backend=gev_backend,
        changed_climate=contents.scenario is not None,
        warnings=tuple(kept.warnings),
    )
    return design_of(analysis)


def _numbers(given: ArrayLike, least: float, most: float) -> Floats | None:
    """The different numbers in rising order, if they all lie in the range."""
    try:
        values = np.atleast_1d(given)
    except ValueError:
        return None
    usable = values.dtype.kind in "iuf" and values.ndim == 1 and len(values) > 0
    if usable and ((values >= least) & (values <= most)).all():
        return np.unique(values).astype(np.float64)
    return None


def _checked_durations(given: ArrayLike) -> tuple[int, ...]:
    days = _numbers(given, 1, 365)
    if days is None or (days % 1).any():
        raise InputError(f"durations must be whole numbers of days from 1 to 365, not {given!r}.")
    return tuple(map(int, days))


def _checked_periods(given: ArrayLike) -> Floats:
    least, most = _PERIOD_RANGE
    years = _numbers(given, least, most)
    if years is None:
        raise InputError(
            f"return_periods must be numbers of years from {least} to {most:,}, not {given!r}."
        )
    return years


def _run_lengths(years: object, period: float) -> tuple[int, int]:
    """The years to simulate for the fit, and for each replicate."""
    least = int(np.ceil(_LEAST_EXCEEDANCES * max(period, 10)))
    if years is None:
        years = max(int(np.ceil(_EXCEEDANCES * period)), _LEAST_DEFAULT_YEARS)
    long = whole_number("years", years, 1)
    if not least <= long <= _MOST_YEARS:
        raise InputError(
            f"For a {period:g}-year level, years must be from {least:,} to {_MOST_YEARS:,}, not "
            f"{long:,}. Leave it out for the default."
        )
    return long, max(long * _LEAST_EXCEEDANCES // _EXCEEDANCES, least)


def _check_settings(fit: object, confidence: object, backend: object, workers: object) -> None:
    if not isinstance(fit, Fit):
        raise InputError(f"design takes a fit, from rg.fit or rg.load, not a {type(fit).__name__}.")
    if not isinstance(confidence, float) or not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, as 0.9 does, not {confidence!r}.")
    if backend is not None:
        check_backend(backend)
    checked_workers(workers)
