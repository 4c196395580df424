"""What the user can choose."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from raingen_r.models.base import WET_DAY, Millimetres, ModelOptions, Names
from raingen_r.models.hybrid_glm.terms import MOST_HARMONICS, MOST_LAGS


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
    shape_terms: Literal["auto"] | Names = Field(
        default=(),
        description="The terms of the log of the gamma's or the Weibull's shape, as a list of "
        'names. "auto" chooses them by BIC. With none it is constant.',
    )
    tail_terms: Literal["auto"] | Names = Field(
        default=(),
        description='The terms of the tail\'s shape, as a list of names. "auto" chooses them by '
        "BIC. With none it is constant.",
    )
    max_harmonics: Annotated[int, Field(ge=0, le=MOST_HARMONICS, strict=True)] = Field(
        default=3, description="The highest harmonic of the yearly cycle that BIC may choose."
    )
    max_lag: Annotated[int, Field(ge=1, le=MOST_LAGS, strict=True)] = Field(
        default=1, description="The most days before today whose states BIC may choose as terms."
    )
    max_rain_lag: Annotated[int, Field(ge=0, le=MOST_LAGS, strict=True)] = Field(
        default=0,
        description="The most days before today whose amounts BIC may choose as terms, each with "
        "its state.",
    )
    smooth: Annotated[bool, Field(strict=True)] = Field(
        default=False,
        description="Whether BIC may choose a smooth curve in a covariate or an earlier amount, in "
        "place of a straight line.",
    )
    smooth_df: Annotated[float, Field(ge=1.5, le=8, strict=True)] = Field(
        default=4.0, description="The degrees of freedom of each smooth curve. A line has 1."
    )

    @model_validator(mode="after")
    def _tail_above_wet(self) -> Self:
        if isinstance(self.tail_threshold, float) and self.tail_threshold <= self.wet_threshold:
            raise ValueError("tail_threshold must lie above wet_threshold")
        return self

    @model_validator(mode="after")
    def _tail_terms_have_a_tail(self) -> Self:
        if self.tail_terms and self.tail_threshold is None:
            raise ValueError("tail_terms need a tail, and tail_threshold is None")
        return self
