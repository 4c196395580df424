"""The simulator of the latent Gaussian model. docs/models/latent-gaussian.md numbers the equations.

A day takes one uniform for each field's fast part, and then one for each field in each slow part.
A fit that carries storms over takes one more, last.
"""

import weakref
from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.latent_gaussian.law import Law, unexplained
from raingen_r.models.latent_gaussian.parameters import MEMORY, TIME_SCALES, Parameters
from raingen_r.stats.distributions.autoregression import first_order, yule_walker
from raingen_r.stats.distributions.fields import matrix_times_columns
from raingen_r.stats.distributions.tabulated import standard_normals

PERSISTENCE = np.exp(-1 / np.array(TIME_SCALES))


def fast_weights(covariances: Floats) -> list[Floats]:
    """Eq. 7: Ψ_0 to Ψ_MEMORY, the weights on its past shocks of a VAR with these covariances."""
    a, root = yule_walker(covariances)
    psi = [root]
    for _ in range(MEMORY):
        terms = zip(np.hsplit(a, len(covariances) - 1), reversed(psi), strict=False)
        psi.append(np.sum([a_j @ earlier for a_j, earlier in terms], axis=0))
    return psi


# By the id of a fit's `fast`, for as long as that lives. The draws of a fit all have the same one.
_SHARED: dict[int, list[Floats]] = {}


def shared_fast_weights(fast: Floats) -> list[Floats]:
    """Each month's Ψ side by side, oldest first. They are slow to work out, and can be large."""
    if id(fast) not in _SHARED:
        _SHARED[id(fast)] = [np.hstack(fast_weights(month)[::-1]) for month in fast]
        weakref.finalize(fast, _SHARED.pop, id(fast), None)
    return _SHARED[id(fast)]


def lag_one(parameters: Parameters) -> tuple[Floats, Floats]:
    """The correlations (12, stations) of a station's Z with its Z, and its V, of the day before."""
    z, shares = np.arange(len(parameters.margins)), parameters.slow_shares
    variance = parameters.fast[:, 0, z, z] + shares.sum(axis=1)[:, z]
    with_z = parameters.fast[:, 1, z, z] + (PERSISTENCE @ shares)[:, z]
    return with_z / variance, parameters.fast[:, 1, z, z + len(z)] / variance


def _yesterday(before: Floats, daily: Floats) -> Floats:
    return np.concatenate([before[..., None], daily[..., :-1]], axis=-1)


@dataclass(frozen=True)
class State:
    """The last days' shocks (fields, realizations, MEMORY), and the last slow parts, Z and V."""

    shocks: Floats
    slow: Floats
    z: Floats
    v: Floats


class Simulator:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters, self._fields = parameters, 2 * len(parameters.margins)
        self._fast = shared_fast_weights(parameters.fast)
        self._roots = np.linalg.cholesky(parameters.slow_correlations)
        self._z_with_z, self._z_with_v = lag_one(parameters)
        self._shocks = (1 + len(TIME_SCALES)) * self._fields
        self.noise_width = self._shocks + (parameters.carry_over > 0)
        self.start_width = (MEMORY + len(TIME_SCALES)) * self._fields

    def start(self, realizations: int) -> State:
        return self.stationary_start(np.full((realizations, self.start_width), 0.5))

    def stationary_start(self, noise: Floats) -> State:
        normals = standard_normals(noise.T).reshape(-1, self._fields, len(noise))
        shocks, slow = np.moveaxis(normals[:MEMORY], 0, -1), normals[MEMORY:]
        return State(shocks, slow, *np.zeros((2, self._fields // 2, len(noise))))

    def run(
        self, days: Days, covariates: Floats, state: State, noise: Floats
    ) -> tuple[Floats, State]:
        z, v, after = self.fields(days, state, noise)
        v = self.carried_over(days, z, v, state.v, noise[..., -1])
        return self.rain(days, covariates, z, v, state.z), after

    def carried_over(self, days: Days, z: Floats, v: Floats, before: Floats, u: Floats) -> Floats:
        """Eq. 9: on some days, every station's V is yesterday's, less what today's Z says of it."""
        rows, on = np.nonzero(u < self._parameters.carry_over)
        carried, kappa = v.copy(), self._z_with_v[days.month[on] - 1].T
        carried[:, rows, on] = unexplained(
            _yesterday(before, v)[:, rows, on], z[:, rows, on], kappa
        )
        return carried

    def fields(self, days: Days, state: State, noise: Floats) -> tuple[Floats, Floats, State]:
        """Z and V (stations, realizations, days), and the state after the last day."""
        uniforms = np.moveaxis(noise[..., : self._shocks], -1, 0).copy()
        uniforms = uniforms.reshape(-1, self._fields, *noise.shape[:2])
        shocks = np.concatenate([state.shocks, standard_normals(uniforms[0])], axis=-1)
        slow = slow_parts(state.slow, uniforms[1:])
        z, v = np.split(self.gaussians(days, shocks, slow), 2)
        return z, v, State(shocks[..., -MEMORY:], slow[..., -1], z[..., -1], v[..., -1])

    def rain(self, days: Days, covariates: Floats, z: Floats, v: Floats, before: Floats) -> Floats:
        """(realizations, days, stations) in mm. `before` is Z on the day before the first."""
        link, rho = self._parameters.link[days.month - 1], self._z_with_z[days.month - 1]
        yesterday, rain = _yesterday(before, z), []
        for at, margin in enumerate(self._parameters.margins):
            law, w = Law.on(margin, days, covariates), unexplained(yesterday[at], z[at], rho[:, at])
            light = law.light_rain(z[at], w, self._parameters.light_link[at])
            rain.append(law.rain(z[at], v[at], link[:, at]) + light)
        return np.stack(rain, axis=-1)

    def loadings(self, month: int) -> Floats:
        """Each field's weights on the last days' shocks, oldest first, and on the slow parts."""
        slow = np.sqrt(self._parameters.slow_shares[month])[:, :, None] * self._roots
        fast = self._fast[month]
        if self._parameters.whole_fast_part:
            kept = np.vecdot(fast, fast) / np.diag(self._parameters.fast[month, 0])
            fast = fast / np.sqrt(kept)[:, None]
        rows = np.ascontiguousarray(np.concatenate([fast, *slow], axis=1))
        z, v = rows.reshape(2, self._fields // 2, -1)
        # Cutting the memory short leaves a station's Z and V not quite standard and independent.
        z /= np.linalg.norm(z, axis=1, keepdims=True)
        v -= np.vecdot(v, z)[:, None] * z
        v /= np.linalg.norm(v, axis=1, keepdims=True)
        return rows

    def gaussians(self, days: Days, shocks: Floats, slow: Floats) -> Floats:
        """Eq. 5: Z and V (fields, realizations, days), from the shocks and the slow parts."""
        fields = np.empty(slow.shape[1:])
        for month in np.unique(days.month).tolist():
            own = np.flatnonzero(days.month == month)
            recent = [shocks.take(own + day, axis=-1) for day in range(MEMORY + 1)]
            drivers = np.concatenate([*recent, *slow.take(own, axis=-1)])
            loadings = self.loadings(month - 1)
            products = matrix_times_columns(loadings, drivers.reshape(len(drivers), -1))
            fields[..., own] = products.reshape(recent[0].shape)
        return fields


def slow_parts(before: Floats, uniforms: Floats) -> Floats:
    """Eq. 6, S(t) = φ S(t - 1) + √(1 - φ²) η(t): (time scales, fields, realizations, days)."""
    parts = np.empty(uniforms.shape)
    for at, phi in enumerate(PERSISTENCE):
        # A slower part sums so many shocks that it is Gaussian even if they are uniform.
        eta = (uniforms[at] - 0.5) * np.sqrt(12) if at else standard_normals(uniforms[at])
        parts[at] = first_order(phi, before[at], eta, axis=-1)
    return parts
