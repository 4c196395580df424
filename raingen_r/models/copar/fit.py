"""Estimation: each station's margin, then the vine on the uniforms that the margins give."""

from collections.abc import Sequence

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.core.progress import show_progress
from raingen_r.estimators.routines import Backend
from raingen_r.models.copar.margins import fit_margin
from raingen_r.models.copar.options import Options
from raingen_r.models.copar.pairs import Selection, fit_links
from raingen_r.models.copar.parameters import Margin, Parameters
from raingen_r.models.copar.vine import chosen_order, edges_of
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

# Four stations at two lags have 38 edges, and five have 60.
_MOST_UNTESTED_EDGES = 40
_LEVEL = 0.01


def fit(record: Record, options: Options, backend: Backend) -> Parameters:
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
    edges = edges_of(options.vine, len(order), options.lags, trees)
    level = independence_level(options, len(edges))
    links = fit_links(
        uniforms_of(rain[:, order], month, ordered, options.seed),
        month,
        np.column_stack([margin.nu for margin in ordered]),
        [record.stations[column] for column in order],
        edges,
        Selection(options.families, level, backend),
    )
    return Parameters(
        options.wet_threshold,
        options.vine,
        options.lags,
        order,
        tuple(margins),
        links,
        level,
        trees,
    )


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
