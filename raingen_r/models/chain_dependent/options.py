"""The options of `chain-dependent`."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from raingen_r.core.calendars import SEASONS
from raingen_r.models.base import Millimetres, ModelOptions

Power = Annotated[float, Field(ge=0.05, le=1, strict=True)]


class Options(ModelOptions):
    wet_threshold: Millimetres = 1.0
    # The model of the paper's Table 1.
    variant: Annotated[int, Field(ge=1, le=4, strict=True)] = 4
    season: Literal["all", "DJF", "MAM", "JJA", "SON"] = "all"
    # q: one for all stations, or by station. Those not named are chosen by their upper tail.
    power: Literal["auto"] | Power | dict[str, Power] = "auto"
    # How many times Appendix D's bias correction is made. The paper makes it once.
    corrections: Annotated[int, Field(ge=0, le=20, strict=True)] = 3
    # Scale each season's amounts so that its mean total is the record's. The paper does not.
    match_totals: bool = True

    @property
    def simulated_months(self) -> Sequence[int]:
        return super().simulated_months if self.season == "all" else SEASONS[self.season]
