"""The statistics that the verdicts on uses rest on.

Some are the catalogue's. The others make more of a short or broken record than those do: several
peaks a year say more of a tail than one maximum, and a year with a small gap still has a total.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.evaluation.catalogue import Level, Statistic, catalogue
from raingen_r.evaluation.views import View
from raingen_r.stats import drought, samples

# How many peaks a year give the size of large storms, and how many the scale of the tail.
_LARGE, _TAIL = 2, 5

STORMS = ("peaks_1d_mean", "peaks_1d_excess", "peaks_5d_mean")
RARE_STORMS = ("return_1d_10y", "return_5d_10y", "max_1d", "max_5d")
DRY_SPELLS = ("dry_spell_mean", "dry_spell_sd", "dry_spell_max_mean")
RARE_DRY_SPELLS = ("dry_spell_max",)
YEARS = ("annual_mean", "annual_sd", "total_3y_sd")
RARE_DROUGHTS = ("lowest_2y_total", "lowest_5y_total", "lowest_10y_total", "storage_80")
AREAL_REDUCTION = "areal_reduction"
# Where these are too high, the events are too mild. With all the others they are too severe.
MILD_IF_HIGH = ("annual_mean", "lowest_2y_total", "lowest_5y_total", "lowest_10y_total")


def regional(*names: str) -> tuple[str, ...]:
    return tuple(f"regional_{name}" for name in names)


def _peaks(view: View, days: int, a_year: int) -> Floats:
    """The largest totals (members, stations, peaks), so many for each observed year, then NaN.

    Of totals of several days each month gives one at most, so that a storm seldom counts twice.
    """
    record = view.batch.record or view.batch
    year = record.days.days_per_year * len(view.months[-1]) / 12
    wanted = np.rint(a_year * samples.count(record.rain[0]) / year)
    totals = view.batch.rain if days == 1 else view.batch.monthly_maxima(days)
    most = int(np.clip(wanted.max(), 1, totals.shape[-1]))
    # NaN sorts last, and so stays behind the largest.
    largest = -np.sort(np.partition(-totals, most - 1)[..., :most])
    return np.where(np.arange(most) < wanted[:, None], largest, np.nan)


def _mean_peak(view: View, days: int = 1) -> Floats:
    return samples.mean(_peaks(view, days, _LARGE))[..., None]


def _mean_excess(view: View) -> Floats:
    peaks = _peaks(view, 1, _TAIL)
    return (samples.mean(peaks) + samples.maximum(-peaks))[..., None]


def _annual_mean(view: View) -> Floats:
    return view.batch.monthly.daily_mean[..., None] * view.batch.days.days_per_year


def _annual_sd(view: View) -> Floats:
    return samples.sd(drought.annual_totals(view.batch.monthly))[..., None]


def _three_year_sd(view: View) -> Floats:
    """About the record's own mean, which the few totals of a fold would give poorly."""
    anomalies = view.batch.monthly.running_totals(36) - 3 * _annual_mean(view)
    return np.sqrt(samples.mean(anomalies**2))[..., None]


def _of_region(view: View) -> View:
    return View(view.batch.region, view.months)


def _areal_reduction(view: View) -> Floats:
    """The region's peaks, over what they would be if all its stations peaked on the same days."""
    weights, points = view.batch.weights, _mean_peak(view)
    together = (points if weights is None else points * weights[:, None]).sum(1, keepdims=True)
    return samples.ratio(_mean_peak(_of_region(view)), together)


def _at_stations() -> Iterator[Statistic]:
    storms = partial(Statistic, unit="mm", levels=("season", "year"), group="extremes")
    yield storms("peaks_1d_mean", f"mean of the wettest days ({_LARGE} a year)", compute=_mean_peak)
    yield storms(
        "peaks_1d_excess",
        f"mean excess of the wettest days ({_TAIL} a year) over their threshold",
        compute=_mean_excess,
    )
    yield storms(
        "peaks_5d_mean",
        f"mean of the largest 5-day totals ({_LARGE} a year)",
        compute=partial(_mean_peak, days=5),
    )
    years = partial(Statistic, unit="mm", levels=("year",), group="drought")
    yield years("annual_mean", "mean annual total", compute=_annual_mean)
    yield years("annual_sd", "SD of annual totals", compute=_annual_sd)
    yield years("total_3y_sd", "SD of 3-year totals", compute=_three_year_sd)
    wanted = {*RARE_STORMS, *DRY_SPELLS, *RARE_DRY_SPELLS, *YEARS, *RARE_DROUGHTS}
    yield from (one for one in catalogue(1) if one.name in wanted)


def _for_region(statistic: Statistic, region: str) -> Statistic:
    return replace(
        statistic,
        name=regional(statistic.name)[0],
        title=f"{statistic.title}, for the {region}",
        compute=lambda view: statistic.compute(_of_region(view)),
        scope="region",
        group="spatial" if statistic.group == "extremes" else statistic.group,
    )


def criteria(stations: int, level: Level, region: str) -> list[Statistic]:
    """Those of a whole record, which is a year or a season. Each takes the stations' `View`."""
    own = [one for one in _at_stations() if level in one.levels]
    if stations == 1:
        return own
    title = "areal reduction factor of the wettest days"
    return [
        *own,
        *(_for_region(one, region) for one in own if one.group != "spells"),
        Statistic(
            AREAL_REDUCTION, title, "ratio", _areal_reduction, scope="region", group="spatial"
        ),
    ]
