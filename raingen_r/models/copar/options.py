"""What the user can choose."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from raingen_r.estimators.copulas import USUAL_FAMILIES
from raingen_r.models.base import WET_DAY, Millimetres, ModelOptions, Names
from raingen_r.models.copar.vine import Vine


class Options(ModelOptions):
    wet_threshold: Millimetres = Field(default=0.1, description=WET_DAY)
    lags: Annotated[int, Field(ge=1, le=30, strict=True)] | Literal["auto"] = Field(
        default=2,
        description='The days of memory, from 1 to 30. "auto" adds one at a time, up to 10, until '
        "all the pairs of the next are independent.",
    )
    vine: Vine = Field(
        default="copar",
        description='The structure that joins the stations and days: the paper\'s "copar", or '
        '"d-vine".',
    )
    order: Names | None = Field(
        default=None,
        description="Every station's name, in the vine's order. None chooses it from their "
        "correlations.",
    )
    families: Names = Field(
        default=USUAL_FAMILIES,
        description="The candidates for the copula of two wet amounts, among independence, "
        "gaussian, student, clayton, gumbel, frank and joe.",
    )
    independence_level: Annotated[float, Field(gt=0, lt=1)] | Literal["auto"] | None = Field(
        default="auto",
        description="An edge of the vine is dropped unless a test at this level finds "
        'dependence. None makes no test. "auto" is 0.01 for a vine of more than 40 edges, and '
        "otherwise None.",
    )
    truncation: Annotated[int, Field(ge=1, strict=True)] | None = Field(
        default=None, description="Keep only this many trees of the vine. None keeps them all."
    )
    margin: Literal["gamma", "gamma-gp"] = Field(
        default="gamma",
        description='The distribution of wet-day amounts. "gamma-gp" adds a generalized Pareto '
        'tail to the paper\'s "gamma", with one threshold and one shape a station.',
    )
    tail_threshold: Millimetres | Literal["auto"] = Field(
        default="auto",
        description='Where the tail of "gamma-gp" begins, in mm. "auto" chooses each station\'s '
        "as hybrid-glm does.",
    )
    seed: Annotated[int, Field(ge=0, strict=True)] = Field(
        default=0,
        description="The seed of the random values that stand for dry days, so that a fit is "
        "repeatable.",
    )

    @field_validator("families")
    @classmethod
    def _among_the_papers(cls, families: tuple[str, ...]) -> tuple[str, ...]:
        if not families or not set(families) <= set(USUAL_FAMILIES):
            raise ValueError(f"one or more of {', '.join(USUAL_FAMILIES)}")
        return families

    @model_validator(mode="after")
    def _tail_fits_margin(self) -> Self:
        if self.tail_threshold != "auto":
            if self.margin != "gamma-gp":
                raise ValueError("tail_threshold needs margin='gamma-gp'")
            if self.tail_threshold <= self.wet_threshold:
                raise ValueError("tail_threshold must lie above wet_threshold")
        return self
