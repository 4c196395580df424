"""Drawing the rain of a record's missing days, given all that was measured.

docs/models/infilling.md gives the steps and their equations.
"""

from collections.abc import Iterator

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.progress import show_progress
from raingen_r.models.latent_gaussian import groups, regression
from raingen_r.models.latent_gaussian.curves import filled_covariates
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.parameters import Parameters
from raingen_r.models.latent_gaussian.sampler import Evidence
from raingen_r.models.latent_gaussian.simulate import Simulator
from raingen_r.records.record import Record

# A station's gaps are drawn given at least so many others, if there are that many.
NEIGHBOURS = 16
# So many draws are corrected together.
_BATCH = 20
_UNIFORMS_AT_ONCE = 2**23


def infill(parameters: Parameters, record: Record, seed: int) -> Iterator[Floats]:
    """One draw after another of the missing rain, in the order of `rain[np.isnan(rain)]`."""
    generator, of_runs = np.random.default_rng(seed).spawn(2)
    simulator, days, missing = Simulator(parameters), record.days, np.isnan(record.rain)
    covariates = filled_covariates(record, parameters.covariate_means)
    evidence = _evidence(parameters, record, covariates)

    first = free_run(simulator, days, of_runs)
    closeness = np.atleast_2d(np.corrcoef(first[:, : len(evidence)].T))
    neighbours, chains = _neighbours(closeness), []
    chosen = list(groups.choose(closeness, neighbours, missing.any(axis=0)))
    for stations, filled in show_progress(chosen, "Learning from the measured days"):
        chains.append(groups.Group(stations, filled, parameters.field, evidence, first))
        chains[-1].learn(generator)

    def draw() -> Floats:
        # Every group takes its shocks from one run, so that their fills have the same storms.
        free = free_run(simulator, days, of_runs)
        x, gaps = free.copy(), np.tile(missing, 2)
        for chain in chains:
            x[:, chain.filled_fields] = chain.draw(free, gaps, generator)
        z, v = np.split(x.T[:, None], 2)
        return np.asarray(simulator.rain(days, covariates, z, v, z[..., 0])[0][missing])

    levels = np.array([margin.level for margin in parameters.margins])
    while True:
        draws = np.array([draw() for _ in show_progress(range(_BATCH), "Drawing the gaps")])
        yield from regression.corrected(draws, record.rain, neighbours, levels, generator)


def _evidence(parameters: Parameters, record: Record, covariates: Floats) -> list[Evidence]:
    laws = (Law.on(margin, record.days, covariates) for margin in parameters.margins)
    alphas = parameters.link[record.days.month - 1].T
    return list(map(Evidence.of, record.rain.T, laws, alphas, parameters.light_link))


def free_run(simulator: Simulator, days: Days, generator: np.random.Generator) -> Floats:
    """The model's Gaussians (days, fields), with no regard to the record."""
    state = simulator.stationary_start(generator.random((1, simulator.start_width)))
    blocks, length = [], _UNIFORMS_AT_ONCE // simulator.noise_width
    for first in range(0, len(days), length):
        block = days[first : first + length]
        noise = generator.random((1, len(block), simulator.noise_width))
        z, v, state = simulator.fields(block, state, noise)
        blocks.append(np.vstack([z[:, 0], v[:, 0]]).T)
    return np.vstack(blocks)


def _neighbours(closeness: Floats) -> Ints:
    """Each station's (stations, neighbours), the closest first."""
    itself_last = np.argsort(np.where(np.eye(len(closeness)), np.inf, -closeness), axis=1)
    return itself_last[:, :-1][:, :NEIGHBOURS]
