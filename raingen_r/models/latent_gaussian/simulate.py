"""The simulator of the latent Gaussian model. docs/models/latent-gaussian.md numbers the equations.

A day takes one uniform for each field's fast part, and then one for each field in each slow part.
A fit that carries storms over takes one more, last.
"""

from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.latent_gaussian.field import MEMORY, SKEWED, SLOW_DECAY, TIME_SCALES, Part
from raingen_r.models.latent_gaussian.law import Law, unexplained
from raingen_r.models.latent_gaussian.layout import fields_of
from raingen_r.models.latent_gaussian.parameters import Parameters
from raingen_r.stats.distributions.autoregression import first_order
from raingen_r.stats.distributions.fields import matrix_times_columns
from raingen_r.stats.distributions.tabulated import standard_normals

_PARTS = 1 + len(TIME_SCALES)


def _yesterday(before: Floats, daily: Floats) -> Floats:
    return np.concatenate([before[..., None], daily[..., :-1]], axis=-1)


def _by_day(monthly: Floats, days: Days) -> Floats:
    """(rows, 1, days), from values (12, rows)."""
    return monthly.T.take(days.month - 1, axis=-1)[:, None]


@dataclass(frozen=True)
class State:
    """The last days' shocks (fields, realizations, MEMORY), and the last slow series, Z and V."""

    shocks: Floats
    slow: Floats
    z: Floats
    v: Floats


class Simulator:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters, self._field = parameters, parameters.field
        self._stations, layout = len(parameters.margins), parameters.field.layout
        self._core, self._outer = (
            fields_of(one, len(layout)) for one in (layout.core, layout.outer)
        )
        own = parameters.field.own_correlations()
        # Of Z (12, stations): with its own V, with yesterday's Z and with yesterday's V.
        self._with_v, self._rho, self._kappa = own[:, [0, 1, 1], :, 0, [1, 0, 1]]
        self._shocks = _PARTS * 2 * self._stations
        self.noise_width = self._shocks + (parameters.carry_over > 0)
        self.start_width = (MEMORY + len(TIME_SCALES)) * 2 * self._stations

    def start(self, realizations: int) -> State:
        return self.stationary_start(np.full((realizations, self.start_width), 0.5))

    def stationary_start(self, noise: Floats) -> State:
        normals = standard_normals(noise.T).reshape(-1, 2 * self._stations, len(noise))
        shocks, slow = np.moveaxis(normals[:MEMORY], 0, -1), normals[MEMORY:]
        return State(shocks, slow, *np.zeros((2, self._stations, len(noise))))

    def run(
        self, days: Days, covariates: Floats, state: State, noise: Floats
    ) -> tuple[Floats, State]:
        z, v, after = self.fields(days, state, noise)
        v = self.carried_over(days, z, v, state.v, noise[..., -1])
        return self.rain(days, covariates, z, v, state.z), after

    def fields(self, days: Days, state: State, noise: Floats) -> tuple[Floats, Floats, State]:
        """Eqs. 5 and 10: Z and V (stations, realizations, days), and the state after them."""
        shares, stations = self._field.shares, self._stations
        of_fast, *of_slow = np.split(np.moveaxis(noise[..., : self._shocks], -1, 0), _PARTS)
        shocks = np.concatenate([state.shocks, standard_normals(of_fast)], axis=-1)
        total = self._fast_part(days, shocks) * _by_day(np.sqrt(1 - shares.sum(axis=1)), days)
        last, slow = [], []
        for at, part in enumerate(self._field.slow):
            series = slow_series(at, state.slow[at], of_slow[at])
            last.append(series[..., -1].copy())
            slow.append(self._in_space(part, series[self._core], series))
            total += slow[at] * _by_day(np.sqrt(shares[:, at]), days)
        y, v = np.split(total, 2)
        # The nearest possible correlations leave a station's two fields not quite independent.
        v = unexplained(v, y, _by_day(self._with_v, days))
        share = _by_day(shares[:, SKEWED, :stations], days)
        z = skewed(y, slow[SKEWED][:stations], share, self._parameters.dry_skew)
        return z, v, State(shocks[..., -MEMORY:], np.array(last), z[..., -1], v[..., -1])

    def _fast_part(self, days: Days, shocks: Floats) -> Floats:
        """(fields, realizations, days), from `shocks` that begin `MEMORY` days before."""
        fast, of_core = np.empty(shocks[..., MEMORY:].shape), shocks[self._core]
        for month in np.unique(days.month).tolist():
            part, on = self._field.fast[month - 1], np.flatnonzero(days.month == month)
            recent = [of_core.take(on + MEMORY - lag, axis=-1) for lag in range(MEMORY + 1)]
            series, before = (shocks.take(on + MEMORY - lag, axis=-1) for lag in (0, 1))
            # cos θ ε(t) + sin θ ε(t - 1) has the autocorrelation sin 2θ / 2.
            angle = np.arcsin(2 * part.persistence.T.reshape(-1, 1, 1)) / 2
            outer = self._outer
            series[outer] = np.cos(angle) * series[outer] + np.sin(angle) * before[outer]
            fast[..., on] = self._in_space(part, np.concatenate(recent), series)
        return fast

    def _in_space(self, part: Part, drivers: Floats, series: Floats) -> Floats:
        """Eqs. 6 and 7, from the core's `drivers`, and in place of each field's own `series`."""
        x = series.reshape(len(series), -1)
        weights = np.hstack(list(part.core))
        x[self._core] = matrix_times_columns(weights, drivers.reshape(len(drivers), -1))
        return part.spread(self._field.layout, x).reshape(series.shape)

    def carried_over(self, days: Days, z: Floats, v: Floats, before: Floats, u: Floats) -> Floats:
        """Eq. 9: on some days, every station's V is yesterday's, less what today's Z says of it."""
        rows, on = np.nonzero(u < self._parameters.carry_over)
        carried, kappa = v.copy(), self._kappa[days.month[on] - 1].T
        carried[:, rows, on] = unexplained(
            _yesterday(before, v)[:, rows, on], z[:, rows, on], kappa
        )
        return carried

    def rain(self, days: Days, covariates: Floats, z: Floats, v: Floats, before: Floats) -> Floats:
        """(realizations, days, stations) in mm. `before` is Z on the day before the first."""
        link, rho = self._parameters.link[days.month - 1], self._rho[days.month - 1]
        yesterday, rain = _yesterday(before, z), []
        for at, margin in enumerate(self._parameters.margins):
            law, w = Law.on(margin, days, covariates), unexplained(yesterday[at], z[at], rho[:, at])
            light = law.light_rain(z[at], w, self._parameters.light_link[at])
            rain.append(law.rain(z[at], v[at], link[:, at]) + light)
        return np.stack(rain, axis=-1)


def slow_series(at: int, before: Floats, uniforms: Floats) -> Floats:
    """One time scale's η(t) = φ η(t - 1) + √(1 - φ²) shock: (fields, realizations, days)."""
    uniforms = np.ascontiguousarray(uniforms)
    # A slower part sums so many shocks that it is Gaussian even if they are uniform.
    shocks = (uniforms - 0.5) * np.sqrt(12) if at else standard_normals(uniforms)
    return first_order(SLOW_DECAY[1, at], before, shocks, axis=-1)


def skewed(y: Floats, slow: Floats, share: Floats, skew: float) -> Floats:
    """Eq. 10: Z, from Y and a standard `slow` part that has this `share` in it.

    What is taken away has the mean 0 whatever Y is. Its own small skewness is then undone by the
    first term of Cornish and Fisher's expansion, so that Z is as good as normal.
    """
    surprise = slow**2 - (share * y**2 + 1 - share)
    x = (y - skew * surprise) / np.sqrt(1 + 2 * skew**2 * (1 - share**2))
    return np.asarray(x + 4 / 3 * skew**3 * (x**2 - 1))
