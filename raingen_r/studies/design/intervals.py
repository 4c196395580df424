"""Return levels, and the interval in which the true ones lie. See docs/methods/design.md."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import logit, ndtri, stdtrit

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import RaingenError, count_of, some
from raingen_r.core.parallel import Workers
from raingen_r.fitting.contents import Contents, Provenance
from raingen_r.fitting.estimate import fit_record
from raingen_r.fitting.ungauged import transfer_error
from raingen_r.models.registry import RECOMMENDED, model_named
from raingen_r.stats.distributions.lmoments import FAMILIES, sample_moments
from raingen_r.stats.samples import ratio
from raingen_r.studies.design.events import Tally, levels
from raingen_r.studies.design.runs import Runs

# A level is given only if the simulated years can be expected to pass it so often.
LEAST_PASSES = 3
# Each draw is simulated for so many years, with one of so many samples of noise. The seed is fixed,
# and unlike a user's.
_PAIRED_YEARS, _SAMPLES, _PAIRED_SEED = 150, 4, 2**62 + 3
_MOST_REPLICATES = 200


@dataclass(frozen=True)
class Levels:
    """Severities (series, events, periods), and the standard error of reading them from a run."""

    level: Floats
    error: Floats

    @classmethod
    def of(cls, severity: NDArray[Any], tally: Tally, periods: Floats) -> Self:
        """A level that is passed k times has its log return period in doubt by 1 / √k."""
        years = np.isfinite(severity).sum(axis=-1, keepdims=True)
        known = periods * LEAST_PASSES <= years
        level = np.where(known, levels(severity, periods), np.nan)
        # The slope in log-odds is taken mostly over the better known levels below.
        below, above = (levels(severity, 1 + (periods - 1) * np.exp(by)) for by in (-1.5, 0.5))
        shared = np.array([[event.years] for event in tally.events])
        doubt = np.sqrt(shared * periods**2 / (periods - 1) / np.maximum(years, 1))
        return cls(level, np.nan_to_num((above - below) / 2 * doubt))

    def precision(self, tally: Tally, periods: Floats, asked: Floats) -> str:
        storms = np.s_[:, : len(tally.durations), np.searchsorted(periods, asked[-1])]
        error = np.nan_to_num(ratio(self.error[storms], self.level[storms])).max()
        return (
            f"Two runs of this length differ in their {asked[-1]:g}-year depths by "
            f"{np.sqrt(2) * error:.1%} as a rule, and seldom by more than twice that."
        )


@dataclass(frozen=True)
class Interval:
    # The lower and the upper bound as severities (2, series, events, periods), or None.
    bounds: Floats | None
    # What it covers, in words.
    meaning: str


@dataclass(frozen=True)
class Refits:
    """Tallies that split days by refits of the sub-daily model to samples of its record."""

    tallies: Sequence[Tally]
    # The years, or the parts of years, that each sample drew from.
    spans: int


@dataclass(frozen=True)
class Doubts:
    """The means to put an interval about a fit's levels."""

    periods: Floats
    confidence: float
    years: int
    workers: Workers
    refits: Refits | None = None

    def interval(self, runs: Runs, own: Levels) -> Interval:
        """The hull of what each source of doubt gives."""
        contents, found, bursts = runs.contents, {}, self._error_of_bursts(runs)
        if draws := contents.draws(wary=True):
            found["draws from the estimates' distribution"] = self._about(own, runs, draws, bursts)
        elif reference := _reference(runs):
            others = replace(runs, contents=reference)
            severity = others.of_ensemble(self.years, self.workers)
            theirs = Levels.of(severity, runs.tally, self.periods)
            bounds = self._about(theirs, others, reference.draws(wary=True), bursts)
            found[f"a fit of {RECOMMENDED} to the same record"] = bounds
        if contents.bootstrap:
            replicates = contents.bootstrap.replicates[:_MOST_REPLICATES]
            source = count_of(len(replicates), "bootstrap replicate")
            found[source] = self._about(own, runs, replicates, bursts)
        if not found:
            return Interval(None, "There is no interval, since the record cannot be fitted again.")
        hours = ""
        if self.refits:
            count = len(self.refits.tallies)
            hours = f". It allows for the shortness of the sub-daily record too, by {count} refits"
        climate = "It takes the climate as steady."
        if runs.held:
            names = some(list(runs.held.levels))
            climate = (
                f"It includes the doubt about the effect of {names}, taken as a straight line."
            )
        transfer = " It includes the error of moving to other places." * bool(contents.transfer)
        read = own.level + np.multiply.outer([-self._z, self._z], own.error)
        every = np.concatenate([read, *found.values()])
        bounds = np.array([np.fmin.reduce(every), np.fmax.reduce(every)])
        return Interval(
            np.where(np.isnan(own.level), np.nan, _possible(bounds, runs.tally)),
            f"The {100 * self.confidence:g}% interval allows for the shortness of the record and "
            f"for the doubt about the tail, by {' and '.join(found)}{hours}. "
            f"{climate}{transfer}",
        )

    @property
    def _z(self) -> float:
        return float(ndtri((1 + self.confidence) / 2))

    def _about(
        self, own: Levels, runs: Runs, members: Sequence[tuple[Any, ...]], bursts: Floats | float
    ) -> Floats:
        """Bounds (2, ...), from a normal law with its own SD on each side of the members' mean."""
        rising = np.array([[event.sign > 0] for event in runs.tally.events]) & (own.level > 0)
        moved, base = self._paired_levels(runs, [(one, runs.tally) for one in members])
        # Depths and dry spells change by factors, and low totals by millimetres.
        factors = np.nan_to_num(ratio(moved, base), nan=1).clip(0.1, 10)
        changes = np.where(rising, np.log(factors), np.nan_to_num(moved - base))
        others = np.hypot(own.error, transfer_error(runs.contents, runs.tally.weights) * own.level)
        others = np.where(rising, ratio(others, own.level), others)
        centre, bounds = changes.mean(axis=0), []
        for side in (-1, 1):
            variance = 2 * (np.maximum(side * (changes - centre), 0) ** 2).mean(axis=0)
            change = centre + side * self._z * np.sqrt(variance + others**2 + bursts**2)
            factor = np.exp(np.where(rising, change, 0))
            bounds.append(np.where(rising, own.level * factor, own.level + change))
        return np.array(bounds)

    def _error_of_bursts(self, runs: Runs) -> Floats | float:
        """The standard error of each level's log that comes of the sub-daily record's shortness.

        It is taken to be the same on both sides, since a sample can lose the record's worst bursts
        but never gain worse. It is widened as Student's t widens that of a mean of so few spans.
        """
        if self.refits is None:
            return 0.0
        own, spans = runs.contents.parameter_sets, self.refits.spans
        moved, base = self._paired_levels(runs, [(own, tally) for tally in self.refits.tallies])
        changes = np.log(np.nan_to_num(ratio(moved, base), nan=1).clip(0.1, 10))
        freedom = max(spans - 1, 1)
        widening = stdtrit(freedom, (1 + self.confidence) / 2) / self._z
        return np.asarray(widening * np.sqrt((changes**2).mean(axis=0) * spans / freedom))

    def _paired_levels(
        self, runs: Runs, members: Sequence[tuple[tuple[Any, ...], Tally]]
    ) -> list[Floats]:
        """Each member's levels, and the estimates' own on the same noise.

        With the noise the same, a short run shows how far the parameters move a rare level.
        """
        count = runs.count(_PAIRED_YEARS)
        samples = [range(at * count, (at + 1) * count) for at in range(_SAMPLES)]
        # A draw and its opposite follow each other, and share their noise.
        which = np.arange(len(members)) // 2 % _SAMPLES
        tasks = [(runs.contents.parameter_sets, rows, runs.tally) for rows in samples]
        tasks += [
            (own, samples[at], tally) for (own, tally), at in zip(members, which, strict=True)
        ]
        found = replace(runs, seed=_PAIRED_SEED).of_each(
            tasks, "Finding the interval", self.workers
        )
        smoothed = _gev_levels(np.array(found, np.float64), self.periods)
        return [smoothed[_SAMPLES:], smoothed[which]]


def _gev_levels(severity: Floats, periods: Floats) -> Floats:
    """Those (runs, series, events, periods) of GEVs with each run's L-moments."""
    found, gev = np.full((*severity.shape[:-1], len(periods)), np.nan), FAMILIES["gev"]
    for event in range(severity.shape[2]):
        own = severity[:, :, event]
        own = own[..., np.isfinite(own).all(axis=(0, 1))]
        if (varied := np.ptp(own, axis=-1) > 0 if own.size else np.False_).any():
            mean, variation, skewness, _ = sample_moments(own[varied]).T
            growth = gev.quantiles(logit(1 - 1 / periods), gev.growth_curve(variation, skewness))
            found[:, :, event][varied] = mean[:, None] * growth
    return found


def _possible(bounds: Floats, tally: Tally) -> Floats:
    """No value is negative, and no bound falls as the storm lengthens or the event grows rarer."""
    signs = np.array([[event.sign] for event in tally.events])
    bounds = np.fmax.accumulate(signs * np.maximum(signs * bounds, 0), axis=-1)
    storms = np.s_[:, :, : len(tally.durations)]
    bounds[storms] = np.fmax.accumulate(bounds[storms], axis=2)
    return bounds


def _reference(runs: Runs) -> Contents | None:
    """The recommended model's fit to the same record, for a fit that has no draws of its own.

    Where the true level lies is a matter of the record, whichever model was asked.
    """
    contents = runs.contents
    if contents.transfer:
        log.warn("This fit at other places has no interval. Fit the gauges again, and call at.")
        return None
    model, record = model_named(RECOMMENDED), contents.record
    if not contents.model.multisite:
        model = replace(model, stations="one")
    try:
        with log.capture(silent=True):
            sets = fit_record(model, record, model.options(), "python")
            fitted = Contents(
                model, model.options(), record, sets, Provenance("python", {}, (), ())
            )
            scenario = contents.scenario
            return fitted.perturbed(scenario.factors, runs.held.levels) if scenario else fitted
    except RaingenError as error:
        log.warn(f"The interval takes a fit of {RECOMMENDED}, which failed. {error}")
        return None
