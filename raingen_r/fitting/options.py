"""Checking the options that a user gives a model."""

import re
from collections.abc import Mapping

import numpy as np
from pydantic import ValidationError

from raingen_r.core.errors import InputError, unknown
from raingen_r.models.base import AnyModel, ModelOptions


def checked_options(model: AnyModel, given: Mapping[str, object]) -> ModelOptions:
    for name in given:
        if name not in model.options.model_fields:
            raise unknown(f"{model.name} option", name, model.options.model_fields)
    plain = {
        name: value.tolist() if isinstance(value, np.generic | np.ndarray) else value
        for name, value in given.items()
    }
    try:
        options: ModelOptions = model.options.model_validate(plain)
    except ValidationError as error:
        problems = error.errors()
        where = problems[0]["loc"][:1]
        reasons = dict.fromkeys(
            re.sub(r"^(Input should be|Value error,) |, unable to .*", "", problem["msg"])
            for problem in problems
            if problem["loc"][:1] == where
        )
        if not where:
            raise InputError(f"The options do not go together: {'; '.join(reasons)}.") from None
        name = str(where[0])
        raise InputError(
            f"{name}={given.get(name)!r} is not valid for {model.name}. "
            f"Expected: {', or '.join(reasons)}."
        ) from None
    return options
