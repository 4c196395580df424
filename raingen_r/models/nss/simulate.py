"""The simulator of Lall et al. 1996, section 3.6: dry and wet spells in turn, then their amounts.

A day has one uniform. Its leading digits give the length of a spell that begins on that day, and
its trailing digits give an amount. All of a wet spell's amounts are drawn on its first day, so the
noise runs ahead of the days by the length of the longest wet spell.

The discrete kernel of eq. 4 is K_d(t) = a t² + b for |t| < 1. Its weights sum to 1 and are centred,
also near a length of one day. The fit holds the laws of lengths that follow from it.
"""

from bisect import bisect_right
from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.models.nss.parameters import Parameters, SpellLengths, SpellTotals
from raingen_r.models.nss.seasons import season_of_month
from raingen_r.stats.distributions.discrete import DiscreteQuantiles, cumulative_table
from raingen_r.stats.distributions.kernels import LogKernelSampler
from raingen_r.stats.distributions.tabulated import standard_normals

_LEADING_VALUES = 2.0**20
_LEAST_TRAILING = 2.0**-34


@dataclass(frozen=True)
class State:
    # For each realization, the last spell that has begun: whether wet, its length, its days left.
    last_spells: Ints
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
        longest = max(self._lead, *(len(season.dry.marginal) for season in seasons))
        self._dry_lengths = [length_cdfs(season.dry, longest) for season in seasons]
        self._wet_lengths = [length_cdfs(season.wet, longest) for season in seasons]
        # Eq. 2: log r = log r(j) + U h, for an observed amount r(j) of the season and an
        # Epanechnikov variate U. Not in the paper: a log r below that of the least wet amount is
        # reflected there, and unless `keep_moments` is off the r(j) are moved to keep mean and SD.
        self._daily = LogKernelSampler([season.daily for season in seasons], least)
        # The seasons in which the days of a wet spell depend on each other.
        self._totals = {
            at: WholeSpells(season.totals, LogKernelSampler([season.daily], least), least)
            for at, season in enumerate(seasons)
            if season.totals
        }

    def start(self, realizations: int) -> State:
        """A wet spell of no days has just ended, and the first days' noise is a constant.

        A run begins a year early and discards it, which forgets both.
        """
        shape, no_spell = (realizations, self._lead), np.tile([True, 0, 0], (realizations, 1))
        return State(no_spell, np.full(shape, 1 / 3), np.zeros(shape))

    def run(
        self, days: Days, covariates: Floats, state: State, noise: Floats
    ) -> tuple[Floats, State]:
        count = len(days)
        month = Days(days.calendar, days.first, count + self._lead).month
        season = self._season_of_month[month]
        uniforms = np.concatenate([state.noise, noise[:, :, 0]], axis=1)
        rain = np.zeros(uniforms.shape)
        rain[:, : self._lead] = state.rain

        listed, lasts = season[:count].tolist(), state.last_spells.tolist()
        spells = [self.wet_spells(listed, *own) for own in zip(uniforms, lasts, strict=True)]
        firsts, lengths, last_spells = zip(*spells, strict=True)
        # With the realizations end to end, all their spells are filled at once.
        first = np.concatenate([row * len(season) + own for row, own in enumerate(firsts)])
        seasons = np.tile(season, len(rain))
        self.fill_spells(rain.ravel(), uniforms.ravel(), seasons, first, np.concatenate(lengths))
        self.overrule_fixed_months(rain, uniforms, month[:count])
        after = State(np.array(last_spells), uniforms[:, count:].copy(), rain[:, count:].copy())
        return rain[:, :count, None], after

    def wet_spells(
        self, seasons: list[int], uniforms: Floats, last: tuple[bool, int, int]
    ) -> tuple[Ints, Ints, tuple[bool, int, int]]:
        """The first days and lengths of the wet spells that begin in these days, and the state.

        A spell's length has the law of the season in which it begins, given the spell before.
        """
        (wet, length, day), uniform, days = last, uniforms.data, len(seasons)
        firsts, lengths = [], []
        while day < days:
            wet = not wet
            cdfs = self._wet_lengths if wet else self._dry_lengths
            length = bisect_right(cdfs[seasons[day]][length], uniform[day])
            if wet:
                firsts.append(day)
                lengths.append(length)
            day += length
        return np.array(firsts, np.int64), np.array(lengths, np.int64), (wet, length, day - days)

    def fill_spells(
        self, rain: Floats, uniforms: Floats, season: Ints, first: Ints, length: Ints
    ) -> None:
        """Put the amounts into `rain`, for wet spells with these first days.

        A spell that is drawn as a total keeps its first day's season to its end.
        """
        independent = np.full(len(first), True)
        for at, totals in self._totals.items():
            (own,) = (season[first] == at).nonzero()
            independent[own], own_length = False, length[own]
            for w in np.unique(own_length).tolist():
                spells = first[own[own_length == w]] + np.arange(w)[:, None]
                rain[spells] = totals.amounts(uniforms[spells])
        # Eq. 2, for each day on its own and from its own season.
        first, length = first[independent], length[independent]
        day = np.repeat(first + length - length.cumsum(), length) + np.arange(length.sum())
        rain[day] = self._daily(season[day], trailing_digits(uniforms[day]))

    def overrule_fixed_months(self, rain: Floats, uniforms: Floats, month: Ints) -> None:
        """Not in the paper: a month that was all but always dry, or wet, keeps its frequency."""
        fixed = np.flatnonzero(np.isfinite(self._fixed[month - 1]))
        digits, chance = trailing_digits(uniforms[:, fixed]), self._fixed[month[fixed] - 1]
        row, column = np.nonzero(digits < chance)
        day, scaled = fixed[column], digits[row, column] / chance[column]
        rain[:, fixed] = 0
        rain[row, day] = self._daily(self._season_of_month[month[day]], scaled)


def length_cdfs(lengths: SpellLengths, longest: int) -> list[list[float]]:
    """A spell length's CDF, for each length from 0 to `longest` of the spell before.

    Each begins with a 0, for no days. Where the season has that dependence, it is eq. 8 or 9,

        f(w | d) ∝ Σ K_d((w - w(i)) / h_w) K_d((d - d(i)) / h_d), and likewise f(d | w).

    Otherwise it is eq. 3, f(L) = Σ K_d((L - j) / h) p̃(j), for the observed shares p̃ of lengths j.
    Not in the paper: a negative f counts as 0, and eq. 3 serves after a spell beyond the kernel's
    reach.
    """
    conditional = [] if lengths.conditional is None else list(lengths.conditional[:longest])
    marginal, *given = cumulative_table([lengths.marginal, *conditional]).tolist()
    return [marginal, *given, *[marginal] * (longest - len(given))]


class WholeSpells:
    """One season's wet spells by way of their totals (sections 3.4 and 3.5)."""

    def __init__(self, totals: SpellTotals, daily: LogKernelSampler, least: float) -> None:
        self._least, self._daily = least, daily
        self._sources = DiscreteQuantiles(list(totals.sources))
        self._mean_per_day = LogKernelSampler(totals.per_day, least)
        self._shares = {kernel.days: kernel for kernel in totals.shares}

    def amounts(self, uniforms: Floats) -> Floats:
        """The rain (days, spells) of spells of one length, from the uniforms of their days."""
        total = self.total(len(uniforms), trailing_digits(uniforms[0]))
        if len(uniforms) == 1:
            return total[None]
        # The first day's digits are spent. No spell begins on the second, so its first are free.
        weights = self.weights(np.vstack([uniforms[1], trailing_digits(uniforms[1:])]))
        return share_out(total, weights, self._least)

    def total(self, w: int, uniform: Floats) -> Floats:
        """Eq. 10: the total p_w of a spell of w days is an observed one, moved by the kernel.

        Eq. 13 picks the observed spell j with weights K_d((w - w(j)) / h_w): first its length, and
        then one of that length. p_w = w (p_w(j) / w(j)) exp(U h_pw), with U and a reflection as in
        eq. 2. Not in the paper: the factor w / w(j), by which it keeps its mean per day.
        """
        row = np.full(len(uniform), w - 1)
        source = self._sources(row, uniform)
        return w * self._mean_per_day(source - 1, self._sources.leftover(row, uniform, source))

    def weights(self, uniforms: Floats) -> Floats:
        """The days' shares of the total (days, spells), up to a factor."""
        kernel = self._shares.get(len(uniforms))
        if kernel is None:
            # Not in the paper: a length with too few spells for a kernel takes independent days.
            return self._daily(np.zeros(uniforms.shape, dtype=np.intp), uniforms)
        # Eq. 12: y = y(j) + h S^½ z are the logs of each day's ratio to the last (eq. 11), for
        # any observed spell j of this length, their robust covariance S, and standard normals z.
        normals = standard_normals(np.maximum(uniforms[1:], _LEAST_TRAILING))
        log_ratios = kernel.draw(uniforms[0], normals)
        return np.vstack([np.exp(log_ratios), np.ones(uniforms.shape[1])])


def share_out(total: Floats, weights: Floats, least: float) -> Floats:
    """Each total (spells,) in proportion to its weights (days, spells), with no day below `least`.

    Not in the paper: a day that would fall short is made up by the others' excess.
    """
    # The built-in sum adds the days in order, and so rounds alike for any number of spells.
    excess = np.maximum(weights * (total / sum(weights)) - least, 0)
    spare = np.maximum(total - len(weights) * least, 0)
    amounts: Floats = least + excess * (spare / np.maximum(sum(excess), np.finfo(float).tiny))
    return amounts


def trailing_digits(uniform: Floats) -> Floats:
    """The binary digits after the first 20: a uniform that is independent of those."""
    shifted = uniform * _LEADING_VALUES
    return np.asarray(shifted - np.floor(shifted))
