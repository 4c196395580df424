"""The Markov chain of the bivariate mixed distribution: Algorithm 2, with the cap of section 4.1.

The paper draws again until an amount is below the cap. Scaling the uniform by the probability of
being below it gives the same law from one draw.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats, Ints, gather
from raingen_r.core.calendars import Days
from raingen_r.distributions.copulas import Copula, family_named
from raingen_r.distributions.tabulated import logistic
from raingen_r.distributions.uniforms import inside, leftover
from raingen_r.models.bivariate_mixed.parameters import Bmc
from raingen_r.models.bivariate_mixed.simulate.steps import months_of, stacked
from raingen_r.models.chains import days_before, placed
from raingen_r.models.coalescence import coalesced_chain

# The state is the excess over the least wet amount, in which 0 means dry.
_LEAST_EXCESS = 1e-300
# Marks a day that will hardly begin a spell, since the day before it would. Nothing is worked out
# from it until the day before is known.
_WAITING = -1.0
# So many days are quicker month by month, since no parameter is then looked up for each.
_MANY_DAYS = 15_000


class BmcSimulator:
    """Every day is first drawn as if it followed a dry day, and then the wet spells grow."""

    noise_width = 1

    def __init__(self, parameters: Bmc) -> None:
        months = parameters.months
        self._least = parameters.least
        self._x_alone, self._y_alone, self._x_both, self._y_both = (
            stacked([month.margins[name] for month in months]) for name in months[0].margins
        )
        after_dry, after_wet = parameters.transitions.wet.T
        self._dry_after_dry = 1 - after_dry
        self._dry_log_odds = -special.logit(after_wet)
        most = parameters.caps - parameters.least
        self._alone_below_cap = self._y_alone.cdf(most, np.arange(12))
        both_below_cap = inside(self._y_both.cdf(most, np.arange(12)))
        self._inverses = [
            _inverse_below(month.chosen.copula, None if parameters.cap is None else below)
            for month, below in zip(months, both_below_cap, strict=True)
        ]

    def start(self, realizations: int) -> Floats:
        return np.zeros(realizations)

    def run(
        self, days: Days, covariates: Floats, state: Floats, noise: Floats
    ) -> tuple[Floats, Floats]:
        months = months_of(days, len(noise))

        def draws(position: Ints) -> tuple[Floats, Ints]:
            return gather(noise, position), gather(months, position).astype(np.int64)

        def step(position: Ints, yesterday: Floats) -> Floats:
            today = gather(first, position)
            (waiting,) = (yesterday == _WAITING).nonzero()
            today[waiting] = gather(guess, gather(position, waiting))
            (spell,) = (yesterday > 0).nonzero()
            spell = gather(spell, gather(months, gather(position, spell)).argsort(kind="stable"))
            today[spell] = self._after_wet(
                gather(yesterday, spell), *draws(gather(position, spell))
            )
            return today

        begins = noise[:, :, 0] >= self._dry_after_dry[days.month - 1]
        first, wet = np.zeros(begins.shape), np.flatnonzero(begins)
        first.ravel()[wet] = self._after_dry(*draws(wet))
        guess = first.copy()
        guess.ravel()[np.flatnonzero(begins & days_before(begins, state > 0))] = _WAITING
        excess = coalesced_chain(step, guess, state)
        wet = np.flatnonzero(excess > 0)
        return placed(gather(excess, wet) + self._least, wet, noise), excess[:, -1]

    def _after_dry(self, p: Floats, month: Ints) -> Floats:
        """Eq. 14, for days that are wet."""
        level = leftover(p, gather(self._dry_after_dry, month))
        level *= gather(self._alone_below_cap, month)
        return self._y_alone.quantile(level, month).clip(_LEAST_EXCESS, np.inf)

    def _after_wet(self, x: Floats, p: Floats, month: Ints) -> Floats:
        """Eq. 15, and 0 for days that are dry. The days are in the order of their months."""
        if len(x) < _MANY_DAYS:
            return self._equation_15(x, p, month)
        by_month = [self._equation_15(x[own], p[own], number) for number, own in _months(month)]
        return np.concatenate(by_month)

    def _equation_15(self, x: Floats, p: Floats, month: Ints | int) -> Floats:
        log_odds = self._x_alone.log_pdf(x, month)
        log_odds -= self._x_both.log_pdf(x, month)
        log_odds += self._dry_log_odds[month]
        dry = logistic(log_odds)
        (wet,) = (p >= dry).nonzero()
        month = month if isinstance(month, int) else gather(month, wet)
        u = inside(self._x_both.cdf(gather(x, wet), month))
        v = inside(leftover(gather(p, wet), gather(dry, wet)))
        for number, own in _months(month):
            v[own] = self._inverses[number](u[own], v[own])
        y = np.zeros(len(x))
        y[wet] = self._y_both.quantile(inside(v), month).clip(_LEAST_EXCESS, np.inf)
        return y


def _months(month: Ints | int) -> list[tuple[int, slice]]:
    """Each month that occurs among some in rising order, and where."""
    if isinstance(month, int):
        return [(month, slice(None))]
    edges = enumerate(pairwise(month.searchsorted(np.arange(13)).tolist()))
    return [(number, slice(first, stop)) for number, (first, stop) in edges if first < stop]


def _inverse_below(copula: Copula, most: float | None) -> Callable[[Floats, Floats], Floats]:
    """From u and p, the p-quantile of V given that U = u and that V is below `most`."""
    family, parameters = family_named(copula.family), copula.parameters
    if most is None:
        return lambda u, p: family.inverse_conditional(u, p, *parameters)
    return lambda u, p: family.inverse_below(u, p, most, *parameters)
