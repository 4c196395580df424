"""The simulator (section 3.6). It works on spells and wet days, and never on dry days.

A day has one uniform. Its leading digits give the length of a spell that begins on that day, and
its trailing digits give an amount. All of a wet spell's amounts are drawn on its first day, so
the noise runs ahead of the days by the length of the longest wet spell.
"""

from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.distributions.kernels import LogKernelSampler
from raingen_r.models.nss.alternation import Alternation, LastSpell
from raingen_r.models.nss.disaggregation import Disaggregation
from raingen_r.models.nss.parameters import Parameters
from raingen_r.models.nss.seasons import season_of_month

_LEADING_VALUES = 2.0**20


@dataclass(frozen=True)
class State:
    last_spell: LastSpell
    # The uniforms of the coming days, and the rain already drawn for them: (realizations, days).
    noise: Floats
    rain: Floats


class Simulator:
    noise_width = 1

    def __init__(self, parameters: Parameters) -> None:
        seasons, least = parameters.seasons, parameters.least
        self._season_of_month = season_of_month([season.months for season in seasons])
        self._fixed = parameters.fixed_wet_probability
        self._lead = parameters.longest_wet_spell
        self._alternation = Alternation(parameters)
        self._daily = LogKernelSampler([season.daily for season in seasons], least)
        self._independent = np.array([season.totals is None for season in seasons])
        self._disaggregations = {
            position: Disaggregation(season.totals, season.daily, least)
            for position, season in enumerate(seasons)
            if season.totals
        }

    def start(self, realizations: int) -> State:
        shape = (realizations, self._lead)
        return State(self._alternation.start(realizations), np.full(shape, 1 / 3), np.zeros(shape))

    def run(
        self, days: Days, covariates: Floats, state: State, noise: Floats
    ) -> tuple[Floats, State]:
        count = len(days)
        month = Days(days.calendar, days.first, count + self._lead).month
        season = self._season_of_month[month]
        uniforms = np.concatenate([state.noise, noise[:, :, 0]], axis=1)
        rain = np.zeros(uniforms.shape)
        rain[:, : self._lead] = state.rain

        row, day, length, last = self._alternation.run(season[:count], uniforms, state.last_spell)
        first, spell_season = row * rain.shape[1] + day, season.take(day)
        for position, disaggregation in self._disaggregations.items():
            chosen = np.flatnonzero(spell_season == position)
            _disaggregate(rain.ravel(), uniforms, first[chosen], length[chosen], disaggregation)
        if self._disaggregations:
            chosen = np.flatnonzero(self._independent.take(spell_season))
            first, day, length = first[chosen], day[chosen], length[chosen]
        self._draw_days(rain.ravel(), uniforms, first, season, day, length)
        self._overrule_fixed_months(rain, uniforms, month[:count])
        after = State(last, uniforms[:, count:].copy(), rain[:, count:].copy())
        return rain[:, :count, None], after

    def _draw_days(
        self, rain: Floats, uniforms: Floats, first: Ints, season: Ints, day: Ints, length: Ints
    ) -> None:
        """Fill in spells with independent amounts (eq. 2), each from its own day's season."""
        spell = np.arange(len(length)).repeat(length)
        elapsed = np.arange(len(spell)) - (np.cumsum(length) - length).take(spell)
        at = first.take(spell) + elapsed
        rain[at] = self._daily(season.take(day.take(spell) + elapsed), _trailing(uniforms.take(at)))

    def _overrule_fixed_months(self, rain: Floats, uniforms: Floats, month: Ints) -> None:
        """The spells go on unseen through a month whose probability of rain is fixed."""
        fixed = np.flatnonzero(np.isfinite(self._fixed[month - 1]))
        scaled = _trailing(uniforms[:, fixed]) / self._fixed[month[fixed] - 1]
        row, column = np.nonzero(scaled < 1)
        day = fixed[column]
        rain[:, fixed] = 0
        rain[row, day] = self._daily(self._season_of_month[month[day]], scaled[row, column])


def _disaggregate(
    rain: Floats, uniforms: Floats, first: Ints, length: Ints, disaggregation: Disaggregation
) -> None:
    """Fill in spells with a total each, shared among their days. `first` indexes flat `rain`."""
    total = disaggregation.totals(length, _trailing(uniforms.take(first)))
    rain[first] = total
    for days in (np.flatnonzero(np.bincount(length)[2:]) + 2).tolist():
        chosen = np.flatnonzero(length == days)
        at = first.take(chosen) + np.arange(days)[:, None]
        noise = _trailing(uniforms.take(at))
        # The first day's digits are spent. No spell begins on the second, so its lead is free.
        noise[0] = uniforms.take(at[1])
        rain[at] = disaggregation.days(total.take(chosen), noise)


def _trailing(uniform: Floats) -> Floats:
    """The binary digits after the first 20: a uniform that is independent of those."""
    shifted = uniform * _LEADING_VALUES
    shifted -= np.floor(shifted)
    return shifted
