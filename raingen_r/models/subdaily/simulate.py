"""Splitting days: each wet day chooses a recorded one, and reshapes it to its own total."""

import json
from collections.abc import Sequence
from typing import Self

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.errors import some
from raingen_r.models.conditioned import RainOrigin
from raingen_r.models.subdaily import shaping, terms
from raingen_r.models.subdaily.choice import odds_of, pick, tastes_of
from raingen_r.models.subdaily.draws import BUCKET, CHOICE, TIE
from raingen_r.models.subdaily.parameters import Fitted, Logit
from raingen_r.models.subdaily.pool import Pool, rounded

# A gauge lends its pattern to a total of up to so many times its own.
MOST_SCALING = 5.0
# Of the log of the peak's share. It is past any that can be had, and only keeps exp finite.
_MOST_CHANGE = 20


class Simulator:
    # A following day depends on its neighbours' choices, and those on their own neighbours' rain.
    days_before = days_after = 2

    def __init__(self, fitted: Fitted, together: bool = True) -> None:
        """Stations that are split `together` take the same recorded day."""
        self.fitted, self.parameters = fitted, fitted.parameters
        self.pool = Pool.of(fitted.steps)
        self.steps_per_day = fitted.steps.steps_per_day
        # Each station's gauge.
        self.gauges = np.array([fitted.record.stations.index(g) for g in fitted.gauges.values()])
        stations = np.arange(len(self.gauges))
        self.groups = [stations] if together else list(stations[:, None])
        # For each gauge, all the gauges from the most like it to the least. It comes first itself.
        likeness = np.atleast_2d(np.corrcoef(self.pool.totals.T))
        self.lenders = np.argsort(-likeness - np.eye(len(likeness)), axis=1, kind="stable")
        self.usual = self.pool.totals.mean(axis=0) / self.pool.totals.mean()

    @classmethod
    def of(cls, fitted: Fitted, origin: RainOrigin) -> Self:
        """Stations whose days were simulated independently have no storms in common."""
        together = origin.single_site_model is None
        gauges = list(fitted.gauges.values())
        if together and (shared := [g for g in dict.fromkeys(gauges) if gauges.count(g) > 1]):
            log.warn(
                f"Several stations take their timing from {some(shared)}, and so have their bursts "
                "in the same steps. That overstates short bursts over the area. Fit a gauge for "
                "each station, if there are such records."
            )
        return cls(fitted, together)

    @property
    def attributes(self) -> dict[str, str | float]:
        fitted = self.fitted
        attributes: dict[str, str | float] = {
            "day_start": fitted.steps.day_start,
            "subdaily_gauges": json.dumps(fitted.gauges),
            "subdaily_fitted_years": json.dumps(fitted.record.observed_years),
        }
        if (fitted.bursts != 1).any():
            by_gauge = zip(fitted.record.stations, fitted.bursts.T.tolist(), strict=True)
            attributes["bursts"] = json.dumps(dict(by_gauge))
        return attributes

    def run(self, days: Days, rain: Floats, draws: Floats) -> Floats:
        """(realizations, days * steps, stations) in mm, and NaN throughout a missing day.

        `rain` (realizations, 2 + days + 2, stations) is in mm, and `draws` are those of `Draws`.
        """
        values = np.empty((len(rain), len(days), self.steps_per_day, rain.shape[2]))
        longer = Days(days.calendar, days.first - 2, len(days) + 4)
        for own_values, own_rain, own_draws in zip(values, rain, draws, strict=True):
            yesterday, today, tomorrow = np.split(own_draws, 3, axis=1)
            uniforms = np.pad(np.vstack([yesterday[:1], today, tomorrow[-1:]]), [(1, 1), (0, 0)])
            # A dry day's steps are dry, and a missing day's are missing.
            own_values[:] = own_rain[2:-2, None]
            for group in self.groups:
                chosen = self.choices(longer, own_rain[:, group], self.gauges[group], uniforms)
                for station in group:
                    wet = np.flatnonzero(own_rain[2:-2, station] > 0)
                    own_values[wet, :, station] = self._steps(
                        self.gauges[station],
                        chosen[wet + 2],
                        own_rain[wet + 2, station],
                        days.month[wet],
                        today[wet, BUCKET],
                    )
        return values.reshape(len(rain), -1, rain.shape[2])

    def choices(self, days: Days, rain: Floats, gauges: Ints, uniforms: Floats) -> Ints:
        """The day of the pool that each wet day takes, except the first two and the last two.

        Days of even number lead, and those between them follow.
        """
        at_gauges, depth = self._at_gauges(rain, gauges)
        wet, even = depth > 0, (days.first + np.arange(len(days))) % 2 == 0
        pool, chosen = self.pool, np.zeros(len(days), np.int64)

        def of_totals(t: Ints) -> Floats:
            return terms.circumstances_of_totals(days.phase[t], *depth[[t - 1, t, t + 1]])

        def choose(t: Ints, logit: Logit, pairs: Sequence[tuple[str, str]], known: Floats) -> Ints:
            rank = pool.rank(depth[t], uniforms[t, TIE])
            standard = terms.standardised(known, self.parameters.centres, self.parameters.spreads)
            footprints = terms.footprints(at_gauges[t], depth[t])
            tastes = tastes_of(logit.coefficients, pairs, pool.weight[rank], standard, footprints)
            first = pool.first_candidate(rank)
            return first + pick(odds_of(pool, first, tastes, logit.constants), uniforms[t, CHOICE])

        t = np.flatnonzero((wet & even)[1:-1]) + 1
        chosen[t] = choose(t, self.parameters.leading, terms.LEADING_TERMS, of_totals(t))

        t = np.flatnonzero((wet & ~even)[2:-2]) + 2
        end = pool.edges[chosen[t - 1], 1] * depth[t - 1, None]
        start = pool.edges[chosen[t + 1], 0] * depth[t + 1, None]
        known = np.hstack([of_totals(t), terms.circumstances_of_steps(end, depth[t], start)])
        chosen[t] = choose(t, self.parameters.following, terms.FOLLOWING_TERMS, known)
        return chosen

    @np.errstate(invalid="ignore")
    def _at_gauges(self, rain: Floats, gauges: Ints) -> tuple[Floats, Floats]:
        """The totals (days, gauges) and the network's depth (days,), with NaN for unknown.

        A gauge that stands for several stations has their mean, in which each weighs as its rain.
        """
        sums, squares, known = np.zeros((3, len(self.usual), len(rain)))
        for gauge, totals in zip(gauges, rain.T, strict=True):
            sums[gauge] += np.nan_to_num(totals)
            squares[gauge] += np.nan_to_num(totals) ** 2
            known[gauge] = np.maximum(known[gauge], np.isfinite(totals))
        totals = squares / np.where(sums > 0, sums, 1)
        # Gauge by gauge, since the order of a NumPy sum, and so its rounding, goes by the shape.
        depth = np.asarray(sum(totals) / sum(known * self.usual[:, None]))
        return np.where(known, totals, np.nan).T, rounded(depth)

    def _steps(
        self, gauge: int, chosen: Ints, total: Floats, month: Ints, bucket: Floats
    ) -> Floats:
        """A station's wet days (days, steps) in mm."""
        lenders = self.lenders[gauge]
        offered = self.pool.totals[chosen][:, lenders]
        enough = offered >= np.minimum(total / MOST_SCALING, offered.max(axis=1))[:, None]
        lender = lenders[enough.argmax(axis=1)]
        rain, scaling = self.pool.rain[chosen, lender], total / self.pool.totals[chosen, lender]
        change = shaping.peakedness(rain) * (scaling ** self.parameters.peak_slopes[gauge] - 1)
        factor = np.exp(np.minimum(change, _MOST_CHANGE)) * self.fitted.bursts[month - 1, gauge]
        shares = shaping.with_peak_times(rain, factor)
        return shaping.in_tips(shares, total, self.parameters.resolutions[gauge], bucket)
