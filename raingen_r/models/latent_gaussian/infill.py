"""Drawing the rain of a record's missing days, given all that was measured.

docs/catchments.md gives the four steps, and why each is needed.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.progress import show_progress
from raingen_r.models.latent_gaussian.curves import covariate_table
from raingen_r.models.latent_gaussian.layout import LAGS, Layout
from raingen_r.models.latent_gaussian.nearest import field_of
from raingen_r.models.latent_gaussian.parameters import Parameters
from raingen_r.models.latent_gaussian.precision import ORDER, Precision, sums_of_products
from raingen_r.models.latent_gaussian.sampler import Evidence, Sampler
from raingen_r.models.latent_gaussian.simulate import Simulator
from raingen_r.records.record import Record
from raingen_r.stats.distributions.autoregression import over_days

_ROUNDS, _SWEEPS_A_DRAW = 60, 2
# So many draws are centred together.
_GROUP = 20
# The months that a month's correlations lean on: of the Gaussians, and of the rain itself.
_SMOOTHING, _RAIN_SMOOTHING = 1.5, 2.0
_LEAST_RIDGE = 0.005


def infill(parameters: Parameters, record: Record, seed: int) -> Iterator[Floats]:
    """One draw after another of the missing rain, in the order of `rain[np.isnan(rain)]`."""
    generator, days, missing = np.random.default_rng(seed), record.days, np.isnan(record.rain)
    covariates = covariate_table(record)
    covariates = np.where(np.isnan(covariates), parameters.covariate_means, covariates)
    start = np.split(_free_run(Simulator(parameters), days, generator).T, 2)
    sampler = Sampler(Evidence.of(parameters, record, covariates), days.month, *start)
    precision, tuned = _likeliest_correlations(parameters, sampler, days.month, generator)
    simulator = Simulator(tuned)

    def draw() -> Floats:
        *_, sampled = (sampler.sweep(precision, generator) for _ in range(_SWEEPS_A_DRAW))
        free = _free_run(simulator, days, generator)
        fields = free + precision.krige(sampled - free, np.tile(~missing, 2), days.month)
        z, v = np.split(fields.T[:, None], 2)
        return np.asarray(simulator.rain(days, covariates, z, v, z[..., 0])[0][missing])

    completed = record.rain.copy()
    completed[missing] = draw()
    expected = _regression(completed, missing, days.month)
    levels = np.broadcast_to([margin.level for margin in parameters.margins], missing.shape)
    while True:
        group = np.array([draw() for _ in show_progress(range(_GROUP), "Drawing the gaps")])
        yield from _centre(group, expected, levels[missing])


def _free_run(simulator: Simulator, days: Days, generator: np.random.Generator) -> Floats:
    """The Gaussians (days, fields), with no regard to the record."""
    start = simulator.stationary_start(generator.random((1, simulator.start_width)))
    z, v, _ = simulator.fields(days, start, generator.random((1, len(days), simulator.noise_width)))
    return np.vstack([z[:, 0], v[:, 0]]).T


def _likeliest_correlations(
    parameters: Parameters, sampler: Sampler, month: Ints, generator: np.random.Generator
) -> tuple[Precision, Parameters]:
    """Stochastic EM: in turn, draw the Gaussians behind the record, and take their correlations.

    The fit's own count for as many days as the matrix has rows, which steadies a large network.
    """
    prior = np.array([over_days(own) for own in parameters.field.correlations()])
    joint, size, stations = prior, prior.shape[-1], len(parameters.margins)
    same_station_day = np.kron(np.eye(len(LAGS)), np.tile(np.eye(stations), (2, 2)))
    for _ in show_progress(range(_ROUNDS), "Learning from the measured days"):
        sampled = sampler.sweep(Precision.of(joint, 2 * stations), generator)
        sums, days = sums_of_products(sampled, month, len(LAGS), _SMOOTHING)
        joint = (sums + size * prior) / (days + size)
        # A station's Z and V stay standard and independent, so that its margin holds.
        whiten = np.linalg.inv(np.linalg.cholesky(joint * same_station_day))
        joint = whiten @ joint @ whiten.mT
    by_lag = np.stack(np.split(joint[:, : 2 * stations], len(LAGS), axis=-1), axis=1)
    slow = parameters.field.slow_correlations(np.arange(stations))
    field = field_of(Layout.whole(stations), parameters.field.shares, slow, by_lag)
    return Precision.of(joint, 2 * stations), replace(parameters, field=field)


def _regression(completed: Floats, missing: Bools, month: Ints) -> Floats:
    """The best linear prediction of each missing day's rain, from all the measured rain."""
    mean = pd.DataFrame(completed).groupby(month).transform("mean").to_numpy()
    sums, days = sums_of_products(completed - mean, month, ORDER + 1, _RAIN_SMOOTHING)
    size = sums.shape[-1]
    ridge = np.eye(size) * (_LEAST_RIDGE + size / (days + size)) * (sums + 1)
    precision = Precision.of((sums + ridge) / (days + 1), completed.shape[1])
    return np.maximum(mean + precision.krige(completed - mean, ~missing, month), 0)[missing]


def _centre(draws: Floats, expected: Floats, level: Floats) -> Floats:
    """Scale the rain days' amounts towards the `expected` mean, as far as the draws agree.

    Where they scatter widely, as when no gauge reported, they are left almost as they are.
    """
    heavy = draws >= level
    trust = expected**2 / (expected**2 + draws.var(axis=0) + level**2)
    factor = 1 + trust * ((expected + level) / (draws.mean(axis=0) + level) - 1)
    return np.where(heavy, np.maximum(draws * factor, level), draws)
