"""Steps 3 and 4 of the estimator: the link α, and the Gaussians' correlations up to three days apart.

Each is chosen so that the model comes near to one of the record's own correlations: that of two Z
by the rain days, that of a V with a Z by the rain at one and the rain days at the other, and that
of two V by the rain at both. An array of correlations is (pairs, 12).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import polynomial
from scipy.linalg import circulant
from scipy.special import ndtri

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.estimators.routines import Backend, run
from raingen_r.models.latent_gaussian.hermite import Series, polynomial_in_sigma
from raingen_r.models.latent_gaussian.layout import Pairs
from raingen_r.models.latent_gaussian.observed import Anomalies, Observed
from raingen_r.models.latent_gaussian.priors import Priors, Seasonal
from raingen_r.stats.distributions.fields import fill_unknown_pairs

# The bounds of a correlation, and of a V's with a Z as a share of what the two Z leave room for.
LEAST, MOST, MOST_CROSS = -0.9, 0.9999, 0.5
_STEPS, _LONGEST_STEP = 7, 0.7

# From correlations of the Gaussians, those of the rain, and their slopes.
type Curve = Callable[[Floats], tuple[Floats, Floats]]


def smooth_over_months(
    values: Floats, weights: Floats, mean: Floats | float, prior: Seasonal
) -> Floats:
    """The posterior mean (..., 12) of a seasonal curve, from values with these inverse variances."""
    waves = np.cos(np.outer(np.arange(12), np.arange(1, 7)) * np.pi / 6)
    covariance = prior.level_sd**2 + circulant(waves @ np.square(prior.harmonic_sds))
    system = np.linalg.inv(covariance) + weights[..., None] * np.eye(12)
    return np.asarray(
        mean + np.linalg.solve(system, (weights * (values - mean))[..., None])[..., 0]
    )


def at_sigma(series: Floats, sigma: Floats) -> Floats:
    return np.asarray(polynomial.polyval(sigma, series, tensor=False), np.float64)


@dataclass(frozen=True)
class Daily:
    """The estimator, for some pairs of a record's stations."""

    seen: Anomalies
    month: Ints
    pairs: Pairs
    priors: Priors

    def observe(self, today: Floats, before: Floats) -> Observed:
        return Observed.of(today, before, self.pairs, self.month)

    @cached_property
    def rain_day(self) -> Series:
        return Series.of_rain_day(self.seen.p)

    @cached_property
    def of_rain_days(self) -> Observed:
        return self.observe(self.seen.rain_day, self.seen.rain_day)

    @cached_property
    def itself(self) -> Bools:
        """Where a station is paired with itself on the same day, and nothing is to be estimated."""
        return np.asarray(self.pairs.own & (self.pairs.lag == 0))

    def occurrence_correlations(self, backend: Backend) -> Floats:
        """ρ, of two Z. These are tetrachoric correlations."""
        p, q = self.seen.p[self.pairs.first], self.seen.p[self.pairs.second]
        h, k, scale = ndtri(p), ndtri(q), np.sqrt(p * (1 - p) * q * (1 - q))

        def curve(rho: Floats) -> tuple[Floats, Floats]:
            arguments = {"first": h.ravel(), "second": k.ravel(), "correlation": rho.ravel()}
            both = run("latent_gaussian", "both_below", backend, **arguments)["probability"]
            exponent = (2 * rho * h * k - h**2 - k**2) / (2 - 2 * rho**2)
            density = np.exp(exponent) / (2 * np.pi * np.sqrt(1 - rho**2))
            return (both.reshape(p.shape) - p * q) / scale, density / scale

        # Where half the days are rain days, this is the answer for a pair's mean over the year.
        centre = np.sin(np.pi / 2 * self._over_the_year(self.of_rain_days))
        return self._match(curve, self.of_rain_days, 1, centre, self.priors.occurrence)

    def link(self, rho: Floats) -> Floats:
        """α (stations, 12), by how much lighter rain is beside a day or a station that has none.

        The correlation of an amount's normal score with another's rain day is α times that of E.
        """
        seen, pairs = self.seen, self.pairs
        if "fixed link" in self.priors.x:
            return np.full(seen.p.shape, self.priors.link_mean)
        excess, day = Series.of_excess(seen.p).terms, self.rain_day.terms
        products, squares, information = np.zeros((3, *seen.p.shape))
        for station, observed, terms, used in [
            (pairs.first, self.observe(seen.score, seen.rain_day), (excess, day), pairs.lag <= 1),
            (pairs.second, self.observe(seen.rain_day, seen.score), (day, excess), pairs.lag == 1),
        ]:
            slope = polynomial_in_sigma(*terms, pairs, rho)[0]
            precision = (used & ~self.itself)[:, None] * observed.days / (1.02 - rho**2)
            # The closest neighbours count most, as V can do least for them.
            weights = precision / (1.02 - rho**2)
            np.add.at(products, station, weights * slope * observed.correlation)
            np.add.at(squares, station, weights * slope**2)
            np.add.at(information, station, (precision * slope**2) ** 2)
        alpha, priors = products / (squares + 1e-9), self.priors
        smooth = smooth_over_months(alpha, np.sqrt(information), priors.link_mean, priors.link)
        return smooth.clip(0, priors.most_link)

    def cross_correlations(self, rain: Series, rho: Floats) -> tuple[Floats, Floats]:
        """Of today's V with an earlier Z, and today's Z with an earlier V: what α leaves to match."""
        day, seen, found = self.rain_day, self.seen, []
        if "no cross" in self.priors.x:
            return 0 * rho, 0 * rho
        for anomalies, terms, slopes in [
            ((seen.rain, seen.rain_day), (rain.terms, day.terms), (rain.by_v, day.by_z)),
            ((seen.rain_day, seen.rain), (day.terms, rain.terms), (day.by_z, rain.by_v)),
        ]:
            observed = self.observe(*anomalies)
            value, slope = (polynomial_in_sigma(*one, self.pairs, rho)[0] for one in (terms, slopes))
            # Where two Z are nearly the same, neither's V can be correlated with them.
            room = np.sqrt(1 - rho**2)
            slope = np.maximum(slope * room, 1e-4)
            weights = slope**2 / self._variance(value, observed, 1)
            wanted = (observed.correlation - value) / slope
            shares = smooth_over_months(wanted, weights, 0.0, self.priors.cross)
            found.append(shares.clip(-MOST_CROSS, MOST_CROSS) * room)
        return found[0], found[1]

    def amount_series(self, rain: Series, rho: Floats, cross: tuple[Floats, Floats]) -> Floats:
        """The correlations of rain, as polynomials in σ."""
        series = polynomial_in_sigma(rain.terms, rain.terms, self.pairs, rho)
        series += cross[0] * polynomial_in_sigma(rain.by_v, rain.by_z, self.pairs, rho)
        return series + cross[1] * polynomial_in_sigma(rain.by_z, rain.by_v, self.pairs, rho)

    def amount_correlations(self, series: Floats, rho: Floats) -> tuple[Floats, Floats]:
        """σ, of two V, and the correlations of rain that it gives, from `amount_series`.

        Of two days in a row, the second has the first's V with the chance π (1 - π), by eq. 9. The
        two then have the σ of the same day, which is therefore found first.
        """
        observed, pairs = self.observe(self.seen.rain, self.seen.rain), self.pairs
        centre = rho.mean(axis=-1, keepdims=True) ** 3

        def matched(series: Floats) -> Floats:
            slopes = np.asarray(polynomial.polyder(series), np.float64)
            return self._match(
                lambda sigma: (at_sigma(series, sigma), at_sigma(slopes, sigma)),
                observed,
                4,
                centre,
                self.priors.amounts,
            )

        same_day = matched(series)[pairs.find(pairs.first, pairs.second, 0)]
        chance = self.priors.carry_over * (1 - self.priors.carry_over) * (pairs.lag == 1)[:, None]
        mixture = (1 - chance) * series
        mixture[0] += chance * at_sigma(series, same_day)
        sigma = matched(mixture)
        return sigma, at_sigma(mixture, sigma)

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
            step = smooth_over_months(wanted, weights, centre, prior) - z
            z = (z + step.clip(-_LONGEST_STEP, _LONGEST_STEP)).clip(*np.arctanh([LEAST, MOST]))
        return np.where(self.itself[:, None], 1.0, np.tanh(z))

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
