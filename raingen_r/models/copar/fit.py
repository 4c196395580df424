"""Estimation: each station's margin, then the vine on the uniforms that the margins give."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import expit

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import EstimationError, InputError, some, unknown
from raingen_r.core.progress import show_progress
from raingen_r.estimators.regression import fit_vglm
from raingen_r.estimators.routines import Backend
from raingen_r.models.copar.options import Options
from raingen_r.models.copar.pairs import Selection, fit_links
from raingen_r.models.copar.parameters import Link, Margin, Parameters
from raingen_r.models.copar.vine import chosen_order, edges_of
from raingen_r.models.sufficiency import month_list, pooled_months
from raingen_r.models.tails import (
    TailChoice,
    fit_tail,
    trial_tails,
    warn_of_heavy_tail,
)
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

# Four stations at two lags have 38 edges, and five have 60.
_MOST_UNTESTED_EDGES = 40
_LEVEL = 0.01
_MOST_CHOSEN_LAGS = 10

_LEAST_AMOUNTS = 8
_LEAST_DAYS = 28
_TYPICAL_DAYS = 120
# The ν of a month that never had rain. The pair copulas need some room above it.
_ALWAYS_DRY = 1 - 1e-10


def fit(
    record: Record, options: Options, backend: Backend, own: Parameters | None = None
) -> Parameters:
    """A bootstrap replicate keeps the lags of the record's `own` fit.

    A test would count a repeated year twice, and find a memory that the record lacks.
    """
    rain, month = zero_dry_days(record.rain, options.wet_rule), record.days.month
    if options.order is None:
        order = chosen_order(options.vine, rain)
    else:
        order = _given_order(options.order, record.stations)
    margins = []
    for column, station in enumerate(show_progress(record.stations, "Fitting margins")):
        with log.about(station):
            margins.append(fit_margin(rain[:, column], month, options, backend))
    ordered = [margins[column] for column in order]
    trees = options.truncation
    uniforms = uniforms_of(rain[:, order], month, ordered, options.seed)
    dry = np.column_stack([margin.nu for margin in ordered])
    names = [record.stations[column] for column in order]

    def links_of(lags: int, level: float | None) -> tuple[Link, ...]:
        edges = edges_of(options.vine, len(order), lags, trees)
        selection = Selection(options.families, level, backend)
        return fit_links(uniforms, month, dry, names, edges, selection)

    lags = own.lags if own else options.lags
    if lags == "auto":
        lags = _chosen_lags(links_of, len(order))
    level = independence_level(options, len(edges_of(options.vine, len(order), lags, trees)))
    links = links_of(lags, level)
    return Parameters(
        options.wet_threshold, options.vine, lags, order, tuple(margins), links, level, trees
    )


def _chosen_lags(links_of: Callable[[int, float], tuple[Link, ...]], stations: int) -> int:
    """Section 2.2.2: the order beyond which the pair copulas are those of independence.

    A lag has an edge from every station to every station, and they share the test's level.
    """
    for lags in range(1, _MOST_CHOSEN_LAGS):
        with log.capture(silent=True):
            links = links_of(lags + 1, _LEVEL / stations**2)
        if all(link.edge.lag <= lags for link in links):
            return lags
    log.note(f'lags="auto" stopped at its limit of {_MOST_CHOSEN_LAGS}. A number may be higher.')
    return _MOST_CHOSEN_LAGS


def zero_dry_days(rain: Floats, rule: WetRule) -> Floats:
    """The rain, with zero on every dry day."""
    return rain * rule.is_wet(rain)


def uniforms_of(rain: Floats, month: Ints, margins: Sequence[Margin], seed: int) -> Floats:
    """Algorithm 1, on rain (days, stations) that is zero on dry days and NaN on missing ones."""
    noise = np.random.default_rng(seed).random(rain.shape)
    return np.column_stack(
        [
            margin.distribution(month).uniform(rain[:, at], noise[:, at])
            for at, margin in enumerate(margins)
        ]
    )


def _given_order(names: Sequence[str], stations: Sequence[str]) -> Ints:
    for name in names:
        if name not in stations:
            raise unknown("station in order", name, stations)
    wrong = [station for station in stations if names.count(station) != 1]
    if wrong:
        raise InputError(f"order must name every station once, but does not for {some(wrong)}.")
    return np.array([stations.index(name) for name in names])


def independence_level(options: Options, edges: int) -> float | None:
    """The level at which each of a vine's `edges` is tested, if they are."""
    if options.independence_level == "auto":
        return _LEVEL if edges > _MOST_UNTESTED_EDGES else None
    return options.independence_level


def fit_margin(rain: Floats, month: Ints, options: Options, backend: Backend) -> Margin:
    """`rain` (days,) is zero on dry days and NaN on missing ones."""
    by_month = [rain[(month == each) & np.isfinite(rain)] for each in range(1, 13)]
    margin = _fit_zaga(by_month, backend)
    if options.margin == "gamma":
        return margin
    return _with_tail(margin, rain, month, options, backend)


def _fit_zaga(by_month: list[Floats], backend: Backend) -> Margin:
    """One VGLM, with the month as a factor in each of its three predictors (eqs. 4 to 6)."""
    different = [len(np.unique(days[days > 0])) for days in by_month]
    pools = pooled_months(different, _LEAST_AMOUNTS, "different wet-day amounts")
    samples = _with_a_dry_day([np.concatenate([by_month[m - 1] for m in pool]) for pool in pools])
    # Gauges round, so each amount of a month enters once, with its number of days as its weight.
    amounts, counts = zip(*(np.unique_counts(sample) for sample in samples), strict=True)
    design = pd.DataFrame(np.repeat(np.eye(12), list(map(len, amounts)), 0), columns=list(MONTHS))
    weights = np.concatenate(counts, dtype=np.float64)
    result = fit_vglm(np.concatenate(amounts), [design] * 3, "zaga", backend, weights=weights)
    log_mean, log_shape, logit_dry = result.coefficients.to_numpy().reshape(3, 12)
    mu, sigma, nu = np.exp(log_mean), np.exp(-log_shape / 2), expit(logit_dry)
    errors = result.std_errors.to_numpy().reshape(3, 12) * [mu, sigma / 2, nu * (1 - nu)]
    # A month that borrows its neighbours' amounts must not get their wet days too.
    for at, (pool, days) in enumerate(zip(pools, by_month, strict=True)):
        if len(pool) > 1 and len(days) >= _LEAST_DAYS:
            nu[at] = min(max((days == 0).sum(), 0.5) / len(days), _ALWAYS_DRY)
            errors[2, at] = np.sqrt(nu[at] * (1 - nu[at]) / len(days))
    return Margin(mu, sigma, nu, std_errors=errors)


def _with_a_dry_day(samples: list[Floats]) -> list[Floats]:
    always_wet = [month for month, sample in enumerate(samples, start=1) if sample.all()]
    if always_wet:
        log.warn(
            f"no dry day in {month_list(always_wet)} in the whole record. One is added, so that "
            "a dry day stays possible."
        )
    return [np.append(sample, 0.0) if sample.all() else sample for sample in samples]


def _with_tail(
    margin: Margin, rain: Floats, month: Ints, options: Options, backend: Backend
) -> Margin:
    """The GP tail of Neykov et al. 2014, with one threshold and one shape for the year."""
    amounts, month = rain[rain > 0], month[rain > 0]
    design = pd.DataFrame({"intercept": 1.0, "log_mean": np.log(margin.mu[month - 1])})
    if np.ptp(design["log_mean"]) < 1e-6:
        design = design[["intercept"]]
    typical = np.sort(month)[(2 * np.arange(_TYPICAL_DAYS) + 1) * len(month) // (2 * _TYPICAL_DAYS)]
    choice, body = TailChoice(rain), margin.body(typical)
    if options.tail_threshold != "auto":
        try:
            tail = fit_tail(amounts, design, options.tail_threshold, backend)
        except (EstimationError, InputError):
            raise InputError(
                f"no tail can be fitted to the {(amounts > options.tail_threshold).sum()} days "
                f"above tail_threshold={options.tail_threshold:g} mm. Lower it, or use 'auto'."
            ) from None
    elif tails := trial_tails(amounts, design, backend):
        best = choice.best(choice.candidates("gamma", body, tails))
        assert best.tail
        tail = fit_tail(amounts, design, best.tail.threshold, backend)
    else:
        log.warn("too few wet days for a tail at any threshold: the margin stays a gamma.")
        return margin
    warn_of_heavy_tail(tail.shape)
    (kept,) = choice.candidates("gamma", body, [tail])
    return replace(margin, tail=tail, mean_ratio=kept.mean_ratio)
