"""The simulator of the latent Gaussian model. docs/models/latent-gaussian.md numbers the equations.

A day takes one uniform for each field's fast part, and then one for each field in each slow part.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.latent_gaussian.fast import correlations
from raingen_r.models.latent_gaussian.law import Law, unexplained
from raingen_r.models.latent_gaussian.parameters import MEMORY, TIME_SCALES, Parameters
from raingen_r.stats.distributions.autoregression import yule_walker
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


def loadings(parameters: Parameters, month: int) -> Floats:
    """Each field's weights on the shocks of the last days, oldest first, and on the slow parts."""
    roots = np.linalg.cholesky(parameters.slow_correlations)
    slow = np.sqrt(parameters.slow_shares[month])[:, :, None] * roots
    z, v = np.vsplit(np.hstack([*reversed(fast_weights(parameters.fast[month])), *slow]), 2)
    # Cutting the memory short leaves a station's Z and V not quite standard and independent.
    z = z / np.linalg.norm(z, axis=1, keepdims=True)
    v = v - np.vecdot(v, z)[:, None] * z
    return np.vstack([z, v / np.linalg.norm(v, axis=1, keepdims=True)])


@dataclass(frozen=True)
class State:
    """The last days' shocks (realizations, MEMORY, fields), and the last slow parts and Z."""

    shocks: Floats
    slow: Floats
    z: Floats


class Simulator:
    def __init__(self, parameters: Parameters) -> None:
        self._parameters, self._fields = parameters, 2 * len(parameters.margins)
        self._loadings = [loadings(parameters, month) for month in range(12)]
        self._lag_one = np.diagonal(correlations(parameters)[0, :, 1], axis1=1, axis2=2)
        self.noise_width = (1 + len(TIME_SCALES)) * self._fields
        self.start_width = (MEMORY + len(TIME_SCALES)) * self._fields

    def start(self, realizations: int) -> State:
        return self.stationary_start(np.full((realizations, self.start_width), 0.5))

    def stationary_start(self, noise: Floats) -> State:
        normals = standard_normals(noise).reshape(len(noise), -1, self._fields)
        return State(
            normals[:, :MEMORY], normals[:, MEMORY:], np.zeros((len(noise), self._fields // 2))
        )

    def run(
        self, days: Days, covariates: Floats, state: State, noise: Floats
    ) -> tuple[Floats, State]:
        z, v, after = self.fields(days, state, noise)
        return self.rain(days, covariates, z, v, state.z), after

    def fields(self, days: Days, state: State, noise: Floats) -> tuple[Floats, Floats, State]:
        """Z and V (stations, realizations, days), and the state after the last day."""
        uniforms = noise.reshape(*noise.shape[:2], -1, self._fields)
        shocks = np.concatenate([state.shocks, standard_normals(uniforms[:, :, 0])], axis=1)
        slow = self.slow_parts(state.slow, uniforms[:, :, 1:])
        z, v = np.split(self.gaussians(days, shocks, slow), 2)
        return z, v, State(shocks[:, -MEMORY:], slow[:, -1], z[..., -1].T)

    def rain(self, days: Days, covariates: Floats, z: Floats, v: Floats, before: Floats) -> Floats:
        """(realizations, days, stations) in mm. `before` is Z on the day before the first."""
        link, rho = self._parameters.link[days.month - 1], self._lag_one[days.month - 1]
        yesterday = np.concatenate([before.T[..., None], z[..., :-1]], axis=-1)
        rain = []
        for at, margin in enumerate(self._parameters.margins):
            law, w = Law.on(margin, days, covariates), unexplained(yesterday[at], z[at], rho[:, at])
            light = law.light_rain(z[at], w, self._parameters.light_link[at])
            rain.append(law.rain(z[at], v[at], link[:, at]) + light)
        return np.stack(rain, axis=-1)

    def slow_parts(self, before: Floats, uniforms: Floats) -> Floats:
        """Eq. 6, S(t) = φ S(t - 1) + √(1 - φ²) η(t): (realizations, days, time scales, fields)."""
        parts = []
        for at, phi in enumerate(PERSISTENCE):
            # A slower part sums so many shocks that it is Gaussian even if they are uniform.
            own = uniforms[:, :, at]
            eta = (own - 0.5) * np.sqrt(12) if at else standard_normals(own)
            start = phi * before[:, None, at]
            part, _ = scipy.signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], eta, axis=1, zi=start)
            parts.append(part)
        return np.stack(parts, axis=2)

    def gaussians(self, days: Days, shocks: Floats, slow: Floats) -> Floats:
        """Eq. 5: Z and V (fields, realizations, days), from the shocks and the slow parts."""
        recent = sliding_window_view(shocks, MEMORY + 1, axis=1).swapaxes(2, 3)
        fields = np.empty((self._fields, len(shocks), len(days)))
        for month in np.unique(days.month).tolist():
            own = np.flatnonzero(days.month == month)
            drivers = np.concatenate([recent[:, own], slow[:, own]], axis=2)
            columns = drivers.reshape(len(shocks) * len(own), -1).T
            products = matrix_times_columns(self._loadings[month - 1], columns)
            fields[:, :, own] = products.reshape(self._fields, len(shocks), len(own))
        return fields
