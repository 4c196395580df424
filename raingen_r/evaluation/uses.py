"""What a generator is fit for, by the few statistics that each use rests on.

A use is judged by its worst statistic, not by a share of good cells, so that one error in the tail
cannot hide among many easy passes. Only years that the fit has not seen can earn it a "yes".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from raingen_r.checking.gauge import Fault, Kind
from raingen_r.checking.wording import doubts_of
from raingen_r.core.errors import count_of
from raingen_r.evaluation import criteria
from raingen_r.evaluation.criteria import regional
from raingen_r.evaluation.evidence import Difference, Trial
from raingen_r.evaluation.grades import GRADES, LEAST_MEMBERS, tally
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.wording import three_digits
from raingen_r.stats import samples

YES, WITH_CARE, NO, CANNOT_TELL = "yes", "with care", "no", "cannot tell"
# The best grade that an answer leaves to its group of statistics.
GRADE_OF_ANSWER = {YES: "good", CANNOT_TELL: "good", WITH_CARE: "fair", NO: "poor"}

# The chances, for a right model, that any of a use's statistics is so far off as to earn each
# answer. benchmarks/verdicts.py measures what comes of them.
_CHANCE_OF_CARE, _CHANCE_OF_NO = 0.1, 0.002
# The statistics share those chances. A rare event says little, and takes this much of a full share.
# So do a network's single stations, between them.
_MINOR_SHARE = 0.15
# A relative error too small to matter, however sure. One under so many times that is never a "no".
_HARMLESS, _HARMLESS_IN_MEAN, _BEARABLE = 0.1, 0.03, 1.5
# Where nothing caps it, the largest day varies between members by far more than this factor.
_CEILING = 1.05
# With fewer, the members' own chance often moves an answer.
_STEADY_MEMBERS = 100


@dataclass(frozen=True)
class Use:
    name: str
    group: str
    # What its statistics are of, and what it guards against, in words.
    subject: str
    events: str
    main: tuple[str, ...]
    rare: tuple[str, ...]
    # The unseen years that a "yes" needs.
    least_years: int
    # The kinds of doubt about a record that bear on it.
    doubts: tuple[Kind, ...]


POINT_FLOODS = Use(
    "floods at a point",
    "extremes",
    "large storms",
    "storms",
    criteria.STORMS,
    criteria.RARE_STORMS,
    20,
    ("outlier",),
)
CATCHMENT_FLOODS = Use(
    "floods over the catchment",
    "spatial",
    "large storms over the area",
    "storms",
    (*regional(*criteria.STORMS), criteria.AREAL_REDUCTION),
    regional(*criteria.RARE_STORMS),
    20,
    ("outlier",),
)
DRY_SPELLS = Use(
    "dry spells",
    "spells",
    "dry spells",
    "dry spells",
    criteria.DRY_SPELLS,
    criteria.RARE_DRY_SPELLS,
    10,
    ("zeros", "units"),
)
WATER_SUPPLY = Use(
    "water supply",
    "drought",
    "annual totals and droughts",
    "droughts",
    (*criteria.YEARS, *regional(*criteria.YEARS)),
    (*criteria.RARE_DROUGHTS, *regional(*criteria.RARE_DROUGHTS)),
    30,
    ("zeros", "units", "step"),
)
USES = (POINT_FLOODS, CATCHMENT_FLOODS, DRY_SPELLS, WATER_SUPPLY)


@dataclass(frozen=True)
class Check:
    """One difference as an `error`, with the least and the most that each answer allows.

    They are shares of the record's value.
    """

    difference: Difference
    error: float
    for_yes: tuple[float, float]
    for_care: tuple[float, float]

    @classmethod
    def of(cls, difference: Difference, share: float, members: int) -> Self:
        """`share` is its part of the chances that the use's statistics have together."""
        statistic, observed = difference.statistic, difference.observed
        unit = observed or difference.simulated or 1.0
        harmless = _HARMLESS_IN_MEAN if statistic.name.endswith("annual_mean") else _HARMLESS

        def limits(chance: float, least: float) -> tuple[float, float]:
            # Each standard error comes from the half of the members on its side.
            reach = -stdtrit(members / 2, chance * share / 2) / unit
            low, high = (max(reach * one, least) for one in difference.standard_errors)
            return -low, high

        error = (difference.simulated - observed) / unit
        for_care = limits(_CHANCE_OF_NO, _BEARABLE * harmless)
        return cls(difference, error, limits(_CHANCE_OF_CARE, harmless), for_care)

    @property
    def answer(self) -> str:
        if self.for_yes[0] <= self.error <= self.for_yes[1]:
            return YES
        return WITH_CARE if self.for_care[0] <= self.error <= self.for_care[1] else NO

    @property
    def limit(self) -> float:
        """That of a "yes", on the side of the error."""
        return self.for_yes[self.error > 0]

    @property
    def severity(self) -> tuple[bool, float]:
        return self.answer == NO, self.error / self.limit

    @property
    def direction(self) -> str:
        return "too high" if self.error > 0 else "too low"

    @property
    def too_mild(self) -> bool:
        return (self.error > 0) == self.difference.statistic.name.endswith(criteria.MILD_IF_HIGH)

    @property
    def beyond(self) -> str:
        """The limit that a miss has passed, in a sentence."""
        limit = abs((self.for_care if self.answer == NO else self.for_yes)[self.error > 0])
        just = "just " * (f"{limit:.0%}" == f"{abs(self.error):.0%}")
        effect = "rules the use out" if self.answer == NO else "calls for care"
        return f"That is {just}beyond the limit of {limit:.0%} that {effect}."

    @property
    def where(self) -> str:
        one = self.difference
        if one.stations > 1:
            return f"on average over the {one.stations} gauges"
        return f"at {one.station}" if one.station else ""

    def __str__(self) -> str:
        """As in "12% too low at A (44.0 mm simulated against 50.0 observed)"."""
        one = self.difference
        unit = f" {one.statistic.unit}" if one.statistic.measured else ""
        error = f"{abs(self.error):.0%} {self.direction} {self.where}".strip()
        simulated, observed = three_digits(one.simulated), three_digits(one.observed)
        folds = f", as means of {one.folds} folds" * (one.folds > 1)
        return f"{error} ({simulated}{unit} simulated against {observed} observed{folds})"


@dataclass(frozen=True)
class Verdict:
    """The answer for a use. `statistic` decides it, and errs in that `direction`."""

    use: Use
    answer: str
    reason: str
    statistic: str = ""
    direction: str = ""
    checks: tuple[Check, ...] = ()
    # The years that the checks were made on, in words.
    years: str = ""

    def doubted(self, sentence: str) -> Self:
        """With a reason of the record's own against a plain yes."""
        answer = WITH_CARE if self.answer == YES else self.answer
        return replace(self, answer=answer, reason=f"{sentence} {self.reason}")

    def __str__(self) -> str:
        return f"{self.use.name.capitalize()}: {self.answer}. {self.reason}"


def verdicts(trial: Trial, faults: Sequence[Fault] = (), *, weighed: bool = False) -> list[Verdict]:
    """One for each use.

    A doubt among the record's `faults` rules out a plain yes, unless the caller has `weighed` it by
    working the answers out both ways.
    """
    return [_with_doubts(_verdict(trial, use), faults, weighed) for use in USES]


def verdicts_of(measured: Measurements) -> list[Verdict]:
    return verdicts(Trial((measured.evidence,)), measured.faults)


def _verdict(trial: Trial, use: Use) -> Verdict:
    if use is CATCHMENT_FLOODS and len(trial.stations) == 1:
        return Verdict(use, CANNOT_TELL, "One gauge says nothing of rain over an area.")
    if trial.members < LEAST_MEMBERS:
        reason = f"A verdict needs an ensemble of at least {LEAST_MEMBERS} members."
        return Verdict(use, CANNOT_TELL, reason)
    if not (checks := _checks(trial, use)):
        reason = f"The record is too short or too broken to measure {use.subject}."
        return Verdict(use, CANNOT_TELL, reason)
    worst, years = max(checks, key=lambda one: one.severity), _years_in_words(trial)
    statistic = worst.difference.statistic
    found = Verdict(use, worst.answer, "", statistic.name, worst.direction, checks, years)
    if worst.answer != YES:
        title = statistic.title + "," * ("," in statistic.title)
        side = "mild, which is the unsafe side" if worst.too_mild else "severe"
        reason = (
            f"On {years}, the {title} is {worst}. {worst.beyond} It makes the {use.events} too "
            f"{side}."
        )
    elif use in (POINT_FLOODS, CATCHMENT_FLOODS) and (capped := ceiling(trial)):
        return replace(
            found, answer=WITH_CARE, reason=capped[0], statistic="max_1d", direction="too low"
        )
    else:
        reason = (
            f"On {years}, every statistic of {use.subject} is close to the record's, or within "
            f"chance of it. Nearest to its limit is the {statistic.title}, which is {worst}."
        )
        if obstacle := _against_yes(trial, use):
            return replace(found, answer=CANNOT_TELL, reason=f"{obstacle} {reason}")
        if use is WATER_SUPPLY and len(trial.folds) > 1:
            reason += " Droughts of more than five years are beyond this test."
    if trial.members < _STEADY_MEMBERS:
        reason += (
            f" With only {trial.members} members this answer may change with the seed: "
            f"simulate {_STEADY_MEMBERS} or more."
        )
    return replace(found, reason=reason)


def _checks(trial: Trial, use: Use) -> tuple[Check, ...]:
    names, shares = (*use.main, *use.rare), []
    for name in names:
        share = 1.0 if name in use.main else _MINOR_SHARE
        for one in trial.differences(name):
            if one.station:
                shares.append((one, share * _MINOR_SHARE / len(trial.stations)))
            # The region's own statistic stands for the mean over its stations.
            elif one.stations == 1 or regional(name)[0] not in names:
                shares.append((one, share))
    total = sum(share for _, share in shares)
    return tuple(Check.of(one, share / total, trial.members) for one, share in shares)


def _years_in_words(trial: Trial) -> str:
    years = count_of(trial.years, "year")
    return {
        "none": f"{years} that the fit had not seen",
        "some": f"{years} that include fitted ones",
        "unknown": f"the record's {years}",
    }[trial.seen]


def _against_yes(trial: Trial, use: Use) -> str:
    """Why agreement with the record is not enough, if it is not."""
    if trial.seen == "some":
        return (
            "Agreement with years that a model was fitted to is no evidence for it. A study, or a "
            "comparison with folds, tests it on other years."
        )
    if trial.seen == "unknown":
        return (
            "The ensemble does not say which years its model was fitted to, and agreement with "
            "fitted years would be no evidence for it."
        )
    if trial.worth >= use.least_years:
        return ""
    needs = f"To pass a model for {use.name} needs at least {use.least_years} years of record"
    if trial.worth == trial.years:
        return f"{needs}, since a shorter one would hide a large error. This one has {trial.years}."
    return (
        f"{needs}, tested in folds. One held-out period also has the chance errors of the fitted "
        f"years, so this one is worth only {trial.worth}."
    )


def _with_doubts(found: Verdict, faults: Sequence[Fault], weighed: bool) -> Verdict:
    """A miss may be the record's fault and not the model's, and a match may be with a fault."""
    doubts = doubts_of(faults, *found.use.doubts)
    if found.answer == YES and doubts and not weighed:
        return found.doubted(f"The record is in doubt. {doubts[0].station}: {doubts[0].reason}")
    misses = [one for one in found.checks if one.answer != YES]
    if not misses:
        return found
    worst = max(misses, key=lambda one: one.severity)
    if causes := [one for one in doubts if worst.difference.station in ("", one.station)]:
        return found.doubted(
            f"The record may be the cause. {causes[0].station}: {causes[0].reason}"
        )
    # A miss in the storms of one day is the tail's. One of several days may be persistence's.
    daily = any(
        "_1d" in one.difference.statistic.name for one in misses if one.error * worst.error > 0
    )
    if found.use is POINT_FLOODS and daily:
        tail = f"The tail is too {'heavy' if worst.error > 0 else 'light'}."
        return replace(found, reason=f"{tail} {found.reason}")
    return found


def ceiling(trial: Trial) -> list[str]:
    """A sentence if the members all stop at the same largest day, as when a record is resampled."""
    median, top = samples.quantiles(trial.folds[0].values["max_1d"].members, [0.5, 0.95]).T
    capped = np.flatnonzero((median > 0) & (top < _CEILING * median))
    if 2 * len(capped) <= (median > 0).sum():
        return []
    return [
        f"Its largest days stop at about {three_digits(top[capped[0]])} mm"
        + (f" at {trial.stations[capped[0]]}" if len(trial.stations) > 1 else "")
        + ", so it cannot stand for events rarer than the record's."
    ]


def group_grades(measured: Measurements) -> pd.DataFrame:
    """Each group's `tally`, with a grade no better than the answer for the use that rests on it."""
    groups = tally(measured.cells, ["group"])
    for one in verdicts_of(measured):
        if one.use.group in groups.index:
            grades = str(groups.loc[one.use.group, "grade"]), GRADE_OF_ANSWER[one.answer]
            groups.loc[one.use.group, "grade"] = max(grades, key=GRADES.index)
    return groups


def uses_table(found: Sequence[Verdict]) -> pd.DataFrame:
    """By use: the answer, the deciding statistic, the direction of its error, and the reason."""
    rows = [(one.use.name, one.answer, one.statistic, one.direction, one.reason) for one in found]
    columns = ["use", "answer", "statistic", "direction", "reason"]
    return pd.DataFrame(rows, columns=columns).set_index("use")
