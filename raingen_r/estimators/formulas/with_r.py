"""Formulas read by R, in r_scripts/formulas.R.

R keeps nothing between calls. A prediction brings the fitted table along, so that a fit stays plain
data, which outlives the R process and can be pickled.
"""

from typing import Any

import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.formulas.design import Design, Formula, Response, unseen_level
from raingen_r.estimators.rbridge import call_r
from raingen_r.estimators.rbridge.conversion import to_r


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
