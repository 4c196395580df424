"""What a model must provide. Everything above this layer works through it, and names no model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Protocol

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.record import Record
from raingen_r.core.wet import WetRule
from raingen_r.estimators.routines import Backend

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _listed(value: object) -> object:
    if isinstance(value, str):
        return [name.strip() for name in value.split(",") if name.strip()]
    return value


Millimetres = Annotated[float, Field(ge=0, allow_inf_nan=False, strict=True)]
# A list of names, which the command line gives as one string with commas.
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]


class ModelOptions(BaseModel):
    """The keyword arguments of a fit. Each model subclasses this, with its paper's defaults."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    wet_threshold: Millimetres

    @property
    def wet_rule(self) -> WetRule:
        return WetRule(self.wet_threshold)

    @property
    def simulated_months(self) -> Sequence[int]:
        return range(1, 13)


class Simulator(Protocol):
    """A model's simulator, with whatever it can work out once from the parameters.

    `run` is a pure function of its arguments. Running days in several blocks, with the state
    carried over, gives the same bits as running them in one, and a realization's rain does not
    depend on which others are run with it.
    """

    @property
    def noise_width(self) -> int:
        """The number of uniforms that one realization uses each day."""

    def start(self, realizations: int) -> Any:
        """A state to begin from. Any will do, since a run discards its first year."""

    def run(self, days: Days, covariates: Floats, state: Any, noise: Floats) -> tuple[Floats, Any]:
        """Rain (realizations, days, stations) in mm, and the state after the last day.

        `covariates` is (days, covariates), with no gaps, in the order of the fitted record's.
        `noise` is (realizations, days, noise_width), uniform on [0, 1).
        """


@dataclass(frozen=True)
class Block:
    """The size of the blocks in which a simulator is quickest. It changes no value."""

    # About what fits the processor's cache.
    uniforms: int = 2**18
    # They share the work on the calendar, but each one's random numbers take a call.
    realizations: int = 8


@dataclass(frozen=True)
class Estimate:
    """A row of `fit.parameters`. `period` is "Jan", "DJF" or the like, or "year"."""

    station: str
    component: str
    period: str
    term: str
    estimate: float
    std_error: float = float("nan")


@dataclass(frozen=True)
class Description:
    """What `fit.summary()` prints of one set of parameters: sentences, then titled tables."""

    remarks: list[str]
    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Choice:
    """A discrete choice of a fit, and each candidate's score by `criterion`. The least wins."""

    subject: str
    chosen: str
    criterion: str
    scores: dict[str, float]


@dataclass(frozen=True)
class Limit:
    """What keeps a model's rare events from growing, which design rainfall must warn of."""

    # A phrase, such as "its cap of 2 times each month's largest day".
    cause: str
    # The parameters without a limit that can be lifted, so that its effect can be measured.
    # Otherwise the model says nothing of events much rarer than the record's.
    lifted: Any = None
    bounds_dry_spells: bool = False


def _no_choices(_: object) -> list[Choice]:
    """Not a lambda, since a model is pickled on its way to a worker."""
    return []


@dataclass(frozen=True)
class Model[Options: ModelOptions, Parameters]:
    """One generator. `Parameters` is a frozen dataclass of plain values and `core.arrays`."""

    name: str
    paper: str
    options: type[Options]
    parameters: type[Parameters]
    # A single-site model is given one station at a time.
    fit: Callable[[Record, Options, Backend], Parameters]
    simulator: Callable[[Parameters], Simulator]
    # These two are also given the names of the stations that the parameters belong to.
    estimates: Callable[[Parameters, Sequence[str]], list[Estimate]]
    describe: Callable[[Parameters, Sequence[str]], Description]
    # The script in r_scripts/reference, and its function(parameters, days, covariates, noise).
    reference: tuple[str, str]
    multisite: bool = False
    takes_covariates: bool = False
    block: Block = field(default_factory=Block)
    # The choices whose candidates the parameters keep, for the cross-check.
    choices: Callable[[Parameters], list[Choice]] = _no_choices
    limit: Callable[[Parameters], Limit | None] | None = None
    # Fits a bootstrap replicate, given the record's own parameters too. A repeated year looks like
    # new evidence, so a model keeps from those whatever it chose by a test or by cross-validation.
    refit: Callable[[Record, Options, Backend, Parameters], Parameters] | None = None
    # What `fit.plot` can draw.
    figures: Mapping[str, Callable[[Parameters, Record], "Figure"]] = field(default_factory=dict)


type AnyModel = Model[Any, Any]
