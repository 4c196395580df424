"""What the user can choose."""

from raingen_r.models.base import Millimetres, ModelOptions


class Options(ModelOptions):
    wet_threshold: Millimetres = 0.1
