"""The record's statistics beside those of trial simulations, which the fit matches to them."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import SEASONS, Days
from raingen_r.core.covariates import History
from raingen_r.core.record import Record
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.simulate import Simulator
from raingen_r.models.matrices import correlation, mean_of_known, pair_sums

# The Monte Carlo variance of a statistic is then a twentieth of its sampling variance.
_REALIZATIONS = 20
# A record of more than 50 years gets fewer realizations.
_MOST_YEARS = 1000
LEAST_SEASONS = 8
_LEAST_DAYS_OF_SEASON = 45
_SPIN_UP_DAYS = 100
_SEED = 2009


def trials(parameters: Parameters, record: Record) -> Iterator[Floats]:
    """Simulations (days, stations) of the record's days, always from the same noise."""
    simulator = Simulator(parameters)
    days = record.days
    run = Days(days.calendar, days.first - _SPIN_UP_DAYS, days.count + _SPIN_UP_DAYS)
    covariates = History(days, {name: record.covariates[name] for name in parameters.covariates})
    values = covariates.on(run)
    random = np.random.default_rng(_SEED)
    for _ in range(min(_REALIZATIONS, math.ceil(_MOST_YEARS / len(days.years)))):
        noise = random.random((1, len(run), simulator.noise_width))
        rain, _ = simulator.run(run, values, simulator.start(1), noise)
        yield rain[0, _SPIN_UP_DAYS:]


def daily_correlations(samples: Iterable[Floats], days: Days, parameters: Parameters) -> Floats:
    """(2, seasons, stations, stations): those of J, and of amounts on days when both are wet."""
    rule, stations = parameters.wet_rule, len(parameters.power)
    members = [np.isin(days.month, SEASONS[season]) for season in parameters.seasons]
    sums = np.zeros((2, len(members), 4, stations, stations))
    for sample in samples:
        for season, member in enumerate(members):
            rain = sample[member]
            amounts = np.where(rule.is_wet(rain), rain, np.nan)
            sums[:, season] += [pair_sums(rule.state(rain)), pair_sums(amounts)]
    return np.array([[correlation(season) for season in kind] for kind in sums])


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
    moments = []
    for rain in samples:
        wet = observed & parameters.wet_rule.is_wet(rain)
        totals = np.add.reduceat(np.where(wet, rain, 0), starts) * scale
        moments.append([_moments(totals[season]) for season in kept])
    mean: Floats = np.mean(moments, axis=0).swapaxes(0, 1)
    return mean


def _moments(totals: Floats) -> Floats:
    count = np.isfinite(totals).sum(axis=0)
    mean = mean_of_known(totals, axis=0)
    freedom = np.where(count >= LEAST_SEASONS, count - 1, np.nan)
    return np.stack([mean, np.nansum((totals - mean) ** 2, axis=0) / freedom])
