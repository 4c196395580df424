"""What a model must provide. Everything above this layer works through it, and names no model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Protocol, runtime_checkable

import numpy as np
import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import MONTHS, Days
from raingen_r.core.errors import InputError
from raingen_r.estimators.routines import Backend
from raingen_r.records.record import Record
from raingen_r.stats.distributions.kriging import Sites
from raingen_r.stats.wet import WetRule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SPIN_UP_DAYS = 365
WET_DAY = "A wet day has this many mm or more. Lighter rain counts as none."

type SiteStatistics = dict[str, float | Floats]
type LeftOut = tuple[SiteStatistics, SiteStatistics]


def _split_names(value: object) -> object:
    if isinstance(value, str):
        return [name.strip() for name in value.split(",") if name.strip()]
    return value


Millimetres = Annotated[float, Field(ge=0, allow_inf_nan=False, strict=True)]
# A list of names, which the command line gives as one string with commas.
Names = Annotated[tuple[str, ...], BeforeValidator(_split_names)]


class ModelOptions(BaseModel):
    """The keyword arguments of a fit. Each model subclasses this, with its paper's defaults.

    Examples:
        >>> from pydantic import Field
        >>> class Options(rg.ModelOptions):
        ...     lags: int = Field(default=1, description="The days of memory.")
        >>> Options(lags=2).wet_threshold
        1.0
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    wet_threshold: Millimetres = Field(default=1.0, description=WET_DAY)

    @property
    def wet_rule(self) -> WetRule:
        """Which days count as wet."""
        return WetRule(self.wet_threshold)

    @property
    def simulated_months(self) -> Sequence[int]:
        """The months that have rain, numbered from 1."""
        return range(1, 13)


class Simulator(Protocol):
    """A model's simulator, with whatever it can work out once from the parameters.

    `run` is a pure function of its arguments. Running days in several blocks, with the state
    carried over, gives the same bits as running them in one, and a realization's rain does not
    depend on which others are run with it.

    A run begins `SPIN_UP_DAYS` early, and discards those days. A simulator that needs longer to
    forget its start says how long in an attribute `spin_up_days`, or is a `StationarySimulator`.
    """

    @property
    def noise_width(self) -> int:
        """The number of uniforms that one realization uses each day."""

    def start(self, realizations: int) -> Any:
        """A state for so many `realizations` to begin from. Any will do: the first days are
        discarded.

        A state is an array, or a tuple or dataclass of arrays, so that an interrupted run resumes.
        """

    def run(self, days: Days, covariates: Floats, state: Any, noise: Floats) -> tuple[Floats, Any]:
        """Rain (realizations, days, stations) in mm, and the state after the last day.

        Args:
            days: Their dates.
            covariates: (days, covariates), with no gaps, in the order of the fitted record's.
            state: That before the first day.
            noise: (realizations, days, noise_width), uniform on [0, 1).
        """


@runtime_checkable
class StationarySimulator(Simulator, Protocol):
    """A simulator whose memory is too long to wait out, and which draws its start instead."""

    @property
    def start_width(self) -> int:
        """The number of uniforms that one realization's start uses."""

    def stationary_start(self, noise: Floats) -> Any:
        """A state from the model's stationary law, given uniform `noise` (realizations,
        start_width).
        """


@dataclass(frozen=True)
class Block:
    """The size of the blocks in which a simulator is quickest. It changes no value.

    Examples:
        >>> rg.toolkit.Block(realizations=32).realizations
        32
    """

    # About what fits the processor's cache.
    uniforms: int = 2**18
    # They share the work on the calendar, but each one's random numbers take a call.
    realizations: int = 8


@dataclass(frozen=True)
class Estimate:
    """A row of `fit.parameters`. `period` is "Jan", "DJF" or the like, or "year".

    Examples:
        >>> rg.toolkit.Estimate("T0129", "amounts", "Jan", "mean", 6.2).std_error
        nan
    """

    station: str
    component: str
    period: str
    term: str
    estimate: float
    std_error: float = float("nan")


@dataclass(frozen=True)
class Description:
    """What `fit.summary()` prints of one set of parameters: sentences, then titled tables.

    Examples:
        >>> means = pd.DataFrame({"mean": [6.2]}, ["Jan"])
        >>> list(rg.toolkit.Description(["Amounts are exponential."], {"Means": means}).tables)
        ['Means']
    """

    remarks: list[str]
    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class Choice:
    """A discrete choice of a fit, and each candidate's score by `criterion`. The least wins.

    Examples:
        >>> rg.toolkit.Choice("amounts", "gamma", "BIC", {"gamma": 410.2, "weibull": 415.0}).chosen
        'gamma'
    """

    subject: str
    chosen: str
    criterion: str
    scores: dict[str, float]


@dataclass(frozen=True)
class Limit:
    """What keeps a model's rare events from growing, which design rainfall must warn of.

    Examples:
        >>> rg.toolkit.Limit("its cap of 300 mm").bounds_dry_spells
        False
    """

    # A phrase, such as "its cap of 2 times each month's largest day".
    cause: str
    # The parameters without a limit that can be lifted, so that its effect can be measured.
    # Otherwise the model says nothing of events much rarer than the record's.
    lifted: Any = None
    bounds_dry_spells: bool = False


def estimates_of_fields(parameters: Any, stations: Sequence[str]) -> list[Estimate]:
    """A row for each number in a dataclass. A field of twelve values is taken to be by month."""
    rows = []
    for name in (one.name for one in fields(parameters)):
        values = np.asarray(getattr(parameters, name))
        for index in np.ndindex(values.shape) if values.dtype.kind in "iuf" else ():
            monthly = values.shape[:1] == (12,)
            period, rest = (MONTHS[index[0]], index[1:]) if monthly else ("year", index)
            term = f"{name}{list(rest) or ''}"
            rows.append(Estimate(", ".join(stations), "model", period, term, float(values[index])))
    return rows


# Takes the options and one set of parameters, as plain data, to the next version, in place.
type Migration = Callable[[dict[str, Any], dict[str, Any]], None]


@dataclass(frozen=True, kw_only=True)
class Model[Options: ModelOptions, Parameters]:
    """One generator: how it is fitted and simulated. docs/adding-a-model.md has an example.

    The first four fields are all that a model must have.

    Examples:
        >>> from dataclasses import make_dataclass
        >>> Mean = make_dataclass("Mean", ["mm"], frozen=True)
        >>> class Drizzle:
        ...     noise_width = 1
        ...     def __init__(self, parameters):
        ...         self.mm = parameters.mm
        ...     def start(self, realizations):
        ...         return np.zeros(realizations)
        ...     def run(self, days, covariates, state, noise):
        ...         return -self.mm * np.log1p(-noise), state
        >>> def fit_mean(record, options, backend):
        ...     return Mean(float(np.nanmean(record.rain)))
        >>> rg.Model(name="drizzle", parameters=Mean, fit=fit_mean, simulator=Drizzle).multisite
        False
    """

    name: str
    # A frozen dataclass of numbers, text, `Floats`, `Ints` and `Bools`, or of such dataclasses.
    parameters: type[Parameters]
    fit: Callable[[Record, Options, Backend], Parameters]
    simulator: Callable[[Parameters], Simulator]

    options: type[Options] = ModelOptions  # type: ignore[assignment]
    # What to cite.
    paper: str = ""
    # "one" is given one station at a time. "many" gets the whole network, and so does "any", which
    # is as much at home with a single station.
    stations: Literal["one", "many", "any"] = "one"
    most_stations: int | None = None
    takes_covariates: bool = False
    # Whether its fit makes use of the other gauges in `record.region`.
    takes_region: bool = False
    # The bootstrap keeps so many consecutive years together.
    bootstrap_years: int = 1
    block: Block = field(default_factory=Block)
    # One for each change of the saved parameters or options, oldest first.
    migrations: tuple[Migration, ...] = ()
    # These two are also given the names of the stations that the parameters belong to.
    estimates: Callable[[Parameters, Sequence[str]], list[Estimate]] = estimates_of_fields
    describe: Callable[[Parameters, Sequence[str]], Description] | None = None
    # What `fit.plot` can draw.
    figures: Mapping[str, Callable[[Parameters, Record], "Figure"]] = field(default_factory=dict)

    # Abilities. Each is None in a model that lacks it, and `ability` asks for one.
    # An R script, by path or within r_scripts/reference, and its function(parameters, days,
    # covariates, noise), which simulates one realization a day at a time.
    r_twin: tuple[str | Path, str] | None = None
    # The choices whose candidates the parameters keep, for the cross-check.
    choices: Callable[[Parameters], list[Choice]] | None = None
    limit: Callable[[Parameters], Limit | None] | None = None
    # The mean rain (stations, days) given covariates (days, covariates), if it has a formula. A
    # fit's checks then need no run long enough to find it.
    mean_rain: Callable[[Parameters, Days, Floats], Floats] | None = None
    # Parameters that are quicker to simulate, and give each station on its own the same mean and
    # annual maxima. A fit's checks run these.
    for_checks: Callable[[Parameters], Parameters] | None = None
    # Fits a bootstrap replicate, given the record's own parameters too. A repeated year looks like
    # new evidence, so a model keeps from those whatever it chose by a test or by cross-validation.
    refit: Callable[[Record, Options, Backend, Parameters], Parameters] | None = None
    # Sets of parameters from the estimates' joint distribution, which realizations take in turn.
    # With True they allow for the priors being wrong, and serve a design table's interval.
    draws: Callable[[Parameters, bool], list[Parameters]] | None = None
    # From a seed, one draw after another of a record's missing rain, given what was measured. Each
    # is in the order of `rain[np.isnan(rain)]`.
    infill: Callable[[Parameters, Record, int], Iterator[Floats]] | None = None
    # The parameters of other places, from the gauges' sites, the places' sites, and the gauge that
    # each place is, or -1.
    at_places: Callable[[Parameters, Sites, Sites, Ints], Parameters] | None = None
    # What `at_places` is judged by, for one station: its "mean annual total" and other amounts by
    # name, and its "correlations" with every station.
    site_statistics: Callable[[Parameters, int], SiteStatistics] | None = None
    # A short cut to those statistics for some gauges, each as fitted and as the others predict it.
    # Without it, `at_places` is called twice for each gauge.
    left_out: Callable[[Parameters, Sites, Ints], Iterator[LeftOut]] | None = None

    @property
    def multisite(self) -> bool:
        """Whether one set of parameters serves all the stations."""
        return self.stations != "one"

    @property
    def version(self) -> int:
        """That of the saved parameters."""
        return len(self.migrations) + 1

    def require_room(self, stations: int) -> None:
        """Refuse more `stations` than the model takes."""
        if self.most_stations is not None and stations > self.most_stations:
            raise InputError(
                f"{self.name} takes at most {self.most_stations:,} stations or places, and was "
                f"given {stations:,}. Keep those in and around the catchment, or a coarser grid."
            )

    def ability(self, name: str, purpose: str) -> Any:
        """The field `name`, or an error that says for what `purpose` the model lacks it."""
        if (found := getattr(self, name)) is None:
            raise InputError(f"{self.name} cannot {purpose}: the model declares no `{name}`.")
        return found

    def description(self, parameters: Parameters, stations: Sequence[str]) -> Description:
        """What the summary prints of one set of `parameters`, which belong to `stations`."""
        if self.describe:
            return self.describe(parameters, stations)
        rows = pd.DataFrame(map(vars, self.estimates(parameters, stations)))
        return Description([], {"Estimates": rows.drop(columns="station", errors="ignore")})


type AnyModel = Model[Any, Any]
