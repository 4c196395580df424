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
from raingen_r.models.latent_gaussian.field import SKEWED, SLOW_DECAY, TIME_SCALES, Field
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
# All slow parts have the same correlations, and none between a Z and a V.
_EACH_SLOW_PART = np.tile(np.eye(2), (len(TIME_SCALES), 1, 1))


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


def _fit(record: Record, options: Options, backend: Backend, priors: Priors) -> Parameters:
    closeness = np.nan_to_num(correlation(np.sqrt(record.rain)))
    fitted = fit_margins(record, closeness, options.wet_rule, backend, priors.tail)
    return _with_field(record, options, backend, priors, closeness, fitted)


def _with_field(record, options, backend, priors, closeness, fitted):
    margins, tails = zip(*fitted, strict=True)
    # Step 3.
    layout, seen = Layout.of(closeness), Anomalies.of(record, margins)
    daily = Daily(seen, record.days.month, layout.pairs, priors, backend)
    _warn_of_strangers(layout.pairs, daily.of_rain_days.days.sum(axis=-1) == 0, record)
    # Step 4.
    light_link = [
        fit_light_link(law, daily.rho[own], rain, options.wet_rule, record.days.month)
        for law, own, rain in zip(seen.months, daily.with_itself, record.rain.T, strict=True)
    ]
    # Step 5.
    totals = slow.totals_of(daily)
    shares = slow.fit_shares(totals, priors)
    between = slow.correlations(daily)
    # Step 6.
    wanted = before_eqs_9_and_10(daily, between)
    by_month = np.tile(np.hstack(shares.transpose(1, 2, 0)), (12, 1, 1))
    field = nearest_field(layout, by_month, between[:, None, None, None] * _EACH_SLOW_PART, wanted)
    _report_change(field, wanted, record)
    return Parameters(
        tuple(record.covariates),
        np.nanmean(covariate_table(record), axis=0),
        tuple(margins),
        np.full((12, len(margins)), priors.link),
        np.array(light_link),
        field,
        priors.dry_skew,
        priors.carry_over,
        tuple(map(doubt_of, seen.months, totals, shares, tails)),
        (),
    )


def before_eqs_9_and_10(daily: Daily, slow_correlations: Floats) -> Floats:
    """The correlations (pairs, 12, 2, 2) that eq. 5 must have, for Z and V to have the estimates.

    The square of a slow part gives Z some correlation of its own. A V that is carried over has
    lost its correlations with the Z around it. σ was estimated with eq. 9 already in it.
    """
    of_square = (slow_correlations * SLOW_DECAY[daily.pairs.lag, SKEWED])[:, None] ** 2
    rho = daily.rho + 2 * daily.priors.dry_skew**2 * (daily.rho - of_square)
    v_with_z, z_with_v = (own / (1 - daily.priors.carry_over) for own in daily.cross)
    return np.moveaxis(np.array([[rho, z_with_v], [v_with_z, daily.sigma]]), (0, 1), (2, 3))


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
    change = np.abs((field.same_day(pairs) - wanted[same_day])[..., 0, 0].mean(axis=-1))
    if (largest := change.max()) > 1e-3:
        first, second = (record.stations[one[change.argmax()]] for one in (pairs.first, pairs.second))
        tell = log.warn if largest > _NOTABLE_CHANGE else log.note
        tell(
            "The correlations, estimated pair by pair, were not positive definite, and the nearest "
            f"that are were taken. The largest change in those of occurrence is {largest:.3f} over "
            f"the year, between {first} and {second}."
        )
