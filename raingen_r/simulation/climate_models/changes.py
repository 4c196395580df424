"""The changes from one period to another, by month and over the year, and their noise."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d
from scipy.special import stdtrit

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import InputError
from raingen_r.simulation.climate_models.periods import Period
from raingen_r.simulation.scenarios.factors import EXTREME, extreme_of_year
from raingen_r.stats import samples
from raingen_r.stats.wet import WetRule

# The weights of a month and its neighbours. A 99th percentile rests on few days, and takes more.
_WEIGHTS = np.array([1, 2, 1]) / 4
_TAIL_WEIGHTS = np.array([1, 2, 3, 2, 1]) / 9
# The wet days that vouch for the year's factor in every month. They decide a rainless one.
_PRIOR_WET_DAYS = 10
_LEAST_WET_DAYS = 30
# The seed is fixed, so that the noise is a function of the series.
_REPLICATES, _SEED = 200, 0


class Change(NamedTuple):
    """A factor or a difference: (12,) smoothed and as the series has it, and the whole year's."""

    smoothed: Floats
    unsmoothed: Floats
    year: float


def changes_table(before: Period, after: Period, rules: Sequence[WetRule]) -> pd.DataFrame:
    """By quantity and period: the change, its noise, and the change before smoothing."""
    for name, period in {"baseline": before, "future": after}.items():
        if (count := _Rain.of(period, rules).count) < _LEAST_WET_DAYS:
            raise InputError(
                f"The model's {name} has {count} wet days, and factors need {_LEAST_WET_DAYS}. "
                "See that its rain is in mm a day, which rg.read converts it to."
            )
    random = np.random.default_rng(_SEED)
    pairs = ((before.resampled(random), after.resampled(random)) for _ in range(_REPLICATES))
    # A draw may hold only the years that lack a month, or a desert's rainless ones.
    replicates = [
        _changes(*pair, rules) for pair in pairs if all(_is_whole(p, rules) for p in pair)
    ]
    tables = {}
    for name, change in _changes(before, after, rules).items():
        drawn = [np.append(one[name].smoothed, one[name].year) for one in replicates]
        columns = {
            "change": np.append(change.smoothed, change.year),
            "noise": _half_width(name, before, after) * samples.sd(np.transpose(drawn)),
            "unsmoothed": np.append(change.unsmoothed, change.year),
        }
        tables[name] = pd.DataFrame(columns, [*MONTHS, "year"])
    return pd.concat(tables, names=["quantity", "period"])


def _is_whole(period: Period, rules: Sequence[WetRule]) -> bool:
    """Whether it has every month, and a wet day."""
    wettest = samples.maximum(period.months)
    return not np.isnan(wettest).any() and any(map(WetRule.is_wet, rules, wettest))


def _half_width(quantity: str, before: Period, after: Period) -> float:
    """Of a 90% interval, in SDs of the replicates.

    The few blocks cannot show the variance that went into their own mean, or a temperature's trend.
    """
    blocks = min(before.blocks, after.blocks)
    free = blocks - (2 if quantity in before.temperatures else 1)
    return float(stdtrit(2 * free, 0.95) * np.sqrt(blocks / free))


def _changes(before: Period, after: Period, rules: Sequence[WetRule]) -> dict[str, Change]:
    warming = {
        name: _warming(samples.mean(after.temperatures[name]) - samples.mean(means), before.lengths)
        for name, means in before.temperatures.items()
        if name in after.temperatures
    }
    return _factors(_Rain.of(before, rules), _Rain.of(after, rules), before.lengths) | warming


@dataclass(frozen=True)
class _Rain:
    """By month: the mean in mm a day, the share of wet days, their amounts and 99th percentile."""

    mean: Floats
    wet_days: Floats
    amounts: list[Floats]
    extreme: Floats

    @classmethod
    def of(cls, period: Period, rules: Sequence[WetRule]) -> Self:
        rain = period.months
        wet = np.array([rule.state(own) for rule, own in zip(rules, rain, strict=True)])
        amounts = [own[state == 1] for own, state in zip(rain, wet, strict=True)]
        extreme = samples.quantiles(np.where(wet == 1, rain, np.nan), [EXTREME])[:, 0]
        return cls(samples.mean(rain), samples.mean(wet), amounts, extreme)

    @property
    def count(self) -> int:
        return sum(map(len, self.amounts))


def _factors(before: _Rain, after: _Rain, lengths: Floats) -> dict[str, Change]:
    prior = _PRIOR_WET_DAYS / (before.count / 12)
    mean = _factor(before.mean, after.mean, prior, lengths)
    wet_days = _factor(before.wet_days, after.wet_days, prior, lengths)

    # What is smoothed widely is only how much more the extremes change than the mean wet day.
    first, second = (np.nan_to_num(one.wet_days * one.extreme) for one in (before, after))
    beyond_mean = _smoothed_ratio(first, second, prior, _TAIL_WEIGHTS)
    beyond_mean /= _smoothed_ratio(before.mean, after.mean, prior, _TAIL_WEIGHTS)
    extremes = mean.smoothed / wet_days.smoothed * beyond_mean
    wanted = extreme_of_year(after.amounts)
    extremes *= wanted / extreme_of_year(before.amounts, extremes, wet_days.smoothed)
    unsmoothed = samples.ratio(after.extreme, before.extreme)
    return {
        "mean": mean,
        "wet_days": wet_days,
        "extremes": Change(extremes, unsmoothed, wanted / extreme_of_year(before.amounts)),
    }


def _smoothed_ratio(before: Floats, after: Floats, prior: float, weights: Floats) -> Floats:
    """Each side is smoothed, so a wet month counts for more than a dry one beside it."""
    below, above = (convolve1d(x, weights, mode="wrap") + prior * x.mean() for x in (before, after))
    return np.asarray(above / below)


def _factor(before: Floats, after: Floats, prior: float, lengths: Floats) -> Change:
    """The smoothed factors are scaled to give the year's total as the series has it."""
    smoothed = _smoothed_ratio(before, after, prior, _WEIGHTS)
    smoothed *= (lengths @ after) / (lengths @ (smoothed * before))
    year = float((lengths @ after) / (lengths @ before))
    return Change(smoothed, samples.ratio(after, before), year)


def _warming(degrees: Floats, lengths: Floats) -> Change:
    smoothed = convolve1d(degrees, _WEIGHTS, mode="wrap")
    year = float(np.average(degrees, weights=lengths))
    return Change(smoothed + year - np.average(smoothed, weights=lengths), degrees, year)
