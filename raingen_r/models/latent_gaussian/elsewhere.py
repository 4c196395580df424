"""The model at places that have no gauge. docs/catchments.md describes the method."""

from collections.abc import Callable
from dataclasses import astuple, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ndtr, ndtri

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.latent_gaussian.layout import Layout, fields_of
from raingen_r.models.latent_gaussian.nearest import field_of
from raingen_r.models.latent_gaussian.parameters import (
    ORIGIN,
    Curve,
    Doubt,
    Margin,
    Parameters,
    Tail,
)
from raingen_r.models.latent_gaussian.summary import year_law
from raingen_r.stats.distributions.kriging import (
    Sites,
    krige_climate,
    krige_field,
    neighbour_weights,
)

_ADJUSTMENTS, _MOST_LEAN = 3, 0.9


def at_places(parameters: Parameters, gauges: Sites, places: Sites, same: Ints) -> Parameters:
    """The parameters of the `places`. `same` is the gauge that each one is, or -1 for none."""
    new, field, count = same < 0, parameters.field, len(gauges)
    shares, slow, whole = field.shares, field.slow_correlations(np.arange(count)), field.correlations()
    if new.any():
        added = places.take(np.flatnonzero(new).tolist())
        every = np.vstack([np.eye(count), neighbour_weights(gauges, added)])
        parameters = _with_places(parameters, gauges, added, every)
        shares = shares @ block_diag(every, every).T
        slow, whole = (
            np.array([_extend(own, np.ones(2 * len(every)), gauges, added) for own in matrices])
            for matrices in (slow[:, None], whole)
        )
        slow = slow[:, 0]
    stations = np.where(new, count + np.cumsum(new) - 1, same)
    fields = fields_of(stations, len(parameters.margins))
    slow, whole = (one[..., fields[:, None], fields] for one in (slow, whole))
    layout = Layout.of(whole[:, 0, : len(stations), : len(stations)].mean(axis=0))
    return replace(
        parameters,
        margins=tuple(parameters.margins[at] for at in stations),
        link=parameters.link[:, stations],
        light_link=parameters.light_link[stations],
        field=field_of(layout, shares[..., fields], slow, whole),
        doubts=tuple(parameters.doubts[at] for at in stations if parameters.doubts),
    )


def site_statistics(parameters: Parameters, station: int) -> dict[str, float | Floats]:
    _, law = year_law(parameters, station)
    scores = np.linspace(0, 6, 61)
    days = np.arange(0, 365, 5)
    amounts = law.amount(scores[None], days[:, None])
    grid = np.geomspace(amounts.min(), amounts.max(), 200)
    passes = 5 * law.p[days] @ ndtr(-np.array([np.interp(grid, own, scores) for own in amounts]))
    return {
        "mean annual total": float(law.mean().sum()),
        "rain days a year": float(law.p.sum()),
        "10-year day": float(np.interp(-0.1, -passes, grid)),
        "correlations": parameters.field.correlations(lags=1)[:, 0, station, : len(parameters.margins)].mean(axis=0),
    }


def _with_places(parameters: Parameters, gauges: Sites, places: Sites, every: Floats) -> Parameters:
    """The gauges, and after them the places, but for their field."""
    near = every[len(gauges) :]
    return replace(
        parameters,
        margins=(*parameters.margins, *_margins(parameters, gauges, places, near)),
        link=parameters.link @ every.T,
        light_link=every @ parameters.light_link,
        doubts=tuple(_mean_doubt(parameters.doubts, own) for own in every if parameters.doubts),
    )


def _extend(lagged: Floats, variances: Floats, gauges: Sites, places: Sites) -> Floats:
    """Covariances (lags, fields, fields) of gauges and places, from the gauges' correlations.

    A place's field is the kriging of the gauges', and a residual that has their mean persistence.
    Such a sum is a real process, so the result needs no repair.
    """
    n, maps, residuals = len(gauges), [], []
    for own in (slice(n), slice(n, None)):
        weights, residual = krige_field(lagged[0, own, own], gauges, places)
        maps.append(np.vstack([np.eye(n), weights]))
        residuals.append(block_diag(np.zeros((n, n)), residual))
    persistence = np.diagonal(lagged, axis1=1, axis2=2).reshape(len(lagged), 2, n).mean(axis=-1)
    both = block_diag(*maps)
    joint = both @ lagged @ both.T
    joint += _cancelling(residuals, persistence, np.diagonal(joint[0], len(gauges) + len(places)))
    scale = np.sqrt(variances / np.diag(joint[0]))
    return np.asarray(joint * np.outer(scale, scale))


def _cancelling(residuals: list[Floats], persistence: Floats, shared: Floats) -> Floats:
    """The residuals' covariances (lags, fields, fields), with V's leaning against Z's.

    A gauge's Z goes with its neighbours' V, so the kriged Z and V of a place have a covariance,
    `shared`. The residuals take it back, since the model has the two uncorrelated at one station.
    """
    of_z, of_v = (np.diag(own) + 1e-12 for own in residuals)
    r = (-shared / np.sqrt(of_z * of_v)).clip(-_MOST_LEAN, _MOST_LEAN)
    lean, rest = np.diag(r * np.sqrt(of_v / of_z)), np.diag(np.sqrt(1 - r**2))
    mixing = np.block([[np.eye(len(r)), np.zeros_like(lean)], [lean, rest]])
    apart = [block_diag(*(own[:, None, None] * residuals)) for own in persistence]
    return np.asarray(mixing @ apart @ mixing.T)


def _margins(parameters: Parameters, gauges: Sites, places: Sites, near: Floats) -> list[Margin]:
    """The neighbours' mean margin, moved to the kriged number of rain days and mean rain."""
    laws = [year_law(parameters, at)[1] for at in range(len(gauges))]
    chances = krige_climate(ndtri([law.p.mean() for law in laws]), gauges, places)
    means = np.exp(krige_climate(np.log([law.mean().mean() for law in laws]), gauges, places))
    margins = []
    for weights, chance, mean in zip(near, chances, means, strict=True):
        margin = _mean_margin(parameters.margins, weights)
        for _ in range(_ADJUSTMENTS):
            _, law = year_law(replace(parameters, margins=(margin,)), 0)
            margin = replace(margin, rain_day=_raise(margin.rain_day, chance - ndtri(law.p.mean())))
        _, law = year_law(replace(parameters, margins=(margin,)), 0)
        scaled = (law.p * (law.mean_amount() - ORIGIN * margin.level)).mean()
        factor = max(1 + (mean - law.mean().mean()) / scaled, 0.1)
        margins.append(replace(margin, log_scale=_raise(margin.log_scale, np.log(factor))))
    return margins


def _mean_doubt(doubts: tuple[Doubt, ...], weights: Floats) -> Doubt:
    by_field = zip(*map(astuple, doubts), strict=True)
    means: list[Any] = [np.average(own, 0, weights) for own in by_field]
    return Doubt(*means)


def _raise(curve: Curve, by: float) -> Curve:
    return replace(curve, coefficients=np.r_[curve.coefficients[0] + by, curve.coefficients[1:]])


def _mean_margin(margins: tuple[Margin, ...], weights: Floats) -> Margin:
    def mean(part: Callable[[Margin], Floats | float]) -> Floats:
        return np.tensordot(weights, np.array([part(one) for one in margins]), axes=1)

    def curve(part: Callable[[Margin], Curve]) -> Curve:
        coefficients = mean(lambda one: part(one).coefficients)
        return Curve(
            coefficients,
            mean(lambda one: part(one).std_errors),
            mean(lambda one: part(one).covariance),
        )

    # A month that is all but always dry at most of the neighbours is so here too.
    apart, fixed = (
        mean(lambda one: np.isfinite(one.fixed) * 1.0),
        mean(lambda one: np.nan_to_num(one.fixed)),
    )
    scores, (scale, shape) = (
        mean(lambda one: one.scores),
        mean(lambda one: np.array([one.tail.scale, one.tail.shape])),
    )
    return Margin(
        level=float(mean(lambda one: one.level).round(9)),
        rain_day=curve(lambda one: one.rain_day),
        light_day=curve(lambda one: one.light_day),
        fixed=np.where(apart > 0.5, fixed / np.maximum(apart, 0.5), np.nan),
        light_quantiles=np.maximum(
            mean(lambda one: one.light_quantiles), min(one.light_quantiles[0] for one in margins)
        ),
        log_scale=curve(lambda one: one.log_scale),
        log_power=curve(lambda one: one.log_power),
        scores=scores,
        log_quantiles=mean(lambda one: one.log_quantiles),
        tail=Tail(float(scores[-1]), float(scale), float(shape), np.full(2, np.nan)),
    )
