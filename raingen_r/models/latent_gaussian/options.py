"""What the user can choose."""

from pydantic import Field

from raingen_r.models.base import Millimetres, ModelOptions


class Options(ModelOptions):
    wet_threshold: Millimetres = Field(
        default=0.1,
        description="The least amount that is simulated, in mm. Lighter rain counts as none.",
    )
