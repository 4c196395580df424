"""The options of `chain-dependent`."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field, field_validator

from raingen_r.core.calendars import SEASONS
from raingen_r.models.base import WET_DAY, Millimetres, ModelOptions, Names

# The coefficients of the regional index K, in eqs. 2 to 4.
_OF_K = ("alpha1", "beta1", "mu1", "mu2", "sigma1")

Power = Annotated[float, Field(ge=0.05, le=1, strict=True)]


class Options(ModelOptions):
    wet_threshold: Millimetres = Field(default=1.0, description=WET_DAY)
    variant: Annotated[int, Field(ge=1, le=4, strict=True)] = Field(
        default=4,
        description="The model of the paper's Table 1. 1 has intercepts only, 2 adds the "
        "regional index K, 3 adds the covariates, and 4 adds the seasonal forcing γ.",
    )
    without: Names = Field(
        default=(),
        description="The coefficients of K that are held at 0, as in the paper's section 4: any "
        "of alpha1, beta1, mu1, mu2 and sigma1.",
    )
    season: Literal["all", "DJF", "MAM", "JJA", "SON"] = Field(
        default="all",
        description='"DJF", "MAM", "JJA" or "SON" fits and simulates that season alone.',
    )
    power: Literal["auto"] | Power | dict[str, Power] = Field(
        default="auto",
        description="The power q that makes amounts Gaussian, from 0.05 to 1: one number, or a "
        'dict by station. "auto", and any station left out, is chosen by its upper tail.',
    )
    corrections: Annotated[int, Field(ge=0, le=20, strict=True)] = Field(
        default=3,
        description="How many times the correlations ω and ψ are corrected for bias. The paper "
        "does it once.",
    )
    match_totals: bool = Field(
        default=True,
        description="Scale each season's amounts so that its mean total is the record's. The "
        "paper does not.",
    )

    @field_validator("without")
    @classmethod
    def _among_those_of_k(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        if not set(names) <= set(_OF_K):
            raise ValueError(f"any of {', '.join(_OF_K)}")
        return names

    @property
    def simulated_months(self) -> Sequence[int]:
        return super().simulated_months if self.season == "all" else SEASONS[self.season]
