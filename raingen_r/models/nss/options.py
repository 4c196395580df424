"""The options of the spell model."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from raingen_r.models.base import Millimetres, ModelOptions
from raingen_r.models.nss.seasons import named_seasons

# "auto" leaves it to each season's test of dependence.
Switch = Literal["auto"] | bool


class Options(ModelOptions):
    wet_threshold: Millimetres = Field(
        default=0.254,
        description="A wet day has this many mm or more. The default is the paper's 0.01 inch.",
    )
    seasons: Annotated[dict[str, tuple[int, ...]], BeforeValidator(named_seasons)] = Field(
        default=named_seasons("JFM,AMJ,JAS,OND"),
        description="The seasons, which hold each month once: initials such as "
        '"JFM,AMJ,JAS,OND", ranges such as "Nov-Apr,May-Oct", "monthly", lists of month '
        "numbers, or a dict of these by name.",
    )
    wet_given_dry: Switch = Field(
        default="auto",
        description='Whether a wet spell\'s length depends on the dry spell before it. "auto" '
        "tests that in each season.",
    )
    dry_given_wet: Switch = Field(
        default="auto",
        description='Whether a dry spell\'s length depends on the wet spell before it. "auto" '
        "tests that in each season.",
    )
    total_given_length: Switch = Field(
        default="auto",
        description="Whether a wet spell's total is drawn given its length, and then shared "
        'among its days. "auto" tests the dependence in each season.',
    )
    significance: Annotated[float, Field(gt=0, lt=1)] = Field(
        default=0.05, description="The level of the tests of dependence."
    )
    keep_moments: bool = Field(
        default=True,
        description="Correct the kernel estimates so that they keep the record's moments. "
        "False resamples them as they are.",
    )
    spells: Literal["whole", "cut"] = Field(
        default="whole",
        description="What becomes of an observed spell that crosses the end of a season: it is "
        'kept "whole", or "cut" there.',
    )
    leave_out: Literal["spell", "length"] = Field(
        default="spell",
        description='What cross-validation of a spell bandwidth drops at a time: one "spell", '
        'or all those of one "length".',
    )
