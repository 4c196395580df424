"""What a model that is conditioned on daily rain must provide, such as that of temperature.

It is a stage after the rain, so it serves every generator and a record alike. Its simulation has
two halves. A `Driver` draws all that is random, and knows nothing of the rain. A
`ConditionedSimulator` then makes the values from those draws and the rain, and draws nothing.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.ramp import Ramp
from raingen_r.estimators.routines import Backend
from raingen_r.models.base import Block, Description, ModelOptions, Simulator
from raingen_r.records.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A station, and a variable such as "tasmax".
type Series = tuple[str, str]


class FittedState(Protocol):
    """A frozen dataclass of all that a fit keeps. Its fields are the keys of the stored file."""

    @property
    def parameters(self) -> Any:
        """What the `Driver` is made from."""

    @property
    def record(self) -> Record:
        """The daily rain that it was fitted to."""

    @property
    def stations(self) -> tuple[str, ...]:
        """Those whose rain it needs."""

    @property
    def series(self) -> tuple[Series, ...]:
        """What it simulates."""


class Driver(Simulator, Protocol):
    """A simulator whose `run` gives draws (realizations, days, width) in place of rain."""

    @property
    def width(self) -> int:
        """The number of draws that one realization has each day."""


class ConditionedSimulator(Protocol):
    """`run` is a pure function, in which a day depends on its own draws and on the rain near it."""

    @property
    def days_before(self) -> int:
        """How many earlier days' rain a day depends on."""

    @property
    def days_after(self) -> int:
        """How many later days' rain it depends on."""

    @property
    def steps_per_day(self) -> int:
        """How many values a series has each day."""

    @property
    def attributes(self) -> dict[str, str | float]:
        """What the result records of this run, besides its seed and its warnings."""

    def run(self, days: Days, rain: Floats, draws: Floats) -> Floats:
        """The values (realizations, days * steps_per_day, series).

        Args:
            days: Their dates.
            rain: (realizations, days_before + days + days_after, stations) in mm. It is NaN where
                it is missing, and beyond the ensemble's ends.
            draws: (realizations, days, width), from the driver.
        """


@dataclass(frozen=True)
class RainOrigin:
    """What an ensemble says of how its rain was made."""

    # The generator's name, if it simulates each station on its own.
    single_site_model: str | None
    # In mm. It is 0 if the ensemble states none.
    wet_threshold: float
    # Takes a measure, from rain (stations, days) to (..., stations, days), that is 0 on a dry day.
    # Gives what the ensemble's scenario adds to its monthly means (..., stations, 12).
    scenario_change: Callable[[Callable[[Floats], Floats]], Floats]
    # The years over which that scenario grows, if it does.
    ramp: Ramp | None = None


@dataclass(frozen=True, kw_only=True)
class ConditionedModel[Observed, Options: ModelOptions, Fitted: FittedState]:
    """One such model: how it is fitted, simulated, stored and shown."""

    name: str
    # What it simulates, as a message calls it.
    subject: str
    # Checks a user's record, given with the places of its stations or None.
    observed: Callable[[object, object], Observed]
    fitted: type[Fitted]
    fit: Callable[[Observed, Options, Backend], Fitted]
    # From the fit's `parameters`.
    driver: Callable[[Any], Driver]
    # From the fit, the `RainOrigin`, and the keywords of the model's own `simulate`.
    simulator: Callable[..., ConditionedSimulator]
    # Each model has its own, and rain has 0, so that one seed may be given to them all.
    seed_stream: int
    # The fit under a scenario's further change (12 months, series).
    perturb: Callable[[Fitted, Floats], Fitted]

    heading: Callable[[Fitted], str]
    describe: Callable[[Fitted], Description]
    # The one called "parameters" is the fit's `table`.
    tables: Mapping[str, Callable[[Fitted], pd.DataFrame]]
    # Each is of one station.
    figures: Mapping[str, Callable[[Fitted, str], "Figure"]] = field(default_factory=dict)
    block: Block = field(default_factory=Block)
    # Each takes the stored file, as plain data, to the next version, in place. Oldest first.
    migrations: tuple[Callable[[dict[str, Any]], None], ...] = ()
    # Fits a sample of the fit's own record quickly and with no R, for an interval.
    refit: Callable[[Fitted, Observed], Fitted] | None = None

    @property
    def format(self) -> str:
        """The name by which its file is known."""
        return f"raingen-r {self.name}"

    @property
    def version(self) -> int:
        """That of its file."""
        return len(self.migrations) + 1


type AnyConditionedModel = ConditionedModel[Any, Any, Any]
