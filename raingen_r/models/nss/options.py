"""The options of the spell model."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from raingen_r.models.base import Millimetres, ModelOptions
from raingen_r.models.nss.seasons import named_seasons

# "auto" leaves it to each season's test of dependence.
Switch = Literal["auto"] | bool


class Options(ModelOptions):
    # 0.01 inch.
    wet_threshold: Millimetres = 0.254
    seasons: Annotated[dict[str, tuple[int, ...]], BeforeValidator(named_seasons)] = named_seasons(
        "JFM,AMJ,JAS,OND"
    )
    wet_given_dry: Switch = "auto"
    dry_given_wet: Switch = "auto"
    total_given_length: Switch = "auto"
    significance: Annotated[float, Field(gt=0, lt=1)] = 0.05
    keep_moments: bool = True
    spells: Literal["whole", "cut"] = "whole"
    leave_out: Literal["spell", "length"] = "spell"
