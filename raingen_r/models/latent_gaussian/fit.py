"""Fitting the latent Gaussian model: the margins, then days, then months and years."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

import numpy as np
import pandas as pd
from scipy.linalg import block_diag
from scipy.special import ndtri

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_NAMES
from raingen_r.core.errors import InputError, some
from raingen_r.core.parallel import threaded_map
from raingen_r.estimators.routines import Backend
from raingen_r.models.latent_gaussian import carry_over, daily, fast, slow
from raingen_r.models.latent_gaussian.draws import doubt_of
from raingen_r.models.latent_gaussian.hermite import Series, polynomial_in_sigma
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.light import fit_light_link
from raingen_r.models.latent_gaussian.margins import covariate_table, fit_margins
from raingen_r.models.latent_gaussian.options import Options
from raingen_r.models.latent_gaussian.parameters import Margin, Parameters
from raingen_r.models.latent_gaussian.priors import LEARNED, Priors
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

_NOTABLE_CHANGE = 0.05
# The time of a fit grows with the cube of the stations. docs/performance.md has it up to here.
MOST_STATIONS = 300


def fit(record: Record, options: Options, backend: Backend, priors: Priors = LEARNED) -> Parameters:
    if len(record.stations) > MOST_STATIONS:
        raise InputError(
            f"latent-gaussian fits at most {MOST_STATIONS} stations, and the record has "
            f"{len(record.stations):,}: its time grows with their cube, and its memory with their "
            "square. Keep the gauges in and around the catchment, or fit each region on its own."
        )
    return _fit(record, options, backend, priors, slow.WINDOWS[-1])


def refit(record: Record, options: Options, backend: Backend, own: Parameters) -> Parameters:
    """A bootstrap replicate. Resampled years say nothing of totals over more than a year.

    The prior mean of the tail is drawn anew from the prior. Otherwise every replicate
    would be pulled to the same value, and the interval would leave out that prior's own doubt.
    """
    generator = np.random.default_rng(zlib.crc32(record.rain.tobytes()))
    odds = own.slow_shares / (1 - own.slow_shares.sum(axis=1, keepdims=True))
    prior = np.log(odds).reshape(12, -1, 2, len(own.margins)).mean(axis=(0, 3)).T
    priors = replace(LEARNED, tail=LEARNED.tail.drawn(generator), slow=prior)
    return _fit(record, options, backend, priors, 365)


def _fit(
    record: Record, options: Options, backend: Backend, priors: Priors, longest_total: int
) -> Parameters:
    margins, tails = zip(*fit_margins(record, options.wet_rule, backend, priors.tail), strict=True)
    seen, month = Anomalies.of(record, margins), record.days.month
    p = np.array([law.p for law in seen.months])

    days = daily.observe(seen.rain_day, seen.rain_day, month)
    _warn_of_strangers(days.days[0].sum(axis=-1), record)
    rho = daily.occurrence_correlations(days, p, backend)
    link = daily.link_of(*_both_ways(seen.score, seen.rain_day, record), rho, p)
    rain_day, rain = Series.of_rain_day(p), Series.of_rain(seen.months, link)
    cross = daily.cross_correlations(*_both_ways(seen.rain, seen.rain_day, record), rain, rho, p)
    series = daily.amount_series(rain, rho, cross)
    sigma = daily.amount_correlations(daily.observe(seen.rain, seen.rain, month), series, rho, p)
    of_rain = daily.at_sigma(series, sigma)
    of_days = polynomial_in_sigma(rain_day.terms, rain_day.terms, rho)[0]

    light_link = [
        fit_light_link(
            law,
            rho[:, i, i],
            WetRule(law.margin.level).state(own),
            options.wet_rule.state(own),
            month,
        )
        for i, (law, own) in enumerate(zip(seen.months, record.rain.T, strict=True))
    ]

    stations = [
        slow.Station.of(
            np.array([seen.rain_day[i], seen.rain[i]]),
            record.days,
            p[i],
            np.array([rain_day.terms[i], rain.terms[i]]),
            np.array([rain_day.sd[i], rain.sd[i]]),
            latent=np.array([rho[1:, i, i].T, sigma[1:, i, i].T]),
            near=np.array([of_days[1:, i, i].T, of_rain[1:, i, i].T]),
        )
        for i in range(len(margins))
    ]
    shares = slow.fit_shares(stations, priors.slow, longest_total)
    in_z = slow.fit_correlations(seen.rain_day, rho[0].mean(axis=-1))
    in_v = slow.fit_correlations(seen.rain, sigma[0].mean(axis=-1))
    between = np.array([block_diag(*pair) for pair in zip(in_z, in_v, strict=True)])

    joint = _joint(rho, cross, sigma)
    wanted = joint - fast.slow_covariances(shares, between)
    possible = np.array(list(threaded_map(fast.nearest_possible, wanted)))
    _report_change(possible - wanted, record)
    before_carrying = _joint(
        rho,
        carry_over.cross_before(cross, rho, priors.carry_over),
        carry_over.sigma_before(series, sigma, priors.carry_over),
    )
    change = before_carrying - joint
    borne = np.array(list(map(carry_over.bearable_share, possible, change)))
    return Parameters(
        tuple(record.covariates),
        np.nanmean(covariate_table(record), axis=0),
        tuple(margins),
        link.T,
        np.array(light_link),
        shares,
        between,
        possible + borne[:, None, None, None] * change,
        float(np.interp(borne.mean(), [0, 1], [priors.bare_carry_over, priors.carry_over])),
        tuple(
            doubt_of(law, station, shares[..., at :: len(margins)], tail)
            for at, (law, station, tail) in enumerate(
                zip(seen.months, stations, tails, strict=True)
            )
        ),
        whole_fast_part=True,
    )


@dataclass(frozen=True)
class Anomalies:
    """The record less what its margins expect (stations, days), and their mean law by month."""

    rain_day: Floats
    rain: Floats
    # A rain day's normal score among those of its month, and 0 on other days.
    score: Floats
    months: list[Law]

    @classmethod
    def of(cls, record: Record, margins: Sequence[Margin]) -> Self:
        covariates, month = covariate_table(record), record.days.month
        known = np.isfinite(covariates).all(axis=1)
        covariates = np.where(np.isnan(covariates), covariates[known].mean(axis=0), covariates)
        rows, months = [], []
        for margin, observed in zip(margins, record.rain.T, strict=True):
            law = Law.on(margin, record.days, covariates)
            state = np.where(known, WetRule(margin.level).state(observed), np.nan)
            by_month = pd.Series(np.where(state == 1, observed / law.scale, np.nan)).groupby(month)
            score = ndtri(by_month.rank() / (by_month.transform("count") + 1)).fillna(0)
            rain = state * observed - law.p * law.mean_amount()
            rows.append([state - law.p, rain, state * score])
            table = pd.DataFrame(
                {name: getattr(law, name) for name in ("p", "q", "scale", "power")}
            )
            means = table.groupby(month).mean().reindex(range(1, 13)).fillna(table.mean())
            months.append(Law(margin, *means.to_numpy().T))
        rain_day, rain, score = np.moveaxis(np.array(rows), 1, 0)
        return cls(rain_day - np.nanmean(rain_day, axis=-1, keepdims=True), rain, score, months)


def _joint(rho: Floats, cross: tuple[Floats, Floats], sigma: Floats) -> Floats:
    """The correlations of all the fields (12, lags, fields, fields)."""
    zz, zv, vz, vv = (np.moveaxis(own, -1, 0) for own in (rho, cross[1], cross[0], sigma))
    return np.block([[zz, zv], [vz, vv]])


def _both_ways(
    first: Floats, second: Floats, record: Record
) -> tuple[daily.Observed, daily.Observed]:
    month = record.days.month
    return daily.observe(first, second, month), daily.observe(second, first, month)


def _warn_of_strangers(shared_days: Floats, record: Record) -> None:
    pairs = combinations(enumerate(record.stations), 2)
    if strangers := [f"{a} and {b}" for (i, a), (j, b) in pairs if shared_days[i, j] == 0]:
        log.warn(
            f"Too few days in common to estimate a correlation: {some(strangers)}. Each such pair "
            "takes the mean of its two stations' correlations with the others, or 0 with no others."
        )


def _report_change(change: Floats, record: Record) -> None:
    """`change` is (12, lags, fields, fields). Only that of occurrence on the same day is named."""
    stations = len(record.stations)
    own = np.abs(change[:, 0, :stations, :stations])
    if (largest := own.max()) > 1e-3:
        month, i, j = np.unravel_index(own.argmax(), own.shape)
        tell = log.warn if largest > _NOTABLE_CHANGE else log.note
        tell(
            "The correlations, estimated pair by pair, were not positive definite, and the nearest "
            f"that are were taken. The largest change in those of occurrence is {largest:.3f}, "
            f"between {record.stations[i]} and {record.stations[j]} in {MONTH_NAMES[month]}."
        )
