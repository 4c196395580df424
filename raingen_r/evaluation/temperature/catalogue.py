"""Every statistic of temperature: its name, its meaning and how it is computed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.evaluation.catalogue import DEGREES, Level, Statistic
from raingen_r.evaluation.temperature.views import PeriodView
from raingen_r.evaluation.views import View
from raingen_r.stats import samples
from raingen_r.stats.correlations import correlations, pair_sums

_WORDS = {
    "tasmax": "maximum temperature",
    "tasmin": "minimum temperature",
    "tas": "mean temperature",
    "range": "temperature range",
}
_YEARLY: tuple[Level, ...] = ("year",)
_SPELL_DAYS = 3
# A mean over fewer wet or dry days than this says nothing.
_LEAST_DAYS = 10


def _of(
    variable: str, name: str, title: str, unit: str, compute: Callable[[PeriodView, str], Floats]
) -> Statistic:
    return Statistic(
        f"{variable}_{name}", title.format(_WORDS[variable]), unit, lambda v: compute(v, variable)
    )


def _skewness(view: PeriodView, name: str) -> Floats:
    anomalies = view.anomalies[name]
    squares = anomalies * anomalies
    return samples.ratio(samples.mean(squares * anomalies), samples.mean(squares) ** 1.5)


def _daily(variable: str) -> Iterator[Statistic]:
    of = partial(_of, variable)
    yield of("mean", "mean of {}", DEGREES, lambda v, n: samples.mean(v.values[n]))
    yield of("sd", "SD of {}", DEGREES, lambda v, n: samples.sd(v.anomalies[n]))
    if variable != "range":
        yield of("skewness", "skewness of {}", "skewness", _skewness)
        yield of("q5", "5% quantile of {}", DEGREES, lambda v, n: -_high(-v.values[n]))
        yield of("q95", "95% quantile of {}", DEGREES, lambda v, n: _high(v.values[n]))


def _high(values: Floats) -> Floats:
    return samples.quantile(values, 0.95)


def _lag_one(view: PeriodView, name: str) -> Floats:
    return samples.correlation(view.anomalies[name], view.take(view.members.yesterday[name]))


def _annual_lag_one(view: PeriodView, name: str) -> Floats:
    means = view.means(name)
    return samples.correlation(means[..., 1:], means[..., :-1])


def _between_stations(view: PeriodView, name: str) -> Floats:
    return correlations(pair_sums(view.anomalies[name]), least_days=_LEAST_DAYS)


def _dependence(variables: Sequence[str], stations: int) -> Iterator[Statistic]:
    for of in (partial(_of, variable) for variable in variables):
        yield of("acf_1", "lag-1 autocorrelation of {}", "correlation", _lag_one)
        yield of("mean_sd", "SD between years of {}", DEGREES, lambda v, n: samples.sd(v.means(n)))
        annual = of(
            "mean_acf_1", "lag-1 autocorrelation of annual {}", "correlation", _annual_lag_one
        )
        yield replace(annual, levels=_YEARLY)
        if stations > 1:
            pairs = of("correlation", "correlation of {}", "correlation", _between_stations)
            yield replace(pairs, scope="pair")
    if {"tasmax", "tasmin"} <= set(variables):
        yield Statistic(
            "tasmax_tasmin_correlation",
            "correlation of maximum with minimum",
            "correlation",
            lambda v: samples.correlation(v.anomalies["tasmax"], v.anomalies["tasmin"]),
        )


def _below_zero(degrees: Floats) -> Floats:
    """A thermometer is read to a step, so half the days that it gives as 0 °C were below."""
    return (1 - np.sign(degrees)) / 2


def _days_in_hot_spells(view: PeriodView) -> Floats:
    length = view.take(view.members.hot_spells)
    return view.days_a_year(np.where(np.isnan(length), np.nan, length >= _SPELL_DAYS))


def _extremes(variables: Sequence[str]) -> Iterator[Statistic]:
    for variable in variables:
        if variable != "tasmin":
            yield _of(variable, "highest", "mean highest {}", DEGREES, _mean_highest)
        if variable != "tasmax":
            yield _of(variable, "lowest", "mean lowest {}", DEGREES, _mean_lowest)
    yield Statistic("hot_spell_days", "days in hot spells", "days", _days_in_hot_spells, _YEARLY)
    yield Statistic(
        "hot_spell_max_mean",
        "mean longest hot spell",
        "days",
        lambda v: samples.mean(v.period.maxima(v.take(v.members.hot_spells))),
        _YEARLY,
    )
    counts = {"tasmin": "frost", "tasmax": "ice", "tas": "freezing"}
    for variable in variables:
        below = partial(_days_below_zero, name=variable)
        yield Statistic(
            f"{counts[variable]}_days", f"number of {counts[variable]} days", "days", below
        )


def _mean_highest(view: PeriodView, name: str) -> Floats:
    return samples.mean(view.period.maxima(view.values[name]))


def _mean_lowest(view: PeriodView, name: str) -> Floats:
    return -samples.mean(view.period.maxima(-view.values[name]))


def _days_below_zero(view: PeriodView, name: str) -> Floats:
    return view.days_a_year(_below_zero(view.values[name]))


def _wet_less_dry(view: PeriodView, name: str) -> Floats:
    state = view.take(view.members.wet)
    dry, wet = (np.where(state == kind, view.anomalies[name], np.nan) for kind in (0, 1))
    enough = np.minimum(samples.count(dry), samples.count(wet)) >= _LEAST_DAYS
    return np.where(enough, samples.mean(wet) - samples.mean(dry), np.nan)


def _share_on_freezing_days(view: PeriodView) -> Floats:
    rain, freezing = view.take(view.members.rain), _below_zero(view.take(view.members.mean))
    return samples.ratio(samples.total(rain * freezing), samples.total(rain + 0 * freezing))


def _hot_and_dry(view: PeriodView) -> Floats:
    """The share of the summers that are in both the hottest and the driest third."""
    heat, rain = view.members.summers
    hot, dry = heat > samples.quantiles(heat, [2 / 3]), rain <= samples.quantiles(rain, [1 / 3])
    return samples.ratio(samples.how_many(hot & dry), samples.count(heat))


def _with_rain(variables: Sequence[str]) -> Iterator[Statistic]:
    for variable in variables:
        yield _of(variable, "wet_dry", "{} of wet less dry days", DEGREES, _wet_less_dry)
    yield Statistic(
        "freezing_rain_share", "share of rain on freezing days", "fraction", _share_on_freezing_days
    )
    yield Statistic(
        "summer_correlation",
        "correlation of summers' heat and rain",
        "correlation",
        lambda v: samples.correlation(*v.members.summers),
        _YEARLY,
    )
    yield Statistic(
        "hot_dry_summers", "share of hot dry summers", "fraction", _hot_and_dry, _YEARLY
    )


def catalogue(variables: Sequence[str], stations: int) -> list[Statistic]:
    """The statistics that apply to these variables at so many stations."""
    if not variables:
        return []
    daily = [*variables, *["range"] * ({"tasmax", "tasmin"} <= set(variables))]
    groups = {
        "temperature": [one for variable in daily for one in _daily(variable)],
        "temperature_dependence": _dependence(variables, stations),
        "temperature_extremes": _extremes(variables),
        "temperature_and_rain": _with_rain(variables),
    }
    # That neither the record nor the ensemble has frost in July is no achievement.
    return [
        replace(one, compute=partial(_each_period, one.compute), group=group, graded_at_zero=False)
        for group, members in groups.items()
        for one in members
    ]


def _each_period(compute: Callable[[PeriodView], Floats], view: View) -> Floats:
    """The statistics above are of one period, and a `View` holds several."""
    return np.stack([compute(period) for period in view.weather], axis=-1)
