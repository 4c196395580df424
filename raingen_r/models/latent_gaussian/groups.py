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
ROUNDS, SWEEPS_A_DRAW = 20, 2
# In eq. 8 the fit's own C and independence count for so many days, for each row of C.
DAYS_OF_FIT, DAYS_OF_INDEPENDENCE = 1, 1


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
        self._fitted_c = over_days(field.correlations(stations, lags=2).mean(axis=0))
        self._q = self._fitted_q = Precision.of(self._fitted_c)

    def learn(self, generator: np.random.Generator) -> None:
        """Eq. 8, stochastic EM: in turn, draw the Gaussians, and take their covariances."""
        k = len(self._fitted_c)
        prior = k * (DAYS_OF_FIT * self._fitted_c + DAYS_OF_INDEPENDENCE * np.eye(k))
        days = len(self._x) + k * (DAYS_OF_FIT + DAYS_OF_INDEPENDENCE)
        for _ in range(ROUNDS):
            self._x = sampler.sweep(self._x, self._evidence, self._q, generator)
            y = np.hstack(with_yesterday(self._x))
            self._q = Precision.of((y.T @ y + prior) / days)

    def draw(self, free: Floats, gaps: Bools, generator: np.random.Generator) -> Floats:
        """Eq. 9: the Gaussians (days, `filled_fields`), with the shocks of a `free` run."""
        for _ in range(SWEEPS_A_DRAW):
            self._x = sampler.sweep(self._x, self._evidence, self._q, generator)
        free, gaps = free[:, self._fields], gaps[:, self._fields]
        h = np.pad(gaps.mean(axis=1), (0, 1), mode="edge")[:, None]
        shocks = (1 - h) * self._fitted_q.shocks(free) + h * self._q.shocks(free)
        x = self._q.krige(self._x, gaps, shocks)
        return x[:, np.searchsorted(self._fields, self.filled_fields)]
