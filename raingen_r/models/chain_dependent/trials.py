"""Matching the record by trial simulations: the seasonal forcing, the totals, and what is left."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import batched

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import SEASONS, Days, in_months
from raingen_r.core.errors import some
from raingen_r.core.progress import show_progress
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.simulate import Simulator
from raingen_r.records.covariates import History
from raingen_r.records.record import Record
from raingen_r.stats.correlations import correlations, pair_sums
from raingen_r.stats.distributions.fields import LEAST_SHARED_DAYS, mean_of_known, off_diagonal
from raingen_r.stats.samples import ratio

# The Monte Carlo variance of a statistic is then a twentieth of its sampling variance.
_REALIZATIONS = 20
# A record of more than 50 years gets fewer realizations.
_MOST_YEARS = 1000
LEAST_SEASONS = 8
_LEAST_DAYS_OF_SEASON = 45
_SPIN_UP_DAYS = 100
_SEED = 2009
_BATCH_UNIFORMS = 2**22

# The paper's step of 0.05 is tied to its powers. A share of the SD of R^q suits any power.
_FORCING_STEPS = 5

# The simulated years, which fix a station's mean to about 0.3% unless the network is large.
_SCALE_STATION_YEARS, _SCALE_YEARS = 20_000, (1000, 4000)
# A season with very few wet days borrows its amounts, and its own total says little of them.
_MOST_SCALE = 1.5
_NOTABLE_SCALE = 1.15

MEAN_TOTAL, SD_TOTAL = "mean total", "SD of totals"
OCCURRENCE, AMOUNTS = "occurrence correlation", "amount correlation"
# A season is reported if its total is off by this share of itself, and this share of the year's.
_BIAS_OF_SEASON, _BIAS_OF_YEAR = 0.2, 0.05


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


def matched_forcing(
    parameters: Parameters, record: Record, residual_sd: Floats, *, scaled: bool
) -> Floats:
    """μ (seasons, stations), raised in steps until the simulated variance reaches the record's.

    It cannot exceed `residual_sd`, the whole scatter of R^q about eq. 3. Within the last step the
    variance is taken as linear in μ². If the amounts are to be `scaled` to the record's mean,
    so is the variance.
    """

    def variance(forcing: Floats) -> Floats:
        mean, variances = total_moments(
            trial_runs(replace(parameters, forcing=forcing), record), record, parameters
        )
        return np.asarray(variances * (ratio(observed_mean, mean) ** 2 if scaled else 1))

    observed_mean, target = total_moments([record.rain], record, parameters)
    _warn(
        np.isnan(target),
        f"Fewer than {LEAST_SEASONS} seasons are at least half observed, so there is no random "
        "seasonal forcing, and seasonal totals may vary too little",
        parameters,
        record,
    )
    forcing: Floats = np.zeros_like(target)
    if np.isnan(target).all():
        return forcing
    reached = variance(forcing)
    for step in show_progress(range(1, _FORCING_STEPS + 1), "Matching seasonal variances"):
        short = reached < target
        if not short.any():
            continue
        higher = residual_sd * step / _FORCING_STEPS
        next_reached = variance(higher)
        share = (target - reached) / np.where(short, np.maximum(next_reached - reached, 1e-12), 1)
        squared = forcing**2 + np.clip(share, 0, 1) * (higher**2 - forcing**2)
        forcing = np.where(short, np.sqrt(squared), forcing)
        reached = np.where(short, next_reached, reached)
    _warn(
        reached < target,
        "Even the largest random seasonal forcing leaves seasonal totals varying too little. "
        "Look for a trend, a break or a wrong value in the record",
        parameters,
        record,
    )
    return forcing


def _warn(where: Bools, message: str, parameters: Parameters, record: Record) -> None:
    if where.any():
        log.warn(f"{message}: {places(where, parameters, record)}.")


def places(where: Bools, parameters: Parameters, record: Record) -> str:
    """The stations and seasons where (seasons, stations) is true, in words."""
    seasons = np.array(parameters.seasons)
    return some(
        [
            f"{station} ({', '.join(seasons[column])})"
            for station, column in zip(record.stations, where.T, strict=True)
            if column.any()
        ]
    )


def matched_scale(parameters: Parameters, record: Record) -> Floats:
    """The factors (seasons, stations) on the amounts that give the record's mean totals.

    The paper's model loses rain in two ways: days under the wet threshold are simulated as dry, and
    the power of a Gaussian that fits the transformed amounts does not keep their mean. Amounts
    that were raised to the threshold stay there.
    """
    seasons = np.array([in_months(record.days.month, SEASONS[name]) for name in parameters.seasons])
    observed = np.isfinite(record.rain)
    years = int(np.clip(_SCALE_STATION_YEARS / len(record.stations), *_SCALE_YEARS))
    totals, raised = [], []
    for rain in trial_runs(parameters, record, years):
        rain = np.where(observed, np.nan_to_num(rain), 0)
        totals.append(seasons @ rain)
        raised.append(seasons @ (rain * (rain == parameters.least_amount)))
    fixed = np.mean(raised, axis=0)
    wanted = ratio(seasons @ np.nan_to_num(record.rain) - fixed, np.mean(totals, axis=0) - fixed)
    scale: Floats = np.clip(np.nan_to_num(wanted, nan=1.0), 1 / _MOST_SCALE, _MOST_SCALE)
    if (notable := np.abs(np.log(scale)) > np.log(_NOTABLE_SCALE)).any():
        log.warn(
            f"The record's totals need the amounts scaled by {scale[notable].min():.2f} to "
            f"{scale[notable].max():.2f}: {places(notable, parameters, record)}. Lower "
            "wet_threshold, or give match_totals=False to keep the paper's amounts."
        )
    return scale


def add_checks(parameters: Parameters, record: Record) -> Parameters:
    """The parameters with their `checks`. A station's correlation is its mean with the others."""
    sources = [record.rain], list(trial_runs(parameters, record))
    totals = np.stack([total_moments(samples, record, parameters) for samples in sources], 1)
    pairs = np.stack(
        [daily_correlations(samples, record.days, parameters) for samples in sources], 1
    )
    known = np.isfinite(pairs).all(axis=1, keepdims=True)
    correlations = mean_of_known(off_diagonal(np.where(known, pairs, np.nan)), axis=-1)
    observed, simulated = totals[0]
    tolerated = np.maximum(_BIAS_OF_SEASON * observed, _BIAS_OF_YEAR * np.nansum(observed, axis=0))
    biased = np.abs(simulated - observed) > tolerated
    if biased.any():
        log.warn(
            f"The simulated mean of seasonal totals is more than {_BIAS_OF_SEASON:.0%} off: "
            f"{places(biased, parameters, record)}. Try variant=3, or power=0.5."
        )
    checks = {
        MEAN_TOTAL: totals[0],
        SD_TOTAL: np.sqrt(totals[1]),
        OCCURRENCE: correlations[0],
        AMOUNTS: correlations[1],
    }
    return replace(parameters, checks=checks)
