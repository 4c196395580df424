"""Return levels, and their two kinds of interval."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from raingen_r.core import log, progress
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import count_of
from raingen_r.core.parallel import Workers, parallel_map
from raingen_r.studies.design.events import Tally, levels
from raingen_r.studies.design.runs import Runs

# A level is given only if the simulated years can be expected to pass it so often.
LEAST_PASSES = 3


@dataclass(frozen=True)
class Levels:
    """The level, the lower and the upper bound: severities (3, series, events, periods)."""

    values: Floats
    # What the interval covers, in words.
    meaning: str


def of_one_run(
    tally: Tally, central: NDArray[Any], periods: Floats, confidence: float, cure: str
) -> Levels:
    """With the interval of the simulation's own error, from the binomial count of exceedances."""
    chance, by_event = 1 / periods, []
    for at, event in enumerate(tally.events):
        count = max(whole_years(central[:, at : at + 1]), 2)
        reach = ndtri((1 + confidence) / 2) * np.sqrt(chance * (1 - chance) * event.years / count)
        chances = np.clip([chance, chance + reach, chance - reach], 1 / count, 1 - 1 / count)
        known = np.tile(periods * LEAST_PASSES <= count, 3)
        by_event.append(np.where(known, levels(central[:, at], 1 / chances.ravel()), np.nan))
    found = np.stack(by_event, axis=1)
    meaning = (
        f"The {100 * confidence:g}% interval does not include parameter uncertainty. It is only "
        f"the error of reading a level from {whole_years(central):,} simulated years, and far too "
        f"narrow for design. {cure}"
    )
    log.warn(meaning)
    return Levels(np.stack(np.split(found, 3, axis=-1)), meaning)


def whole_years(severity: NDArray[Any]) -> int:
    """The years that have a value of the first event, in the series that has most."""
    return int(np.isfinite(severity[:, 0]).sum(axis=-1).max())


def of_replicates(
    runs: Runs,
    central: NDArray[Any],
    replicates: tuple[tuple[Any, ...], ...],
    years: int,
    periods: Floats,
    confidence: float,
    workers: Workers,
) -> Levels:
    """With the percentile interval of the replicates' levels, each from `years` of its own."""
    count, first = runs.count(years), runs.count(central.shape[-1])
    tasks = [
        (sets, range(first + at * count, first + (at + 1) * count))
        for at, sets in enumerate(replicates)
    ]
    alone = runs.without_replicates()
    found = parallel_map(partial(_replicate_levels, alone, periods), tasks, "Replicates", workers)
    tail = (1 - confidence) / 2
    # Of n replicates, the k-th estimates the quantile k / (n + 1).
    lower, upper = np.quantile(found, [tail, 1 - tail], axis=0, method="weibull")
    if len(replicates) < (needed := int(np.ceil(round(1 / tail, 6))) - 1):
        log.warn(
            f"A {100 * confidence:g}% interval needs at least {needed} bootstrap replicates, and "
            f"the fit has {len(replicates)}. Their range is given, which is too narrow."
        )
    level = levels(central, periods)
    meaning = (
        f"The {100 * confidence:g}% interval includes parameter uncertainty, from "
        f"{count_of(len(replicates), 'bootstrap replicate')} of {count * runs.years_each:,} "
        "simulated years each. It takes the form of the model as right. Another seed would move "
        f"the rarest depth by about {_reading_error(central, periods.max()):.0%}, and less "
        "with more years= (--years)."
    )
    return Levels(np.stack([level, np.minimum(lower, level), np.maximum(upper, level)]), meaning)


def _reading_error(central: NDArray[Any], period: float) -> float:
    """The relative standard error of the first event's level, from the count of its exceedances."""
    periods = period * np.exp(np.array([-1, 1]) * np.sqrt(period / whole_years(central)))
    low, high = levels(central[:, :1], np.maximum(periods, 1.01)).sum(axis=(0, 1))
    return float((high - low) / (high + low)) if high > 0 else 0.0


def _replicate_levels(runs: Runs, periods: Floats, task: tuple[tuple[Any, ...], range]) -> Floats:
    with progress.hide_progress():
        return levels(runs.simulated(*task), periods)
