"""Estimating a vine's pair copulas, one after another (Ramírez and Valencia 2022, Algorithm 4)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import in_months
from raingen_r.core.errors import count_of, some
from raingen_r.core.progress import show_progress
from raingen_r.estimators.copulas import CopulaFit, select_copula
from raingen_r.estimators.routines import Backend
from raingen_r.models.copar.parameters import Link
from raingen_r.models.copar.vine import Edge
from raingen_r.models.sufficiency import month_list, pooled_months
from raingen_r.stats.distributions.quadrant import BINS, QuadrantCopula
from raingen_r.stats.series import shift_days

_LEAST_DAYS = 50
_LEAST_WET_PAIRS = 10


@dataclass(frozen=True)
class Selection:
    """How pair copulas are chosen. With no `level`, no edge is tested for independence."""

    families: Sequence[str]
    level: float | None
    backend: Backend


@dataclass(frozen=True)
class _Pairs:
    """The days on which an edge's two values are known. U is the partner's and V the station's."""

    u: Floats
    v: Floats
    month: Ints
    # The partner's and the station's dry probabilities (12,).
    a: Floats
    b: Floats

    def above_splits(self) -> Floats:
        """(2, pairs): how far each value lies from its split towards 1. Negative if dry."""
        splits = np.array([self.a, self.b]).take(self.month - 1, axis=1)
        heights: Floats = (np.array([self.u, self.v]) - splits) / (1 - splits)
        return heights


@dataclass
class _Shortages:
    """What the data lacked, gathered so that a vine of any size gives a few warnings."""

    unfitted: list[str] = field(default_factory=list)
    few_days: list[int] = field(default_factory=list)
    few_wet_pairs: list[int] = field(default_factory=list)
    no_wet_copula: list[str] = field(default_factory=list)

    def warn(self) -> None:
        for months, lack in [
            (self.few_days, f"{_LEAST_DAYS} complete days"),
            (self.few_wet_pairs, f"{_LEAST_WET_PAIRS} wet-wet pairs"),
        ]:
            if months:
                log.warn(
                    f"fewer than {lack} for {count_of(len(months), 'pair copula')} in "
                    f"{month_list(np.unique(months))}: pooled with the neighbouring months. "
                    "A longer record would avoid this."
                )
        if self.unfitted:
            log.warn(
                f"gaps leave fewer than {_LEAST_DAYS} complete days for {some(self.unfitted)}: "
                "taken as independent, given the values between them in the vine. Leave out the "
                "stations with the most gaps, or choose a period that they share."
            )
        if self.no_wet_copula:
            log.warn(
                f"fewer than {_LEAST_WET_PAIRS} wet-wet pairs in the whole record for "
                f"{some(self.no_wet_copula)}: only their occurrence is linked, not their amounts."
            )


def fit_links(
    uniforms: Floats,
    month: Ints,
    dry: Floats,
    names: Sequence[str],
    edges: Sequence[Edge],
    selection: Selection,
) -> tuple[Link, ...]:
    """The edges that are not independent, with their copulas.

    `uniforms` is (days, stations), NaN for missing, and `dry` is (12, stations), both in the
    vine's order. An edge uses the days on which it and all that it is conditional on are known.
    """
    forward, backward = list(uniforms.T), list(uniforms.T)
    links, shortages = [], _Shortages()
    for edge in show_progress(edges, "Fitting pair copulas"):
        u, v = shift_days(backward[edge.partner], edge.lag), forward[edge.station]
        known = np.flatnonzero(np.isfinite(u + v))
        pairs = _Pairs(u[known], v[known], month[known], dry[:, edge.partner], dry[:, edge.station])
        if len(known) < _LEAST_DAYS:
            shortages.unfitted.append(edge.label(names))
            continue
        if selection.level is not None and _independence_p_value(pairs) > selection.level:
            continue
        with log.about(edge.label(names)):
            link = _fit_link(edge, pairs, selection, shortages)
        if not link.wet_pairs.any():
            shortages.no_wet_copula.append(edge.label(names))
        links.append(link)
        given_u, given_v = _conditionals(link, pairs)
        forward[edge.station] = _on_days(given_u, known, len(month))
        if edge.backward:
            backward[edge.partner] = _on_days(given_v, known - edge.lag, len(month))
        else:
            backward[edge.station] = forward[edge.station]
    shortages.warn()
    return tuple(links)


def _independence_p_value(pairs: _Pairs) -> float:
    """Tests the correlation of the heights above the splits, over the year and month by month.

    A dry value counts as zero, because its place below the split is random. The smaller of the
    two p-values is doubled (Bonferroni).
    """
    heights = np.maximum(pairs.above_splits(), 0)
    by_month = (heights.compress(pairs.month == month, axis=1) for month in range(1, 13))
    samples = [sample for sample in by_month if sample.size and np.ptp(sample, axis=1).all()]
    if not samples:
        return 1.0
    sizes = np.array([sample.shape[1] - 1 for sample in samples])
    scores = np.array([np.corrcoef(sample)[0, 1] for sample in samples]) * np.sqrt(sizes)
    yearly = np.dot(scores, np.sqrt(sizes)) ** 2 / sizes.sum()
    return 2 * float(
        min(special.chdtrc(1, yearly), special.chdtrc(len(scores), np.dot(scores, scores)))
    )


def _fit_link(edge: Edge, pairs: _Pairs, selection: Selection, shortages: _Shortages) -> Link:
    heights = pairs.above_splits()
    cells = np.clip(np.floor(heights * BINS + 1), 0, BINS).astype(np.int64)
    counts = np.zeros((12, BINS + 1, BINS + 1))
    np.add.at(counts, (pairs.month - 1, *cells), 1)
    day_pools = _pools(counts.sum(axis=(1, 2)), _LEAST_DAYS, shortages.few_days)
    wet_pools = _pools(
        counts[:, 1:, 1:].sum(axis=(1, 2)), _LEAST_WET_PAIRS, shortages.few_wet_pairs
    )
    wet = cells.all(axis=0)
    by_pool = {
        pool: _wet_copula(heights[:, wet & in_months(pairs.month, pool)], selection)
        for pool in dict.fromkeys(wet_pools)
    }
    fits = [by_pool[pool] for pool in wet_pools]
    copulas = tuple(
        QuadrantCopula.from_counts(a, b, counts[np.subtract(pool, 1)].sum(axis=0), fit.copula)
        for a, b, pool, fit in zip(pairs.a, pairs.b, day_pools, fits, strict=True)
    )
    errors = tuple(fit.std_errors for fit in fits)
    return Link(edge, copulas, errors, np.array([fit.pairs for fit in fits]), len(pairs.u))


def _pools(counts: Floats, least: int, short_months: list[int]) -> list[tuple[int, ...]]:
    with log.capture(silent=True):
        pools = pooled_months(counts, least, "pairs")
    short_months.extend(month for month, pool in enumerate(pools, start=1) if len(pool) > 1)
    return [tuple(pool) for pool in pools]


def _wet_copula(heights: Floats, selection: Selection) -> CopulaFit:
    """c₁₁, from the ranks of the wet-wet pairs (2, pairs)."""
    if heights.shape[1] < _LEAST_WET_PAIRS:
        return CopulaFit.independent(pairs=0)
    u, v = pd.DataFrame(heights).rank(axis=1).to_numpy() / (heights.shape[1] + 1)
    return select_copula(u, v, selection.families, selection.backend, shortlist=True)


def _conditionals(link: Link, pairs: _Pairs) -> tuple[Floats, Floats]:
    """P(V ≤ v | u) and P(U ≤ u | v): the recursions of eqs. 24 and 25."""
    given_u, given_v = np.empty((2, len(pairs.u)))
    for month, copula in enumerate(link.copulas, start=1):
        days = pairs.month == month
        given_u[days] = copula.conditional(pairs.u[days], pairs.v[days])
        given_v[days] = copula.transposed().conditional(pairs.v[days], pairs.u[days])
    return given_u, given_v


def _on_days(values: Floats, days: Ints, length: int) -> Floats:
    series = np.full(length, np.nan)
    series[days] = values
    return series
