"""What the user can choose."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from raingen_r.models.base import Millimetres, ModelOptions, Names
from raingen_r.models.hybrid_glm.terms import MOST_HARMONICS


class Options(ModelOptions):
    wet_threshold: Millimetres = 0.1
    amounts: Literal["auto", "gamma", "weibull"] = "auto"
    tail_threshold: Millimetres | Literal["auto"] | None = "auto"
    # None chooses the terms by BIC, among harmonics up to `max_harmonics`.
    occurrence_terms: Names | None = None
    amount_terms: Names | None = None
    max_harmonics: Annotated[int, Field(ge=0, le=MOST_HARMONICS, strict=True)] = 3

    @model_validator(mode="after")
    def _tail_above_wet(self) -> Self:
        if isinstance(self.tail_threshold, float) and self.tail_threshold <= self.wet_threshold:
            raise ValueError("tail_threshold must lie above wet_threshold")
        return self
