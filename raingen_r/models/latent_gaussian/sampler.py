"""A Gibbs sampler of the Gaussians behind a record, given what was measured."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.latent_gaussian.law import Law
from raingen_r.models.latent_gaussian.parameters import Parameters
from raingen_r.models.latent_gaussian.precision import ORDER, Precision
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

# Gauges miss light rain, so whether they report any says no more of Z than this allows.
_LEAST_BLUR = 0.4
_LEAST_CHANCE = 1e-15


@dataclass(frozen=True)
class Evidence:
    """What each station-day's measurement says of its Z and V. The arrays have one shape."""

    # Z is above the threshold on a rain day (side 1), and else below. `chance` is that side's.
    side: Floats
    threshold: Floats
    chance: Floats
    # On a rain day, eq. 3 gives V = intercept + slope E. On another measured day, eq. 8 gives what
    # was seen, light rain or none, the probability Φ(intercept + slope D).
    rain_day: Floats
    intercept: Floats
    slope: Floats

    @classmethod
    def of(cls, parameters: Parameters, record: Record, covariates: Floats) -> Self:
        """(stations, days). A missing day has no threshold, and says nothing."""
        rows = []
        for at, (margin, rain) in enumerate(zip(parameters.margins, record.rain.T, strict=True)):
            law, rain_day = (
                Law.on(margin, record.days, covariates),
                WetRule(margin.level).is_wet(rain),
            )
            alpha, gamma = parameters.link[record.days.month - 1, at], parameters.light_link[at]
            score = law.score(np.fmax(rain, margin.level))
            of_rain = [1, -ndtri(law.p), law.p, 1, *[score, -alpha] / np.sqrt(1 - alpha**2)]
            light = np.where(WetRule(margin.light_quantiles[0]).is_wet(rain), 1, -1)
            light = light * (law.q > 0) / max(abs(gamma), _LEAST_BLUR)
            lightness = light * ndtri(law.q.clip(1e-6, 1 - 1e-6)), light * np.sqrt(1 - gamma**2)
            of_others = [-1, -ndtri(law.p), 1 - law.p, 0, *lightness]
            rows.append(
                [
                    np.where(np.isnan(rain), nothing, np.where(rain_day, wet, dry))
                    for nothing, wet, dry in zip(
                        [1, -np.inf, 1, 0, 0, 0], of_rain, of_others, strict=True
                    )
                ]
            )
        return cls(*np.array(rows).swapaxes(0, 1))

    def at(self, station: int, days: Ints) -> "Evidence":
        return Evidence(*(getattr(self, one.name)[station, days] for one in fields(self)))

    def draw_z(self, mean: Floats, sd: Floats, uniform: Floats) -> Floats:
        """A normal, on the measured side of the threshold."""
        inside = ndtr(self.side * (mean - self.threshold) / sd)
        z = mean - self.side * sd * ndtri(np.maximum(uniform * inside, _LEAST_CHANCE))
        return np.asarray(self.side * np.maximum(self.side * z, self.side * self.threshold))

    def predictor(self, z: Floats) -> Floats:
        """intercept + slope times E or D, the normal score of Z on its side of the threshold."""
        beyond = (ndtr(-self.side * z) / self.chance).clip(_LEAST_CHANCE, 1 - _LEAST_CHANCE)
        return np.asarray(self.intercept - self.slope * self.side * ndtri(beyond))


class Sampler:
    """Days more than `ORDER` apart are independent given the rest, and so are drawn together."""

    def __init__(self, evidence: Evidence, month: Ints, z: Floats, v: Floats) -> None:
        """It starts from a free run's Z and V (stations, days), moved to agree with the record."""
        z = evidence.draw_z(np.zeros(1), np.ones(1), ndtr(-evidence.side * z))
        v = np.where(evidence.rain_day, evidence.predictor(z), v)
        self._x = np.pad(np.vstack([z, v]), [(0, 0), (ORDER, ORDER)])
        self._sets = []
        for phase in range(ORDER + 1):
            chosen = np.arange(phase, len(month), ORDER + 1)
            by_month = [chosen[month[chosen] == at] for at in range(1, 13)]
            months = [at for at in range(12) if len(by_month[at])]
            days = np.array([np.resize(by_month[at], max(map(len, by_month))) for at in months])
            self._sets.append((months, days, [evidence.at(i, days) for i in range(len(z))]))

    def sweep(self, precision: Precision, generator: np.random.Generator) -> Floats:
        """Draw each station-day anew, given all the others. Gives the fields (days, fields)."""
        x, lags = self._x, [lag for lag in range(-ORDER, ORDER + 1) if lag]
        same_day, other_days = precision.between(0), np.dstack([*map(precision.between, lags)])
        for months, days, evidence in self._sets:
            today = np.ascontiguousarray(x[:, days + ORDER].swapaxes(0, 1))
            around = np.concatenate([x[:, days + ORDER - lag] for lag in lags])
            pull = other_days[months] @ around.swapaxes(0, 1)
            for i, seen in enumerate(evidence):
                own = slice(i, None, len(evidence))
                rows = same_day[months, own]
                others = pull[:, own] + rows @ today - rows[:, :, own] @ today[:, own]
                pair = _draw_pair(rows[:, :, own], others, today[:, i], seen, generator)
                today[:, own] = np.stack(pair, axis=1)
            x[:, days + ORDER] = today.swapaxes(0, 1)
        return x[:, ORDER:-ORDER].T.copy()


def _draw_pair(
    precision: Floats, pull: Floats, old: Floats, seen: Evidence, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    """A station's Z and V, whose log density before the evidence is -y' precision y / 2 - pull' y.

    Z is proposed without regard to the amount or to light rain, and accepted by Metropolis's rule.
    """
    (zz, zv), (_, vv) = precision.transpose(1, 2, 0)[..., None]
    pull_z, pull_v = pull.swapaxes(0, 1)
    variance = 1 / (zz - zv**2 / vv)
    mean = -variance * (pull_z - zv * pull_v / vv)
    z = np.array([old, seen.draw_z(mean, np.sqrt(variance), generator.random(old.shape))])
    expected_v, predictor = -(pull_v + zv * z) / vv, seen.predictor(z)
    fit = np.where(seen.rain_day, -vv * (predictor - expected_v) ** 2 / 2, log_ndtr(predictor))
    accepted = fit[1] - fit[0] > -generator.standard_exponential(old.shape)
    v = np.where(
        seen.rain_day, predictor, expected_v + generator.standard_normal(old.shape) / np.sqrt(vv)
    )
    return np.where(accepted, z[1], z[0]), np.where(accepted, v[1], v[0])
