"""A gauge under check, and what is found in it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.stats.samples import ratio

if TYPE_CHECKING:
    from raingen_r.checking.trends import Trend

type Kind = Literal[
    "units", "zeros", "accumulated", "repeated", "outlier", "step", "shifted", "climate"
]
type Action = Literal["set aside", "rescaled", "moved", "kept"]


@dataclass(frozen=True)
class Fault:
    """One finding, from its `first` day to its `last`. What is "kept" may be real."""

    station: str
    fault: Kind
    first: str
    last: str
    size: float
    action: Action
    # What is wrong and how that is known, in a sentence with the dates.
    reason: str


@dataclass
class Gauge:
    """Its `rain` (days,) is mended in place."""

    name: str
    days: Days
    rain: Floats
    faults: list[Fault] = field(default_factory=list)
    # The days that are kept, though they may be wrong.
    doubtful: list[slice] = field(default_factory=list)
    # Each year's level of rain, where steps have changed it, or a trend that the neighbours lack.
    levels: Floats | None = None
    # Whether it has a step against its neighbours.
    moved: bool = False
    trends: "list[Trend]" = field(default_factory=list)

    @property
    def known(self) -> Bools:
        return ~np.isnan(self.rain)

    @property
    def wet_days(self) -> Ints:
        return np.flatnonzero(self.rain > 0)

    def usual(self, values: Floats | Bools, among: Bools) -> Floats:
        """On every day, the mean of `values` over those days of its month that are `among`."""
        month = self.days.month
        sums = np.bincount(month[among], values[among], 13)
        return np.asarray(ratio(sums, np.bincount(month[among], minlength=13))[month])

    def yearly(self, values: Floats | Bools) -> Floats:
        """The sum of daily `values` in each calendar year."""
        return np.bincount(self.days.year - self.days.years.start, values).astype(np.float64)

    def dates(self, span: slice) -> str:
        first, last = self.days.label(span.start), self.days.label(span.stop - 1)
        return f"on {first}" if first == last else f"from {first} to {last}"

    def report(self, fault: Kind, span: slice, size: float, action: Action, reason: str) -> None:
        first, last = self.days.label(span.start), self.days.label(span.stop - 1)
        self.faults.append(Fault(self.name, fault, first, last, float(size), action, reason))

    def set_aside(self, fault: Kind, span: slice, size: float, reason: str) -> None:
        self.report(fault, span, size, "set aside", reason)
        self.rain[span] = np.nan

    def doubt(self, fault: Kind, span: slice, size: float, reason: str) -> None:
        self.report(fault, span, size, "kept", reason)
        self.doubtful.append(span)
