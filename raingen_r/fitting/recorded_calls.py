"""A fit together with every estimator call that went into it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from raingen_r.estimators.quantities import Quantity, quantities
from raingen_r.estimators.routines import Backend, Call, record_calls
from raingen_r.fitting.contents import fit_part
from raingen_r.models.base import AnyModel, Estimate, ModelOptions
from raingen_r.records.record import Record


@dataclass(frozen=True)
class RecordedFit:
    parameters: Any
    estimates: list[Estimate]
    calls: list[Call]

    @cached_property
    def sources(self) -> dict[Estimate, tuple[int, Quantity]]:
        """For each estimate that is a routine's own number: the call's position, and the number.

        The rest were counted or derived outside the routines. A round number, such as a limit of
        a search, could have come from anywhere and is left out.
        """
        found = {
            quantity.value: (at, quantity)
            for at, call in enumerate(self.calls)
            for quantity in quantities(call)
            if quantity.value != round(quantity.value, 4)
        }
        return {one: found[one.estimate] for one in self.estimates if one.estimate in found}


def fit_with_calls(
    model: AnyModel, part: Record, options: ModelOptions, backend: Backend
) -> RecordedFit:
    """Fit one part of a checked record, in this process."""
    with record_calls() as calls:
        parameters = fit_part(model, options, backend, part)
    return RecordedFit(parameters, model.estimates(parameters, part.stations), calls)
