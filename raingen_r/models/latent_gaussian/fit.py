"""Fitting the latent Gaussian model: the margins, then days, then months and years."""

import zlib
from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import MONTH_NAMES
from raingen_r.core.errors import InputError, some
from raingen_r.estimators.routines import Backend
from raingen_r.models.latent_gaussian import slow
from raingen_r.models.latent_gaussian.daily import Daily
from raingen_r.models.latent_gaussian.draws import doubt_of
from raingen_r.models.latent_gaussian.field import Field
from raingen_r.models.latent_gaussian.hermite import Series, polynomial_in_sigma
from raingen_r.models.latent_gaussian.layout import LAGS, Layout, Pairs
from raingen_r.models.latent_gaussian.light import fit_light_link
from raingen_r.models.latent_gaussian.margins import covariate_table, fit_margins
from raingen_r.models.latent_gaussian.nearest import nearest_field
from raingen_r.models.latent_gaussian.observed import Anomalies
from raingen_r.models.latent_gaussian.options import Options
from raingen_r.models.latent_gaussian.parameters import Parameters
from raingen_r.models.latent_gaussian.priors import LEARNED, Priors
from raingen_r.records.record import Record
from raingen_r.stats.distributions.fields import correlation
from raingen_r.stats.wet import WetRule

_NOTABLE_CHANGE = 0.05
# A few matrices of all the stations are held at once. docs/performance.md has the cost.
MOST_STATIONS = 3000


def fit(record: Record, options: Options, backend: Backend, priors: Priors = LEARNED) -> Parameters:
    if len(record.stations) > MOST_STATIONS:
        raise InputError(
            f"latent-gaussian fits at most {MOST_STATIONS:,} stations, and the record has "
            f"{len(record.stations):,}. Keep those in and around the catchment, or take a coarser "
            "grid."
        )
    return _fit(record, options, backend, priors, slow.WINDOWS[-1])


def refit(record: Record, options: Options, backend: Backend, own: Parameters) -> Parameters:
    """A bootstrap replicate. Resampled years say nothing of totals over more than a year.

    The prior mean of the tail is drawn anew from the prior. Otherwise every replicate
    would be pulled to the same value, and the interval would leave out that prior's own doubt.
    """
    generator, shares = np.random.default_rng(zlib.crc32(record.rain.tobytes())), own.field.shares
    log_odds = np.log(shares / (1 - shares.sum(axis=1, keepdims=True)))
    odds = np.exp(log_odds.reshape(12, -1, 2, len(own.margins)).mean(axis=(0, 3)).T)
    priors = replace(LEARNED, tail=LEARNED.tail.drawn(generator), slow_odds=odds.tolist())
    return _fit(record, options, backend, priors, 365)


def _fit(
    record: Record, options: Options, backend: Backend, priors: Priors, longest_total: int
) -> Parameters:
    closeness = np.nan_to_num(correlation(np.sqrt(record.rain)))
    fitted = fit_margins(record, closeness, options.wet_rule, backend, priors.tail)
    return _with_field(record, options, backend, priors, longest_total, closeness, fitted)


def _with_field(record, options, backend, priors, longest_total, closeness, fitted):
    margins, tails = zip(*fitted, strict=True)

    layout, seen, month = Layout.of(closeness), Anomalies.of(record, margins), record.days.month
    pairs, every = layout.pairs, np.arange(len(margins))
    daily = Daily(seen, month, pairs, priors)
    _warn_of_strangers(pairs, daily.of_rain_days.days.sum(axis=-1) == 0, record)
    rho = daily.occurrence_correlations(backend)
    link = daily.link(rho)
    rain_day, rain = daily.rain_day, Series.of_rain(seen.months, link)
    cross = daily.cross_correlations(rain, rho)
    sigma, of_rain = daily.amount_correlations(daily.amount_series(rain, rho, cross), rho)
    # A V that is carried over has lost its correlations with the Z around it.
    v_with_z, z_with_v = (own / (1 - priors.carry_over) for own in cross)
    wanted = np.moveaxis(np.array([[rho, z_with_v], [v_with_z, sigma]]), (0, 1), (2, 3))

    own = pairs.find(every[:, None], every[:, None], np.array(LAGS))
    light_link = [
        fit_light_link(
            law, rho[own[i]], WetRule(law.margin.level).state(x), options.wet_rule.state(x), month
        )
        for i, (law, x) in enumerate(zip(seen.months, record.rain.T, strict=True))
    ]

    of_days = polynomial_in_sigma(rain_day.terms, rain_day.terms, pairs, rho)[0]
    stations = [
        slow.Station.of(
            np.array([seen.rain_day[i], seen.rain[i]]),
            record.days,
            seen.months[i].p,
            np.array([rain_day.terms[i], rain.terms[i]]),
            np.array([rain_day.sd[i], rain.sd[i]]),
            near=np.array([of_days[own[i, 1:]].T, of_rain[own[i, 1:]].T]),
        )
        for i in every
    ]
    shares = slow.fit_shares(stations, priors, longest_total)
    same_day = pairs.find(pairs.first, pairs.second, 0)
    between = [
        slow.fit_correlations(anomalies, pairs, of_day[same_day].mean(axis=-1), priors)
        for anomalies, of_day in [(seen.rain_day, rho), (seen.rain, sigma)]
    ]

    field = nearest_field(layout, shares, np.stack(between, -1)[..., None] * np.eye(2), wanted)
    _report_change(field, wanted, record)
    import os
    if os.environ.get("LAB"):
        globals()["LAST"] = dict(wanted=wanted, between=between, of_rain=of_rain, daily=daily)
    return Parameters(
        tuple(record.covariates),
        np.nanmean(covariate_table(record), axis=0),
        tuple(margins),
        link.T,
        np.array(light_link),
        field,
        priors.dry_skew,
        priors.carry_over,
        tuple(
            doubt_of(law, station, shares[..., at :: len(margins)], tail)
            for at, (law, station, tail) in enumerate(
                zip(seen.months, stations, tails, strict=True)
            )
        ),
        (),
    )


def _warn_of_strangers(pairs: Pairs, unknown: Bools, record: Record) -> None:
    apart = pairs.take(unknown & (pairs.lag == 0) & ~pairs.own)
    named = np.unique(np.sort(np.c_[apart.first, apart.second]), axis=0)
    if strangers := [f"{record.stations[i]} and {record.stations[j]}" for i, j in named]:
        log.warn(
            f"Too few days in common to estimate a correlation: {some(strangers)}. Each such pair "
            "takes the mean of its two stations' correlations with the others, or 0 with no others."
        )


def _report_change(field: Field, wanted: Floats, record: Record) -> None:
    """Only the change in the correlations of occurrence on the same day is named."""
    same_day = field.layout.pairs.lag == 0
    pairs = field.layout.pairs.take(same_day)
    change = np.abs(field.same_day(pairs) - wanted[same_day])[..., 0, 0]
    if (largest := change.max()) > 1e-3:
        at, month = np.unravel_index(change.argmax(), change.shape)
        first, second = (record.stations[one[at]] for one in (pairs.first, pairs.second))
        tell = log.warn if largest > _NOTABLE_CHANGE else log.note
        tell(
            "The correlations, estimated pair by pair, were not positive definite, and the nearest "
            f"that are were taken. The largest change in those of occurrence is {largest:.3f}, "
            f"between {first} and {second} in {MONTH_NAMES[month]}."
        )
