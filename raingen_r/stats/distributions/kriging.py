"""Kriging between a network's gauges: of their climate, and of a field that they all feel."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy
from scipy.special import softmax

from raingen_r.core.arrays import Floats
from raingen_r.stats.geography import distances

# A climate is a mixture of these Gaussian processes, each weighted by its restricted likelihood:
# ranges as shares of the network's width, shares of the variance that no neighbour predicts, and
# the SD of a slope with height, per km, in units of the process's SD.
_CANDIDATES = list(product((0.1, 0.2, 0.4, 0.8, 1.6), (0.02, 0.1, 0.3, 0.6), (0.0, 1.0, 3.0)))
_RANGES_KM, _POWERS = np.geomspace(2, 20_000, 120), np.array([0.5, 0.75, 1.0, 1.3, 1.6])
_MOST_SILL, _ROUNDS = 0.995, 4


@dataclass(frozen=True)
class Sites:
    """Longitude and latitude (sites, 2), and heights in m, which are NaN where unknown."""

    degrees: Floats
    heights: Floats

    def __len__(self) -> int:
        return len(self.heights)

    def take(self, rows: list[int]) -> "Sites":
        return Sites(self.degrees[rows], self.heights[rows])

    def km_to(self, others: "Sites") -> Floats:
        return distances(self.degrees, others.degrees)


def krige_climate(values: Floats, gauges: Sites, places: Sites) -> Floats:
    """At the places, from one value for each gauge, with a drift in height where that is known."""
    if np.ptp(values) == 0:
        return np.full(len(places), values[0])
    apart, away, ones = gauges.km_to(gauges), places.km_to(gauges), np.ones(len(gauges))
    known = gauges.heights[np.isfinite(gauges.heights)]
    middle = known.mean() if len(known) else 0.0
    up, up_there = (np.nan_to_num(one.heights - middle) / 1000 for one in (gauges, places))
    predictions, logliks = [], []
    for reach, nugget, slope in _CANDIDATES:
        scale = reach * max(apart.max(), 1.0)
        among = (1 - nugget) * np.exp(-apart / scale) + np.diag(nugget * ones)
        among += slope**2 * np.outer(up, up)
        towards = (1 - nugget) * np.exp(-away / scale) + slope**2 * np.outer(up_there, up)
        of_ones, of_values = np.linalg.solve(among, np.c_[ones, values]).T
        mean = of_values.sum() / of_ones.sum()
        pull = of_values - mean * of_ones
        predictions.append(mean + towards @ pull)
        spread = (len(values) - 1) * np.log((values - mean) @ pull)
        logliks.append(-(spread + np.linalg.slogdet(among)[1] + np.log(of_ones.sum())) / 2)
    return np.asarray(softmax(logliks) @ predictions)


def neighbour_weights(gauges: Sites, places: Sites) -> Floats:
    """(places, gauges), by inverse squared distance. They are positive, and sum to 1."""
    return np.asarray(softmax(-2 * np.log(places.km_to(gauges) + 0.1), axis=1))


def krige_field(correlations: Floats, gauges: Sites, places: Sites) -> tuple[Floats, Floats]:
    """A standard field's weights (places, gauges), and the covariance of what they leave.

    Two gauges' `correlations` are taken as a_i a_j exp(-(distance / range)^power). A gauge that is
    badly read, or read at another hour, has a low a. A place has the gauges' median.
    """
    apart = gauges.km_to(gauges)
    reach, power, own = _correlogram(correlations, apart)
    usual = np.median(own)

    def decay(km: Floats) -> Floats:
        return np.asarray(np.exp(-((km / reach) ** power)))

    among = np.outer(own, own) * decay(apart) + np.diag(1 - own**2)
    there = usual**2 * decay(places.km_to(places)) + (1 - usual**2) * np.eye(len(places))
    towards = usual * own * decay(places.km_to(gauges))
    weights = np.linalg.solve(among, towards.T).T
    return weights, there - weights @ towards.T


def _correlogram(correlations: Floats, apart: Floats) -> tuple[float, float, Floats]:
    """The range in km, the power and each gauge's a, by least squares on each in turn."""
    i, j = np.triu_indices(len(apart), 1)
    shapes = np.exp(-((apart[i, j] / _RANGES_KM[:, None, None]) ** _POWERS[:, None]))
    own, seen = np.ones(len(apart)), correlations[i, j]
    for _ in range(_ROUNDS):
        pairs = own[i] * own[j]
        fits, sizes = shapes @ (pairs * seen), shapes**2 @ pairs**2 + 1e-12
        sills = (fits / sizes).clip(0, _MOST_SILL / (np.median(own) ** 2 + 1e-12))
        best = np.unravel_index((sills**2 * sizes - 2 * sills * fits).argmin(), sills.shape)
        own, decay = own * np.sqrt(sills[best]), scipy.spatial.distance.squareform(shapes[best])
        for at, row in enumerate(decay):
            best_own = correlations[at] @ (own * row) / (own**2 @ row**2 + 1e-12)
            own[at] = np.clip(best_own, 0, np.sqrt(_MOST_SILL))
    return float(_RANGES_KM[best[0]]), float(_POWERS[best[1]]), own
