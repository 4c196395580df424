"""Fitting the generalized Pareto tail of a hybrid distribution, and choosing its threshold."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import AnyFloat, Bools, Floats
from raingen_r.core.errors import EstimationError, InputError, count_of
from raingen_r.estimators.gev_profile import GevProfile
from raingen_r.estimators.regression import fit_vglm
from raingen_r.estimators.routines import Backend
from raingen_r.records.sentinels import WORLD_RECORD_MM
from raingen_r.stats.distributions.bodies import Body
from raingen_r.stats.distributions.hybrid import Hybrid

# The quantiles of the wet-day amounts that are tried as thresholds.
_LEVELS = (0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.965, 0.975, 0.985)
_LEAST_EXCEEDANCES = 10
_LEAST_TO_TRY = 30
EXCEEDANCES_PER_TERM = 15
_TOLERATED_BIAS = 0.05
# The days that a tail is there for: so many a year.
_LARGEST_A_YEAR = 3
# A plausible tail's level of this period is inside the GEV's interval, and within this factor.
_PERIOD, _CONFIDENCE, _FACTOR = 100, 0.95, 1.5
# And it takes at least this many years, on average, to pass the world record.
_YEARS_TO_WORLD_RECORD = 1e6
_GRAVITY = {
    "": 0,
    "biased mean": 1,
    "no tail": 2,
    "too light": 3,
    "too heavy": 3,
    "passes the world record": 4,
}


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
    # The daily depth of 100 years in mm, and why the candidate was set aside, if it was.
    rare_depth: AnyFloat = np.nan
    fault: str = ""

    @property
    def gravity(self) -> int:
        """How grave its fault is."""
        return _GRAVITY[self.fault]


def fit_tail(
    amounts: Floats,
    design: pd.DataFrame,
    threshold: float,
    backend: Backend,
    *,
    trial: bool = False,
) -> Tail:
    """The GP's shape above `threshold`, with the log of its scale linear in `design`.

    Only the shape is kept, since the hybrid takes its scale from the body (Neykov et al. 2014,
    section 5, steps ii and iii).
    """
    above = amounts > threshold
    designs = tail_designs(above, design, threshold)
    result = fit_vglm(amounts[above] - threshold, designs, "gpd", backend, trial=trial)
    shifted = float(np.exp(result.coefficients.iloc[-1]))
    error = shifted * float(result.std_errors.iloc[-1])
    return Tail(threshold, shifted - 0.5, error, result.observations)


def tail_designs(above: Bools, design: pd.DataFrame, threshold: float) -> list[pd.DataFrame]:
    """Those of the GP's log scale and of a constant shape, on the days `above` the threshold."""
    count = int(above.sum())
    if count < _LEAST_EXCEEDANCES:
        raise InputError(
            f"the record has {count_of(count, 'day')} above tail_threshold={threshold:g} mm, and a "
            f"tail needs at least {_LEAST_EXCEEDANCES}. Lower it, or set it to None."
        )
    constant = pd.DataFrame({"intercept": np.ones(count)})
    if design.shape[1] > 1 and count < EXCEEDANCES_PER_TERM * design.shape[1]:
        log.note(
            f"the tail's shape was fitted without covariates, since only {count} days exceed "
            f"{threshold:g} mm."
        )
        return [constant, constant]
    return [design[above], constant]


def trial_tails(amounts: Floats, design: pd.DataFrame, backend: Backend) -> list[Tail]:
    """The tails at a range of thresholds that fit without a warning, as trials."""
    tails = []
    for threshold in _thresholds(amounts):
        with log.capture(silent=True) as kept:
            try:
                tail = fit_tail(amounts, design, threshold, backend, trial=True)
            except EstimationError:
                continue
        if not kept.warnings:
            tails.append(tail)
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
    grid = _grid_around(amounts)
    return _amounts_passed(grid, survival(grid[:, None]).mean(axis=1), _chances(len(amounts)))


def _chances(count: int) -> Floats:
    """Those of passing each of so many sorted amounts: Gringorten's plotting positions."""
    return (np.arange(count, 0, -1, dtype=np.float64) - 0.44) / (count + 0.12)


def _grid_around(amounts: Floats) -> Floats:
    return np.geomspace(amounts.min() / 100, amounts.max() * 100, 600)


def _amounts_passed(grid: Floats, beyond: Floats, chances: Floats) -> Floats:
    """`beyond` holds the chances of passing the amounts of `grid`."""
    return np.asarray(np.interp(-np.log(chances), -np.log(np.maximum(beyond, 1e-300)), grid))


class TailChoice:
    """Judges bodies and tails on a station's rain (days,), which is zero on dry days.

    A tail is there for the rare days. So a candidate is set aside if its rare depths are not the
    record's, and the rest are ranked by their Q-Q plots, in which the largest days count as much as
    all the wet days.
    """

    def __init__(self, rain: Floats) -> None:
        rain = rain[np.isfinite(rain)]
        self._amounts, self._years = np.sort(rain[rain > 0]), len(rain) / 365.25
        # Stretches of a year's observed days serve as years, whatever the gaps between them.
        years = np.array_split(rain, max(round(self._years), 1))
        profile = GevProfile.of(np.array([year.max() for year in years]))
        self._plausible = 0.0, np.inf
        if profile:
            level, (lower, upper) = profile.levels(_PERIOD), profile.bounds([_PERIOD], _CONFIDENCE)
            self._plausible = max(lower.item(), level / _FACTOR), min(upper.item(), level * _FACTOR)

    def candidates(
        self, family: str, body: Body, tails: Iterable[Tail | None], shapes: Floats | None = None
    ) -> list[TailCandidate]:
        """How well a body over typical wet days, with each of `tails`, matches the record.

        `shapes` are those days' own, for a tail whose shape is not constant.
        """
        grid = _grid_around(self._amounts)
        beyond = body.sf(grid[:, None]).mean(axis=1)
        return [self._candidate(family, body, tail, shapes, grid, beyond.copy()) for tail in tails]

    def _candidate(
        self,
        family: str,
        body: Body,
        tail: Tail | None,
        shapes: Floats | None,
        grid: Floats,
        beyond: Floats,
    ) -> TailCandidate:
        """`beyond` holds the body's chances of passing the amounts of `grid`."""
        amounts, wet_a_year = self._amounts, len(self._amounts) / self._years
        hybrid = tail and Hybrid(body, tail.threshold, tail.shape if shapes is None else shapes)
        survival = (hybrid or body).sf
        if hybrid:
            above = grid > hybrid.threshold
            beyond[above] = hybrid.tail_sf(grid[above, None]).mean(axis=1)
        mean = (hybrid.mean() if hybrid else body.mean_below(np.inf)).mean() / amounts.mean()
        quantiles = _amounts_passed(grid, beyond, _chances(len(amounts)))
        largest = slice(-round(_LARGEST_A_YEAR * self._years), None)
        distance = (
            np.abs(quantiles - amounts).mean() / amounts.mean()
            + np.abs(np.log(quantiles / amounts))[largest].mean()
        )
        rare = _amounts_passed(grid, beyond, np.array([1 / _PERIOD / wet_a_year])).item()
        world_records = wet_a_year * survival(np.array([[WORLD_RECORD_MM]])).mean()
        faults = {
            "passes the world record": world_records * _YEARS_TO_WORLD_RECORD > 1,
            "too heavy": rare > self._plausible[1],
            "too light": rare < self._plausible[0],
            "no tail": tail is None,
            "biased mean": abs(mean - 1) > _TOLERATED_BIAS,
        }
        fault = next((name for name, found in faults.items() if found), "")
        return TailCandidate(family, tail, float(mean), float(distance), False, rare, fault)

    def best(self, candidates: Iterable[TailCandidate]) -> TailCandidate:
        """The nearest of those with no fault, or else with the least one."""

        def rank(one: TailCandidate) -> tuple[int, float, float]:
            least, most = self._plausible
            miss = max(one.rare_depth / most, least / one.rare_depth, 1.0)
            return one.gravity, miss, one.distance

        return min(candidates, key=rank)


def warn_of_heavy_tail(shape: float, where: str = "") -> None:
    """Say what a generalized Pareto shape of 0.5 or more implies. `where` is " in May" or so."""
    if shape >= 0.5:
        infinite = "mean" if shape >= 1 else "variance"
        log.warn(
            f"the tail is very heavy{where} (shape {shape:.2f}): daily amounts have no finite "
            f"{infinite}, so long runs will hold implausibly large days, and high return levels "
            "are not to be trusted. Check the record's largest values."
        )
