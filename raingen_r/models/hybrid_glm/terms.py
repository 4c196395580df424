"""The terms of the linear predictors (Neykov et al. 2014, section 3).

A term is "intercept", "wet_yesterday", a harmonic such as "cos1" or "sin2", a covariate's name
(for its value yesterday), or a harmonic or covariate followed by ":wet_yesterday".
"""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Calendar, Days, harmonics
from raingen_r.core.errors import InputError, unknown
from raingen_r.models.hybrid_glm.parameters import Predictor
from raingen_r.records.record import Record
from raingen_r.stats.series import shift_days
from raingen_r.stats.wet import WetRule

INTERCEPT = "intercept"
WET = "wet_yesterday"
MOST_HARMONICS = 6

_AFTER_WET = f":{WET}"


def after_wet(term: str) -> str:
    """The interaction of `term` with yesterday's state."""
    return term + _AFTER_WET


def check_covariate_names(names: Sequence[str]) -> None:
    for name in names:
        if name in (INTERCEPT, WET, "log_shape") or re.fullmatch(r"(cos|sin)\d+|.*:.*", name):
            raise InputError(
                f"A covariate cannot be named {name!r}: it would be taken for one of the model's "
                "own terms. Choose another name, with no colon."
            )


def all_terms(covariates: Sequence[str], order: int = MOST_HARMONICS) -> list[str]:
    """Every term, in the order in which a model lists them."""
    main = [*harmonics(np.empty(0), order), *covariates]
    return [INTERCEPT, WET, *main, *map(after_wet, main)]


def checked_terms(given: Sequence[str], covariates: Sequence[str]) -> tuple[str, ...]:
    """The user's terms in order, with the intercept."""
    known = all_terms(covariates)
    for term in given:
        if term not in known:
            raise unknown("term", term, known)
    return tuple(term for term in known if term == INTERCEPT or term in given)


def term_table(record: Record, rule: WetRule) -> tuple[pd.DataFrame, Floats]:
    """Every term and the rain, on the days that have today's and all of yesterday's values.

    The table's index is the day's position in the record.
    """
    rain = record.rain[:, 0]
    wet = shift_days(rule.state(rain))
    main = harmonics(record.days.phase, MOST_HARMONICS)
    main |= {name: shift_days(values) for name, values in record.covariates.items()}
    interactions = {after_wet(name): values * wet for name, values in main.items()}
    table = pd.DataFrame({INTERCEPT: 1.0, WET: wet, **main, **interactions})
    usable = np.isfinite(rain) & table.notna().all(axis=1).to_numpy()
    return table[usable], rain[usable]


def linear_predictor(
    predictor: Predictor, days: Days, covariates: Mapping[str, Floats], *, wet_yesterday: bool
) -> Floats:
    """Each day's sum of coefficients times terms. `covariates` holds yesterday's values."""
    weight = defaultdict(float, zip(predictor.terms, predictor.coefficients.tolist(), strict=True))

    def add_terms(total: Floats, columns: Mapping[str, Floats]) -> Floats:
        for name, column in columns.items():
            if coefficient := weight[name] + weight[after_wet(name)] * wet_yesterday:
                total = total + coefficient * column
        return total

    # The seasonal part is worked out once for each phase of the year.
    constant = np.full_like(days.cycle_phases, weight[INTERCEPT] + weight[WET] * wet_yesterday)
    cycle = add_terms(constant, _cycle_harmonics(days.calendar))
    return add_terms(cycle.take(days.quarter_day), covariates)


@cache
def _cycle_harmonics(calendar: Calendar) -> dict[str, Floats]:
    return harmonics(Days(calendar, 0, 0).cycle_phases, MOST_HARMONICS)
