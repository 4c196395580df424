"""Distances and true areas on the Earth, taken as a sphere."""

from dataclasses import dataclass

import numpy as np
import scipy

from raingen_r.core.arrays import Floats

_RADIUS_KM = 6371.0088


def _unit_vectors(points: Floats) -> Floats:
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)], -1)


def distances(first: Floats, second: Floats) -> Floats:
    """In km (first, second), between points (points, 2) of longitude and latitude."""
    chords = scipy.spatial.distance.cdist(_unit_vectors(first), _unit_vectors(second))
    return np.asarray(2 * _RADIUS_KM * np.arcsin(np.minimum(chords / 2, 1)))


@dataclass(frozen=True)
class EqualArea:
    """Lambert's azimuthal equal-area map about a centre."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, points: Floats) -> "EqualArea":
        x, y, z = _unit_vectors(points).mean(axis=0)
        return cls(np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))))

    def __call__(self, points: Floats) -> Floats:
        """Kilometres east and north (points, 2), from longitude and latitude."""
        here = [self.longitude, self.latitude]
        east, north, up = _unit_vectors(np.array([[here[0] + 90, 0], np.add(here, [0, 90]), here]))
        vectors = _unit_vectors(points)
        scale = _RADIUS_KM * np.sqrt(2 / np.maximum(1 + vectors @ up, 1e-12))
        return np.asarray(scale[:, None] * (vectors @ np.array([east, north]).T))
