"""Step 3 of the estimator: the Gaussians' correlations up to three days apart.

Each is chosen so that the model comes near to one of the record's own correlations: that of two Z
by the rain days, that of a V with a Z by the rain at one and the rain days at the other, and that
of two V by the rain at both. An array of correlations is (pairs, 12).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy.special import ndtri

from raingen_r.core.arrays import Floats, Ints
from raingen_r.estimators.routines import Backend, run
from raingen_r.models.latent_gaussian.hermite import Series, polynomial_in_sigma
from raingen_r.models.latent_gaussian.layout import LAGS, Pairs
from raingen_r.models.latent_gaussian.observed import Anomalies, Observed
from raingen_r.models.latent_gaussian.priors import Priors, Seasonal
from raingen_r.stats.distributions.fields import fill_unknown_pairs

# The bounds of a correlation, and of a V's with a Z as a share of what the two Z leave room for.
LEAST, MOST, MOST_CROSS = -0.9, 0.9999, 0.5
_STEPS, _LONGEST_STEP = 7, 0.7

# From correlations of the Gaussians, those of the rain, and their slopes.
type Curve = Callable[[Floats], tuple[Floats, Floats]]


def smooth_over_months(
    values: Floats, weights: Floats, mean: Floats | float, prior: Seasonal, lag: Ints
) -> Floats:
    """The posterior means (pairs, 12) of seasonal curves, from values with these precisions."""
    precisions = np.linalg.inv([prior.covariance(lagged=False), prior.covariance(lagged=True)])
    system = precisions[lag.clip(max=1)] + weights[..., None] * np.eye(12)
    return np.asarray(
        mean + np.linalg.solve(system, (weights * (values - mean))[..., None])[..., 0]
    )


def at_sigma(series: Floats, sigma: Floats) -> Floats:
    return np.asarray(polynomial.polyval(sigma, series, tensor=False), np.float64)


@dataclass(frozen=True)
class Daily:
    """The estimates for some pairs of a record's stations. Each is made when it is first needed."""

    seen: Anomalies
    month: Ints
    pairs: Pairs
    priors: Priors
    backend: Backend

    @cached_property
    def rain_day(self) -> Series:
        return Series.of_rain_day(self.seen.p)

    @cached_property
    def rain(self) -> Series:
        return Series.of_rain(self.seen.months, self.priors.link)

    @cached_property
    def of_rain_days(self) -> Observed:
        return Observed.of(self.seen.rain_day, self.seen.rain_day, self.pairs, self.month)

    @cached_property
    def same_day(self) -> Ints:
        """For each pair, the position of its two stations at lag 0."""
        return self.pairs.find(self.pairs.first, self.pairs.second, 0)

    @cached_property
    def with_itself(self) -> Ints:
        """The positions (stations, lags) of each station's pairs with itself."""
        stations = np.arange(len(self.seen.months))[:, None]
        return self.pairs.find(stations, stations, np.array(LAGS))

    @cached_property
    def rho(self) -> Floats:
        """ρ, of two Z. These are tetrachoric correlations."""
        p, q = self.seen.p[self.pairs.first], self.seen.p[self.pairs.second]
        h, k, scale = ndtri(p), ndtri(q), np.sqrt(p * (1 - p) * q * (1 - q))

        def curve(rho: Floats) -> tuple[Floats, Floats]:
            arguments = {"first": h.ravel(), "second": k.ravel(), "correlation": rho.ravel()}
            both = run("latent_gaussian", "both_below", self.backend, **arguments)["probability"]
            exponent = (2 * rho * h * k - h**2 - k**2) / (2 - 2 * rho**2)
            density = np.exp(exponent) / (2 * np.pi * np.sqrt(1 - rho**2))
            return (both.reshape(p.shape) - p * q) / scale, density / scale

        # Where half the days are rain days, this is the answer for a pair's mean over the year.
        centre = np.sin(np.pi / 2 * self._over_the_year(self.of_rain_days))
        return self._match(curve, self.of_rain_days, 1, centre, self.priors.occurrence)

    @cached_property
    def cross(self) -> tuple[Floats, Floats]:
        """Of today's V with an earlier Z, and today's Z with an earlier V: what α leaves to match.

        Each is estimated as a share of √(1 - ρ²), since where two Z are nearly the same, neither's
        V can be correlated with them. Eq. 11 is linear in it.
        """
        day, rain, seen, room = self.rain_day, self.rain, self.seen, np.sqrt(1 - self.rho**2)
        found = []
        for anomalies, terms, slopes in [
            ((seen.rain, seen.rain_day), (rain.terms, day.terms), (rain.by_v, day.by_z)),
            ((seen.rain_day, seen.rain), (day.terms, rain.terms), (day.by_z, rain.by_v)),
        ]:
            observed, value = self._observe(*anomalies), self._series(*terms)[0]
            slope = np.maximum(self._series(*slopes)[0] * room, 1e-4)
            weights = slope**2 / self._variance(value, observed, 1)
            wanted = (observed.correlation - value) / slope
            shares = smooth_over_months(wanted, weights, 0.0, self.priors.cross, self.pairs.lag)
            found.append(shares.clip(-MOST_CROSS, MOST_CROSS) * room)
        return found[0], found[1]

    @cached_property
    def sigma(self) -> Floats:
        """σ, of two V."""
        return self._sigma_of(self._with_carry_over)

    def model_correlations(self) -> Floats:
        """Those of rain days, and of rain (2, pairs, 12), at the estimates."""
        of_days = self._series(self.rain_day.terms, self.rain_day.terms)[0]
        return np.array([of_days, at_sigma(self._with_carry_over, self.sigma)])

    @cached_property
    def _with_carry_over(self) -> Floats:
        """The correlations of rain, as polynomials in σ.

        Of two days in a row, the second has the first's V with the chance π (1 - π), by eq. 9. The
        two then have the σ of the same day, which is therefore found first.
        """
        rain, pi = self.rain, self.priors.carry_over
        series = self._series(rain.terms, rain.terms)
        series += self.cross[0] * self._series(rain.by_v, rain.by_z)
        series += self.cross[1] * self._series(rain.by_z, rain.by_v)
        chance = pi * (1 - pi) * (self.pairs.lag == 1)[:, None]
        mixture = (1 - chance) * series
        mixture[0] += chance * at_sigma(series, self._sigma_of(series)[self.same_day])
        return np.asarray(mixture)

    @cached_property
    def of_rain(self) -> Observed:
        return self._observe(self.seen.rain, self.seen.rain)

    def _sigma_of(self, series: Floats) -> Floats:
        slopes = np.asarray(polynomial.polyder(series), np.float64)

        def curve(sigma: Floats) -> tuple[Floats, Floats]:
            return at_sigma(series, sigma), at_sigma(slopes, sigma)

        centre = self.rho.mean(axis=-1, keepdims=True) ** self.priors.amounts_power
        return self._match(curve, self.of_rain, 4, centre, self.priors.amounts)

    def _observe(self, today: Floats, before: Floats) -> Observed:
        """A month with no rain day says nothing, though its anomalies of rain are not quite 0."""
        found = Observed.of(today, before, self.pairs, self.month)
        return Observed(found.correlation, found.days * (self.of_rain_days.days > 0))

    def _series(self, today: Floats, before: Floats) -> Floats:
        return polynomial_in_sigma(today, before, self.pairs, self.rho)

    def _match(
        self, curve: Curve, observed: Observed, skew: float, centre: Floats, prior: Seasonal
    ) -> Floats:
        """Eq. 12, by Gauss-Newton steps in Fisher's z."""
        centre = np.arctanh(centre.clip(LEAST, MOST))
        z = centre + np.zeros(observed.days.shape)
        for _ in range(_STEPS):
            value, slope = curve(np.tanh(z))
            slope = np.maximum(slope, 1e-3) / np.cosh(z) ** 2
            weights = slope**2 / self._variance(value, observed, skew)
            wanted = z + (observed.correlation - value) / slope
            step = smooth_over_months(wanted, weights, centre, prior, self.pairs.lag) - z
            z = (z + step.clip(-_LONGEST_STEP, _LONGEST_STEP)).clip(*np.arctanh([LEAST, MOST]))
        return np.where((self.pairs.own & (self.pairs.lag == 0))[:, None], 1.0, np.tanh(z))

    def _variance(self, r: Floats, observed: Observed, skew: float) -> Floats:
        """Roughly, that of a sample correlation. It grows as rain is rarer and more `skew`."""
        spread = np.sqrt(self.seen.p * (1 - self.seen.p))
        rarity, r = 1 / (spread[self.pairs.first] * spread[self.pairs.second]), r.clip(0, 0.999)
        return np.asarray((1 - r) * (1 + skew * rarity * r * (1 - r) / 2) / (observed.days + 1e-9))

    def _over_the_year(self, observed: Observed) -> Floats:
        """Each pair's mean (pairs, 1). One with no day in common takes that of its two stations."""
        days, pairs = observed.days.sum(axis=-1), self.pairs
        mean = (observed.correlation * observed.days).sum(axis=-1) / np.where(days, days, np.nan)
        for lag in np.unique(pairs.lag[np.isnan(mean)]):
            own = (pairs.lag == lag) & ~pairs.own
            matrix = np.full((1, len(self.seen.p), len(self.seen.p)), np.nan)
            matrix[0, pairs.first[own], pairs.second[own]] = mean[own]
            mean[own] = fill_unknown_pairs(matrix)[0, pairs.first[own], pairs.second[own]]
        return np.nan_to_num(mean)[:, None]
