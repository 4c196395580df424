"""What the user can choose."""

from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator

from raingen_r.estimators.copulas import family_list
from raingen_r.estimators.margins import HegMethod
from raingen_r.estimators.mixed import PAPER_COPULAS, Selection
from raingen_r.models.base import Millimetres, ModelOptions, Names
from raingen_r.stats.wet import WetRule

_PAPER_CAP = 2.0
_CAP = (
    "No amount exceeds this multiple of its month's largest observed one. True is the paper's 2. "
    "None or False lifts the cap, with a warning."
)
_METHOD = (
    'How the distribution of amounts is fitted: "ml" by maximum likelihood, or "rtad" by the '
    "right-tail Anderson-Darling distance."
)


def _cap_of_switch(value: object) -> object:
    if value == 0 and value is not False:
        raise ValueError("a multiple of 1 or more, or None for no cap")
    return (_PAPER_CAP if value else None) if isinstance(value, bool) else value


def _numbers(value: object) -> object:
    if isinstance(value, str):
        return value.split(",")
    return [value] if isinstance(value, int | float) else value


Cap = Annotated[
    Annotated[float, Field(ge=1, allow_inf_nan=False, strict=True)] | None,
    BeforeValidator(_cap_of_switch),
]
Bounds = Annotated[
    tuple[Annotated[float, Field(gt=0, allow_inf_nan=False)], ...], BeforeValidator(_numbers)
]


class Options(ModelOptions):
    wet_threshold: Millimetres = Field(
        default=0.3,
        description="A wet day has more than this many mm. Lighter rain counts as none.",
    )

    @property
    def wet_rule(self) -> WetRule:
        return WetRule(self.wet_threshold, inclusive=False)


class CmcOptions(Options):
    cap: Cap = Field(default=_PAPER_CAP, description=_CAP)
    method: HegMethod = Field(default="ml", description=_METHOD)


class BmcOptions(Options):
    cap: Cap = Field(default=_PAPER_CAP, description=_CAP)
    copulas: Names = Field(
        default=PAPER_COPULAS,
        description="The candidate copula families for the amounts of two wet days in a row.",
    )
    criterion: Selection = Field(
        default="vote",
        description='What chooses the copula: "aic", "bic", "bayes", or the "vote" of the '
        "three, with AIC breaking a tie.",
    )

    @field_validator("copulas")
    @classmethod
    def _check_copulas(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return family_list(names)


class BmcHOptions(BmcOptions):
    method: HegMethod = Field(default="ml", description=_METHOD)


class TpmOptions(Options):
    bounds: Bounds = Field(
        default=(0.9, 2.9, 6.9, 14.9, 30.9),
        description="The amounts, in mm, at which the wet states meet, as in the paper's Table "
        "B1. Those up to the wet threshold are not used.",
    )
    least_in_last_state: Annotated[int, Field(ge=10, strict=True)] = Field(
        default=80,
        description="A month's top states are merged until the last one holds this many days.",
    )

    @field_validator("bounds")
    @classmethod
    def _check_bounds(cls, bounds: tuple[float, ...]) -> tuple[float, ...]:
        if any(lower >= upper for lower, upper in pairwise(bounds)):
            raise ValueError("amounts in rising order")
        return bounds
