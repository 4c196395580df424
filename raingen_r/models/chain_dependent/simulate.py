"""The simulator (Zheng et al. 2009, Appendix C).

A day's noise is a uniform for each station's W, one for each station's Z, and one for γ, which
counts on a season's first day only. Inside, stations are the first axis, and the last runs over
positions: realization * days + day. Sums over stations are taken term by term, since the rounding
of a matrix product depends on its shape.
"""

import operator
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit, ndtri

from raingen_r.core.arrays import Bools, Floats, Ints, gather
from raingen_r.core.calendars import Days, in_months
from raingen_r.distributions.tabulated import normal_log_odds, normal_quantile
from raingen_r.distributions.uniforms import LEAST_UNIFORM
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chains import days_before
from raingen_r.models.coalescence import coalesced_chain

_BITS = 1 << np.arange(8, dtype=np.uint8)[:, None]


@dataclass(frozen=True)
class State:
    """The last day's J (stations, realizations), and the running season's γ (realizations,)."""

    wet: Bools
    gamma: Floats


@dataclass(frozen=True)
class Schedule:
    """What the calendar and the covariates decide, for all realizations. Days are the last axis."""

    season: Ints
    season_begins: Bools
    # False outside the season, if there is only one.
    simulated: Bools
    # (stations, 2, days): eq. 2's logit where K is zero, and its slope in K, by yesterday's J.
    level: Floats
    slope: Floats
    # (stations, days): μ0 + μ3 x.
    mean: Floats


@dataclass(frozen=True)
class Unforced:
    """A season's days on which some station is wet, before γ is added to eq. C2."""

    positions: Ints
    gamma: Floats
    # (stations, positions): J, and R^q.
    wet: Bools
    transformed: Floats


class Simulator:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self._stations = len(parameters.power)
        self._occurrence_factor = np.linalg.cholesky(parameters.occurrence_field)
        self._amount_factor = np.linalg.cholesky(parameters.amount_field)
        self._regional_tables = [
            _partial_sums(parameters.weights[:, :, first : first + 8])
            for first in range(0, self._stations, 8)
        ]

    @property
    def noise_width(self) -> int:
        return 2 * self._stations + 1

    def start(self, realizations: int) -> State:
        return State(np.zeros((self._stations, realizations), np.bool_), np.zeros(realizations))

    def run(
        self, days: Days, covariates: Floats, state: State, noise: Floats
    ) -> tuple[Floats, State]:
        schedule = self.schedule(days, covariates)
        seasons, state = self.unforced(schedule, state, noise)
        return self.rain(schedule, seasons, self._parameters.forcing, len(noise)), state

    def schedule(self, days: Days, covariates: Floats) -> Schedule:
        parameters = self._parameters
        # Variants 1 and 2 use none of the record's covariates.
        covariates = covariates[:, : len(parameters.covariates)]
        month, of_month = days.month - 1, parameters.season_of_month
        # A month with a fixed probability has that alone.
        fixed = logit(parameters.fixed_probability)[:, :, None]
        only_fixed = np.where(np.arange(parameters.after_dry.shape[2]) == 0, fixed, 0)
        occurrence = np.stack(
            [
                np.where(np.isnan(fixed), coefficients[of_month], only_fixed)
                for coefficients in (parameters.after_dry, parameters.after_wet)
            ],
            axis=2,
        )

        def daily(monthly: Floats, term: int) -> Floats:
            return np.moveaxis(monthly[..., term], 0, -1).take(month, axis=-1, mode="clip")

        def level(monthly: Floats) -> Floats:
            total = daily(monthly, 0)
            for term, values in enumerate(covariates.T, start=-covariates.shape[1]):
                total += daily(monthly, term) * values
            return total

        return Schedule(
            season=gather(of_month, month),
            season_begins=(days.day == 1) & in_months(days.month, (3, 6, 9, 12)),
            simulated=in_months(days.month, parameters.months),
            level=level(occurrence),
            slope=daily(occurrence, 1),
            mean=level(parameters.mean[of_month]),
        )

    def unforced(
        self, schedule: Schedule, state: State, noise: Floats
    ) -> tuple[list[Unforced], State]:
        """All of a run that does not depend on the size of the forcing, by season."""
        parameters, stations, days = self._parameters, self._stations, noise.shape[1]
        gamma = _seasonal_forcing(schedule.season_begins, state.gamma, noise[:, :, -1])
        wet = self._occurrence(schedule, state.wet, noise)
        wet_before, rainy = days_before(wet, state.wet), wet.any(axis=0)
        seasons = []
        for season, factor in enumerate(self._amount_factor):
            at = np.flatnonzero(rainy & (schedule.simulated & (schedule.season == season)))
            today, before = (_columns(j, at) for j in (wet, wet_before))
            regional = self._regional(today, season)
            mu, sigma = parameters.mean[season].T[:, :, None], parameters.sd[season].T[:, :, None]
            transformed = _gaussian_field(factor, noise, at, stations)
            transformed *= sigma[0] + sigma[1] * regional
            transformed += _columns(schedule.mean, at - at // days * days)
            transformed += mu[1] * regional
            transformed += mu[2] * self._regional(before, season)
            seasons.append(Unforced(at, gather(gamma, at), today, transformed))
        return seasons, State(wet[:, :, -1], gamma[:, -1])

    def rain(
        self, schedule: Schedule, seasons: list[Unforced], forcing: Floats, realizations: int
    ) -> Floats:
        """Eq. C2 (realizations, days, stations), for any μ (seasons, stations)."""
        rain = np.zeros((realizations, len(schedule.season), self._stations))
        scales = np.ones_like(forcing) if self._parameters.scale is None else self._parameters.scale
        for season, size, scale in zip(seasons, forcing, scales, strict=True):
            amounts = self.amounts(season, size, scale)
            rain.reshape(-1, self._stations)[season.positions] = amounts.T
        rain[:, ~schedule.simulated] = np.nan
        return rain

    def amounts(self, season: Unforced, forcing: Floats, scale: Floats) -> Floats:
        """The rain (stations, positions) of a season's rainy days, for any μ (stations,)."""
        least, power = self._parameters.least_amount, self._parameters.power[:, None]
        amounts = forcing[:, None] * season.gamma
        amounts += season.transformed
        # Quicker than np.power, whose rounding also depends on the shapes.
        np.log(amounts.clip(min(least, 1.0) / 2, np.inf, out=amounts), out=amounts)
        amounts /= power
        amounts = np.maximum(np.exp(amounts) * scale[:, None], least)
        amounts *= season.wet
        return amounts

    def _regional(self, wet: Bools, season: Ints | int) -> Floats:
        """K (stations, n) of eq. 1, looked up for eight stations at a time."""
        shares = []
        for group, table in enumerate(self._regional_tables):
            eight = wet[8 * group : 8 * group + 8]
            pattern = (eight * _BITS[: len(eight)]).sum(axis=0, dtype=np.uint8)
            shares.append(_columns(table, pattern.astype(np.int64) + 256 * season))
        return reduce(operator.iadd, shares)

    def _occurrence(self, schedule: Schedule, start: Bools, noise: Floats) -> Bools:
        """J (stations, realizations, days), by eqs. 2 and C1, on the scale of log-odds."""
        realizations, days, _ = noise.shape
        drawn = np.empty((self._stations, realizations * days))
        for season, factor in enumerate(self._occurrence_factor):
            at = np.flatnonzero(np.tile(schedule.season == season, realizations))
            field = normal_log_odds(_gaussian_field(factor, noise, at, 0))
            for station, values in zip(drawn, field, strict=True):
                station[at] = values
        after_dry = 2 * days * np.arange(self._stations)[:, None]

        def step(positions: Ints, wet_before: Bools) -> Bools:
            day = positions - positions // days * days
            case = wet_before * days
            case += day
            case += after_dry
            log_odds = self._regional(wet_before, gather(schedule.season, day))
            log_odds *= gather(schedule.slope, case)
            log_odds += gather(schedule.level, case)
            return _columns(drawn, positions) <= log_odds

        after_all_dry = drawn.reshape(-1, realizations, days) <= schedule.level[:, :1]
        return coalesced_chain(step, after_all_dry, start)


def _columns[T: np.generic](values: NDArray[T], at: Ints) -> NDArray[T]:
    """Each station's values at some positions."""
    return values.reshape(len(values), -1).take(at, axis=1, mode="clip")


def _partial_sums(weights: Floats) -> Floats:
    """(stations, seasons * 256): the share of K from up to eight stations, for each pattern."""
    sums = np.zeros((weights.shape[1], len(weights), 256))
    for bit, weight in enumerate(weights.T):
        sums += weight[:, :, None] * (np.arange(256) >> bit & 1)
    return sums.reshape(len(sums), -1)


def _gaussian_field(factor: Floats, noise: Floats, positions: Ints, first: int) -> Floats:
    """Standard Gaussians (stations, positions), correlated by a lower Cholesky factor.

    They take a day's uniforms from the `first` on.
    """
    columns = np.arange(first, first + len(factor))[:, None]
    uniforms = gather(noise, positions * noise.shape[2] + columns)
    normals = normal_quantile(uniforms.clip(LEAST_UNIFORM, 1.0, out=uniforms))
    field: Floats = factor[:, :1] * normals[0]
    for station in range(1, len(factor)):
        field[station:] += factor[station:, station, None] * normals[station]
    return field


def _seasonal_forcing(season_begins: Bools, running: Floats, uniforms: Floats) -> Floats:
    """γ (realizations, days): drawn on a season's first day, and held."""
    drawn = ndtri(np.maximum(uniforms[:, season_begins], LEAST_UNIFORM))
    return np.column_stack([running, drawn]).take(np.cumsum(season_begins), axis=1, mode="clip")
