"""The alternation of dry and wet spells. A spell's length comes from the noise of its first day."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints, gather
from raingen_r.distributions.discrete import DiscreteQuantiles
from raingen_r.models.nss.parameters import Parameters

# Fewer realizations than this do not repay the cost of a NumPy call for each spell.
_LEAST_SIDE_BY_SIDE = 50
_DRY, _WET = 0, 1


@dataclass(frozen=True)
class LastSpell:
    """For each realization, the last spell that has begun, and how many of its days are left."""

    wet: Bools
    length: Ints
    left: Ints


class Alternation:
    def __init__(self, parameters: Parameters) -> None:
        kinds = [[season.dry, season.wet] for season in parameters.seasons]
        longest = max(len(lengths.marginal) for pair in kinds for lengths in pair)
        # The position among the laws for each (kind, season, length of the spell before).
        self._law = np.empty((2, len(kinds), longest + 1), dtype=np.intp)
        laws: list[Floats] = []
        for season, pair in enumerate(kinds):
            for kind, lengths in enumerate(pair):
                self._law[kind, season] = len(laws)
                given = [] if lengths.conditional is None else list(lengths.conditional[:longest])
                self._law[kind, season, 1 : len(given) + 1] += np.arange(1, len(given) + 1)
                laws.extend([lengths.marginal, *given])
        self._quantiles = DiscreteQuantiles(laws)

    def start(self, realizations: int) -> LastSpell:
        """A dry spell comes first, from its marginal law."""
        nothing = np.zeros(realizations, dtype=np.int64)
        return LastSpell(np.ones(realizations, dtype=np.bool_), nothing, nothing)

    def run(
        self, season: Ints, noise: Floats, last: LastSpell
    ) -> tuple[Ints, Ints, Ints, LastSpell]:
        """The realization, first day and length of each wet spell that begins, and the state.

        `season` is (days,), and `noise` is (realizations, days or more).
        """
        few = len(noise) < _LEAST_SIDE_BY_SIDE
        edges = (self._one_by_one if few else self._side_by_side)(season, noise, last)
        days, realizations = len(season), np.arange(len(noise))
        final = (edges < days).sum(axis=1) - 1
        begin, end = edges[realizations, final], edges[realizations, final + 1]
        starts, stops = edges[:, 1:-1:2], edges[:, 2::2]
        # The spell that `start` begins from has no days.
        new = (starts >= 0) & (starts < days) & (stops > starts)
        first = starts[new]
        return (
            realizations.repeat(new.sum(axis=1)),
            first,
            stops[new] - first,
            LastSpell(final % 2 == _WET, end - begin, end - days),
        )

    def _side_by_side(self, season: Ints, noise: Floats, last: LastSpell) -> Ints:
        """The days (realizations, spells + 1) on which a dry and a wet spell begin in turn.

        The first dry spell is the last that had begun, or an empty one before the last wet spell.
        A realization that is past the last day goes on with the others, and is ignored there.
        """
        rows = np.arange(len(noise)) * noise.shape[1]
        season_first = season * self._law.shape[2]

        def draw(kind: int, day: Ints, previous: Ints) -> Ints:
            law = gather(self._law[kind], season_first.take(day, mode="clip") + previous)
            return self._quantiles(law, noise.take(rows + day, mode="clip")).astype(np.int64)

        length = np.where(last.wet, last.length, draw(_WET, last.left, last.length))
        edges = [last.left - last.length, last.left - last.length * last.wet]
        edges.append(edges[-1] + length)
        while edges[-1].min() < len(season):
            for kind in (_DRY, _WET):
                length = draw(kind, edges[-1], length)
                edges.append(edges[-1] + length)
        return np.array(edges).T

    def _one_by_one(self, season: Ints, noise: Floats, last: LastSpell) -> Ints:
        """The same days as `_side_by_side` gives, up to the last day."""
        days, seasons = len(season), season.data
        walks = []
        for row, wet in enumerate(last.wet.tolist()):
            uniforms, length, day = noise[row].data, int(last.length[row]), int(last.left[row])
            walk = [day - length] * (1 + wet) + [day]
            coming, other = self._cumulative[:: 1 if wet else -1]
            while day < days:
                length = bisect_right(coming[seasons[day]][length], uniforms[day])
                day += length
                walk.append(day)
                coming, other = other, coming
            walks.append(walk)
        edges = np.full((len(walks), max(map(len, walks)) // 2 * 2 + 1), days)
        for row, walk in enumerate(walks):
            edges[row, : len(walk)] = walk
        return edges

    @cached_property
    def _cumulative(self) -> list[list[list[list[float]]]]:
        """The distribution functions by kind, season and length of the spell before."""
        laws = self._quantiles.cumulative.tolist()
        return [[[laws[at] for at in season] for season in kind] for kind in self._law.tolist()]
