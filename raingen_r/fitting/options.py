"""A model's options: checking those that a user gives, and describing them."""

import re
import textwrap
from collections.abc import Mapping
from functools import partial

import numpy as np
from pydantic import ValidationError

from raingen_r.core.errors import InputError, unknown
from raingen_r.models.base import AnyModel, ModelOptions

_wrap = partial(textwrap.wrap, width=88, break_on_hyphens=False)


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


def options_text(model: AnyModel) -> str:
    """Each option with its default, and under that its description."""
    lines = []
    for name, option in model.options.model_fields.items():
        lines += _wrap(f"{name}={option.default!r}", subsequent_indent=" " * 8)
        lines += _wrap(option.description or "", initial_indent=" " * 4, subsequent_indent=" " * 4)
    return "\n".join(lines)
