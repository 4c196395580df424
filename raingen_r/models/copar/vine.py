"""The two vines of Ramírez and Valencia 2022, and the order of the stations in them.

A station's value today is tied to a list of earlier values, one pair copula each, and each copula
is conditional on the values before it in the list. The vines differ only in that list's order:

- "copar" (section 2.2.2, eqs. 12 to 15) takes all lags of the first station, then of the next.
- "d-vine" (Algorithm 6) interleaves the stations in one series, and goes back along it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.series import shift_days

Vine = Literal["copar", "d-vine"]


@dataclass(frozen=True)
class Edge:
    """`station` today with `partner` `lag` days ago. Both are positions in the vine, from 0."""

    station: int
    partner: int
    lag: int
    # The edge's place in its station's list, from 1.
    tree: int
    # Whether later edges see the partner conditional on this station (eq. 25). If not, it is the
    # other way round: they see the station conditional on this partner.
    backward: bool

    def label(self, names: Sequence[str]) -> str:
        """Such as "T0129 ~ T0001(t-1)", given the stations' names in the vine's order."""
        when = f"(t-{self.lag})" if self.lag else ""
        return f"{names[self.station]} ~ {names[self.partner]}{when}"


def edges_of(vine: Vine, stations: int, lags: int, trees: int | None = None) -> list[Edge]:
    """The edges of the first `trees` trees, each after all those that it is conditional on."""

    def rank(station: int, partner: int, lag: int) -> tuple[int, ...]:
        if vine == "d-vine":
            return lag * stations + station - partner, station
        return partner, lag, station

    edges, placed = [], [0] * stations
    every = product(range(stations), range(stations), range(lags + 1))
    for station, partner, lag in sorted(every, key=lambda ends: rank(*ends)):
        if lag > 0 or partner < station:
            placed[station] += 1
            backward = vine == "d-vine" or partner >= station
            edges.append(Edge(station, partner, lag, placed[station], backward))
    return [edge for edge in edges if trees is None or edge.tree <= trees]


def chosen_order(vine: Vine, rain: Floats) -> Ints:
    """The columns of rain (days, stations) in the vine's order, from their rank correlations.

    The COPAR order ties every station directly to the first, so it begins with the most central.
    A station's gaps count against it, since they pass to every edge that is conditional on it.
    The D-vine ties neighbours, so it is a path that keeps similar stations together. Its last
    station is tied to the first one's next day, and that link decides the direction.
    """
    from scipy.cluster import hierarchy

    stations = rain.shape[1]
    correlation = _rank_correlation(rain)
    if vine == "copar" or stations == 1:
        return np.argsort(-correlation.sum(axis=0) * np.isfinite(rain).mean(axis=0), kind="stable")
    distances = np.maximum(1 - correlation[np.triu_indices(stations, 1)], 0)
    path: Ints = hierarchy.leaves_list(
        hierarchy.linkage(distances, "average", optimal_ordering=True)
    ).astype(np.int64)
    ends = rain[:, path[[0, -1]]]
    overnight = _rank_correlation(np.hstack([ends, shift_days(ends)]))
    return path if overnight[0, 3] >= overnight[1, 2] else path[::-1]


def _rank_correlation(columns: Floats) -> Floats:
    return pd.DataFrame(columns).corr(method="spearman").fillna(0).to_numpy()
