"""Splitting days: each wet day chooses a recorded one, and reshapes it to its own total."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.errors import some
from raingen_r.models.conditioned import RainOrigin
from raingen_r.models.subdaily import shaping, terms, timing
from raingen_r.models.subdaily.choice import odds_of, pick, tastes_of
from raingen_r.models.subdaily.draws import BUCKET, CHOICE, TIE, of_station
from raingen_r.models.subdaily.parameters import Fitted, Logit
from raingen_r.models.subdaily.pool import pools_of, rounded

# Of the log of the peak's share. It is past any that can be had, and only keeps exp finite.
_MOST_CHANGE = 20
# The last pool is that of all the gauges.
NETWORK = -1


@dataclass(frozen=True)
class Chosen:
    """What each day took from a pool. Dry days, and the two at each end, have zeros."""

    day: Ints
    # Its first candidate, and the odds (days, candidates) that it chose by.
    first: Ints
    odds: Floats


class Simulator:
    # A following day depends on its neighbours' choices, and those on their own neighbours' rain.
    days_before = days_after = 2

    def __init__(self, fitted: Fitted, together: bool = True) -> None:
        """Stations that are split `together` follow the timing of one recorded day."""
        self.fitted, self.parameters, self.together = fitted, fitted.parameters, together
        self.pools = pools_of(fitted.steps)
        self.steps_per_day = fitted.steps.steps_per_day
        # Each station's gauge.
        self.gauges = [fitted.record.stations.index(gauge) for gauge in fitted.gauges.values()]
        network = self.pools[NETWORK]
        self.usual = network.totals.mean(axis=0) / network.totals.mean()
        guided = together and len(self.gauges) > 1
        self.guides = timing.Guides.of(network, self.parameters.resolutions) if guided else None
        self.kinds = [timing.kinds_of(pool.rain[:, 0]) for pool in self.pools]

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
        if changed := fitted.changed_bursts:
            attributes["bursts"] = json.dumps(
                {
                    duration: dict(zip(fitted.record.stations, factors.T.tolist(), strict=True))
                    for duration, factors in changed.items()
                }
            )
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
            guide = None
            if self.guides:
                at_gauges, depth = self._at_gauges(own_rain)
                guide = self.choices(NETWORK, longer, at_gauges, depth, uniforms)
            for station, gauge in enumerate(self.gauges):
                totals, own = own_rain[:, station], self.uniforms_of(station, uniforms)
                chosen = self.choices(gauge, longer, totals[:, None], rounded(totals), own, guide)
                wet = np.flatnonzero(totals[2:-2] > 0) + 2
                pattern = self.pools[gauge].rain[chosen.day[wet], 0]
                if self.guides and guide:
                    pattern = self.guides.followed(pattern, totals[wet], guide.day[wet], gauge)
                own_values[wet - 2, :, station] = self._steps(
                    gauge, pattern, totals[wet], longer.month[wet], own[wet, BUCKET]
                )
        return values.reshape(len(rain), -1, rain.shape[2])

    def uniforms_of(self, station: int, uniforms: Floats) -> Floats:
        """The run's `uniforms` are the network's, or those of a station that is all there is."""
        if self.together and len(self.gauges) == 1:
            return uniforms
        return of_station(uniforms, self.fitted.stations[station])

    def choices(
        self,
        at: int,
        days: Days,
        totals: Floats,
        depth: Floats,
        uniforms: Floats,
        guide: Chosen | None = None,
    ) -> Chosen:
        """From the pool `at`, for days with these `totals` at its gauges (days, gauges).

        Days of even number lead, and those between them follow.
        """
        pool, choice = self.pools[at], self.parameters.choices[at]
        wet, even = depth > 0, (days.first + np.arange(len(days))) % 2 == 0
        chosen, firsts = np.zeros((2, len(days)), np.int64)
        all_odds = np.zeros((len(days), pool.candidates))

        def of_totals(t: Ints) -> Floats:
            return terms.circumstances_of_totals(days.phase[t], *depth[[t - 1, t, t + 1]])

        def choose(t: Ints, logit: Logit, pairs: Sequence[tuple[str, str]], known: Floats) -> None:
            rank = pool.rank(depth[t], uniforms[t, TIE])
            standard = terms.standardised(known, choice.centres, choice.spreads)
            footprints = terms.footprints(totals[t], depth[t])
            tastes = tastes_of(logit.coefficients, pairs, pool.weight[rank], standard, footprints)
            first = pool.first_candidate(rank)
            odds = odds_of(pool, first, tastes, logit.constants)
            if guide:
                odds = self._guided(at, first, odds, guide, t)
            chosen[t], firsts[t], all_odds[t] = first + pick(odds, uniforms[t, CHOICE]), first, odds

        t = np.flatnonzero((wet & even)[1:-1]) + 1
        choose(t, choice.leading, terms.LEADING_TERMS, of_totals(t))

        t = np.flatnonzero((wet & ~even)[2:-2]) + 2
        end = pool.edges[chosen[t - 1], 1] * depth[t - 1, None]
        start = pool.edges[chosen[t + 1], 0] * depth[t + 1, None]
        known = np.hstack([of_totals(t), terms.circumstances_of_steps(end, depth[t], start)])
        choose(t, choice.following, terms.FOLLOWING_TERMS, known)
        return Chosen(chosen, firsts, all_odds)

    def _guided(self, gauge: int, first: Ints, odds: Floats, guide: Chosen, t: Ints) -> Floats:
        """Eq. 11, for a station's `odds` on the days `t`."""
        assert self.guides
        of_guides, own = self.guides.kinds[:, gauge], self.kinds[gauge]
        offered = of_guides[guide.first[t, None] + np.arange(guide.odds.shape[1])]
        chances = timing.chances_of_kinds(guide.odds[t], offered)
        kinds = own[first[:, None] + np.arange(odds.shape[1])]
        return timing.coupled(odds, kinds, of_guides[guide.day[t]], chances)

    @np.errstate(invalid="ignore")
    def _at_gauges(self, rain: Floats) -> tuple[Floats, Floats]:
        """The totals (days, gauges) and the network's depth (days,), with NaN for unknown.

        A gauge that stands for several stations has their mean, in which each weighs as its rain.
        """
        sums, squares, known = np.zeros((3, len(self.usual), len(rain)))
        for gauge, totals in zip(self.gauges, rain.T, strict=True):
            sums[gauge] += np.nan_to_num(totals)
            squares[gauge] += np.nan_to_num(totals) ** 2
            known[gauge] = np.maximum(known[gauge], np.isfinite(totals))
        totals = squares / np.where(sums > 0, sums, 1)
        # Gauge by gauge, since the order of a NumPy sum, and so its rounding, goes by the shape.
        depth = np.asarray(sum(totals) / sum(known * self.usual[:, None]))
        return np.where(known, totals, np.nan).T, rounded(depth)

    def _steps(
        self, gauge: int, pattern: Floats, total: Floats, month: Ints, bucket: Floats
    ) -> Floats:
        """A station's wet days (days, steps) in mm, from the recorded days that they took."""
        scaling = total / pattern.sum(axis=1)
        change = shaping.peakedness(pattern) * (scaling ** self.parameters.peak_slopes[gauge] - 1)
        shares = shaping.with_peak_times(pattern, np.exp(np.minimum(change, _MOST_CHANGE)))
        for duration, factors in self.fitted.changed_bursts.items():
            factor = factors[month - 1, gauge]
            changed, width = factor != 1, self.fitted.steps_in(duration)
            shares[changed] = shaping.with_peak_times(shares[changed], factor[changed], width)
        return shaping.in_tips(shares, total, self.parameters.resolutions[gauge], bucket)
