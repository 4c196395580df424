"""Kriging between a network's gauges: of their climate, and of a field that they all feel."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
import scipy
from scipy.special import softmax

from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.geography import distances

# A place learns from so many gauges, the nearest.
NEAR = 60
# A climate is a mixture of these Gaussian processes, each weighted by its restricted likelihood:
# ranges as shares of the gauges' extent, shares of the variance that no neighbour predicts, and
# the SD of a slope with height, per km, in units of the process's SD.
_CANDIDATES = list(product((0.1, 0.2, 0.4, 0.8, 1.6), (0.02, 0.1, 0.3, 0.6), (0.0, 1.0, 3.0)))
_RANGES_KM, _POWERS = np.geomspace(2, 20_000, 120), np.array([0.5, 0.75, 1.0, 1.3, 1.6])
_MOST_SILL, _ROUNDS = 0.995, 4
# The range and the power are chosen with distances rounded to these, which are 2% apart.
_STEPS_KM = np.geomspace(0.01, 20_100, 730)


@dataclass(frozen=True)
class Sites:
    """Longitude and latitude (sites, 2), and heights in m, which are NaN where unknown."""

    degrees: Floats
    heights: Floats

    def __len__(self) -> int:
        return len(self.heights)

    def take(self, rows: list[int] | Ints) -> "Sites":
        return Sites(self.degrees[rows], self.heights[rows])

    def km_to(self, others: "Sites") -> Floats:
        return distances(self.degrees, others.degrees)

    def nearest_to(self, others: "Sites") -> Ints:
        """The `NEAR` nearest of these to each of the `others` (others, near), in these' order."""
        return np.sort(np.argsort(others.km_to(self), kind="stable")[:, :NEAR])


@dataclass(frozen=True)
class Correlogram:
    """Two sites' correlation is a_i a_j exp(-(distance / range)^power).

    A gauge that is badly read, or read at another hour, has a low a.
    """

    range_km: float
    power: float
    # Each gauge's a.
    agreement: Floats

    @classmethod
    def of(cls, correlations: Floats, apart: Floats, near: Ints) -> "Correlogram":
        """By least squares on each gauge with those `near` it, for the curve and each a in turn."""
        rows = np.arange(len(near))[:, None]
        seen, km, other = correlations[rows, near], apart[rows, near], near != rows
        steps, step = np.unique(np.searchsorted(_STEPS_KM, km.ravel()), return_inverse=True)
        shapes = np.exp(-((_STEPS_KM[steps] / _RANGES_KM[:, None, None]) ** _POWERS[:, None]))
        own = np.ones(len(near))
        for _ in range(_ROUNDS):
            pairs = (other * own[rows] * own[near]).ravel()
            fits = shapes @ np.bincount(step, pairs * seen.ravel())
            sizes = shapes**2 @ np.bincount(step, pairs**2) + 1e-12
            sills = (fits / sizes).clip(0, _MOST_SILL / (np.median(own) ** 2 + 1e-12))
            best = np.unravel_index((sills**2 * sizes - 2 * sills * fits).argmin(), sills.shape)
            own *= np.sqrt(sills[best])
            for at, decay in enumerate(other * shapes[best][step].reshape(km.shape)):
                row = own[near[at]] * decay
                own[at] = min(max(seen[at] @ row / (row @ row + 1e-12), 0), _MOST_SILL**0.5)
        return cls(float(_RANGES_KM[best[0]]), float(_POWERS[best[1]]), own)

    def decay(self, km: Floats) -> Floats:
        return np.asarray(np.exp(-((km / self.range_km) ** self.power)))


@dataclass(frozen=True)
class KrigedField:
    """A standard field at the places: weights on the near gauges, and a part of their own."""

    kriging: "Kriging"
    correlogram: Correlogram
    # Each place's a, and its weights (places, near).
    agreement: Floats
    weights: Floats
    # The gauges' correlations by the correlogram.
    among: Floats

    def by_distance(self, first: Ints, second: Ints) -> Floats:
        """The correlations of some pairs of places, by the correlogram."""
        decay = self.correlogram.decay(self.kriging.between[first, second])
        shared = self.agreement[first] * self.agreement[second]
        return np.asarray(shared * decay + (1 - shared) * self.kriging.local(first, second))

    def covariances(
        self, other: "KrigedField", of_gauges: Floats, first: Ints, second: Ints, share: float = 1
    ) -> Floats:
        """Of this field at the `first` places with the `other` at the `second`.

        They are a `share` of the correlogram, and the kriging of how the covariances `of_gauges`
        depart from that. So two gauges keep theirs.
        """
        near = self.kriging.near
        entries = self.weights.ravel(), near.ravel(), np.arange(len(near) + 1) * near.shape[1]
        weights = scipy.sparse.csr_array(entries, (len(near), len(of_gauges)))
        with_gauges = weights @ (of_gauges - share * self.among)
        departure = np.vecdot(with_gauges[first[:, None], near[second]], other.weights[second])
        return np.asarray(share * self.by_distance(first, second) + departure)


@dataclass(frozen=True)
class Kriging:
    """From `gauges` to `places`. `same` is the gauge that each place is, or -1 for none."""

    gauges: Sites
    places: Sites
    same: Ints

    @cached_property
    def near(self) -> Ints:
        return self.gauges.nearest_to(self.places)

    @cached_property
    def between(self) -> Floats:
        """The places' distances from each other."""
        return self.places.km_to(self.places)

    @cached_property
    def _apart(self) -> Floats:
        return self.gauges.km_to(self.gauges)

    @cached_property
    def _away(self) -> Floats:
        return np.take_along_axis(self.places.km_to(self.gauges), self.near, 1)

    @cached_property
    def _near_gauges(self) -> Ints:
        return self.gauges.nearest_to(self.gauges)

    @cached_property
    def _groups(self) -> list[tuple[Ints, Ints]]:
        """Each set of near gauges, with the new places that have it."""
        new = np.flatnonzero(self.same < 0)
        sets, which = np.unique(self.near[new], axis=0, return_inverse=True)
        return [(near, new[which == at]) for at, near in enumerate(sets)]

    @cached_property
    def _itself(self) -> Floats:
        """The weights (places, near) by which a gauge keeps its own values."""
        return np.asarray(1.0 * (self.near == self.same[:, None]))

    @cached_property
    def _inverse_squares(self) -> Floats:
        weights = softmax(-2 * np.log(self._away + 0.1), axis=1)
        return np.where(self.same[:, None] < 0, weights, self._itself)

    @cached_property
    def _spacing(self) -> float:
        """The median distance in km from a gauge to the next."""
        return max(float(np.median(np.partition(self._apart, 1)[:, 1])), 0.1)

    def local(self, first: Ints, second: Ints) -> Floats:
        """For some pairs of places, the correlation of the part that no two gauges share.

        Between new places it fades to 5% over the gauges' spacing, so that a fine grid is smooth.
        """
        new = (self.same[first] < 0) & (self.same[second] < 0)
        fading = np.exp(-3 * self.between[first, second] / self._spacing)
        return np.where(new, fading, first == second)

    def mean(self, values: Floats) -> Floats:
        """At the places, the `values` (gauges, ...) weighted by inverse squared distance."""
        weights = np.zeros((len(self.places), len(self.gauges)))
        np.put_along_axis(weights, self.near, self._inverse_squares, 1)
        return np.tensordot(weights, values, axes=1)

    def climate(self, values: Floats) -> Floats:
        """At the places, from one value for each gauge, with a drift in height if that is known."""
        found = values[self.same]
        for near, rows in self._groups:
            found[rows] = _climate(values[near], self.gauges.take(near), self.places.take(rows))
        return found

    def field(self, correlations: Floats) -> KrigedField:
        """That with these `correlations` between the gauges. A new place has their median a."""
        correlogram = Correlogram.of(correlations, self._apart, self._near_gauges)
        own, weights = correlogram.agreement, self._itself.copy()
        there = np.where(self.same < 0, np.median(own), own[self.same])
        among = np.outer(own, own) * correlogram.decay(self._apart) + np.diag(1 - own**2)
        towards = there[:, None] * own[self.near] * correlogram.decay(self._away)
        for near, rows in self._groups:
            weights[rows] = np.linalg.solve(among[np.ix_(near, near)], towards[rows].T).T
        return KrigedField(self, correlogram, there, weights, among)


def _climate(values: Floats, gauges: Sites, places: Sites) -> Floats:
    if np.ptp(values) == 0:
        return np.full(len(places), values[0])
    apart, away, ones = gauges.km_to(gauges), places.km_to(gauges), np.ones(len(gauges))
    known = gauges.heights[np.isfinite(gauges.heights)]
    middle = known.mean() if len(known) else 0.0
    up, up_there = (np.nan_to_num(one.heights - middle) / 1000 for one in (gauges, places))
    reach, nugget, slope = np.transpose(_CANDIDATES)[..., None, None]
    scale = reach * max(apart.max(), 1.0)
    among = (1 - nugget) * np.exp(-apart / scale) + nugget * np.diag(ones)
    among += slope**2 * np.outer(up, up)
    towards = (1 - nugget) * np.exp(-away / scale) + slope**2 * np.outer(up_there, up)
    of_ones, of_values = np.linalg.solve(among, np.c_[ones, values]).transpose(2, 0, 1)
    mean = (of_values.sum(axis=1) / of_ones.sum(axis=1))[:, None]
    pull = of_values - mean * of_ones
    spread = (len(values) - 1) * np.log(np.vecdot(values - mean, pull))
    logliks = -(spread + np.linalg.slogdet(among)[1] + np.log(of_ones.sum(axis=1))) / 2
    return np.asarray(softmax(logliks) @ (mean + np.vecdot(towards, pull[:, None])))
