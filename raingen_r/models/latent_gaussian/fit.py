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
from raingen_r.models.latent_gaussian.field import SKEWED, SLOW_DECAY, Field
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
    return _fit(record, options, backend, priors)


def refit(record: Record, options: Options, backend: Backend, own: Parameters) -> Parameters:
    """A bootstrap replicate. Resampled years say nothing of totals over more than a year.

    The prior mean of the tail is drawn anew from the prior. Otherwise every replicate
    would be pulled to the same value, and the interval would leave out that prior's own doubt.
    """
    generator, shares = np.random.default_rng(zlib.crc32(record.rain.tobytes())), own.field.shares
    log_odds = np.log(shares / (1 - shares.sum(axis=1, keepdims=True)))
    odds = np.exp(log_odds.reshape(12, -1, 2, len(own.margins)).mean(axis=(0, 3)).T)
    priors = replace(LEARNED, tail=LEARNED.tail.drawn(generator), slow_odds=odds.tolist(), longest_totals=(90, 365))
    return _fit(record, options, backend, priors)


def _fit(
    record: Record, options: Options, backend: Backend, priors: Priors
) -> Parameters:
    closeness = np.nan_to_num(correlation(np.sqrt(record.rain)))
    fitted = fit_margins(record, closeness, options.wet_rule, backend, priors.tail)
    return _with_field(record, options, backend, priors, closeness, fitted)


def _with_field(record, options, backend, priors, closeness, fitted):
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
    totals = [
        slow.Totals.of(
            np.array([seen.rain_day[i], seen.rain[i]]),
            month,
            seen.months[i].p,
            np.array([rain_day.terms[i], rain.terms[i]]),
            np.array([rain_day.sd[i], rain.sd[i]]),
            near=np.array([of_days[own[i, 1:]], of_rain[own[i, 1:]]]),
            skew=priors.dry_skew,
        )
        for i in every
    ]
    odds = np.array([one.log_odds(priors) for one in totals])
    if "lean" in priors.x:
        odds = np.array([one.log_odds(replace(priors, slow_odds=np.exp(odds.mean(axis=0)), slow_sd=priors.slow_sd / 2)) for one in totals])
    shares = slow.shares_of(odds)
    same_day = rho[pairs.find(pairs.first, pairs.second, 0)].mean(axis=-1)
    between = [slow.correlations(x, pairs, same_day, priors) for x in (seen.rain_day, seen.rain)]

    # Eq. 10 gives Z some correlation of its own, which Y must do without.
    of_skew = between[0][:, SKEWED] * SLOW_DECAY[pairs.lag, SKEWED]
    wanted[..., 0, 0] += 2 * priors.dry_skew**2 * (rho - of_skew[:, None] ** 2)
    field = nearest_field(layout, np.tile(np.vstack(shares.swapaxes(0, 1)).T, (12, 1, 1)), np.stack(between, -1)[..., None] * np.eye(2), wanted)
    _report_change(field, wanted, record)
    import os
    if os.environ.get("LAB"):
        globals()["LAST"] = dict(stations=totals, wanted=wanted, between=between, of_rain=of_rain, daily=daily)
    return Parameters(
        tuple(record.covariates),
        np.nanmean(covariate_table(record), axis=0),
        tuple(margins),
        link.T,
        np.array(light_link),
        field,
        priors.dry_skew,
        priors.carry_over,
        tuple(map(doubt_of, seen.months, totals, shares, tails)),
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
