"""Estimating each season's densities, and choosing among them (section 3)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import in_months
from raingen_r.core.errors import InputError
from raingen_r.estimators.routines import Backend, run
from raingen_r.models.nss.options import Options, Switch
from raingen_r.models.nss.parameters import (
    Correlation,
    Parameters,
    Season,
    SpellLengths,
    SpellTotals,
    within_spell_p_value,
)
from raingen_r.models.nss.seasons import Months, season_of_month
from raingen_r.models.nss.spells import Spells, spells_of
from raingen_r.models.sufficiency import fixed_months, month_list, pool_of
from raingen_r.records.record import Record
from raingen_r.stats.distributions.kernels import (
    LogisticNormalKernel,
    LogKernel,
    as_probabilities,
    discrete_weights,
    log_ratios,
    smooth_counts,
    tilt_to_mean,
)

# The fewest spells, or wet days, that a density or a test is estimated from.
_LEAST = 10
# A covariance of log ratios needs this many spells for each of its dimensions.
_SPELLS_PER_RATIO = 5
# Cross-validation compares every two spells, so more than this are thinned for it.
_MOST_RATIOS = 2000


def fit(
    record: Record, options: Options, backend: Backend, own: Parameters | None = None
) -> Parameters:
    """A bootstrap replicate keeps the dependences and spell bandwidths of the record's `own` fit.

    Its tests would count a repeated year twice, and find dependence that the record lacks. And no
    spell that is carried on into a gap between its years may outlast the record's longest.
    """
    rain, month = record.rain[:, 0], record.days.month
    state = options.wet_rule.state(rain)
    fixed = fixed_months(state, month)
    positions = season_of_month(list(options.seasons.values()))
    # The spells take a fixed month for a gap, unless that leaves too few of them.
    for known in (np.where(np.isnan(fixed)[month - 1], state, np.nan), state):
        spells = spells_of(known, record.days, positions, cut=options.spells == "cut")
        if min(spells[kind].weight.sum() for kind in (spells.wet, ~spells.wet)) >= _LEAST:
            break
    else:
        raise InputError(
            f"the record has fewer than {_LEAST} wet spells or dry spells, the least that nss "
            "needs. Use a longer record, or check wet_threshold."
        )
    if own:
        spells = spells.no_longer_than(
            dry=max(len(season.dry.counts) for season in own.seasons),
            wet=max(len(season.wet.counts) for season in own.seasons),
        )
    seasons = []
    for at, (name, months) in enumerate(options.seasons.items()):
        kept = own.seasons[at] if own else None
        settings = options.model_copy(update=_dependences(kept)) if kept else options
        seasons.append(
            _Estimator(rain, month, spells, settings, backend).season(name, months, kept)
        )
    return Parameters(tuple(seasons), options.wet_rule.least, fixed)


def _dependences(season: Season) -> dict[str, bool]:
    """The options that would make a season's choices again."""
    return {
        "wet_given_dry": season.wet.conditional is not None,
        "dry_given_wet": season.dry.conditional is not None,
        "total_given_length": season.totals is not None,
    }


@dataclass(frozen=True)
class _Estimator:
    rain: Floats
    month: Ints
    spells: Spells
    options: Options
    backend: Backend

    def season(self, name: str, months: Months, own: Season | None) -> Season:
        options = self.options
        with log.about(name):
            dry, wet = self.spells[~self.spells.wet], self.spells[self.spells.wet]
            pool = _pool(months, np.minimum(dry.by_month(), wet.by_month()), "spells of each kind")
            dry, wet = dry[in_months(dry.month, pool)], wet[in_months(wet.month, pool)]
            dry_bandwidth = own.dry.bandwidth if own else self._spell_bandwidth(dry)
            wet_bandwidth = own.wet.bandwidth if own else self._spell_bandwidth(wet)
            wet_lengths = self._lengths(wet, wet_bandwidth, dry_bandwidth, options.wet_given_dry)
            dry_lengths = self._lengths(dry, dry_bandwidth, wet_bandwidth, options.dry_given_wet)
            daily, within_spells = self._daily(months), self._within_spells(wet[wet.complete])
            totals = None
            if self._in_use(options.total_given_length, within_spell_p_value(within_spells)):
                totals = self._totals(pool, wet_lengths, float(daily.amounts.mean()))
        return Season(name, months, wet_lengths, dry_lengths, daily, within_spells, totals)

    def _lengths(
        self, spells: Spells, bandwidth: int, previous_bandwidth: int, switch: Switch
    ) -> SpellLengths:
        counts, pair_counts = spells.counts(), spells.pair_counts()
        pairs = spells[spells.pair_complete]
        marginal = as_probabilities(smooth_counts(counts, bandwidth))
        (marginal,) = self._with_mean(marginal[None], counts[None])
        test = self._correlation(pairs.previous.astype(np.float64), pairs.length.astype(np.float64))
        conditional = None
        if self._in_use(switch, test.p_value):
            joint = smooth_counts(smooth_counts(pair_counts.T, previous_bandwidth).T, bandwidth)
            conditional = self._with_mean(as_probabilities(joint, marginal), pair_counts)
        return SpellLengths(counts, pair_counts, bandwidth, marginal, test, conditional)

    def _with_mean(self, laws: Floats, counts: Floats) -> Floats:
        return tilt_to_mean(laws, counts) if self.options.keep_moments else laws

    def _daily(self, months: Months) -> LogKernel:
        wet = self.options.wet_rule.is_wet(self.rain)
        month = self.month[wet]
        pool = _pool(months, np.bincount(month - 1, minlength=12).astype(np.float64), "wet days")
        amounts = self.rain[wet][in_months(month, pool)]
        return self._log_kernel(amounts, self._amount_bandwidth(amounts), float(amounts.mean()))

    def _within_spells(self, spells: Spells) -> dict[int, Correlation]:
        """For each length with enough spells, the test of the amounts on successive days."""
        tests = {}
        for length in np.unique(spells.length[spells.length > 1]).tolist():
            days = spells.amounts(self.rain, length)
            if len(days) >= _LEAST:
                tests[length] = self._correlation(days[:, :-1].ravel(), days[:, 1:].ravel())
        return tests

    def _totals(self, months: Months, wet: SpellLengths, daily_mean: float) -> SpellTotals | None:
        whole_year = self.spells[self.spells.wet & self.spells.complete]
        if len(whole_year.start) < _LEAST:
            log.warn(
                f"fewer than {_LEAST} wet spells are free of gaps, too few for total_given_length. "
                "Daily amounts are drawn independently."
            )
            return None
        counts = np.bincount(whole_year.month - 1, minlength=12).astype(np.float64)
        spells = whole_year[
            in_months(whole_year.month, _pool(months, counts, "gapless wet spells"))
        ]
        lengths, number = np.unique(spells.length, return_counts=True)
        by_length = [spells.amounts(self.rain, length) for length in lengths]
        bandwidth = self._amount_bandwidth(np.concatenate([days.sum(axis=1) for days in by_length]))
        sources = _sources(lengths, number, wet)
        # The totals come from gapless spells alone, so all the wet days know the mean better.
        means = np.array([days.mean() for days in by_length])
        days_drawn = (wet.marginal * np.arange(1, len(sources) + 1)) @ sources
        means *= daily_mean / np.average(means, weights=days_drawn)
        per_day = tuple(
            self._log_kernel(days.mean(axis=1), bandwidth, mean)
            for days, mean in zip(by_length, means.tolist(), strict=True)
        )
        shares = (self._shares(days) for days in by_length if days.shape[1] > 1)
        return SpellTotals(lengths, per_day, sources, tuple(filter(None, shares)))

    def _shares(self, days: Floats) -> LogisticNormalKernel | None:
        ratios = log_ratios(days)
        if len(ratios) < max(_LEAST, _SPELLS_PER_RATIO * ratios.shape[1]):
            return None
        found = self._run("share_kernel", ratios=ratios[:: len(ratios) // _MOST_RATIOS + 1])
        if np.isnan(found["bandwidth"].item()):
            return None
        kernel = LogisticNormalKernel(ratios, found["covariance"], found["bandwidth"].item())
        return kernel.with_moments() if self.options.keep_moments else kernel

    def _log_kernel(self, amounts: Floats, bandwidth: float, mean: float) -> LogKernel:
        kernel, least = LogKernel(np.sort(amounts), bandwidth), self.options.wet_rule.least
        return kernel.with_moments(mean, least) if self.options.keep_moments else kernel

    def _in_use(self, switch: Switch, p_value: float) -> bool:
        return p_value < self.options.significance if switch == "auto" else bool(switch)

    def _spell_bandwidth(self, spells: Spells) -> int:
        found = self._run(
            "spell_bandwidth", counts=spells.counts(), leave_out=self.options.leave_out
        )
        return int(found["bandwidth"].item())

    def _amount_bandwidth(self, amounts: Floats) -> float:
        return float(self._run("amount_bandwidth", amounts=amounts)["bandwidth"].item())

    def _correlation(self, first: Floats, second: Floats) -> Correlation:
        if len(first) < _LEAST:
            return Correlation(len(first), np.nan, np.nan)
        found = self._run("correlation_test", first=first, second=second)
        return Correlation(len(first), found["correlation"].item(), found["p_value"].item())

    def _run(self, routine: str, **arguments: Any) -> dict[str, Any]:
        return run("kernels", routine, self.backend, **arguments)


def _pool(months: Months, counts: Floats, what: str) -> Months:
    pool = tuple(pool_of(months, counts, _LEAST))
    if len(pool) > len(months):
        log.warn(
            f"fewer than {_LEAST} {what}: pooled with {month_list(np.setdiff1d(pool, months))}. "
            "A longer record, or longer seasons, would avoid this."
        )
    return pool


def _sources(observed: Ints, number: Ints, wet: SpellLengths) -> Floats:
    """The weights of eq. 10, summed over the `number` of spells of each `observed` length.

    A length beyond the kernel's reach takes the spells of the nearest length.
    """
    lengths = np.arange(1, len(wet.marginal) + 1)
    nearest = np.eye(len(observed))[np.abs(lengths[:, None] - observed).argmin(axis=1)]
    weights = discrete_weights(wet.bandwidth, len(lengths), int(observed[-1]))[:, observed - 1]
    return as_probabilities(np.maximum(weights, 0) * number, otherwise=nearest)
