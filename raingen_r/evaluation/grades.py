"""Judging an observed value against the values of an ensemble's members."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import count_of, whole_number
from raingen_r.core.text import percent
from raingen_r.stats import samples

GRADES = ("good", "fair", "poor")
# With fewer members, the 5 to 95% range is too narrow even for a perfect model.
LEAST_MEMBERS = 20
# More than this add nothing to a grade.
_MOST_MEMBERS = 10_000

_FAIR_SDS = 3.0
_FAIR_ERROR = 0.05
# Single precision, in which files hold an ensemble, must not turn a tie into a miss.
_TIE = 1e-6

# A group of cells is graded by its shares of good and of poor cells. Among a few related cells,
# chance alone often leaves under half good, so that counts against a large group only.
FEW_GOOD = 0.5
_GOOD_GROUP = {"good": 0.75, "poor": 0.05}
_POOR_GROUP = {"good": FEW_GOOD, "poor": 0.15}
_LARGE_GROUP = 40
GROUP_RULE = (
    f"A square is good with at least {_GOOD_GROUP['good']:.0%} of its statistics good and at most "
    f"{_GOOD_GROUP['poor']:.0%} poor. It is poor with over {_POOR_GROUP['poor']:.0%} poor, or "
    f"with under {_POOR_GROUP['good']:.0%} good among {_LARGE_GROUP} or more. Any other is fair."
)


def checked_members(realizations: object) -> int:
    """The user's number of realizations, to be simulated and graded."""
    return whole_number("realizations", realizations, LEAST_MEMBERS, _MOST_MEMBERS)


def warn_of_few_members(members: int) -> None:
    if members < LEAST_MEMBERS:
        log.warn(
            f"The ensemble gives only {count_of(members, 'member')} of the record's length. "
            f"Grades need at least {LEAST_MEMBERS}: simulate more realizations."
        )


@dataclass(frozen=True)
class Spread:
    """Observed values, and the members' distribution of each. All have the same shape."""

    observed: Floats
    sim_mean: Floats
    sim_sd: Floats
    sim_p05: Floats
    sim_p25: Floats
    sim_p50: Floats
    sim_p75: Floats
    sim_p95: Floats
    crps: Floats
    # Where the observed value stands among the members, as a standard normal score.
    score: Floats

    @classmethod
    def of(cls, observed: Floats, members: Floats) -> Self:
        """`members` has one more axis than `observed`, the last."""
        bands = samples.quantiles(members, [0.05, 0.25, 0.5, 0.75, 0.95])
        p05, p25, p50, p75, p95 = np.moveaxis(bands, -1, 0)
        mean, sd = samples.mean(members), samples.sd(members)
        scores = crps(observed, members), normal_score(observed, members, p50)
        return cls(observed, mean, sd, p05, p25, p50, p75, p95, *scores)

    def grades(self, *, from_zero: bool = True) -> NDArray[np.str_]:
        """A relative error means nothing unless the scale is `from_zero`, as °C is not."""
        slack = _TIE * np.abs(self.observed) + 1e-12
        good = (self.sim_p05 <= self.observed + slack) & (self.observed - slack <= self.sim_p95)
        error = np.abs(self.sim_mean - self.observed)
        small = from_zero & (error <= _FAIR_ERROR * np.abs(self.observed))
        fair = (error <= _FAIR_SDS * self.sim_sd) | small
        return np.where(good, "good", np.where(fair, "fair", "poor"))


def crps(observed: Floats, members: Floats) -> Floats:
    """The continuous ranked probability score, E|X - y| - E|X - X'| / 2. Lower is better.

    X and X' are different members, so that the score does not depend on their number.
    """
    size = samples.count(members)
    weights = 2 * np.arange(members.shape[-1]) + 1 - size[..., None]
    half_spread = samples.total(weights * np.sort(members)) / np.maximum(size * (size - 1), 1)
    distance = samples.mean(np.abs(members - np.asarray(observed)[..., None]))
    return np.asarray(distance - half_spread)


def normal_score(observed: Floats, members: Floats, median: Floats) -> Floats:
    """The normal quantile of the observed value's rank. Beyond all the members, it goes on growing.

    Unlike a distance in SDs, it is not shrunk by the long upper tail of the members' extremes.
    """
    gap = members - np.asarray(observed)[..., None]
    slack = _TIE * np.abs(members)
    below, above = samples.how_many(gap < -slack), samples.how_many(gap > slack)
    size = samples.count(members)
    score = ndtri(0.5 + (below - above) / (2 * size + 2))
    edge = np.where(below > above, samples.maximum(members), -samples.maximum(-members))
    beyond = np.abs(observed - median) / np.maximum(np.abs(edge - median), 1e-12)
    return np.asarray(score * np.where(np.abs(below - above) == size, beyond, 1))


def share_in_words(share: float, grade: str) -> str:
    """The share of cells with a grade, rounded so that it never crosses a limit of `tally`."""
    return percent(share, rounding=math.floor if grade == "good" else math.ceil)


def tally(cells: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each group of cells: their number, the share of each grade, and the group's grade."""
    marks = cells[by].assign(**{grade: cells["grade"] == grade for grade in GRADES})
    groups = marks.groupby(by, sort=False)
    shares = groups.mean()
    shares.insert(0, "cells", groups.size())
    good = (shares["good"] >= _GOOD_GROUP["good"]) & (shares["poor"] <= _GOOD_GROUP["poor"])
    few_good = (shares["good"] < _POOR_GROUP["good"]) & (shares["cells"] >= _LARGE_GROUP)
    poor = few_good | (shares["poor"] > _POOR_GROUP["poor"])
    return shares.assign(grade=np.where(good, "good", np.where(poor, "poor", "fair")))
