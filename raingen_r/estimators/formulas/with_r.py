"""Formulas read by R, in r_scripts/formulas.R.

R keeps nothing between calls. A prediction brings the fitted table along, so that a fit stays plain
data, which outlives the R process and can be pickled.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.formulas.design import (
    Design,
    Formula,
    Response,
    for_fit,
    kind_of,
    unseen_level,
    with_text_names,
)
from raingen_r.estimators.rbridge import call_r
from raingen_r.estimators.rbridge.calls import checked_text
from raingen_r.estimators.rbridge.conversion import row_names, to_r


def gaps(formula: Formula) -> dict[str, Bools]:
    """By variable, the rows on which it has no value."""
    return dict(_ask("formula_gaps", formula)["gaps"])


def design(formula: Formula, kept: Bools, new: pd.DataFrame | None = None) -> Design:
    """That of the `kept` rows of the table, or of `new` rows as a fit to those codes them."""
    reply = _ask("formula_design", formula, kept=kept, new=None if new is None else _for_r(new))
    response = None
    if found := reply["response"]:
        response = Response(**found | {"ordered": found["ordered"].item()})
    return Design(**reply | {"response": response})


def _ask(routine: str, formula: Formula, **more: Any) -> Any:
    arguments = {"text": str(formula), "table": _for_r(formula.table), **more}
    reply = call_r("formulas.R", routine, arguments)
    match reply.value:
        case {"absent": [name, *_]}:
            raise unknown("column", name, formula.every_column)
        case {"unseen": [level, *_], "variable": [variable], "levels": levels}:
            raise unseen_level(variable, level, levels)
        case {"reason": [reason]}:
            reason = " ".join(reason.split()).rstrip(".")
            raise InputError(f"Cannot evaluate {str(formula)!r}: {reason}.")
    for message in reply.warnings:
        log.warn(f"R warned in {formula}: {' '.join(message.split())}")
    return reply.value


def _for_r(table: pd.DataFrame) -> dict[str, Any]:
    return {"columns": {name: to_r(own) for name, own in table.items()}, "rows": len(table)}


@dataclass(frozen=True)
class WholeTable:
    """A copy of a user's table for R's own object, to which `update` may add any of its columns."""

    table: pd.DataFrame

    @classmethod
    def of(cls, table: pd.DataFrame) -> "WholeTable":
        """Without the columns of other objects, which might not be pickled with the fit."""
        plain = [not kind_of(own).startswith(("mixed", "unknown")) for _, own in table.items()]
        return cls(table.loc[:, plain].copy())

    def for_r(self) -> dict[str, Any]:
        columns = {}
        for name, own in for_fit(with_text_names(self.table)).items():
            # One that R cannot hold is not in the formula, or the fit would have been refused.
            with suppress(InputError):
                columns[checked_text([str(name)])[0]] = to_r(own)
        return {"columns": columns, "rows": len(self.table), "names": row_names(self.table.index)}
