"""Step 5 of the estimator: the slow parts, which give long spells, and wet and dry years.

The equations' numbers are those of docs/models/latent-gaussian.md.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from raingen_r.core.arrays import Floats
from raingen_r.models.latent_gaussian.daily import Daily
from raingen_r.models.latent_gaussian.field import SKEWED, TIME_SCALES
from raingen_r.models.latent_gaussian.layout import LAGS
from raingen_r.models.latent_gaussian.priors import Priors

# T: the days in a total.
WINDOWS = np.array([5, 10, 30, 90, 365, 1095, 2555])
YEAR = 4
# h: every lag up to two months, and then one for each ten days.
_LAGS = np.append(np.arange(1, 61), np.arange(65.5, WINDOWS[-1], 10))
_DECAY = np.exp(-_LAGS / np.array(TIME_SCALES)[:, None])
_TAPERS = np.maximum(1 - _LAGS[:, None] / WINDOWS, 0)
_EARLIER_MONTH = np.round(np.arange(12)[:, None] - _LAGS / 30.44).astype(np.int64) % 12
# Beyond three days the correlations are small, and these powers of ρ and σ are enough in eq. 11.
_OF_RHO, _OF_SIGMA = np.array([(1, 0), (2, 0), (3, 0), (4, 0), (0, 1), (1, 1), (2, 1), (0, 2)]).T
# A record's H can come out negative by chance, and is then taken to be this.
_LEAST_RATIO = 0.2
_LARGE_ODDS = 0.03


def _earlier_sums(x: Floats, window: int) -> Floats:
    """For each day of `x` (rows, days), the sum over h of (1 - h / window) x(t - h)."""
    weights = np.r_[0, 1 - np.arange(1, window) / window]
    return np.asarray(scipy.signal.oaconvolve(x, weights[None], axes=-1)[:, : x.shape[-1]])


@dataclass(frozen=True)
class Totals:
    """The variances of one station's totals. An axis of 2 is for rain days and rain, or Z and V."""

    # The record's H (2, windows): the variance of a total, over that of independent days.
    observed: Floats
    # N, the observed days, and how many of them are of the rarer kind: rain days or the others.
    days: float
    rarer_days: float
    # n(h): the pairs of observed days that each of `_LAGS` stands for, over N.
    pairs: Floats
    # The model's variance of a day (2,), and its r(h) at lags of 1 to 3 days (2, 3).
    variance: Floats
    near: Floats
    # Eq. 11's coefficients (2, powers, lags), as a mean over the year.
    coefficients: Floats
    # c of eq. 10.
    skew: float

    @classmethod
    def of(cls, daily: Daily, station: int, near: Floats) -> Self:
        """`near` has the model's autocorrelations by month (2, 3, 12)."""
        anomalies = np.array([daily.seen.rain_day[station], daily.seen.rain[station]])
        terms = np.array([daily.rain_day.terms[station], daily.rain.terms[station]])
        sd = np.array([daily.rain_day.sd[station], daily.rain.sd[station]])
        seen, x = np.isfinite(anomalies[0]) * 1.0, np.nan_to_num(anomalies)
        p = daily.seen.months[station].p
        products = np.transpose([np.vecdot(x, _earlier_sums(x, window)) for window in WINDOWS])
        counts = scipy.signal.fftconvolve(seen, seen[::-1])[len(seen) :][: WINDOWS[-1]]
        stands_for = np.searchsorted((_LAGS[1:] + _LAGS[:-1]) / 2, 1 + np.arange(len(counts)))
        of_year = np.bincount(daily.month - 1, seen, 12) / seen.sum()
        variance = sd**2 @ of_year
        scaled = terms[..., _OF_RHO, _OF_SIGMA].mT * (sd / np.sqrt(variance)[:, None])[:, None]
        return cls(
            observed=1 + 2 * products / np.vecdot(x, x)[:, None],
            days=seen.sum(),
            rarer_days=seen.sum() * of_year @ np.minimum(p, 1 - p),
            pairs=np.bincount(stands_for, counts, len(_LAGS)) / seen.sum(),
            variance=variance,
            near=(near * sd[:, None] ** 2) @ of_year / variance[:, None],
            coefficients=of_year @ (scaled[..., None] * scaled[..., _EARLIER_MONTH]),
            skew=daily.priors.dry_skew,
        )

    def autocorrelations(self, shares: Floats) -> Floats:
        """The model's r(h) (2, lags), given the slow parts' `shares` (2, time scales)."""
        rho, sigma = shares @ _DECAY
        rho += 2 * (self.skew * _DECAY[SKEWED]) ** 2
        r = (self.coefficients * rho ** _OF_RHO[:, None] * sigma ** _OF_SIGMA[:, None]).sum(axis=1)
        r[:, : LAGS[-1]] = self.near
        return np.asarray(r)

    def variance_of_mean(self, r: Floats) -> Floats:
        """That of the whole record's mean (2,), over that of a day."""
        return np.asarray(np.maximum(1 + 2 * r @ self.pairs, 1) / self.days)

    def expected(self, shares: Floats) -> Floats:
        """Eq. 13: the model's H (2, windows), for anomalies from the record's own mean."""
        r = self.autocorrelations(shares)
        return np.asarray(1 + 2 * (r - self.variance_of_mean(r)[:, None]) * self.pairs @ _TAPERS)

    def misses(self, shares: Floats, longest: Floats) -> Floats:
        """Eq. 14's terms (2, windows), each in standard errors, up to the `longest` totals (2,)."""
        error = np.sqrt(4 * WINDOWS / (3 * self.days) + 1 / self.rarer_days)
        used = np.minimum(longest, self.days / 4)[:, None] >= WINDOWS
        observed, model = np.maximum([self.observed, self.expected(shares)], _LEAST_RATIO)
        return np.asarray(used * np.log(observed / model) / error)

    def shares(self, priors: Priors) -> Floats:
        """Eq. 14: those of the slow parts (2, time scales), searched for by their log odds."""
        centre, longest = np.log(priors.slow_odds), np.array(priors.longest_totals)

        def terms(flat: Floats) -> Floats:
            found = flat.reshape(centre.shape)
            z, nu = (found - centre) / priors.slow_sd, priors.slow_freedom
            # Its square is twice the negative log density of Student's t.
            of_prior = np.sign(z) * np.sqrt((nu + 1) * np.log1p(z**2 / nu))
            return np.append(self.misses(shares_of(found), longest), of_prior)

        # Student's law can give two minima: at the prior, and where the record overrules it. Each
        # counts by its posterior density, so that the answer does not leap from one to the other.
        starts = centre.ravel(), np.full(centre.size, np.log(_LARGE_ODDS))
        fits = [
            scipy.optimize.least_squares(terms, one, method="lm", x_scale=1.0) for one in starts
        ]
        weights = scipy.special.softmax([-one.cost for one in fits])
        return np.tensordot(weights, [shares_of(one.x.reshape(centre.shape)) for one in fits], 1)


def totals_of(daily: Daily) -> list[Totals]:
    near = daily.model_correlations()[:, daily.with_itself[:, 1:]]
    return [Totals.of(daily, at, own) for at, own in enumerate(near.swapaxes(0, 1))]


def shares_of(log_odds: Floats) -> Floats:
    """w, the shares of the variance (..., time scales)."""
    odds = np.exp(log_odds)
    return np.asarray(odds / (1 + odds.sum(axis=-1, keepdims=True)))


def correlations(daily: Daily) -> Floats:
    """Those of a slow part (pairs,) on the same day. Slow weather reaches further than a day's."""
    rho, priors = daily.rho[daily.same_day].mean(axis=-1).clip(0), daily.priors
    return np.asarray(priors.slow_in_common + (1 - priors.slow_in_common) * rho**priors.slow_reach)
