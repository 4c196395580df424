"""The record's statistics beside those of trial simulations, which the fit matches to them."""

import math
from collections.abc import Iterable, Iterator
from itertools import batched

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import SEASONS, Days, in_months
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.simulate import Simulator
from raingen_r.records.covariates import History
from raingen_r.records.record import Record
from raingen_r.stats.correlations import correlations, pair_sums
from raingen_r.stats.distributions.fields import LEAST_SHARED_DAYS, mean_of_known

# The Monte Carlo variance of a statistic is then a twentieth of its sampling variance.
_REALIZATIONS = 20
# A record of more than 50 years gets fewer realizations.
_MOST_YEARS = 1000
LEAST_SEASONS = 8
_LEAST_DAYS_OF_SEASON = 45
_SPIN_UP_DAYS = 100
_SEED = 2009
_BATCH_UNIFORMS = 2**22


def trial_runs(
    parameters: Parameters, record: Record, years: int | None = None
) -> Iterator[Floats]:
    """Simulations (days, stations) of the record's days, always from the same noise.

    They have at least so many `years` in all, or by default those of twenty records.
    """
    simulator, days = Simulator(parameters), record.days
    run = Days(days.calendar, days.first - _SPIN_UP_DAYS, days.count + _SPIN_UP_DAYS)
    covariates = History(days, record.covariates).on(run)
    random, shape = np.random.default_rng(_SEED), (len(run), simulator.noise_width)
    years = years or min(_REALIZATIONS * len(days.years), _MOST_YEARS)
    count = math.ceil(years / len(days.years))
    for size in map(len, batched(range(count), max(_BATCH_UNIFORMS // math.prod(shape), 1))):
        rain, _ = simulator.run(
            run, covariates, simulator.start(size), random.random((size, *shape))
        )
        yield from rain[:, _SPIN_UP_DAYS:]


def daily_correlations(samples: Iterable[Floats], days: Days, parameters: Parameters) -> Floats:
    """(2, seasons, stations, stations): those of J, and of amounts on days when both are wet."""
    stations = len(parameters.power)
    members = [np.flatnonzero(in_months(days.month, SEASONS[name])) for name in parameters.seasons]
    sums = np.zeros((2, len(members), 6, stations, stations))
    for sample in samples:
        for season, member in enumerate(members):
            rain = sample.T.take(member, axis=1)
            wet = parameters.wet_rule.is_wet(rain)
            sums[0, season] += pair_sums(wet.astype(np.float64), known=np.isfinite(rain))
            sums[1, season] += pair_sums(rain, known=wet)
    return correlations(np.moveaxis(sums, 2, 0), LEAST_SHARED_DAYS)


def total_moments(samples: Iterable[Floats], record: Record, parameters: Parameters) -> Floats:
    """(2, seasons, stations): the mean of seasonal totals in mm, and their variance between years.

    Every sample is given the record's gaps, and a season that is at least half observed is scaled
    up to its full length. The variance is NaN where there are too few such seasons.
    """
    days, observed = record.days, np.isfinite(record.rain)
    starts = np.flatnonzero(np.diff(days.season, prepend=-1))
    counts = np.add.reduceat(observed, starts, dtype=np.float64)
    counts[counts < _LEAST_DAYS_OF_SEASON] = np.nan
    kept = [days.season[starts] == list(SEASONS).index(season) for season in parameters.seasons]
    year = Days.of_years(1, 4, days.calendar)
    scale = (np.bincount(year.season) / 4)[days.season[starts], None] / counts
    totals = np.array(
        [
            np.add.reduceat(np.where(observed & parameters.wet_rule.is_wet(rain), rain, 0), starts)
            for rain in samples
        ]
    )
    return np.stack([_moments((totals * scale)[:, season]) for season in kept], axis=1)


def _moments(totals: Floats) -> Floats:
    """(2, stations) from totals (samples, years, stations), as the mean over the samples."""
    count = np.isfinite(totals).sum(axis=1)
    mean = mean_of_known(totals, axis=1)
    freedom = np.where(count >= LEAST_SEASONS, count - 1, np.nan)
    variance = np.nansum((totals - mean[:, None]) ** 2, axis=1) / freedom
    return np.stack([mean.mean(axis=0), variance.mean(axis=0)])
