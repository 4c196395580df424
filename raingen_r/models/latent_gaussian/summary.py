"""The parameters as rows, sentences and tables."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import scipy

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS, Days, harmonics
from raingen_r.models.base import Description, Estimate
from raingen_r.models.latent_gaussian.field import TIME_SCALES, Field
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.layout import LAGS, NEIGHBOURS, Pairs
from raingen_r.models.latent_gaussian.parameters import HARMONICS, Margin, Parameters

FIELDS = ("occurrence field", "amount field")
SLOW_PARTS = tuple(f"{days:,.0f} days" for days in TIME_SCALES)
# With more stations than this, the pairs are in `fit.parameters` alone.
_MOST_PAIRED_STATIONS = 8
_EFFECTS = "The change for one unit of each covariate, in per cent"

type Row = tuple[str, str, str, float, float]


def year_law(parameters: Parameters, station: int) -> tuple[Days, Law]:
    """A station's law on the days of a year, with the covariates at their fitted means."""
    days = Days.of_years(2001, 1)
    means = np.tile(parameters.covariate_means, (len(days), 1))
    return days, Law.on(parameters.margins[station], days, means)


def estimates(parameters: Parameters, stations: Sequence[str]) -> list[Estimate]:
    own = parameters.field.own_correlations()
    pairs, between = _between_stations(parameters.field)
    rows = []
    for at, station in enumerate(stations):
        chosen = pairs.first == at
        others = dict(zip(np.take(stations, pairs.second[chosen]), between[chosen], strict=True))
        of_margin = _of_margin(parameters.margins[at], parameters.covariates)
        for row in (*of_margin, *_of_fields(parameters, at, own[:, :, at], others)):
            rows.append(Estimate(station, *row[:3], float(row[3]), float(row[4])))
    return rows


def _between_stations(field: Field) -> tuple[Pairs, Floats]:
    """The pairs that were estimated, each once, and their correlations (pairs, 2) of Z and V."""
    pairs = field.layout.pairs
    once = (pairs.first < pairs.second) | np.isin(pairs.first, field.layout.outer)
    pairs = pairs.take(once & (pairs.lag == 0) & ~pairs.own)
    return pairs, field.same_day(pairs).mean(axis=1).diagonal(axis1=1, axis2=2)


def _of_margin(margin: Margin, covariates: Sequence[str]) -> Iterator[Row]:
    terms = ["intercept", *(f"covariate {name}" for name in covariates)]
    terms += harmonics(np.empty(0), HARMONICS)
    curves = {
        "probit of a rain day": margin.rain_day,
        "probit of a light day": margin.light_day,
        "log scale of amounts": margin.log_scale,
        "log power of amounts": margin.log_power,
    }
    for component, curve in curves.items():
        for term, value, error in zip(terms, curve.coefficients, curve.std_errors, strict=True):
            if error != 0:
                yield component, "year", term, value, error
    for kind, month in np.argwhere(np.isfinite(margin.fixed)):
        term = ("rain day", "light day")[kind]
        yield "fixed probability", MONTHS[month], term, margin.fixed[kind, month], np.nan
    yield "Pareto tail", "year", "threshold of X", np.exp(margin.log_quantiles[-1]), np.nan
    yield "Pareto tail", "year", "relative scale", margin.tail.scale, margin.tail.std_errors[0]
    yield "Pareto tail", "year", "shape", margin.tail.shape, margin.tail.std_errors[1]


def _of_fields(
    parameters: Parameters, at: int, own: Floats, others: dict[str, Floats]
) -> Iterator[Row]:
    """From a station's correlations with itself (12, lags, 2, 2), and with `others`."""
    for month, name in enumerate(MONTHS):
        yield "link", name, "alpha", parameters.link[month, at], np.nan
    yield "link", "year", "gamma", parameters.light_link[at], np.nan
    yield "link", "year", "chance of a carry-over", parameters.carry_over, np.nan
    if parameters.dry_skew:
        yield "link", "year", "skew towards dry spells", parameters.dry_skew, np.nan
    shares = parameters.field.shares[..., at :: len(parameters.margins)].mean(axis=0)
    for kind, field in enumerate(FIELDS):
        for part, share in zip(SLOW_PARTS, shares[:, kind], strict=True):
            yield field, "year", f"share of variance, {part}", share, np.nan
        for name, lags in zip(MONTHS, own[..., kind, kind], strict=True):
            for lag in LAGS[1:]:
                yield field, name, f"lag-{lag} autocorrelation", lags[lag], np.nan
        for other, both in others.items():
            yield field, "year", f"correlation with {other}", both[kind], np.nan


def describe(parameters: Parameters, stations: Sequence[str]) -> Description:
    remarks = [
        "This model is raingen-r's own, and no paper's. A Gaussian Z at each station decides "
        "whether it rains. A rain day's amount has the normal score α E + √(1 - α²) V, where E is "
        "that of Z's excess over its threshold and V is a second Gaussian.",
        f"A rain day has {parameters.margins[0].level:g} mm or more. Lighter rain falls when Z is "
        "near the threshold, or was high the day before. The seasonal curves' terms, with their "
        "standard errors, are in fit.parameters.",
    ]
    if parameters.carry_over:
        remarks.append(
            f"On {parameters.carry_over:.0%} of days a storm is carried over, and V is that of the "
            "day before. That share and the tail's prior were learned from other gauges."
        )
    if outer := len(parameters.field.layout.outer):
        remarks.append(
            f"{len(stations) - outer} stations form the core, and all depend on each other. Each "
            f"of the other {outer:,} depends on {NEIGHBOURS} neighbours."
        )
    a_day_apart = parameters.field.own_correlations()[:, 1]
    months = [_by_month(parameters, at, a_day_apart[:, at]) for at in range(len(stations))]
    tails = [margin.tail for margin in parameters.margins]
    shares = parameters.field.shares.mean(axis=0).T
    tables = {
        "By month": pd.concat(months, keys=stations, names=["station", "month"]),
        "Pareto tail": pd.DataFrame(
            [(tail.scale, tail.shape, tail.std_errors[1]) for tail in tails],
            pd.Index(stations, name="station"),
            ["relative scale", "shape", "its standard error"],
        ),
        "Slow parts' shares of the variance, in per cent": pd.DataFrame(
            100 * shares,
            pd.MultiIndex.from_product([["Z", "V"], list(stations)], names=["field", "station"]),
            SLOW_PARTS,
        ),
    }
    if parameters.covariates:
        tables[_EFFECTS] = pd.concat(
            [_effects(parameters, at) for at in range(len(stations))],
            keys=stations,
            names=["station", "covariate"],
        )
        remarks.append(
            "A covariate's effect under twice its standard error (SE) could be chance. The rain "
            "days and the amounts on them together give the change in all rain."
        )
    if 1 < len(stations) <= _MOST_PAIRED_STATIONS:
        pairs, between = _between_stations(parameters.field)
        names = (np.take(stations, one) for one in (pairs.first, pairs.second))
        tables["Correlations on the same day, over the year"] = pd.DataFrame(
            zip(*names, *between.T, strict=True),
            columns=["station", "other", "of Z", "of V"],
        )
    return Description(remarks, tables)


def _by_month(parameters: Parameters, at: int, a_day_apart: Floats) -> pd.DataFrame:
    days, law = year_law(parameters, at)
    daily = {
        "rain day": law.p,
        "light day": (1 - law.p) * law.q,
        "mean amount (mm)": law.mean_amount(),
    }
    table = pd.DataFrame(daily).groupby(days.month).mean().set_axis(list(MONTHS))
    lagged = {"Z at lag 1": a_day_apart[:, 0, 0], "V at lag 1": a_day_apart[:, 1, 1]}
    return table.assign(**{"α": parameters.link[:, at]}, **lagged)


def _effects(parameters: Parameters, at: int) -> pd.DataFrame:
    """The slopes of the year's log totals, with the covariates at their means."""
    (days, law), margin, rows = year_law(parameters, at), parameters.margins[at], []

    def log_totals(own: Law) -> Floats:
        return np.log(np.sum([own.p, own.p * own.mean_amount(), own.mean()], axis=1))

    by_probit = scipy.stats.norm.pdf(law.threshold).sum() / law.p.sum()
    for term, unit in enumerate(np.eye(len(parameters.covariates)), start=1):
        of_days, of_scale = (one.std_errors[term] for one in (margin.rain_day, margin.log_scale))
        # A small step, whatever the covariate's unit.
        step = 1e-5 / (max(of_days, of_scale) or 1)
        moved = np.tile(parameters.covariate_means + step * unit, (len(days), 1))
        count, heavy, total = (log_totals(Law.on(margin, days, moved)) - log_totals(law)) / step
        rows.append([count, by_probit * of_days, heavy - count, of_scale, total])
    columns = ["rain days", "SE of rain days", "amounts", "SE of amounts", "all rain"]
    return 100 * pd.DataFrame(rows, list(parameters.covariates), columns)
