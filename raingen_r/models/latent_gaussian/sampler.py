"""A Gibbs sampler of the Gaussians behind a record: eqs. 2 to 7 of docs/models/infilling.md.

An array x is (days, fields), with every station's Z and then every station's V.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri, ndtri_exp

from raingen_r.core.arrays import Bools, Floats
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.precision import Precision
from raingen_r.stats.wet import WetRule

# Eq. 3 divides by |γ|, which can be 0.
LEAST_GAMMA = 1e-3
# Probabilities are kept so far from 0 and 1, where their normal scores are finite.
_LEAST_CHANCE = 1e-15


@dataclass(frozen=True)
class Evidence:
    """Eqs. 2 and 3: what a station's measurements say of its Z and V. Each array is (days,)."""

    rain_day: Bools
    # Z lies on the side s of the threshold c, where 1 is above. On a missing day c is -∞.
    s: Floats
    c: Floats
    # A rain day's amount has the normal score n, and α is the link.
    n: Floats
    alpha: Floats
    # On another day, what was seen has the chance Φ(a + b e). On a missing day both are 0.
    a: Floats
    b: Floats

    @classmethod
    def of(cls, rain: Floats, law: Law, alpha: Floats, gamma: float) -> Self:
        """From the rain in mm, its law on each day, and the model's two links."""
        level, missing = law.margin.level, np.isnan(rain)
        rain_day = WetRule(level).is_wet(rain)
        light = np.where(WetRule(law.margin.light_quantiles[0]).is_wet(rain), 1, -1)
        weight = np.where(missing | (law.q == 0), 0, light / max(abs(gamma), LEAST_GAMMA))
        return cls(
            rain_day,
            s=np.where(rain_day | missing, 1.0, -1.0),
            c=np.where(missing, -np.inf, law.threshold),
            n=law.score(np.fmax(rain, level)),
            alpha=alpha,
            a=weight * _normal_score(law.q),
            b=weight * np.sqrt(1 - gamma**2),
        )

    def on(self, days: slice) -> "Evidence":
        return Evidence(*(getattr(self, one.name)[days] for one in fields(self)))

    def e(self, z: Floats) -> Floats:
        """The normal score of Z among the values on its side of the threshold."""
        return -self.s * _normal_score(ndtr(-self.s * z) / ndtr(-self.s * self.c))

    def v(self, e: Floats) -> Floats:
        """Eq. 2: the V that gives a rain day its measured amount."""
        return np.asarray((self.n - self.alpha * e) / np.sqrt(1 - self.alpha**2))

    def cut_normal(self, mean: Floats | float, sd: Floats | float, uniform: Floats) -> Floats:
        """A draw from a normal law, given that it lies on the side s of c."""
        log_inside = log_ndtr(self.s * (mean - self.c) / sd)
        return np.asarray(mean - self.s * sd * ndtri_exp(np.log(uniform) + log_inside))


def _normal_score(chance: Floats) -> Floats:
    return np.asarray(ndtri(chance.clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE)))


def start(free: Floats, evidence: Sequence[Evidence]) -> Floats:
    """The x of a `free` run, moved so that it could have given the record."""
    x = free.copy()
    for seen, z, v in zip(evidence, *np.split(x.T, 2), strict=True):
        z[:] = seen.cut_normal(0, 1, ndtr(-seen.s * z))
        v[:] = np.where(seen.rain_day, seen.v(seen.e(z)), v)
    return x


def sweep(
    x: Floats, evidence: Sequence[Evidence], q: Precision, generator: np.random.Generator
) -> Floats:
    """The next x of a chain whose law is eq. 4: each station-day is drawn given all the others.

    Every second day is independent of the others given the days between, so they go together.
    """
    padded = np.pad(x, [(1, 1), (0, 0)])
    yesterday, x, tomorrow = padded[:-2], padded[1:-1], padded[2:]
    for days in (slice(0, None, 2), slice(1, None, 2)):
        today = x[days]
        of_other_days = yesterday[days] @ q.day_before.T + tomorrow[days] @ q.day_before
        for station, seen in enumerate(evidence):
            own = [station, station + len(evidence)]
            # Eq. 5.
            p = q.same_day[np.ix_(own, own)]
            q_x = of_other_days[:, own] + today @ q.same_day[:, own]
            mu = today[:, own] - q_x @ np.linalg.inv(p)
            today[:, own] = _step(today[:, station], mu, p, seen.on(days), generator)
    return x


def _step(
    z: Floats, mu: Floats, p: Floats, seen: Evidence, generator: np.random.Generator
) -> Floats:
    """A station's next Z and V (days, 2), from its present `z` and eq. 5's μ (days, 2) and P."""
    (mu_z, mu_v), ((p_zz, p_zv), (_, p_vv)) = mu.T, p
    # Eq. 6. From here on, row 0 is for the present Z and row 1 for the proposed one.
    sigma = (p_zz - p_zv**2 / p_vv) ** -0.5
    z = np.array([z, seen.cut_normal(mu_z, sigma, 1 - generator.random(len(mu)))])
    m, e = mu_v - p_zv / p_vv * (z - mu_z), seen.e(z)
    v = np.where(seen.rain_day, seen.v(e), m + generator.standard_normal(len(mu)) / np.sqrt(p_vv))
    # Eq. 7.
    log_w = np.where(seen.rain_day, -p_vv * (v - m) ** 2 / 2, log_ndtr(seen.a + seen.b * e))
    accepted = log_w[1] - log_w[0] > -generator.standard_exponential(len(mu))
    return np.where(accepted, [z[1], v[1]], [z[0], v[0]]).T
