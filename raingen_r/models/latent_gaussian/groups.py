"""The groups of stations whose gaps are drawn together. See docs/models/infilling.md."""

from collections.abc import Iterator, Sequence

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.models.latent_gaussian import sampler
from raingen_r.models.latent_gaussian.field import Field
from raingen_r.models.latent_gaussian.layout import fields_of
from raingen_r.models.latent_gaussian.precision import Precision, with_yesterday
from raingen_r.stats.distributions.autoregression import over_days

# A group has at most so many stations, since its time grows with their square.
MOST_STATIONS = 60
# The rounds of eq. 8, and the days that independence counts for there, for each row of C.
ROUNDS, PRIOR_DAYS = 20, 1


def choose(closeness: Floats, neighbours: Ints, with_gaps: Bools) -> Iterator[tuple[Ints, Ints]]:
    """Each group's stations, and those of them that it fills, whose `neighbours` it all has."""
    waiting = np.flatnonzero(with_gaps)
    while len(waiting):
        stations, filled = set[int](), []
        for station in waiting[np.argsort(-closeness[waiting[0], waiting], kind="stable")]:
            if len(wider := stations | {station, *neighbours[station]}) <= MOST_STATIONS:
                stations = wider
                filled.append(station)
        yield np.array(sorted(stations)), np.array(filled)
        waiting = np.setdiff1d(waiting, filled)


class Group:
    """A sampler's chain for some `stations`. The other arguments are of the whole network."""

    def __init__(
        self,
        stations: Ints,
        filled: Ints,
        field: Field,
        evidence: Sequence[sampler.Evidence],
        free: Floats,
    ) -> None:
        self._fields = fields_of(stations, len(evidence))
        self.filled_fields = fields_of(filled, len(evidence))
        self._evidence = [evidence[station] for station in stations]
        self._x = sampler.start(free[:, self._fields], self._evidence)
        fitted_c = over_days(field.correlations(stations, lags=2).mean(axis=0))
        self._q = self._fitted_q = Precision.of(fitted_c)

    def learn(self, generator: np.random.Generator) -> None:
        """Eq. 8, stochastic EM: in turn, draw the Gaussians, and take their covariances."""
        identity = np.eye(2 * len(self._fields))
        k = PRIOR_DAYS * len(identity)
        for _ in range(ROUNDS):
            self._x = sampler.sweep(self._x, self._evidence, self._q, generator)
            y = np.hstack(with_yesterday(self._x))
            self._q = Precision.of((y.T @ y + k * identity) / (len(self._x) + k))

    def draw(self, free: Floats, gaps: Bools, generator: np.random.Generator) -> Floats:
        """Eq. 9: the Gaussians (days, `filled_fields`), with the shocks of a `free` run."""
        self._x = sampler.sweep(self._x, self._evidence, self._q, generator)
        free, gaps = free[:, self._fields], gaps[:, self._fields]
        # The share of the stations that are missing, up to the day after the last.
        h = np.pad(gaps.mean(axis=1), (0, 1), mode="edge")[:, None]
        shocks = (1 - h) * self._fitted_q.shocks(free) + h * self._q.shocks(free)
        x = self._q.krige(self._x, gaps, shocks)
        return x[:, np.searchsorted(self._fields, self.filled_fields)]
