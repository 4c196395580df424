"""Fitting the generalized Pareto tail of a hybrid distribution, and choosing its threshold."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raingen_r.core import journal
from raingen_r.core.arrays import AnyFloat, Floats
from raingen_r.core.errors import EstimationError, InputError, counted
from raingen_r.distributions.bodies import Body
from raingen_r.distributions.hybrid import Hybrid
from raingen_r.estimators.regression import fit_vglm
from raingen_r.estimators.routines import Backend

# The quantiles of the wet-day amounts that are tried as thresholds.
_LEVELS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.975)
_LEAST_EXCEEDANCES = 10
_LEAST_TO_TRY = 30
_EXCEEDANCES_PER_TERM = 15
_TOLERATED_BIAS = 0.05


@dataclass(frozen=True)
class Tail:
    threshold: float
    shape: float
    std_error: AnyFloat = np.nan
    exceedances: int = 0


@dataclass(frozen=True)
class TailCandidate:
    """A body and a tail (or none), and how well the two match the wet days of the record."""

    family: str
    tail: Tail | None
    mean_ratio: AnyFloat
    distance: AnyFloat
    chosen: bool = False


def fit_tail(amounts: Floats, design: pd.DataFrame, threshold: float, backend: Backend) -> Tail:
    """The GP's shape above `threshold`, with the log of its scale linear in `design`.

    Only the shape is kept, since the hybrid takes its scale from the body (Neykov et al. 2014,
    section 5, steps ii and iii).
    """
    above = amounts > threshold
    count = int(above.sum())
    if count < _LEAST_EXCEEDANCES:
        raise InputError(
            f"the record has {counted(count, 'day')} above tail_threshold={threshold:g} mm, and a "
            f"tail needs at least {_LEAST_EXCEEDANCES}. Lower it, or set it to None."
        )
    constant = pd.DataFrame({"intercept": np.ones(count)})
    scale = design[above]
    if design.shape[1] > 1 and count < _EXCEEDANCES_PER_TERM * design.shape[1]:
        journal.note(
            f"the tail's shape was fitted without covariates, since only {count} days exceed "
            f"{threshold:g} mm."
        )
        scale = constant
    result = fit_vglm(amounts[above] - threshold, [scale, constant], "gpd", backend)
    shifted = float(np.exp(result.coefficients.iloc[-1]))
    return Tail(threshold, shifted - 0.5, shifted * float(result.std_errors.iloc[-1]), count)


def trial_tails(
    amounts: Floats, design: pd.DataFrame, backend: Backend
) -> dict[Tail, journal.Journal]:
    """The tails at a range of thresholds that fit without a warning, each with its journal."""
    tails = {}
    for threshold in _thresholds(amounts):
        with journal.keeping(silent=True) as kept:
            try:
                tail = fit_tail(amounts, design, threshold, backend)
            except EstimationError:
                continue
        if not kept.warnings:
            tails[tail] = kept
    return tails


def _thresholds(amounts: Floats) -> list[float]:
    """Each lies mid-way between two recorded values, so that rounding does not bias the excess."""
    values = np.unique(amounts)
    below = np.unique(np.searchsorted(values, np.quantile(amounts, _LEVELS, method="lower")))
    below = below[below < len(values) - 1]
    middles = np.round((values[below] + values[below + 1]) / 2, 6)
    return [float(middle) for middle in middles if (amounts > middle).sum() >= _LEAST_TO_TRY]


def mixture_quantiles(survival: Callable[[Floats], Floats], amounts: Floats) -> Floats:
    """The model's counterparts of the sorted `amounts`, for a Q-Q plot.

    `survival` takes amounts (points, 1), and gives (points, days) for a set of typical wet days.
    """
    grid = np.geomspace(amounts.min() / 100, amounts.max() * 100, 600)
    beyond = np.maximum(survival(grid[:, None]).mean(axis=1), 1e-300)
    wanted = np.arange(len(amounts), 0, -1) / (len(amounts) + 1)
    return np.asarray(np.interp(-np.log(wanted), -np.log(beyond), grid))


def judged(family: str, body: Body, tail: Tail | None, amounts: Floats) -> TailCandidate:
    """How well a body over typical wet days, with `tail`, matches the record's `amounts`."""
    hybrid = Hybrid(body, tail.threshold, tail.shape) if tail else None
    mean = hybrid.mean() if hybrid else body.mean_below(np.inf)
    errors = mixture_quantiles((hybrid or body).sf, amounts) - np.sort(amounts)
    return TailCandidate(
        family, tail, float(mean.mean() / amounts.mean()), float(np.abs(errors).mean())
    )


def warn_of_heavy_tail(shape: float, where: str = "") -> None:
    """Say what a generalized Pareto shape of 0.5 or more implies. `where` is " in May" or so."""
    if shape >= 0.5:
        infinite = "mean" if shape >= 1 else "variance"
        journal.warn(
            f"the tail is very heavy{where} (shape {shape:.2f}): daily amounts have no finite "
            f"{infinite}, so long runs will hold implausibly large days, and high return levels "
            "are not to be trusted. Check the record's largest values."
        )


def warn_of_biased_mean(mean_ratio: float, cure: str) -> None:
    """`mean_ratio` is that of the chosen `TailCandidate`."""
    if abs(mean_ratio - 1) > _TOLERATED_BIAS:
        journal.warn(
            f"the model's mean wet-day amount is {mean_ratio - 1:+.1%} off the record's, and "
            f"simulated totals will be too. {cure}"
        )
