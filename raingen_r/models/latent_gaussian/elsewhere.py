"""The model at places that have no gauge. docs/catchments.md describes the method."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.base import LeftOut, SiteStatistics
from raingen_r.models.latent_gaussian.field import MEMORY, SLOW_DECAY, Field, Part
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.layout import LAGS, Layout, Pairs
from raingen_r.models.latent_gaussian.nearest import nearest_field, slow_part
from raingen_r.models.latent_gaussian.parameters import ORIGIN, Curve, Margin, Parameters
from raingen_r.models.latent_gaussian.summary import year_law
from raingen_r.stats.distributions.kriging import Kriging, Sites

_ADJUSTMENTS = 3


def at_places(parameters: Parameters, gauges: Sites, places: Sites, same: Ints) -> Parameters:
    """The parameters of the `places`. `same` is the gauge that each one is, or -1 for none."""
    if np.array_equal(same, np.arange(len(gauges))):
        return parameters
    used = np.unique(gauges.nearest_to(places))
    kriging = Kriging(gauges.take(used), places, np.where(same < 0, -1, used.searchsorted(same)))
    doubts = [parameters.doubts[at] for at in used if parameters.doubts]
    return replace(
        parameters,
        margins=tuple(_margins(parameters, used, kriging)),
        link=kriging.mean(parameters.link.T[used]).T,
        light_link=kriging.mean(parameters.light_link[used]),
        field=_field(parameters.field, used, kriging),
        doubts=tuple(_means(doubts, kriging)) if doubts else (),
    )


def site_statistics(parameters: Parameters, station: int) -> SiteStatistics:
    every = np.arange(len(parameters.margins))
    pairs = Pairs(np.full(len(every), station), every, 0 * every)
    correlations = parameters.field.same_day(pairs)[..., 0, 0].mean(axis=1)
    return _statistics(_law(parameters, parameters.margins[station]), correlations)


def left_out(parameters: Parameters, gauges: Sites, chosen: Ints) -> Iterator[LeftOut]:
    """No field is built. The correlations with the near gauges are kriged from the year's means."""
    others = [np.delete(np.arange(len(gauges)), left) for left in chosen]
    groups = np.array(
        [
            np.append(rest[gauges.take(rest).nearest_to(gauges.take([left]))], left)
            for left, rest in zip(chosen, others, strict=True)
        ]
    )
    first, second = np.broadcast_arrays(groups[..., None], groups[:, None])
    pairs = Pairs(first.ravel(), second.ravel(), 0 * first.ravel())
    of_year = parameters.field.same_day(pairs)[..., 0, 0].mean(axis=1).reshape(first.shape)
    for group, own in zip(groups, of_year, strict=True):
        near, every, among = group[:-1], np.arange(len(group)), own[:-1, :-1]
        kriging = Kriging(gauges.take(near), gauges.take(group), np.append(every[:-1], -1))
        z = kriging.field(among)
        kriged = z.covariances(z, among, np.full(len(group), len(near)), every)
        correlations = np.append(kriged[:-1] / np.sqrt(kriged[-1]), 1)
        yield (
            _statistics(_law(parameters, parameters.margins[group[-1]]), own[-1]),
            _statistics(_law(parameters, _margins(parameters, near, kriging)[-1]), correlations),
        )


def _law(parameters: Parameters, margin: Margin) -> Law:
    return year_law(replace(parameters, margins=(margin,)), 0)[1]


def _statistics(law: Law, correlations: Floats) -> SiteStatistics:
    scores = np.linspace(0, 6, 61)
    days = np.arange(0, 365, 5)
    amounts = law.amount(scores[None], days[:, None])
    grid = np.geomspace(amounts.min(), amounts.max(), 200)
    passes = 5 * law.p[days] @ ndtr(-np.array([np.interp(grid, own, scores) for own in amounts]))
    return {
        "mean annual total": float(law.mean().sum()),
        "rain days a year": float(law.p.sum()),
        "10-year day": float(np.interp(-0.1, -passes, grid)),
        "correlations": correlations,
    }


def _field(field: Field, used: Ints, kriging: Kriging) -> Field:
    """The places', from that of the `used` gauges. Each part is kriged on its own."""
    layout = Layout.of(-kriging.between)
    pairs = layout.pairs

    def kriged(of_gauges: Iterable[Floats], pairs: Pairs) -> Floats:
        return np.stack([_kriged(own, kriging, pairs) for own in of_gauges], axis=1)

    same_day = replace(pairs, lag=0 * pairs.lag)
    slow = kriged((part.covariances(field.layout, used, 1) for part in field.slow), same_day)
    fast = kriged((_on_circle(part, field.layout, used) for part in field.fast), pairs)
    # By place, month, time scale, and Z or V.
    shares = field.shares.reshape(12, len(field.slow), 2, -1)
    shares = kriging.mean(np.moveaxis(shares, -1, 0)[used])
    roots, rest = np.sqrt(shares), np.sqrt(1 - shares.sum(axis=2))
    of_slow = slow * SLOW_DECAY[pairs.lag, :, None, None]
    wanted = np.einsum("pmkf,pkfg,pmkg->pmfg", roots[pairs.first], of_slow, roots[pairs.second])
    wanted += rest[pairs.first, ..., None] * fast * rest[pairs.second, :, None]
    by_field = np.moveaxis(shares, 0, -1).reshape(12, len(field.slow), -1)
    parts = [slow_part(layout, own) for own in slow.swapaxes(0, 1)]
    return nearest_field(layout, by_field, parts, wanted)


def _on_circle(part: Part, layout: Layout, stations: Ints) -> Floats:
    """A fast part's covariances (lags, fields, fields), as `nearest_field` matches them.

    It lays a week's days on a circle, where a lag of h days is also one of h - 7.
    """
    lagged = part.covariances(layout, stations, MEMORY + 1)
    lagged[1 : len(LAGS)] += lagged[len(LAGS) :][::-1].mT
    return lagged[: len(LAGS)]


def _kriged(lagged: Floats, kriging: Kriging, pairs: Pairs) -> Floats:
    """The correlations (pairs, 2, 2) of places, from the gauges' (lags, fields, fields)."""
    first, second, places = pairs.first, pairs.second, np.arange(len(kriging.places))
    blocks = lagged.reshape(len(lagged), 2, len(kriging.gauges), 2, -1)
    both = [kriging.field(blocks[0, kind, :, kind]) for kind in (0, 1)]
    found = np.empty((len(pairs), 2, 2))
    for lag, today, before in product(range(len(lagged)), (0, 1), (0, 1)):
        block, at = blocks[lag, today, :, before], pairs.lag == lag
        persistence = block.diagonal().mean() * (today == before)
        found[at, today, before] = both[today].covariances(
            both[before], block, first[at], second[at], persistence
        )
    own = pairs.find(places[:, None], places[:, None], np.arange(len(lagged)))
    sd = np.sqrt(found[own[:, 0]].diagonal(axis1=1, axis2=2))
    found /= sd[first, :, None] * sd[second, None]
    # A mean of gauges persists longer than one gauge does, and its Z goes with its V. The local
    # part makes up for that, so that a place is correlated with itself as its neighbours are.
    lacking = kriging.mean(np.einsum("lfsgs->slfg", blocks)) - found[own]
    between = (lacking[first, pairs.lag] + lacking[second, pairs.lag]) / 2
    return np.asarray(found + kriging.local(first, second)[:, None, None] * between)


def _margins(parameters: Parameters, used: Ints, kriging: Kriging) -> list[Margin]:
    """The near gauges' mean margin, moved to the kriged number of rain days and mean rain."""
    known = [parameters.margins[at] for at in used]
    laws = [_law(parameters, margin) for margin in known]
    chances = kriging.climate(ndtri([law.p.mean() for law in laws]))
    totals = np.exp(kriging.climate(np.log([law.mean().mean() for law in laws])))
    means = _mean_margins(_with_light_rain(known, kriging.gauges), kriging)
    return [
        known[gauge] if gauge >= 0 else _moved(parameters, mean, chance, total)
        for gauge, mean, chance, total in zip(kriging.same, means, chances, totals, strict=True)
    ]


def _with_light_rain(margins: list[Margin], gauges: Sites) -> list[Margin]:
    """A gauge that never reports light rain takes that of the nearest one that does.

    Its own curve says "never" by a probit so low that it would outweigh all others in a mean.
    """
    reporting = np.array([not (margin.fixed[1] == 0).all() for margin in margins])
    nearest = np.where(reporting, gauges.km_to(gauges), np.inf).argmin(axis=1)
    return [
        replace(
            own,
            light_day=other.light_day,
            light_quantiles=other.light_quantiles,
            fixed=np.array([own.fixed[0], other.fixed[1]]),
        )
        for own, other in zip(margins, (margins[at] for at in nearest), strict=True)
    ]


def _moved(parameters: Parameters, margin: Margin, probit: float, mean: float) -> Margin:
    """With this `probit` of the share of rain days, and this `mean` rain."""
    for _ in range(_ADJUSTMENTS):
        lacking = probit - ndtri(_law(parameters, margin).p.mean())
        margin = replace(margin, rain_day=_raise(margin.rain_day, lacking))
    law = _law(parameters, margin)
    scaled = (law.p * (law.mean_amount() - ORIGIN * margin.level)).mean()
    factor = max(1 + (mean - law.mean().mean()) / scaled, 0.1)
    return replace(margin, log_scale=_raise(margin.log_scale, np.log(factor)))


def _raise(curve: Curve, by: float) -> Curve:
    return replace(curve, coefficients=np.r_[curve.coefficients[0] + by, curve.coefficients[1:]])


def _mean_margins(known: list[Margin], kriging: Kriging) -> Iterator[Margin]:
    # A month that is all but always dry at most of the neighbours is so here too.
    fixed = np.array([one.fixed for one in known])
    share, total = kriging.mean(1.0 * np.isfinite(fixed)), kriging.mean(np.nan_to_num(fixed))
    fixed = np.where(share > 0.5, total / np.maximum(share, 0.5), np.nan)
    least = min(one.light_quantiles[0] for one in known)
    for mean, own in zip(_means(known, kriging), fixed, strict=True):
        yield replace(
            mean,
            level=round(mean.level, 9),
            fixed=own,
            light_quantiles=np.maximum(mean.light_quantiles, least),
            tail=replace(mean.tail, score=float(mean.scores[-1]), std_errors=np.full(2, np.nan)),
        )


def _means(values: Sequence[Any], kriging: Kriging) -> list[Any]:
    """At each place, the mean of the gauges' numbers, arrays or dataclasses of those."""
    if not is_dataclass(values[0]):
        means = kriging.mean(np.array(values))
        return list(means if means.ndim > 1 else means.tolist())
    kind: Any = type(values[0])
    parts = [_means([getattr(one, part.name) for one in values], kriging) for part in fields(kind)]
    return [kind(*own) for own in zip(*parts, strict=True)]
