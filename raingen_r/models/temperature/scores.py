"""Eqs. 4 to 6: the series' normal scores, which owe nothing to the rain.

A day takes a uniform for each series in the fast part and in each slow part, and then one for the
year of the climate. This is the model's `Driver`, so it is seeded and chunked as rain is.
"""

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.sweep import sweep
from raingen_r.models.temperature.parameters import TIME_SCALES, Parameters
from raingen_r.stats.distributions.autoregression import first_order
from raingen_r.stats.distributions.fields import matrix_times_columns
from raingen_r.stats.distributions.tabulated import standard_normals

# The fast part on the last two days (realizations, 2 series), and the slow parts on the last.
type State = tuple[Floats, Floats]


class Scores:
    def __init__(self, parameters: Parameters) -> None:
        dependence = parameters.dependence
        self._series = series = dependence.shock_roots.shape[-1]
        self._weights = [np.hstack(list(month)) for month in dependence.weights]
        self._shock_roots = dependence.shock_roots
        self._slow_roots = [np.hstack(list(month)) for month in dependence.slow_roots]
        self._persistence = np.exp(-1 / np.append(np.repeat(TIME_SCALES, series), TIME_SCALES[-1]))
        self.start_width = len(self._persistence)
        self.noise_width = series + self.start_width
        self.width = series + 1

    def start(self, realizations: int) -> State:
        return self.stationary_start(np.full((realizations, self.start_width), 0.5))

    def stationary_start(self, noise: Floats) -> State:
        """The fast part forgets its start during the spin-up."""
        return np.zeros((len(noise), 2 * self._series)), standard_normals(noise)

    def run(
        self, days: Days, covariates: Floats, state: State, noise: Floats
    ) -> tuple[Floats, State]:
        """(realizations, days, series + 1): each series' Z, and then W, the year's wander."""
        epsilon, eta = np.split(standard_normals(noise), [self._series], axis=-1)
        shocks = _by_month(list(self._shock_roots), days, epsilon)
        fast, last_days = sweep(self._step, days.month, state[0], shocks, self._series)
        slow = self._slow_parts(state[1], eta)
        z = fast + _by_month(self._slow_roots, days, slow[..., :-1])  # eq. 4
        return np.concatenate([z, slow[..., -1:]], axis=-1), (last_days, slow[:, -1])

    def _step(self, month: int, last_days: Floats, shocks: Floats) -> tuple[Floats, Floats]:
        """Eq. 5: F(t) = A₁ F(t - 1) + A₂ F(t - 2) + R ε(t)."""
        today = matrix_times_columns(self._weights[month - 1], last_days) + shocks
        return np.vstack([today, last_days[: self._series]]), today

    def _slow_parts(self, before: Floats, eta: Floats) -> Floats:
        """Eq. 6: S(t) = φ S(t - 1) + √(1 - φ²) η(t)."""
        slow = np.empty_like(eta)
        for phi in np.unique(self._persistence):
            own = self._persistence == phi
            slow[..., own] = first_order(phi, before[:, own], eta[..., own])
        return slow


def _by_month(matrices: list[Floats], days: Days, vectors: Floats) -> Floats:
    """Each day's vector (realizations, days, size), times its month's matrix."""
    products = np.empty((*vectors.shape[:2], len(matrices[0])))
    for month in np.unique(days.month).tolist():
        own = days.month == month
        columns = vectors[:, own].reshape(-1, vectors.shape[-1]).T
        product = matrix_times_columns(matrices[month - 1], columns)
        products[:, own] = product.T.reshape(len(vectors), -1, len(product))
    return products
