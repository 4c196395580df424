"""What the user can choose."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from raingen_r.estimators.copulas import USUAL_FAMILIES
from raingen_r.models.base import Millimetres, ModelOptions, Names
from raingen_r.models.copar.vine import Vine


class Options(ModelOptions):
    wet_threshold: Millimetres = 0.1
    lags: Annotated[int, Field(ge=1, le=30, strict=True)] = 2
    vine: Vine = "copar"
    # None chooses the stations' order from their correlations.
    order: Names | None = None
    families: Names = USUAL_FAMILIES
    # The two ways to prune the vine. "auto" tests the edges of large vines only.
    independence_level: Annotated[float, Field(gt=0, lt=1)] | Literal["auto"] | None = "auto"
    truncation: Annotated[int, Field(ge=1, strict=True)] | None = None
    margin: Literal["gamma", "gamma-gp"] = "gamma"
    tail_threshold: Millimetres | Literal["auto"] = "auto"
    # For the randomised transform of the zeros.
    seed: Annotated[int, Field(ge=0, strict=True)] = 0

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
