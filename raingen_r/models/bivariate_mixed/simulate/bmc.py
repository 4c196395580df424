"""The Markov chain of the bivariate mixed distribution: Algorithm 2, with the cap of section 4.1.

The paper draws again until an amount is below the cap. Scaling the uniform by the probability of
being below it gives the same law from one draw.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.distributions.copulas import Copula, family_named
from raingen_r.distributions.copulas.copula import inside
from raingen_r.distributions.copulas.family import Family
from raingen_r.distributions.mixed import leftover
from raingen_r.models.bivariate_mixed.parameters import Bmc
from raingen_r.models.bivariate_mixed.simulate.steps import months_of, stacked
from raingen_r.models.coalescence import coalesced_chain

# The state is the excess over the least wet amount, in which 0 means dry.
_LEAST_EXCESS = 1e-300
# Marks a day that will hardly begin a spell, since the day before it would. Nothing is worked out
# from it until the day before is known.
_WAITING = -1.0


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
        self._both_below_cap = inside(self._y_both.cdf(most, np.arange(12)))
        self._capped = parameters.cap is not None
        self._copulas = _MonthlyCopulas([month.chosen.copula for month in months])

    def start(self, realizations: int) -> Floats:
        return np.zeros((1, realizations))

    def run(
        self, days: Days, covariates: Floats, state: Floats, noise: Floats
    ) -> tuple[Floats, Floats]:
        uniforms, months = noise.ravel(), months_of(days, len(noise))

        def step(position: Ints, yesterday: Floats) -> Floats:
            today = np.where(yesterday[0] == 0, first.take(position), guess.take(position))
            spell = np.flatnonzero(yesterday[0] > 0)
            at = position[spell]
            month = months.take(at).astype(np.int64)
            today[spell] = self._after_wet(yesterday[0, spell], uniforms.take(at), month)
            return today[None]

        first = np.zeros(len(uniforms))
        begins = noise[:, :, 0] >= self._dry_after_dry[days.month - 1]
        wet = np.flatnonzero(begins)
        first[wet] = self._after_dry(uniforms.take(wet), months.take(wet).astype(np.int64))
        guess = first.reshape(1, *begins.shape).copy()
        guess[0, :, 1:][begins[:, 1:] & begins[:, :-1]] = _WAITING
        excess, _ = coalesced_chain(step, guess, state)
        return (excess + self._least * (excess > 0)).reshape(noise.shape), excess[:, :, -1]

    def _after_dry(self, p: Floats, month: Ints) -> Floats:
        """Eq. 14, for days that are wet."""
        level = leftover(p, self._dry_after_dry[month]) * self._alone_below_cap[month]
        return np.maximum(self._y_alone.quantile(level, month), _LEAST_EXCESS)

    def _after_wet(self, x: Floats, p: Floats, month: Ints) -> Floats:
        """Eq. 15, and 0 for days that are dry."""
        evidence = self._x_alone.log_pdf(x, month) - self._x_both.log_pdf(x, month)
        dry = special.expit(self._dry_log_odds[month] + evidence)
        wet = np.flatnonzero(p >= dry)
        month = month[wet]
        u, level = inside(self._x_both.cdf(x[wet], month)), leftover(p[wet], dry[wet])
        v = np.empty(len(wet))
        for among, family, parameters in self._copulas.by_family(month):
            given, below = u[among], level[among]
            if self._capped:
                below *= family.conditional(given, self._both_below_cap[month[among]], *parameters)
            v[among] = family.inverse_conditional(given, inside(below), *parameters)
        y = np.zeros(len(x))
        y[wet] = np.maximum(self._y_both.quantile(inside(v), month), _LEAST_EXCESS)
        return y


class _MonthlyCopulas:
    """The months' copulas, gathered so that each family is evaluated once."""

    def __init__(self, copulas: list[Copula]) -> None:
        # Any copula of a family can fill the months that belong to others.
        fillers = {copula.family: copula for copula in copulas}
        self._family = np.array([list(fillers).index(copula.family) for copula in copulas])
        self._parameters = {
            family: np.column_stack(
                [(each if each.family == family else filler).parameters for each in copulas]
            )
            for family, filler in fillers.items()
        }

    def by_family(self, month: Ints) -> Iterator[tuple[Ints, Family, Floats]]:
        """The places in `month` that each family serves, with that family and their parameters."""
        served_by = self._family[month]
        for number, (family, parameters) in enumerate(self._parameters.items()):
            among = np.flatnonzero(served_by == number)
            if len(among):
                yield among, family_named(family), parameters.take(month[among], axis=1)
