"""What a scenario does to the statistics of whole years, whether or not they were asked for."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.progress import show_progress
from raingen_r.simulation.ensembles import Recipe
from raingen_r.simulation.plan import Change
from raingen_r.simulation.scenarios.runs import MEASUREMENT_SEED, long_runs
from raingen_r.simulation.scenarios.sample import Sample
from raingen_r.stats.extremes import annual_maxima
from raingen_r.stats.periods import Period
from raingen_r.stats.samples import ratio
from raingen_r.stats.series import spell_lengths

_DURATIONS = (1, 3, 10)
_RAIN_DAY_MM = 1.0
EFFECTS = (*(f"max_{days}d" for days in _DURATIONS), "days_1mm", "dry_spell", "annual_sd")
MEANING = (
    "The first three are the mean annual maxima of 1, 3 and 10 days. `days_1mm` counts the days of "
    "1 mm or more, and `dry_spell` is a year's longest run without one, on average. `annual_sd` is "
    "the SD of annual totals."
)


def effects_table(recipe: Recipe, changes: Sequence[Change], count: int) -> pd.DataFrame:
    """By station, the factor on the variability and on each of `EFFECTS`, from `count` runs.

    `recipe` is that of today's climate, and there is a change for each of its parts.
    """
    factors = []
    for part, change in show_progress(list(zip(recipe.parts, changes, strict=True)), "Measuring"):
        runs = long_runs(recipe, part, change, MEASUREMENT_SEED, count)
        today, later = zip(*(map(_by_year, pair) for pair in runs), strict=True)
        factors.append(ratio(_over_years(later), _over_years(today)).T)
    stations = pd.Index(recipe.record.stations, name="station")
    return pd.DataFrame(np.concatenate(factors), stations, ["variability", *EFFECTS])


def _by_year(sample: Sample) -> Floats:
    """(statistics, realizations, stations, years), without the year that leads in.

    The days that a fit to one season leaves out bring no rain, and end a dry spell.
    """
    given, year = np.ascontiguousarray(sample.rain.mT), Period(sample.days)
    rain = np.fmax(given, 0)
    each = [
        *annual_maxima(rain, year, _DURATIONS),
        np.add.reduceat(rain >= _RAIN_DAY_MM, year.starts, axis=-1, dtype=np.int32),
        np.fmax.reduceat(spell_lengths(given < _RAIN_DAY_MM), year.starts, axis=-1),
        year.totals(rain),
    ]
    return np.asarray(np.nan_to_num(each))[..., 1:]


def _over_years(batches: Sequence[Floats]) -> Floats:
    """The variability and `EFFECTS` (statistics, stations)."""
    years = np.concatenate(batches, axis=1)
    *means, total = years.mean(axis=(1, 3))
    sd = years[-1].std(axis=(0, 2))
    return np.array([ratio(sd, total), *means, sd])
