"""More or fewer wet days, with the persistence and the correlation between stations kept.

A mask covers a share of all days. In a month that loses wet days, those under the mask turn dry.
In a month that gains them, the dry days under the mask turn wet. The mask is independent of the
rain, so the wet-day amounts keep their distribution. It lasts from day to day and is correlated
between stations, by just as much as leaves the correlations of occurrence as they were.
"""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import MONTH_NAMES
from raingen_r.core.errors import InputError
from raingen_r.models.chains import by_period
from raingen_r.simulation.scenarios.factors import by_month_and_station
from raingen_r.simulation.scenarios.sample import Sample
from raingen_r.stats.distributions.copulas.copula import family_named
from raingen_r.stats.distributions.fields import correlation, gaussian_field, nearest_correlation
from raingen_r.stats.distributions.tabulated import normal_cdf

# New wet days draw from quantiles at the exceedance probabilities exp(-k / 8).
_KNOTS_PER_UNIT = 8
_PROBABILITIES = -np.expm1(-np.arange(11 * _KNOTS_PER_UNIT + 1) / _KNOTS_PER_UNIT)
_MOST_CORRELATION = 0.999
_MOST_HOLD = 0.95
_BISECTIONS = 16
_TINY = 1e-12


@dataclass(frozen=True)
class Occurrence:
    """The first axis of each array is the month."""

    # (12,), or (12, stations) where the factors differ between stations.
    gains: Bools
    # (12, stations): the share of days that the mask covers.
    share: Floats
    # The probability that a day keeps yesterday's mask.
    hold: Floats
    # (12, stations, stations): Cholesky factors, of the Gaussian fields behind the mask and behind
    # the amounts of the new wet days.
    mask_roots: Floats
    amount_roots: Floats
    # (12, stations, knots): the quantiles of wet-day amounts in mm. None if no month gains.
    quantiles: Floats | None

    @classmethod
    def calibrate(cls, sample: Sample, factors: Floats) -> Self:
        """The change that multiplies each month's wet days in `sample` by its factor."""
        each = by_month_and_station(factors, len(sample.stations))
        months = [_month(sample, month, factor) for month, factor in enumerate(each)]
        share, hold, mask_roots = map(np.array, zip(*months, strict=True))
        amount_roots = np.array([_amount_root(sample, month) for month in range(12)])
        quantiles = None
        if (factors > 1).any():
            quantiles = np.array(
                [[np.quantile(one, _PROBABILITIES) for one in month] for month in sample.amounts]
            )
        return cls(factors.T > 1, share, hold, mask_roots, amount_roots, quantiles)

    @property
    def noise_width(self) -> int:
        """A uniform to renew the mask, and for each station one for it and one for an amount."""
        return 1 + 2 * len(self.share[0])

    def start(self, realizations: int) -> Floats:
        return np.ones((realizations, self.share.shape[1]))

    def run(
        self, month: Ints, rain: Floats, state: Floats, noise: Floats, progress: Floats | float = 1
    ) -> tuple[Floats, Floats]:
        """The changed rain, and the last day's level. The mask is where the level is low.

        `progress` (days, 1) is the share of the change that each day has.
        """
        stations = rain.shape[2]
        renewed = noise[..., 0] >= self.hold[month]
        row, day = np.nonzero(renewed)
        fresh = _gaussian_copula(noise[row, day, 1 : 1 + stations], self.mask_roots, month[day])
        source = np.repeat(np.arange(len(rain))[:, None], len(month), axis=1)
        source[row, day] = len(rain) + np.arange(len(row))
        level = np.concatenate([state, fresh])[np.maximum.accumulate(source, axis=1)]

        masked, gains = level < progress * self.share[month], self.gains.reshape(12, -1)[month]
        changed = np.where(masked & ~gains & (rain > 0), 0.0, rain)
        if self.quantiles is not None:
            new = masked & gains & (rain == 0)
            row, day = np.nonzero(new.any(axis=2))
            ranks = _gaussian_copula(noise[row, day, 1 + stations :], self.amount_roots, month[day])
            changed[new] = _amounts(self.quantiles, month[day], ranks)[new[row, day]]
        return changed, level[:, -1]


def _gaussian_copula(uniforms: Floats, roots: Floats, month: Ints) -> Floats:
    """Independent uniforms (days, stations), made to depend on each other."""
    if uniforms.shape[1] == 1 or not len(uniforms):
        return uniforms

    def correlate(root: Floats, own: Floats) -> Floats:
        return normal_cdf(gaussian_field(root, own.T)).T

    return by_period([partial(correlate, root) for root in roots])(month, uniforms)


def _amounts(quantiles: Floats, month: Ints, ranks: Floats) -> Floats:
    """The amounts (days, stations) that are exceeded with the probabilities `ranks`."""
    place = -np.log(np.maximum(ranks, _TINY)) * _KNOTS_PER_UNIT
    knot = np.minimum(place.astype(np.intp), len(_PROBABILITIES) - 2)
    below, above = (quantiles[month[:, None], range(ranks.shape[1]), knot + k] for k in (0, 1))
    amounts: Floats = below + np.minimum(place - knot, 1) * (above - below)
    return amounts


def _month(sample: Sample, month: int, factor: Floats) -> tuple[Floats, float, Floats]:
    """One month's share, hold and mask root."""
    today, yesterday = sample.wet_pairs(month)
    if not len(today):
        return np.zeros(today.shape[1]), 0.0, np.eye(today.shape[1])
    wet = today.mean(axis=0)
    if (wet * factor > 1).any():
        at = int((wet * factor).argmax())
        raise InputError(
            f"wet_days={factor[at]:g} is impossible in {MONTH_NAMES[month]}, when {wet[at]:.0%} of "
            f"the days at {sample.stations[at]} are wet already. The most is "
            f"{np.floor(100 / wet[at]) / 100:g}."
        )
    # Where wet days are gained, the mask takes from the dry days, and not from the wet.
    gains = factor > 1
    today, yesterday = today ^ gains, yesterday ^ gains
    share = np.where(gains, (factor - 1) * wet / np.maximum(1 - wet, _TINY), 1 - factor)
    return share, _hold(today, yesterday), _mask_root(today, share)


def _hold(today: Bools, yesterday: Bools) -> float:
    """The mask's lag-1 correlation, for days (days, stations) of the kind that it takes from.

    If they follow one another with probability s and have the lag-1 correlation r, then r / s
    leaves r unchanged, whatever the share.
    """
    stay, enter = (
        (today & before).sum(axis=0) / np.maximum(before.sum(axis=0), 1)
        for before in (yesterday, ~yesterday)
    )
    holds = (stay - enter) / np.maximum(stay, _TINY)
    return float(np.clip(holds, 0, _MOST_HOLD).mean())


def _mask_root(days: Bools, share: Floats) -> Floats:
    """The field that leaves the stations' correlations of `days` (days, stations) unchanged."""
    values = days.astype(np.float64)
    left = values.mean(axis=0) * (1 - share)
    spread = np.sqrt(left * (1 - left))
    both_left = np.outer(left, left) + _correlations(values) * np.outer(spread, spread)
    neither_masked = both_left / np.maximum(values.T @ values / len(values), _TINY)
    clear = np.clip(1 - share, 1e-6, 1 - 1e-6)
    first, second = np.meshgrid(clear, clear, indexing="ij")
    field, step = np.zeros_like(first), _MOST_CORRELATION
    for _ in range(_BISECTIONS):
        step /= 2
        low = family_named("gaussian").cdf(first, second, field) < neither_masked
        field += np.where(low, step, -step)
    return _root(np.maximum(field, 0))


def _amount_root(sample: Sample, month: int) -> Floats:
    rain = sample.rain[:, sample.month == month].reshape(-1, len(sample.stations))
    return _root(_correlations(np.log(np.where(rain > 0, rain, np.nan))))


def _correlations(values: Floats) -> Floats:
    return np.nan_to_num(correlation(values))


def _root(correlations: Floats) -> Floats:
    matrix = (correlations + correlations.T) / 2
    np.fill_diagonal(matrix, 1)
    return np.linalg.cholesky(nearest_correlation(matrix)).astype(np.float64)
