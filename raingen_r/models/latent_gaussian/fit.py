"""The estimator's six steps, as docs/models/latent-gaussian.md numbers them."""

import zlib
from dataclasses import replace

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.estimators.routines import Backend
from raingen_r.models.latent_gaussian import messages, slow
from raingen_r.models.latent_gaussian.curves import covariate_table
from raingen_r.models.latent_gaussian.daily import Daily
from raingen_r.models.latent_gaussian.draws import doubt_of
from raingen_r.models.latent_gaussian.field import SKEWED, SLOW_DECAY, TIME_SCALES
from raingen_r.models.latent_gaussian.layout import Layout
from raingen_r.models.latent_gaussian.light import fit_light_link
from raingen_r.models.latent_gaussian.margins import fit_margins
from raingen_r.models.latent_gaussian.nearest import nearest_field, slow_part
from raingen_r.models.latent_gaussian.observed import Anomalies
from raingen_r.models.latent_gaussian.options import Options
from raingen_r.models.latent_gaussian.parameters import Parameters
from raingen_r.models.latent_gaussian.priors import LEARNED, Priors
from raingen_r.records.record import Record
from raingen_r.stats.distributions.fields import correlation


def fit(record: Record, options: Options, backend: Backend, priors: Priors = LEARNED) -> Parameters:
    # Steps 1 and 2.
    closeness = np.nan_to_num(correlation(np.sqrt(record.rain)))
    fitted = fit_margins(record, closeness, options.wet_rule, priors, backend)
    margins, tails = zip(*fitted, strict=True)
    # Step 3.
    layout, seen = Layout.of(closeness), Anomalies.of(record, margins)
    daily = Daily(seen, record.days.month, layout.pairs, priors, backend)
    messages.warn_of_strangers(daily, record.stations)
    # Step 4.
    light_link = [
        fit_light_link(law, daily.rho[own], rain, options.wet_rule, record.days.month)
        for law, own, rain in zip(seen.months, daily.with_itself, record.rain.T, strict=True)
    ]
    # Step 5.
    totals = slow.totals_of(daily)
    shares = np.array([one.shares(priors) for one in totals])
    between = slow.correlations(daily)
    # Step 6.
    wanted = before_eqs_9_and_10(daily, between)
    by_month = np.tile(shares.T.reshape(len(TIME_SCALES), -1), (12, 1, 1))
    # All slow parts have the same correlations, and none between a Z and a V.
    each = slow_part(layout, between[:, None, None] * np.eye(2))
    field = nearest_field(layout, by_month, [each] * len(TIME_SCALES), wanted)
    messages.report_change(field, wanted, record.stations)
    messages.note_bounds(daily, light_link, field, record.stations)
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


def refit(record: Record, options: Options, backend: Backend, own: Parameters) -> Parameters:
    """A bootstrap replicate. Resampled years say nothing of totals over more than a year.

    The prior mean of the tail is drawn anew from the prior. Otherwise every replicate
    would be pulled to the same value, and the interval would leave out that prior's own doubt.
    """
    generator, shares = np.random.default_rng(zlib.crc32(record.rain.tobytes())), own.field.shares
    log_odds = np.log(shares / (1 - shares.sum(axis=1, keepdims=True)))
    odds = np.exp(log_odds.reshape(12, -1, 2, len(own.margins)).mean(axis=(0, 3)).T)
    priors = replace(
        LEARNED,
        tail=LEARNED.tail.drawn(generator),
        slow_odds=odds.tolist(),
        longest_totals=(90, 365),
    )
    return fit(record, options, backend, priors)
