"""How far a generator's statistics are from the record's, and how far chance would put them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.evaluation.alignment import Alignment
from raingen_r.evaluation.catalogue import Statistic
from raingen_r.stats import samples

# How many of the graded years the fit has seen.
type Seen = Literal["none", "some", "unknown"]


@dataclass(frozen=True)
class Values:
    """A statistic of the record (series,) and of the members (series, members)."""

    statistic: Statistic
    observed: Floats
    members: Floats


@dataclass(frozen=True)
class Evidence:
    """The criteria's `values` by name, from one fit's ensemble on one set of years."""

    stations: tuple[str, ...]
    values: dict[str, Values]
    members: int
    # Those observed at the median station, in the months that are compared.
    years: float
    seen: Seen
    # The variance of the fit's estimates over that of the graded years' statistics. Each is
    # inverse to its number of years.
    estimation: float
    # Whether the members differ in their parameters, so that their spread holds that variance.
    drawn: bool

    @classmethod
    def of(cls, alignment: Alignment, months: int, values: Sequence[Values]) -> Self:
        record, source = alignment.record, alignment.source
        fitted, graded = source.fitted_years, record.observed_years
        days = float(np.median(samples.count(record.rain.T)))
        return cls(
            record.stations,
            {one.statistic.name: one for one in values},
            alignment.members,
            days / record.days.days_per_year * 12 / months,
            "unknown" if not fitted else "some" if fitted.intersection(graded) else "none",
            len(graded) / len(fitted or graded),
            bool({"bootstrap", "parameter_draws"} & set(source.array.attrs)),
        )


@dataclass(frozen=True)
class Difference:
    """The members' median beside the record, at one station or at all of them together."""

    statistic: Statistic
    observed: float
    simulated: float
    # The difference's standard errors where the record is above the median, and where it is below.
    # They differ since extremes are skewed.
    standard_errors: tuple[float, float]
    # Of how many folds the values are the means.
    folds: int
    # Empty for the only station, for the region, and for the mean over a network.
    station: str = ""
    # Of how many stations it is the mean.
    stations: int = 1


@dataclass(frozen=True)
class Trial:
    """One ensemble's evidence, or that of the folds of a cross-validation together."""

    folds: tuple[Evidence, ...]

    @property
    def stations(self) -> tuple[str, ...]:
        return self.folds[0].stations

    @property
    def seen(self) -> Seen:
        return self.folds[0].seen

    @property
    def members(self) -> int:
        return min(fold.members for fold in self.folds)

    @property
    def years(self) -> int:
        return round(sum(fold.years for fold in self.folds))

    @property
    def worth(self) -> int:
        """The years of a cross-validated record that would make as sharp a test."""
        return round(sum(fold.years for fold in self.folds) / self._variance)

    @property
    def _variance(self) -> float:
        """That of a right model's difference, over that of the record's own statistic.

        A fit to other years errs independently of the graded ones, so the two variances add. Where
        every graded year is also fitted, in the same fold or another, an efficient fit's error is
        a part of the record's. Their difference then varies less than the record's statistic does
        (Hausman's lemma), which makes that variance a safe bound.
        """
        held_out_once = self.seen == "none" and len(self.folds) == 1
        return 1 + self.folds[0].estimation if held_out_once else 1.0

    def differences(self, name: str) -> Iterator[Difference]:
        """A criterion's at each station that has it, and then their mean if they are several."""
        if any(name not in fold.values for fold in self.folds):
            return
        statistic = self.folds[0].values[name].statistic
        observed, members = self._pooled(name)
        known = np.flatnonzero(np.isfinite(observed) & (samples.count(members) > 1))
        for at in known:
            station = self.stations[at] if len(observed) > 1 and len(known) > 1 else ""
            yield Difference(statistic, *self._beside(observed[at], members[at]), station)
        if len(known) > 1:
            observed, members = observed[known], members[known]
            # Amounts count relative to each station's own, so that the wettest do not decide.
            size = np.abs(samples.mean(members)) if statistic.relative else np.ones(len(known))
            shares = samples.ratio(size.mean(), size)
            mean = self._beside(samples.mean(observed * shares), samples.mean(members.T * shares))
            yield Difference(statistic, *mean, stations=len(known))

    def _pooled(self, name: str) -> tuple[Floats, Floats]:
        """The means over the folds, weighted by their years."""
        own = [fold.values[name] for fold in self.folds]
        weights = [fold.years for fold in self.folds]
        # The folds share a seed, so members of one number would share their parameters' draws.
        members = [np.roll(one.members[:, : self.members], at, 1) for at, one in enumerate(own)]
        observed = np.average([one.observed for one in own], 0, weights)
        return observed, np.average(members, 0, weights)

    def _beside(
        self, observed: Floats, members: Floats
    ) -> tuple[float, float, tuple[float, float], int]:
        median = float(np.nanmedian(members))
        spread = np.mean([1 + fold.estimation * fold.drawn for fold in self.folds])
        above, below = (
            float(np.sqrt(2 * np.nanmean(np.maximum(side, 0) ** 2) * self._variance / spread))
            for side in (members - median, median - members)
        )
        return float(observed), median, (above, below), len(self.folds)
