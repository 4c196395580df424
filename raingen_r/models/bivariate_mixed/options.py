"""What the user can choose."""

from itertools import pairwise
from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator

from raingen_r.core.wet import WetRule
from raingen_r.estimators.copulas import family_list
from raingen_r.estimators.margins import HegMethod
from raingen_r.estimators.mixed import PAPER_COPULAS, Selection
from raingen_r.models.base import Millimetres, ModelOptions, Names

_PAPER_CAP = 2.0


def _cap_of_switch(value: object) -> object:
    if value == 0 and value is not False:
        raise ValueError("a multiple of 1 or more, or None for no cap")
    return (_PAPER_CAP if value else None) if isinstance(value, bool) else value


def _numbers(value: object) -> object:
    if isinstance(value, str):
        return value.split(",")
    return [value] if isinstance(value, int | float) else value


# A multiple of the month's largest observed amount. True is the paper's. None and False lift it.
Cap = Annotated[
    Annotated[float, Field(ge=1, allow_inf_nan=False, strict=True)] | None,
    BeforeValidator(_cap_of_switch),
]
Bounds = Annotated[
    tuple[Annotated[float, Field(gt=0, allow_inf_nan=False)], ...], BeforeValidator(_numbers)
]


class Options(ModelOptions):
    wet_threshold: Millimetres = 0.3

    @property
    def wet_rule(self) -> WetRule:
        return WetRule(self.wet_threshold, inclusive=False)


class CmcOptions(Options):
    cap: Cap = _PAPER_CAP
    method: HegMethod = "ml"


class BmcOptions(Options):
    cap: Cap = _PAPER_CAP
    copulas: Names = PAPER_COPULAS
    criterion: Selection = "vote"

    @field_validator("copulas")
    @classmethod
    def _check_copulas(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        return family_list(names)


class BmcHOptions(BmcOptions):
    method: HegMethod = "ml"


class TpmOptions(Options):
    # Table B1, in mm. Those up to the wet threshold are not used.
    bounds: Bounds = (0.9, 2.9, 6.9, 14.9, 30.9)
    least_in_last_state: Annotated[int, Field(ge=10, strict=True)] = 80

    @field_validator("bounds")
    @classmethod
    def _check_bounds(cls, bounds: tuple[float, ...]) -> tuple[float, ...]:
        if any(lower >= upper for lower, upper in pairwise(bounds)):
            raise ValueError("amounts in rising order")
        return bounds
