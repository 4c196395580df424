"""What the user can choose."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from raingen_r.models.base import WET_DAY, Millimetres, ModelOptions, Names
from raingen_r.models.hybrid_glm.terms import MOST_HARMONICS


class Options(ModelOptions):
    wet_threshold: Millimetres = Field(default=0.1, description=WET_DAY)
    amounts: Literal["auto", "gamma", "weibull"] = Field(
        default="auto",
        description='The distribution of wet-day amounts below the tail: "gamma" or "weibull". '
        '"auto" tries both.',
    )
    tail_threshold: Millimetres | Literal["auto"] | None = Field(
        default="auto",
        description='The amount u, in mm, above which the tail is generalized Pareto. "auto" '
        "searches for it, and None fits no tail.",
    )
    occurrence_terms: Names | None = Field(
        default=None,
        description="The terms of the regression for wet days, as a list of names. None "
        "chooses them by BIC.",
    )
    amount_terms: Names | None = Field(
        default=None,
        description="The terms of the regression for amounts, as a list of names. None chooses "
        "them by BIC.",
    )
    max_harmonics: Annotated[int, Field(ge=0, le=MOST_HARMONICS, strict=True)] = Field(
        default=3, description="The highest harmonic of the yearly cycle that BIC may choose."
    )

    @model_validator(mode="after")
    def _tail_above_wet(self) -> Self:
        if isinstance(self.tail_threshold, float) and self.tail_threshold <= self.wet_threshold:
            raise ValueError("tail_threshold must lie above wet_threshold")
        return self
