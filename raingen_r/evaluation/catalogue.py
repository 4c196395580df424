"""Every statistic of an evaluation: its name, its meaning and how it is computed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

from raingen_r.core.arrays import Floats
from raingen_r.evaluation.views import GRADED_LAGS, QUANTILE_PERCENTS, View
from raingen_r.stats import dependence, drought, extremes, samples, spatial
from raingen_r.stats.correlations import correlations
from raingen_r.stats.spells import DRY, WET, Spells

# "pair" takes each two stations once, and "ordered pair" takes them both ways round.
type Scope = Literal["station", "pair", "ordered pair", "region"]
type Level = Literal["month", "season", "year"]

GROUPS = {
    "amounts": "daily amounts",
    "occurrence": "wet-day occurrence",
    "spells": "wet and dry spells",
    "persistence": "day-to-day persistence",
    "extremes": "extremes",
    "variability": "year-to-year variability",
    "drought": "droughts of years",
    "spatial": "spatial structure",
    "temperature": "daily temperatures",
    "temperature_dependence": "persistence and correlation of temperature",
    "temperature_extremes": "heat and frost",
    "temperature_and_rain": "temperature with rain",
}
DEGREES = "°C"
STATIONS_SUM = "sum of the stations"
# Those that a summary shows.
MAIN_STATISTICS = (
    "total_mean", "total_sd", "wet_days", "wet_mean", "wet_q99", "wet_spell_mean",
    "dry_spell_mean", "dry_spell_max_mean", "acf_1", "max_1d_median", "max_5d_median",
    "lowest_5y_total", "storage_80",
    "amount_correlation", "occurrence_correlation", "continuity_ratio", "regional_max_1d_mean",
    "tasmax_mean", "tasmin_mean", "tas_mean", "tasmax_sd", "tasmin_sd", "tas_sd", "tasmax_wet_dry",
    "tas_wet_dry", "hot_spell_days", "frost_days", "freezing_rain_share", "hot_dry_summers",
)  # fmt: skip


@dataclass(frozen=True)
class Statistic:
    """`compute` gives (members, stations, periods), with the stations twice for pairs."""

    name: str
    title: str
    unit: str
    # Of a `View`.
    compute: Callable[[Any], Floats]
    levels: tuple[Level, ...] = ("month", "season", "year")
    scope: Scope = "station"
    group: str = ""
    # Whether a cell counts in which the record and nearly all the members have 0.
    graded_at_zero: bool = True

    @property
    def measured(self) -> bool:
        """Whether it has a physical unit. The `unit` of a pure number says what kind it is."""
        return self.relative or self.unit == DEGREES

    @property
    def relative(self) -> bool:
        """Whether its error is given in per cent."""
        return self.unit in ("mm", "days")

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.measured else self.title


def _with[T](function: Callable[[View, T], Floats], value: T) -> Callable[[View], Floats]:
    return lambda view: function(view, value)


def _share_above(view: View, percent: int) -> Floats:
    return samples.share_above(view.amounts.values, view.amount_quantiles[percent])


def _amounts() -> Iterator[Statistic]:
    yield Statistic("total_mean", "mean total", "mm", lambda v: samples.mean(v.totals))
    yield Statistic(
        "share_of_year",
        "share of the year's rain",
        "fraction",
        lambda v: samples.ratio(v.moments(1).mean * v.length, v.batch.yearly_total),
        levels=("month", "season"),
    )
    yield Statistic("daily_mean", "mean of all days", "mm", lambda v: v.moments(1).mean)
    yield Statistic("daily_sd", "SD of all days", "mm", lambda v: v.moments(1).sd)
    yield Statistic("wet_mean", "mean wet-day amount", "mm", lambda v: v.amount_moments.mean)
    yield Statistic("wet_sd", "SD of wet-day amounts", "mm", lambda v: v.amount_moments.sd)
    yield Statistic(
        "wet_skewness",
        "skewness of wet-day amounts",
        "skewness",
        lambda v: v.amount_moments.skewness,
    )
    for percent in QUANTILE_PERCENTS:
        yield Statistic(
            f"wet_q{percent}",
            f"{percent}% quantile of wet-day amounts",
            "mm",
            _with(lambda v, at: v.amount_quantiles[at], percent),
        )
    for percent in (90, 95, 99):
        yield Statistic(
            f"share_above_q{percent}",
            f"share of rain above the {percent}% quantile",
            "fraction",
            _with(_share_above, percent),
        )


def _occurrence() -> Iterator[Statistic]:
    yield Statistic(
        "wet_days",
        "number of wet days",
        "days",
        lambda v: v.wet_fraction * v.length,
    )
    yield Statistic(
        "dry_days",
        "number of dry days",
        "days",
        lambda v: (1 - v.wet_fraction) * v.length,
    )
    yield Statistic("wet_fraction", "fraction of wet days", "fraction", lambda v: v.wet_fraction)
    yield Statistic(
        "wet_after_dry",
        "chance of wet after dry",
        "probability",
        lambda v: v.wet_after(DRY),
    )
    yield Statistic(
        "wet_after_wet",
        "chance of wet after wet",
        "probability",
        lambda v: v.wet_after(WET),
    )


def _spells_of(word: str, kind: int) -> Iterator[Statistic]:
    measures: list[tuple[str, str, str, Callable[[Spells, View], Floats]]] = [
        ("number", "number of {} spells", "spells", lambda s, v: samples.ratio(s.number, v.blocks)),
        ("mean", "mean {} spell", "days", lambda s, _: s.mean),
        ("sd", "SD of {} spells", "days", lambda s, _: s.sd),
        ("one_day", "share of {} spells that last one day", "fraction", lambda s, _: s.one_day),
        (
            "max_mean",
            "mean longest {} spell",
            "days",
            lambda s, v: samples.mean(v.where_covered(s.longest_by_block)),
        ),
        ("max", "longest {} spell of all", "days", lambda s, _: s.longest),
    ]
    for name, title, unit, measure in measures:
        compute = _with(lambda v, of: of(v.spells[kind], v), measure)
        yield Statistic(f"{word}_spell_{name}", title.format(word), unit, compute)


def _spells() -> Iterator[Statistic]:
    yield from _spells_of("wet", WET)
    yield from _spells_of("dry", DRY)


def _persistence() -> Iterator[Statistic]:
    for lag in range(1, GRADED_LAGS + 1):
        acf = _with(lambda v, at: v.acf[..., at], lag - 1)
        yield Statistic(f"acf_{lag}", f"lag-{lag} autocorrelation", "correlation", acf)
    for lag in range(2, GRADED_LAGS + 1):
        pacf = _with(lambda v, at: v.pacf[..., at], lag - 1)
        yield Statistic(f"pacf_{lag}", f"lag-{lag} partial autocorrelation", "correlation", pacf)
    yield Statistic(
        "kendall_tau",
        "Kendall's τ of consecutive wet days",
        "coefficient",
        lambda v: dependence.kendall_tau(v.wet_pairs),
    )
    yield Statistic(
        "tail_dependence",
        "tail dependence of consecutive wet days",
        "coefficient",
        lambda v: dependence.upper_tail_dependence(v.wet_pairs),
    )
    for days in (2, 3, 4):
        volume = _with(lambda v, n: samples.ratio(*v.summed(v.batch.events(n))), days)
        yield Statistic(f"event_{days}d_mean", f"mean total of {days}-day wet spells", "mm", volume)
    for days in (2, 3, 4, 10, 60):
        spread = _with(lambda v, n: v.moments(n).sd, days)
        yield Statistic(f"total_{days}d_sd", f"SD of {days}-day totals", "mm", spread)
    for days in (10, 60):
        high = _with(lambda v, n: samples.quantile(v.running(n), 0.95), days)
        yield Statistic(f"total_{days}d_q95", f"95% quantile of {days}-day totals", "mm", high)


def _return_level(view: View, days: int, years: int) -> Floats:
    return extremes.return_levels(view.maxima(days), [years])[..., 0]


def _extremes() -> Iterator[Statistic]:
    for days in (1, 5):
        measures: list[tuple[str, str, Callable[[View, int], Floats]]] = [
            ("_mean", "mean {}-day maximum", lambda v, n: samples.mean(v.maxima(n).values)),
            ("_median", "median {}-day maximum", lambda v, n: v.maxima(n).quantiles([0.5])[..., 0]),
            ("_sd", "SD of {}-day maxima", lambda v, n: samples.sd(v.maxima(n).values)),
            ("", "largest {}-day total of all", View.largest),
        ]
        for name, title, measure in measures:
            yield Statistic(f"max_{days}d{name}", title.format(days), "mm", _with(measure, days))
        for years in (5, 10, 20, 50):
            yield Statistic(
                f"return_{days}d_{years}y",
                f"{years}-year return level of {days}-day totals",
                "mm",
                partial(_return_level, days=days, years=years),
                levels=("season", "year"),
            )


def _variability(covariates: Iterable[str]) -> Iterator[Statistic]:
    yield Statistic("total_sd", "SD of totals", "mm", lambda v: samples.sd(v.totals))
    yield Statistic(
        "wet_days_sd",
        "SD of the number of wet days",
        "days",
        lambda v: samples.sd(v.wet_days),
    )
    yield Statistic("overdispersion", "overdispersion of totals", "ratio", View.overdispersion)
    for name in covariates:
        correlation = _with(View.covariate_correlation, name)
        title = f"correlation of totals with {name}"
        yield Statistic(f"covariate_correlation_{name}", title, "correlation", correlation)


def _drought() -> Iterator[Statistic]:
    def yearly(name: str, title: str, unit: str, compute: Callable[[View], Floats]) -> Statistic:
        return Statistic(name, title, unit, lambda v: compute(v)[..., None], levels=("year",))

    yield yearly(
        "total_acf_1",
        "lag-1 autocorrelation of annual totals",
        "correlation",
        lambda v: drought.annual_autocorrelation(v.batch.monthly),
    )
    for years in (2, 5, 10):
        lowest = _with(lambda v, n: drought.lowest_total(v.batch.monthly, 12 * n), years)
        yield yearly(f"lowest_{years}y_total", f"lowest {years}-year total", "mm", lowest)
    yield yearly(
        "storage_80",
        "storage for a draft of 80%",
        "mm",
        lambda v: drought.storage(v.batch.monthly, 0.8 * v.batch.record_mean),
    )


def _amount_correlations(view: View, lag: int) -> Floats:
    return correlations(view.summed(view.batch.pair_sums(lag)), least_days=3)


def _occurrence_correlations(view: View, lag: int) -> Floats:
    return spatial.occurrence_correlations(view.summed(view.batch.joint_days(lag)))


def _share_at_both(view: View, kind: int) -> Floats:
    days = view.summed(view.batch.joint_days(0))
    return samples.ratio(days[kind, kind], days.sum(axis=(0, 1)))


def _pairs() -> Iterator[Statistic]:
    pair, ordered = partial(Statistic, scope="pair"), partial(Statistic, scope="ordered pair")
    daily = [
        ("amount", "daily amounts", _amount_correlations),
        ("occurrence", "occurrence", _occurrence_correlations),
    ]
    for name, what, at_lag in daily:
        yield pair(f"{name}_correlation", f"correlation of {what}", "correlation", _with(at_lag, 0))
    yield pair(
        "total_correlation",
        "correlation of totals",
        "correlation",
        lambda v: spatial.for_each_period(spatial.cross_correlations, v.totals),
    )
    for name, what, at_lag in daily:
        title = f"lag-1 correlation of {what}"
        yield ordered(f"{name}_correlation_lag1", title, "correlation", _with(at_lag, 1))
    yield ordered(
        "continuity_ratio",
        "continuity ratio",
        "ratio",
        lambda v: spatial.continuity_ratios(v.summed(v.batch.continuity_sums)),
    )
    for word, kind in [("wet", WET), ("dry", DRY)]:
        title = f"share of days {word} at both"
        yield pair(f"both_{word}", title, "fraction", _with(_share_at_both, kind))


def _regional(statistic: Statistic, region: str) -> Statistic:
    name, title = f"regional_{statistic.name}", f"{statistic.title}, for the {region}"
    return replace(statistic, name=name, title=title, scope="region")


_REGIONAL = {
    "daily_sd", "wet_q99", "total_mean", "total_sd", "max_1d_mean", "max_5d_mean", "max_1d",
    "return_1d_10y", "return_5d_10y",
}  # fmt: skip


def catalogue(
    stations: int, covariates: Iterable[str] = (), region: str = STATIONS_SUM
) -> list[Statistic]:
    """The statistics that apply to so many stations, in the order of the report."""
    groups = {
        "amounts": list(_amounts()),
        "occurrence": list(_occurrence()),
        "spells": list(_spells()),
        "persistence": list(_persistence()),
        "extremes": list(_extremes()),
        "variability": list(_variability(covariates)),
        "drought": list(_drought()),
    }
    if stations > 1:
        shared = [one for members in groups.values() for one in members if one.name in _REGIONAL]
        groups["spatial"] = [*_pairs(), *(_regional(one, region) for one in shared)]
        groups["drought"] += [_regional(one, region) for one in groups["drought"]]
    return [replace(one, group=group) for group, members in groups.items() for one in members]
