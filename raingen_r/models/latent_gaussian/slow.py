"""The slow parts of the Gaussians, which give long spells, and wet and dry months and years.

Their shares of the variance are set so that the model has the record's variances of totals, over
days to years, both of rain days and of rain.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days, harmonics
from raingen_r.models.latent_gaussian.field import TIME_SCALES
from raingen_r.models.latent_gaussian.layout import LAGS, Pairs
from raingen_r.models.latent_gaussian.priors import Priors
from raingen_r.stats.periods import Period
from raingen_r.stats.samples import ratio

# The days in a total. The first few are also matched month by month.
WINDOWS = np.array([5, 10, 30, 90, 365, 1095, 2555])
_BY_MONTH = 4
# Each is matched to within its sampling error, but that of annual rain more closely: by a factor of
# one for every so many years of record, up to a limit. A water-supply study turns on it.
_YEARS_A_FACTOR = 2.5
# Every lag up to two months, and then one for each ten days.
_LAGS = np.append(np.arange(1, 61), np.arange(65.5, WINDOWS[-1], 10))
_WAVES = np.array(list(harmonics((np.arange(12) + 0.5) * np.pi / 6, 2).values()))
_DECAY = np.exp(-_LAGS / np.array(TIME_SCALES)[:, None])
_EARLIER_MONTH = np.round(np.arange(12)[:, None] - _LAGS / 30.44).astype(np.int64) % 12
# The share of the pairs of days at each lag that lie in one total (12, lags, windows). Totals of
# a year are those of calendar years, which a study will compare. The others begin on any day.
YEAR = 4
_TAPERS = np.tile(np.maximum(1 - _LAGS[:, None] / WINDOWS, 0), (12, 1, 1))
_TAPERS[..., YEAR] = (np.arange(1, 13)[:, None] - _LAGS / 30.44).clip(0, 1)
# Beyond three days the correlations are small, and these terms of the Hermite series are enough.
_TERMS = [(1, 0), (2, 0), (3, 0), (4, 0), (0, 1), (1, 1), (2, 1), (0, 2)]


def _earlier_sums(anomalies: Floats, window: int) -> Floats:
    """For each day, the sum over h of (1 - h / window) times the anomaly h days before."""
    weights = np.r_[0, 1 - np.arange(1, window) / window]
    filled = np.atleast_2d(np.nan_to_num(anomalies))
    return np.asarray(
        scipy.signal.oaconvolve(filled, weights[None], axes=-1)[:, : filled.shape[-1]]
    )


@dataclass(frozen=True)
class Station:
    """One station's variances of totals. An axis of 2 is for rain days and rain, or for Z and V."""

    # The variance of a total over that of independent days: (2, windows), and by month.
    yearly: Floats
    monthly: Floats
    # Of each month: the observed days, and the rain days.
    days: Floats
    rain_days: Floats
    # For each of `_LAGS`, the pairs of observed days that it stands for, over the observed days.
    pairs: Floats
    # (2, terms, 12, lags): a(j, k) of a month times a(j, k) a lag before, with their SDs.
    products: Floats
    variance: Floats
    # At lags 1 to 3 (2, 12, 3): the model's autocorrelations.
    near: Floats

    @classmethod
    def of(
        cls,
        anomalies: Floats,
        calendar: Days,
        p: Floats,
        terms: Floats,
        sd: Floats,
        near: Floats,
    ) -> "Station":
        """From anomalies (2, days), and the Hermite series' `terms` (2, 12, j, k) and `sd`."""
        seen, x = np.isfinite(anomalies[0]), np.nan_to_num(anomalies)
        in_month = np.equal.outer(calendar.month, np.arange(1, 13)).astype(np.float64)
        squares, days = x**2 @ in_month, seen @ in_month
        products = np.stack([x * _earlier_sums(x, window) @ in_month for window in WINDOWS], axis=1)
        counts = scipy.signal.fftconvolve(seen * 1.0, seen[::-1] * 1.0)[len(seen) :] / seen.sum()
        nearest = np.searchsorted((_LAGS[1:] + _LAGS[:-1]) / 2, np.arange(1, len(seen)))
        scaled = np.stack([terms[..., j, k] * sd for j, k in _TERMS], axis=1)
        totals = squares.sum(axis=-1, keepdims=True) + 2 * products.sum(axis=-1)
        totals[:, YEAR] = (np.add.reduceat(x, Period(calendar).starts, axis=-1) ** 2).sum(axis=-1)
        return cls(
            yearly=totals / squares.sum(axis=-1, keepdims=True),
            monthly=1 + 2 * np.nan_to_num(ratio(products, squares[:, None]))[:, :_BY_MONTH],
            days=days,
            rain_days=days * np.minimum(p, 1 - p),
            pairs=np.bincount(nearest[: WINDOWS[-1]], counts[: WINDOWS[-1]], len(_LAGS)),
            products=scaled[..., None] * scaled[..., _EARLIER_MONTH],
            variance=sd**2,
            near=near,
        )

    def _covariances(self, shares: Floats) -> tuple[Floats, Floats]:
        """The model's autocovariances (2, 12, lags), and the variances of the record's means."""
        roots = np.sqrt(shares)
        latent = ((roots.take(_EARLIER_MONTH, axis=1) * _DECAY.T) @ roots[..., None])[..., 0]
        rho, sigma = latent
        rhos, sigmas = [1, rho, rho**2, rho**2 * rho, (rho**2) ** 2], [1, sigma, sigma**2]
        powers = np.array([rhos[j] * sigmas[k] for j, k in _TERMS])
        covariance = np.einsum("vtml,tml->vml", self.products, powers)
        covariance[..., : LAGS[-1]] = self.near * self.variance[..., None]
        of_days = self.variance + 2 * covariance @ self.pairs
        return covariance, of_days @ self.days / self.days.sum() ** 2

    def errors_of_means(self, shares: Floats) -> Floats:
        """The standard errors of the record's share of rain days, and of its mean rain."""
        independent = self.variance @ self.days / self.days.sum() ** 2
        return np.asarray(np.sqrt(np.maximum(self._covariances(shares)[1], independent)))

    def expected(self, shares: Floats) -> tuple[Floats, Floats]:
        """The model's `yearly` and `monthly`, given the slow parts' shares (2, 12, time scales)."""
        # The anomalies are from the record's own mean, which has a variance too.
        (covariance, of_mean), weights = self._covariances(shares), self.days / self.days.sum()
        added = ((covariance - of_mean[:, None, None]) * self.pairs)[:, :, None] @ _TAPERS
        totals = self.variance[..., None] + 2 * added[:, :, 0]
        yearly = weights @ totals / (self.variance @ weights)[:, None]
        return yearly, (totals / self.variance[..., None]).mT[:, :_BY_MONTH]

    def fit(self, prior: Floats, prior_sd: float, longest: int, priors) -> Floats:
        """The log odds (2, time scales + harmonics), by totals of up to `longest` days."""
        days = self.days.sum()
        error = np.sqrt(4 * WINDOWS / (3 * days) + 1 / self.rain_days.sum())
        weights = np.tile((np.minimum(longest, days / 4) >= WINDOWS) / error, (2, 1))
        weights[1, YEAR] *= np.clip(days / 365 / _YEARS_A_FACTOR, 1, priors.annual_factor)
        monthly = 1 / np.sqrt(
            4 * WINDOWS[:_BY_MONTH, None] / (3 * self.days + 1e-9) + 4 / (self.rain_days + 1e-9)
        )
        sds = np.r_[np.full(len(TIME_SCALES), prior_sd), np.repeat(priors.slow.harmonic_sds, 2)]

        def misses(flat: Floats) -> Floats:
            odds = flat.reshape(prior.shape)
            by_year, by_month = (
                np.log(np.maximum(seen, 0.2) / np.maximum(model, 0.2))
                for seen, model in zip(
                    (self.yearly, self.monthly), self.expected(shares_of(odds)), strict=True
                )
            )
            by_month -= (by_month * monthly**2).sum(-1, keepdims=True) / (monthly**2).sum(
                -1, keepdims=True
            )
            parts = weights * by_year, monthly * by_month / 1.5, (odds - prior) / sds
            return np.concatenate([part.ravel() for part in parts])

        best = scipy.optimize.least_squares(
            misses, prior.ravel(), method="lm", ftol=1e-4, x_scale=1.0
        )
        return np.asarray(best.x).reshape(prior.shape)


def shares_of(log_odds: Floats) -> Floats:
    """The shares of the variance (..., 12, time scales), from `Station.fit`'s log odds."""
    level, waves = np.split(log_odds, [len(TIME_SCALES)], axis=-1)
    odds = np.exp(level[..., None, :] + (waves @ _WAVES)[..., None])
    return np.asarray(odds / (1 + odds.sum(axis=-1, keepdims=True)))


def fit_shares(stations: list[Station], priors: Priors, longest: int) -> Floats:
    """(12, time scales, fields). In a network each station leans on the mean of all."""
    centre = np.pad(np.log(priors.slow_odds), [(0, 0), (0, len(_WAVES))])
    odds = np.array([one.fit(centre, priors.slow.level_sd, longest, priors) for one in stations])
    if len(stations) > 1 and priors.slow_in_network:
        centre = odds.mean(axis=0)
        odds = np.array([one.fit(centre, priors.slow_in_network, longest, priors) for one in stations])
    return shares_of(odds).transpose(2, 3, 1, 0).reshape(12, len(TIME_SCALES), -1)


def fit_correlations(anomalies: Floats, pairs: Pairs, same_day: Floats, priors) -> Floats:
    """Between stations (pairs, time scales), from anomalies (stations, days)."""
    x = np.nan_to_num(anomalies / np.nanstd(anomalies, axis=-1, keepdims=True))
    seen, i, j = np.isfinite(anomalies).astype(np.float64), pairs.first, pairs.second
    shared = seen @ seen.T
    near = np.zeros(x.shape)
    for lag in LAGS[1:]:
        near[:, lag:] += (1 - lag / 30) * x[:, :-lag]
    month, year = _earlier_sums(x, 30), _earlier_sums(x, 365)
    found = []
    for window, earlier in [(30, month - near), (365, year - month)]:
        products = x @ earlier.T
        added = (products + products.T) / np.maximum(shared, 1)
        sure = shared[i, j] / (shared[i, j] + 3 * window)
        variance = np.maximum(np.diag(added), 0) + np.sqrt(window / np.diag(shared))
        lean = variance - np.diag(added)
        top = added[i, j] + np.sqrt(lean[i] * lean[j]) * same_day
        r = sure * top / np.sqrt(variance[i] * variance[j]) + (1 - sure) * same_day
        found += 2 * [np.where(pairs.own, 1, r.clip(-1, 1))]
    if "same-day 5" in priors.x:
        found[0] = same_day
    if "same-day all" in priors.x:
        found = 4 * [same_day]
    return np.transpose(found)
