"""How stations come to share a storm's timing: each follows a guide, the network's recorded day."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.subdaily.pool import Pool

# A pattern's kind says which of its first and last steps are wet.
KINDS = 4
# A station takes the guide's own rain if their totals are within this factor.
MOST_SCALING = 5.0
# A step's score rises with the rain near it, by a weight that falls by 1/e in so many hours before
# that rain and after it. They differ, so that no two steps tie.
_HOURS_BEFORE, _HOURS_AFTER = 0.9, 1.1
# The further weight of a step's own rain.
_OWN_WEIGHT = 10.0


@dataclass(frozen=True)
class Guides:
    """The network's pool (days, gauges, ...). A dry gauge has the kind and scores of the sum."""

    rain: Floats
    kinds: Ints
    # A station's wettest step goes where the score is highest, and so on down.
    scores: Floats
    # (start and end, steps): what rain at each edge adds to the scores.
    of_edges: Floats

    @classmethod
    def of(cls, pool: Pool) -> Self:
        rain = np.where(pool.totals[..., None] > 0, pool.rain, pool.rain.sum(axis=1, keepdims=True))
        steps = rain.shape[2]
        after = (np.arange(steps) - np.arange(steps)[:, None]) * 24 / steps
        nearness = np.exp(np.minimum(after / _HOURS_BEFORE, -after / _HOURS_AFTER)) * 24 / steps
        weights = nearness + _OWN_WEIGHT * np.eye(steps)
        shares = rain / rain.sum(axis=2, keepdims=True)
        return cls(pool.rain, kinds_of(rain), shares @ weights, weights[[0, -1]])

    def followed(self, own: Floats, total: Floats, guide: Ints, gauge: int) -> Floats:
        """Eq. 12: a station's patterns (days, steps), from its `own` choices and their guides."""
        shares = own / own.sum(axis=1, keepdims=True)
        offered = self.rain[guide, gauge]
        depth = offered.sum(axis=1)
        for edge in (0, -1):
            differs = (offered[:, edge] > 0) != (own[:, edge] > 0)
            offered[differs, edge] = shares[differs, edge] * depth[differs]
        # Rounded, since totals in whole tips are often just that factor apart.
        scaling = (offered.sum(axis=1) / total).round(6)
        suits = (scaling > 1 / MOST_SCALING) & (scaling < MOST_SCALING)

        at_edges = shares[:, :1] * self.of_edges[0] + shares[:, -1:] * self.of_edges[1]
        order = np.argsort((self.scores[guide, gauge] + at_edges)[:, 1:-1], axis=1, kind="stable")
        ordered = own.copy()
        np.put_along_axis(ordered[:, 1:-1], order, np.sort(own[:, 1:-1], axis=1), axis=1)
        return np.where(suits[:, None], offered, ordered)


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
