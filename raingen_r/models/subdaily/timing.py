"""How stations come to share a storm's timing: each follows a guide, the network's recorded day."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.models.subdaily.pool import Pool

# A pattern's kind says which of its first and last steps are wet.
KINDS = 4
# A station takes the guide's own rain if their totals are within the first factor, and the shares
# of their wettest steps within the second. So a burst that no guide has is still made.
_MOST_SCALING, _MOST_PEAKING = 5.0, 2.5
# A dry edge of the guide is given at most so many tips, since that rain is at one station alone.
_MOST_TIPS = 3
# The weight of the network's mean rain in a gauge's scores, beside the gauge's own.
_NETWORK_WEIGHT = 0.5
# A step's score rises with the rain near it, by a weight that falls by 1/e in so many hours before
# that rain and after it. They differ, so that no two steps tie.
_HOURS_BEFORE, _HOURS_AFTER = 0.9, 1.1
# The further weight of a step's own rain.
_OWN_WEIGHT = 10.0


@dataclass(frozen=True)
class Guides:
    """The network's pool (days, gauges, ...). A dry gauge has the kind of the gauges' sum."""

    rain: Floats
    kinds: Ints
    # A station's wettest step goes where the score is highest, and so on down.
    scores: Floats
    # (start and end, steps): what rain at each edge adds to the scores.
    of_edges: Floats
    resolutions: Floats

    @classmethod
    def of(cls, pool: Pool, resolutions: Floats) -> Self:
        rain = pool.rain + _NETWORK_WEIGHT * pool.rain.mean(axis=1, keepdims=True)
        kinds = np.where(pool.totals > 0, kinds_of(pool.rain), kinds_of(rain))
        steps = rain.shape[2]
        after = (np.arange(steps) - np.arange(steps)[:, None]) * 24 / steps
        nearness = np.exp(np.minimum(after / _HOURS_BEFORE, -after / _HOURS_AFTER)) * 24 / steps
        weights = nearness + _OWN_WEIGHT * np.eye(steps)
        shares = rain / rain.sum(axis=2, keepdims=True)
        return cls(pool.rain, kinds, shares @ weights, weights[[0, -1]], resolutions)

    def followed(self, own: Floats, total: Floats, guide: Ints, gauge: int) -> Floats:
        """Eq. 12: a station's patterns (days, steps), from its `own` choices and their guides."""
        shares = own / own.sum(axis=1, keepdims=True)
        offered = self.rain[guide, gauge]
        scaled = shares * offered.sum(axis=1, keepdims=True)
        for edge in (0, -1):
            differs = (offered[:, edge] > 0) != (own[:, edge] > 0)
            most = _MOST_TIPS * self.resolutions[gauge]
            offered[differs, edge] = np.minimum(scaled[differs, edge], most)
        depth = np.maximum(offered.sum(axis=1), 1e-300)
        peaking = offered.max(axis=1) / depth / shares.max(axis=1)
        suits = _within(depth / total, _MOST_SCALING) & _within(peaking, _MOST_PEAKING)

        at_edges = shares[:, :1] * self.of_edges[0] + shares[:, -1:] * self.of_edges[1]
        order = np.argsort((self.scores[guide, gauge] + at_edges)[:, 1:-1], axis=1, kind="stable")
        ordered = own.copy()
        np.put_along_axis(ordered[:, 1:-1], order, np.sort(own[:, 1:-1], axis=1), axis=1)
        return np.where(suits[:, None], offered, ordered)


def _within(ratio: Floats, factor: float) -> Bools:
    """It is rounded, since amounts in whole tips are often just that factor apart."""
    return (ratio.round(6) > 1 / factor) & (ratio.round(6) < factor)


def kinds_of(rain: Floats) -> Ints:
    """Of patterns (..., steps)."""
    return np.asarray((rain[..., 0] > 0) + 2 * (rain[..., -1] > 0))


def chances_of_kinds(odds: Floats, kinds: Ints) -> Floats:
    """(days, kinds), from the candidates' odds and kinds (days, candidates)."""
    cells = KINDS * np.arange(len(odds))[:, None] + kinds
    sums = np.bincount(cells.ravel(), odds.ravel(), KINDS * len(odds)).reshape(-1, KINDS)
    return np.asarray(sums / sums.sum(axis=1, keepdims=True))


def coupled(odds: Floats, kinds: Ints, guide_kind: Ints, guide_chances: Floats) -> Floats:
    """Eq. 11: a station's `odds`, once it knows the kind of its guide.

    It is the maximal coupling: the station takes the guide's kind as often as it can, while each
    of its candidates keeps, over all guides, the chance that it had.
    """
    own, days = chances_of_kinds(odds, kinds), np.arange(len(odds))
    kept = np.minimum(own[days, guide_kind] / guide_chances[days, guide_kind], 1)
    lacking = np.maximum(own - guide_chances, 0)
    wanted = (1 - kept[:, None]) * lacking / np.maximum(lacking.sum(axis=1, keepdims=True), 1e-300)
    wanted[days, guide_kind] += kept
    return np.asarray(odds * (wanted / np.maximum(own, 1e-300))[days[:, None], kinds])
