"""Running a model's scalar R reference simulator."""

from pathlib import Path
from typing import Any

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.estimators.rbridge import call_r
from raingen_r.models.base import AnyModel


def run_reference(
    model: AnyModel, parameters: Any, days: Days, covariates: Floats, noise: Floats
) -> tuple[Floats, float]:
    """One realization's rain (days, stations) from noise (days, width), and the seconds R took.

    The reference begins from the same state as the NumPy simulator's `start`.
    """
    script, function = model.ability("r_twin", "be compared with R")
    calendar = {
        name: getattr(days, name)
        for name in ("year", "month", "day", "day_of_year", "days_per_year")
    }
    arguments = {
        "parameters": parameters,
        "days": calendar,
        "covariates": covariates,
        "noise": noise,
    }
    reply = call_r(Path("reference", script), function, arguments, compiled=True)
    return reply.value.reshape(len(days), -1), reply.seconds
