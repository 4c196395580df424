"""Every statistic of an evaluation: its name, its meaning and how it is computed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from raingen_r.core.arrays import Bools, Floats
from raingen_r.evaluation.views import GRADED_LAGS, QUANTILE_PERCENTS, Spells, View
from raingen_r.statistics import dependence, extremes, samples, series, spatial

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
    "spatial": "spatial structure",
}
# Those that a summary shows.
MAIN_STATISTICS = (
    "total_mean", "total_sd", "wet_days", "wet_mean", "wet_q99", "wet_spell_mean",
    "dry_spell_mean", "dry_spell_max_mean", "acf_1", "max_1d_median", "max_5d_median",
    "amount_correlation", "occurrence_correlation", "continuity_ratio", "regional_max_1d_mean",
)  # fmt: skip


@dataclass(frozen=True)
class Statistic:
    """`compute` gives (members, stations), or (members, stations, stations) for pairs."""

    name: str
    title: str
    unit: str
    compute: Callable[[View], Floats]
    levels: tuple[Level, ...] = ("month", "season", "year")
    scope: Scope = "station"
    group: str = ""

    @property
    def measured(self) -> bool:
        """Whether it has a physical unit. The `unit` of a pure number says what kind it is."""
        return self.unit in ("mm", "days")

    @property
    def label(self) -> str:
        return f"{self.title} ({self.unit})" if self.measured else self.title


def _with[T](function: Callable[[View, T], Floats], value: T) -> Callable[[View], Floats]:
    return lambda view: function(view, value)


def _amounts() -> Iterator[Statistic]:
    yield Statistic("total_mean", "mean total", "mm", lambda v: samples.mean(v.totals))
    yield Statistic(
        "share_of_year",
        "share of the year's rain",
        "fraction",
        lambda v: samples.ratio(v.daily_mean * v.length, v.batch.yearly_total),
        levels=("month", "season"),
    )
    yield Statistic("daily_mean", "mean of all days", "mm", lambda v: v.daily_mean)
    yield Statistic("daily_sd", "SD of all days", "mm", lambda v: samples.sd(v.rain))
    yield Statistic("wet_mean", "mean wet-day amount", "mm", lambda v: samples.mean(v.amounts))
    yield Statistic("wet_sd", "SD of wet-day amounts", "mm", lambda v: samples.sd(v.amounts))
    yield Statistic(
        "wet_skewness",
        "skewness of wet-day amounts",
        "skewness",
        lambda v: samples.skewness(v.amounts),
    )
    for position, percent in enumerate(QUANTILE_PERCENTS):
        yield Statistic(
            f"wet_q{percent}",
            f"{percent}% quantile of wet-day amounts",
            "mm",
            _with(lambda v, at: v.amount_quantiles[..., at], position),
        )
    for percent in (90, 95, 99):
        yield Statistic(
            f"share_above_q{percent}",
            f"share of rain above the {percent}% quantile",
            "fraction",
            _with(lambda v, p: samples.share_above(v.amounts, p), percent / 100),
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
        lambda v: samples.share(v.wet, v.after_dry),
    )
    yield Statistic(
        "wet_after_wet",
        "chance of wet after wet",
        "probability",
        lambda v: samples.share(v.wet, v.after_wet),
    )


def _spells_of(kind: str, spells: Callable[[View], Spells]) -> Iterator[Statistic]:
    measures: list[tuple[str, str, str, Callable[[Spells], Floats]]] = [
        ("number", "number of {} spells", "spells", lambda s: s.number),
        ("mean", "mean {} spell", "days", lambda s: samples.mean(s.lengths)),
        ("sd", "SD of {} spells", "days", lambda s: samples.sd(s.lengths)),
        (
            "one_day",
            "share of {} spells that last one day",
            "fraction",
            lambda s: samples.share(s.lengths == 1, s.lengths >= 1),
        ),
        ("max_mean", "mean longest {} spell", "days", lambda s: samples.mean(s.longest)),
        ("max", "longest {} spell of all", "days", lambda s: samples.maximum(s.lengths)),
    ]
    for name, title, unit, measure in measures:
        compute = _with(lambda v, of: of(spells(v)), measure)
        yield Statistic(f"{kind}_spell_{name}", title.format(kind), unit, compute)


def _spells() -> Iterator[Statistic]:
    yield from _spells_of("wet", lambda v: v.wet_spells)
    yield from _spells_of("dry", lambda v: v.dry_spells)


def _persistence() -> Iterator[Statistic]:
    for lag in range(1, GRADED_LAGS + 1):
        acf = _with(lambda v, at: v.acf[..., at], lag - 1)
        yield Statistic(f"acf_{lag}", f"lag-{lag} autocorrelation", "correlation", acf)
    for lag in range(2, GRADED_LAGS + 1):
        pacf = _with(lambda v, at: series.partial_autocorrelations(v.acf)[..., at], lag - 1)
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
        volume = _with(lambda v, n: samples.mean(v.event_volumes(n)), days)
        yield Statistic(f"event_{days}d_mean", f"mean total of {days}-day wet spells", "mm", volume)
    for days in (2, 3, 4, 10, 60):
        spread = _with(lambda v, n: samples.sd(v.running(n)), days)
        yield Statistic(f"total_{days}d_sd", f"SD of {days}-day totals", "mm", spread)
    for days in (10, 60):
        high = _with(lambda v, n: samples.quantile(v.running(n), 0.95), days)
        yield Statistic(f"total_{days}d_q95", f"95% quantile of {days}-day totals", "mm", high)


def _return_level(view: View, days: int, years: int) -> Floats:
    return extremes.return_levels(view.maxima(days), [years])[..., 0]


def _extremes() -> Iterator[Statistic]:
    for days in (1, 5):
        measures: list[tuple[str, str, Callable[[View, int], Floats]]] = [
            ("_mean", "mean {}-day maximum", lambda v, n: samples.mean(v.maxima(n))),
            ("_median", "median {}-day maximum", lambda v, n: samples.quantile(v.maxima(n), 0.5)),
            ("_sd", "SD of {}-day maxima", lambda v, n: samples.sd(v.maxima(n))),
            ("", "largest {}-day total of all", lambda v, n: samples.maximum(v.running(n))),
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
        lambda v: samples.sd(v.period.totals(v.state)),
    )
    yield Statistic("overdispersion", "overdispersion of totals", "ratio", View.overdispersion)
    for name in covariates:
        correlation = _with(View.covariate_correlation, name)
        title = f"correlation of totals with {name}"
        yield Statistic(f"covariate_correlation_{name}", title, "correlation", correlation)


def _pairs() -> Iterator[Statistic]:
    def both(name: str, days: Callable[[View], Bools]) -> Statistic:
        compute = _with(lambda v, of: spatial.joint_share(of(v), v.observed), days)
        title = f"share of days {name} at both"
        return Statistic(f"both_{name}", title, "fraction", compute, scope="pair")

    between = spatial.cross_correlations
    same_day: list[tuple[str, str, Callable[[View], Floats]]] = [
        ("amount", "daily amounts", lambda v: between(v.rain)),
        ("occurrence", "occurrence", lambda v: between(v.state)),
        ("total", "totals", lambda v: between(v.totals)),
    ]
    next_day: list[tuple[str, str, Callable[[View], Floats]]] = [
        ("amount", "daily amounts", lambda v: between(v.yesterday, v.rain)),
        ("occurrence", "occurrence", lambda v: between(v.batch.rule.state(v.yesterday), v.state)),
    ]
    for name, what, compute in same_day:
        title = f"correlation of {what}"
        yield Statistic(f"{name}_correlation", title, "correlation", compute, scope="pair")
    ordered = partial(Statistic, scope="ordered pair")
    for name, what, compute in next_day:
        title = f"lag-1 correlation of {what}"
        yield ordered(f"{name}_correlation_lag1", title, "correlation", compute)
    yield ordered(
        "continuity_ratio",
        "continuity ratio",
        "ratio",
        lambda v: spatial.continuity_ratios(v.rain, v.wet),
    )
    yield both("wet", lambda v: v.wet)
    yield both("dry", lambda v: v.dry)


_REGIONAL = {
    "daily_sd", "wet_q99", "total_mean", "total_sd", "max_1d_mean", "max_5d_mean", "max_1d",
    "return_1d_10y", "return_5d_10y",
}  # fmt: skip


def catalogue(stations: int, covariates: Iterable[str] = ()) -> list[Statistic]:
    """The statistics that apply to so many stations, in the order of the report."""
    groups = {
        "amounts": list(_amounts()),
        "occurrence": list(_occurrence()),
        "spells": list(_spells()),
        "persistence": list(_persistence()),
        "extremes": list(_extremes()),
        "variability": list(_variability(covariates)),
    }
    if stations > 1:
        regional = [
            replace(
                one,
                name=f"regional_{one.name}",
                title=f"{one.title}, for the sum of the stations",
                scope="region",
            )
            for members in groups.values()
            for one in members
            if one.name in _REGIONAL
        ]
        groups["spatial"] = [*_pairs(), *regional]
    return [replace(one, group=group) for group, members in groups.items() for one in members]
