"""The simulator (Zheng et al. 2009, Appendix C).

A day's noise is a uniform for each station's W, one for each station's Z, and one for γ, which
counts on a season's first day only. Inside, stations are the first axis, and the last runs over
positions: realization * days + day. Sums over stations are taken term by term, since the rounding
of a matrix product depends on its shape.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtr, ndtri

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chains import days_before
from raingen_r.models.coalescence import coalesced_chain

_SMALLEST_UNIFORM = 2.0**-53
# Realizations are run in groups of about this many station-days, which stay in the cache.
_GROUP_STATION_DAYS = 2**16
_BITS = 1 << np.arange(8, dtype=np.uint8)[:, None]


@dataclass(frozen=True)
class State:
    """The last day's J (stations, realizations), and the running season's γ (realizations,)."""

    wet: Bools
    gamma: Floats


@dataclass(frozen=True)
class _Schedule:
    """What the calendar and the covariates decide, for all realizations. Days are the last axis."""

    season: Ints
    season_begins: Bools
    # False outside the season, if there is only one.
    simulated: Bools
    # (2, stations, days): eq. 2's logit where K is zero, and its slope in K.
    after_dry: Floats
    after_wet: Floats
    # (stations, days): μ0 + μ3 x.
    mean: Floats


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
        # Variants 1 and 2 use none of the record's covariates.
        schedule = self._schedule(days, covariates[:, : len(self._parameters.covariates)])
        gamma = _seasonal_forcing(schedule.season_begins, state.gamma, noise[:, :, -1])
        rain = np.zeros((len(noise), len(days), self._stations))
        last = np.empty_like(state.wet)
        size = max(_GROUP_STATION_DAYS // rain[0].size, 1)
        for first in range(0, len(noise), size):
            rows = slice(first, first + size)
            wet, wet_before = self._occurrence(schedule, state.wet[:, rows], noise[rows])
            self._fill_amounts(rain[rows], schedule, wet, wet_before, gamma[rows], noise[rows])
            last[:, rows] = wet[:, :, -1]
        rain[:, ~schedule.simulated] = np.nan
        return rain, State(last, gamma[:, -1].copy())

    def _schedule(self, days: Days, covariates: Floats) -> _Schedule:
        parameters = self._parameters
        season = parameters.season_of(days)
        fixed = logit(parameters.fixed_probability).T.take(days.month - 1, axis=1)
        free = np.isnan(fixed)

        def daily(coefficients: Floats, term: int) -> Floats:
            return coefficients[:, :, term].T.take(season, axis=1)

        def level(coefficients: Floats) -> Floats:
            total = daily(coefficients, 0)
            for term, values in enumerate(covariates.T, start=-covariates.shape[1]):
                total += daily(coefficients, term) * values
            return total

        after_dry, after_wet = (
            np.stack([np.where(free, level(coefficients), fixed), daily(coefficients, 1) * free])
            for coefficients in (parameters.after_dry, parameters.after_wet)
        )
        begins = (days.day == 1) & (days.month % 3 == 0)
        simulated = np.isin(days.month, parameters.months)
        return _Schedule(season, begins, simulated, after_dry, after_wet, level(parameters.mean))

    def _regional(self, wet: Bools, season: Ints | int) -> Floats:
        """K (stations, n) of eq. 1, looked up for eight stations at a time."""
        regional = np.zeros(wet.shape)
        for group, table in enumerate(self._regional_tables):
            eight = wet[8 * group : 8 * group + 8]
            pattern = (eight * _BITS[: len(eight)]).sum(axis=0, dtype=np.uint8)
            regional += table.take(pattern.astype(np.int64) + 256 * season, axis=1)
        return regional

    def _occurrence(self, schedule: _Schedule, start: Bools, noise: Floats) -> tuple[Bools, Bools]:
        """J today and yesterday (stations, realizations, days), by eqs. 2 and C1."""
        realizations, days, _ = noise.shape
        uniforms = np.empty((self._stations, realizations, days))
        for season, factor in enumerate(self._occurrence_factor):
            own = np.flatnonzero(schedule.season == season)
            field = _gaussian_field(factor, noise[:, own, : self._stations].transpose(2, 0, 1))
            uniforms[:, :, own] = ndtr(field)

        def step(positions: Ints, wet_before: Bools) -> Bools:
            day = positions % days
            level, slope = np.where(
                wet_before,
                schedule.after_wet.take(day, axis=2),
                schedule.after_dry.take(day, axis=2),
            )
            regional = self._regional(wet_before, schedule.season[day])
            drawn = uniforms.reshape(self._stations, -1).take(positions, axis=1)
            wet: Bools = drawn <= expit(level + slope * regional)
            return wet

        after_all_dry = uniforms <= expit(schedule.after_dry[0])[:, None, :]
        wet = coalesced_chain(step, after_all_dry, start)
        return wet, days_before(wet, start)

    def _fill_amounts(
        self,
        rain: Floats,
        schedule: _Schedule,
        wet: Bools,
        wet_before: Bools,
        gamma: Floats,
        noise: Floats,
    ) -> None:
        """Write eq. C2 into `rain`, on the days when some station is wet."""
        parameters, stations = self._parameters, self._stations
        least, power = parameters.least_amount, parameters.power[:, None]
        rainy = wet.any(axis=0) & schedule.simulated
        for season, factor in enumerate(self._amount_factor):
            at = np.flatnonzero(rainy & (schedule.season == season))
            today, before = (j.reshape(stations, -1).take(at, axis=1) for j in (wet, wet_before))
            uniforms = noise.reshape(-1, self.noise_width).take(at, axis=0)[:, stations:-1]
            regional = self._regional(today, season)
            mu, sigma = parameters.mean[season].T[:, :, None], parameters.sd[season].T[:, :, None]
            transformed = (
                (sigma[0] + sigma[1] * regional) * _gaussian_field(factor, uniforms.T)
                + schedule.mean.take(at % rain.shape[1], axis=1)
                + mu[1] * regional
                + mu[2] * self._regional(before, season)
                + parameters.forcing[season][:, None] * gamma.take(at)
            )
            # Quicker than np.power, whose rounding also depends on the shapes.
            amounts = np.exp(np.log(np.maximum(transformed, (least / 2) ** power)) / power)
            rain.reshape(-1, stations)[at] = (np.maximum(amounts, least) * today).T


def _partial_sums(weights: Floats) -> Floats:
    """(stations, seasons * 256): the share of K from up to eight stations, for each pattern."""
    sums = np.zeros((weights.shape[1], len(weights), 256))
    for bit, weight in enumerate(weights.T):
        sums += weight[:, :, None] * (np.arange(256) >> bit & 1)
    return sums.reshape(len(sums), -1)


def _normal(uniforms: Floats) -> Floats:
    normal: Floats = ndtri(np.maximum(uniforms, _SMALLEST_UNIFORM, order="C"))
    return normal


def _gaussian_field(factor: Floats, uniforms: Floats) -> Floats:
    """Standard Gaussian vectors (stations, ...), correlated by a lower Cholesky factor."""
    independent = _normal(uniforms).reshape(len(factor), -1)
    field = np.zeros(independent.shape)
    for station, normal in enumerate(independent):
        field[station:] += factor[station:, station, None] * normal
    return field.reshape(uniforms.shape)


def _seasonal_forcing(season_begins: Bools, running: Floats, uniforms: Floats) -> Floats:
    """γ (realizations, days): drawn on a season's first day, and held."""
    drawn = np.column_stack([running, _normal(uniforms[:, season_begins])])
    return drawn.take(np.cumsum(season_begins), axis=1)
