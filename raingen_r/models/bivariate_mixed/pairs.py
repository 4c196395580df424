"""A record as pairs of consecutive days, and the two-state chain that they give."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import in_months
from raingen_r.core.errors import InputError, count_of
from raingen_r.models.bivariate_mixed.parameters import Transitions
from raingen_r.models.sufficiency import fixed_months, pooled_months
from raingen_r.records.record import Record
from raingen_r.stats.dependence import kendall_tau_of
from raingen_r.stats.series import shift_days
from raingen_r.stats.wet import WetRule

type Pools = Sequence[Sequence[int]]

_LEAST_TRANSITIONS = 5
_LEAST_PAIRS = 10


@dataclass(frozen=True)
class Pairs:
    """Each day's month, rain and the rain of the day before, with NaN for missing."""

    month: Ints
    yesterday: Floats
    today: Floats
    rule: WetRule

    @classmethod
    def of(cls, record: Record, rule: WetRule) -> Self:
        return cls(record.days.month, shift_days(record.rain[:, 0]), record.rain[:, 0], rule)

    @cached_property
    def wet(self) -> Bools:
        return self.rule.is_wet(self.today)

    @cached_property
    def complete(self) -> Bools:
        return np.isfinite(self.today + self.yesterday)

    @cached_property
    def after_wet(self) -> Bools:
        return self.complete & self.rule.is_wet(self.yesterday)

    @cached_property
    def after_dry(self) -> Bools:
        return self.complete & ~self.after_wet

    @cached_property
    def step(self) -> float:
        """The step in which amounts are recorded: the usual gap among the smaller ones."""
        amounts = np.unique(self.today[self.wet].round(5))
        return float(np.median(np.diff(amounts[:20])))

    @cached_property
    def fixed(self) -> Floats:
        """The frequency of wet days in each month that is all but always dry or wet. Else NaN."""
        return fixed_months(self.rule.state(self.today), self.month)

    @cached_property
    def transition_pools(self) -> tuple[Pools, Pools]:
        """The months that estimate what follows a dry day, and what follows a wet day."""
        for kind, days in [
            ("begin with a dry day", self.after_dry),
            ("begin with a wet day", self.after_wet),
            ("end with a wet day", self.complete & self.wet),
        ]:
            if days.sum() < _LEAST_PAIRS:
                raise InputError(
                    f"the record has {count_of(int(days.sum()), 'pair')} of consecutive observed "
                    f"days that {kind}. A Markov chain needs at least {_LEAST_PAIRS}: use a "
                    "record with fewer gaps."
                )
        return (
            self.pools([self.after_dry], _LEAST_TRANSITIONS, "days after a dry day"),
            self.pools([self.after_wet], _LEAST_TRANSITIONS, "days after a wet day"),
        )

    def pools(self, classes: Sequence[Bools], least: int, what: str) -> Pools:
        """Each month's pool, wide enough to hold `least` days of every class."""
        counts = [np.bincount(self.month[days] - 1, minlength=12) for days in classes]
        return pooled_months(np.transpose(counts), least, what)

    def within(self, pool: Sequence[int]) -> Bools:
        return in_months(self.month, pool)

    def by_month[T](self, pools: Pools, estimate: Callable[[Bools], T]) -> tuple[T, ...]:
        """An estimate from the days of each month's pool. Months with one pool share it."""
        found = {pool: estimate(self.within(pool)) for pool in dict.fromkeys(map(tuple, pools))}
        return tuple(found[tuple(pool)] for pool in pools)

    def transitions(self) -> Transitions:
        """The ratios of the masses of eqs. 16 to 19."""
        wet, pairs = np.empty((12, 2)), np.empty((12, 2), dtype=np.int64)
        for before, days in enumerate([self.after_dry, self.after_wet]):
            for month, pool in enumerate(self.transition_pools[before]):
                outcomes = self.wet[days & self.within(pool)]
                wet[month, before], pairs[month, before] = outcomes.mean(), len(outcomes)
        return Transitions(np.where(np.isnan(self.fixed[:, None]), wet, self.fixed[:, None]), pairs)

    def tau(self) -> Floats:
        """Each month's Kendall τ between consecutive wet days, or NaN where there are too few."""
        months = (self.after_wet & self.wet & (self.month == month) for month in range(1, 13))
        return np.array(
            [
                kendall_tau_of(self.yesterday[days], self.today[days])
                if days.sum() >= _LEAST_PAIRS
                else np.nan
                for days in months
            ]
        )
