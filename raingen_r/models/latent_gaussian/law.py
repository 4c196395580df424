"""One station's rain as a function of its two Gaussians, Z and V."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri, softmax

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Calendar, Days, harmonics
from raingen_r.models.latent_gaussian.parameters import HARMONICS, ORIGIN, Curve, Margin, Parameters
from raingen_r.stats.distributions import gpd

# Normal scores are kept within this, where their probabilities are still distinct from 0 and 1.
_FARTHEST = 8.0
# The chance of a rain day is kept so far from 0 and 1, for the estimates' sake. At the lower limit
# it never rains.
_LEAST_CHANCE = 1e-6
# For expectations over a standard normal. They reach further up, where the amounts are large.
SCORES = np.arange(-4.5, 6.1, 0.125)
SCORE_WEIGHTS = softmax(-(SCORES**2) / 2)


def curve_on(curve: Curve, days: Days, covariates: Floats) -> Floats:
    """The predictor on each day, given covariates (days, covariates)."""
    intercept, *slopes = curve.coefficients[: -2 * HARMONICS]
    seasonal = curve.coefficients[-2 * HARMONICS :] @ _waves(days.calendar)
    effects = sum(slope * x for slope, x in zip(slopes, covariates.T, strict=True))
    return np.asarray(intercept + seasonal[days.quarter_day] + effects)


@cache
def _waves(calendar: Calendar) -> Floats:
    return np.array(list(harmonics(Days(calendar, 0, 0).cycle_phases, HARMONICS).values()))


def unexplained(yesterday: Floats, today: Floats, rho: Floats) -> Floats:
    """W: a Gaussian of yesterday, less what today's Z says of it, made standard."""
    return np.asarray((yesterday - rho * today) / np.sqrt(1 - rho**2))


def _where(chosen: Bools) -> tuple[Ints, Ints]:
    """The flat positions of the `chosen` (..., days), and the day of each."""
    positions = np.flatnonzero(chosen)
    return positions, positions % chosen.shape[-1]


def _normal_score(probability: Floats) -> Floats:
    return np.asarray(ndtri(np.minimum(probability, 1)).clip(-_FARTHEST, _FARTHEST))


@dataclass(frozen=True)
class Law:
    """A margin's values on some days. p is the chance of a rain day, and q else of a light one."""

    margin: Margin
    p: Floats
    q: Floats
    scale: Floats
    power: Floats

    @classmethod
    def on(cls, margin: Margin, days: Days, covariates: Floats) -> Self:
        curves = margin.rain_day, margin.light_day, margin.log_scale, margin.log_power
        values = np.array([curve_on(curve, days, covariates) for curve in curves])
        fixed = margin.fixed[:, days.month - 1]
        p, q = np.where(np.isnan(fixed), ndtr(values[:2]), fixed)
        p = p.clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE)
        return cls(margin, p, q, *np.exp(values[2:]))

    @cached_property
    def threshold(self) -> Floats:
        """Eq. 1: a rain day has a Z above this."""
        return np.asarray(-ndtri(self.p))

    def rain(self, z: Floats, v: Floats, alpha: Floats) -> Floats:
        """That of rain days in mm, from Z and V (..., days) and the link α (days,)."""
        wet, day = _where((z > self.threshold) & (self.p > _LEAST_CHANCE))
        # Eqs. 2 and 3. E is the normal score of Z's excess over its threshold.
        e = -_normal_score(ndtr(-z.take(wet)) / self.p[day])
        rain, link = np.zeros(z.shape), alpha[day]
        rain.put(wet, self.amount(link * e + np.sqrt(1 - link**2) * v.take(wet), day))
        return rain

    def light_rain(self, z: Floats, w: Floats, gamma: float) -> Floats:
        """Eq. 8: that of light days, from Z and what it leaves unknown of yesterday's, W."""
        dry, day = _where(z <= self.threshold)
        # D is the normal score of Z among the days that are not rain days.
        d = _normal_score(ndtr(z.take(dry)) / (1 - self.p)[day])
        score = np.sqrt(1 - gamma**2) * d + gamma * w.take(dry)
        light = np.flatnonzero(score > -ndtri(self.q)[day])
        place, quantiles = 1 - ndtr(-score[light]) / self.q[day[light]], self.margin.light_quantiles
        rain = np.zeros(z.shape)
        rain.put(dry[light], np.interp(place, np.linspace(0, 1, len(quantiles)), quantiles))
        return rain

    def amount(self, score: Floats, day: Ints) -> Floats:
        """Eq. 4: a rain day's amount at a normal score. The two arguments broadcast."""
        margin, tail, power = self.margin, self.margin.tail, self.power[day]
        body = np.exp(power * np.interp(score, margin.scores, margin.log_quantiles))
        excess, above = np.zeros(score.shape), score > tail.score
        survival = ndtr(-np.minimum(score[above], _FARTHEST)) / ndtr(-tail.score)
        excess[above] = gpd.isf(survival, tail.scale, tail.shape)
        amount = ORIGIN * margin.level + self.scale[day] * body * (1 + power * excess)
        return np.asarray(np.maximum(amount, margin.level))

    def score(self, amount: Floats) -> Floats:
        """The inverse of `amount`: the normal score of each day's amount (days,) on a rain day."""
        margin, tail = self.margin, self.margin.tail
        log_x = np.log((amount - ORIGIN * margin.level) / self.scale) / self.power
        excess = np.expm1(self.power * (log_x - margin.log_quantiles[-1])) / self.power
        survival = gpd.sf(np.maximum(excess, 0), tail.scale, tail.shape) * ndtr(-tail.score)
        in_body = np.interp(log_x, margin.log_quantiles, margin.scores)
        return np.where(excess > 0, np.minimum(-ndtri(survival), _FARTHEST), in_body)

    def mean_amount(self) -> Floats:
        """Each day's mean, if it is a rain day."""
        # The mean of X^power is smooth in the power, so a few powers stand for all.
        powers = np.linspace(self.power.min(), self.power.max() + 1e-9, 9)
        unit = replace(self, scale=np.full(9, 1e6), power=powers)
        means = unit.amount(SCORES[None], np.arange(9)[:, None]) @ SCORE_WEIGHTS / 1e6
        excess = self.scale * np.interp(self.power, powers, means)
        return np.asarray(ORIGIN * self.margin.level + excess)

    def mean(self) -> Floats:
        """Each day's mean rain."""
        quantiles = self.margin.light_quantiles
        light = np.trapezoid(quantiles) / (len(quantiles) - 1)
        return np.asarray(self.p * self.mean_amount() + (1 - self.p) * self.q * light)


def mean_rain(parameters: Parameters, days: Days, covariates: Floats) -> Floats:
    """(stations, days)."""
    return np.array([Law.on(margin, days, covariates).mean() for margin in parameters.margins])
