"""What a model of your own is written with. docs/adding-a-model.md says how."""

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.errors import EstimationError, InputError
from raingen_r.core.log import note, warn
from raingen_r.estimators.routines import Backend
from raingen_r.models.base import (
    Block,
    Choice,
    Description,
    Estimate,
    Limit,
    Model,
    ModelOptions,
    Simulator,
    StationarySimulator,
)
from raingen_r.models.chains import by_period, days_before, markov_chain, on_days, two_state_chain
from raingen_r.models.sufficiency import fixed_months, pooled_months
from raingen_r.models.sweep import sweep
from raingen_r.records.record import Record
from raingen_r.stats.distributions.fields import gaussian_field, matrix_times_columns
from raingen_r.stats.wet import WetRule

__all__ = [
    "Backend",
    "Block",
    "Bools",
    "Choice",
    "Days",
    "Description",
    "Estimate",
    "EstimationError",
    "Floats",
    "InputError",
    "Ints",
    "Limit",
    "Model",
    "ModelOptions",
    "Record",
    "Simulator",
    "StationarySimulator",
    "WetRule",
    "by_period",
    "days_before",
    "fixed_months",
    "gaussian_field",
    "markov_chain",
    "matrix_times_columns",
    "note",
    "on_days",
    "pooled_months",
    "sweep",
    "two_state_chain",
    "warn",
]
