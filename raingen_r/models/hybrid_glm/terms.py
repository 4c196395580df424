"""The terms of the linear predictors (Neykov et al. 2014, section 3).

A term is "intercept", "wet_yesterday", a harmonic such as "cos1" or "sin2", a covariate's name
(for its value yesterday), or a harmonic or covariate followed by ":wet_yesterday".
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days, harmonics
from raingen_r.core.errors import InputError, unknown
from raingen_r.core.record import Record, lagged
from raingen_r.core.wet import WetRule
from raingen_r.models.hybrid_glm.parameters import Predictor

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
    wet = lagged(rule.state(rain))
    main = harmonics(record.days.phase, MOST_HARMONICS)
    main |= {name: lagged(values) for name, values in record.covariates.items()}
    interactions = {after_wet(name): values * wet for name, values in main.items()}
    table = pd.DataFrame({INTERCEPT: 1.0, WET: wet, **main, **interactions})
    usable = np.isfinite(rain) & table.notna().all(axis=1).to_numpy()
    return table[usable], rain[usable]


class DailyPredictor:
    """A predictor's value on any days, after a dry and after a wet day."""

    def __init__(self, predictor: Predictor, covariates: Sequence[str]) -> None:
        self._weights = dict(zip(predictor.terms, predictor.coefficients.tolist(), strict=True))
        self._covariates = covariates
        self._cycles: dict[str, Floats] = {}

    def on(self, days: Days, yesterday: Floats) -> Floats:
        """The values (2, days), given yesterday's covariates (days, covariates)."""
        values = self._cycle(days).take(days.quarter_day, axis=1)
        return self._add(values, dict(zip(self._covariates, yesterday.T, strict=True)))

    def distinct(self, days: Days, yesterday: Floats) -> tuple[Floats, Ints]:
        """As `on`, without the repeats of a long run: values (2, any), and each day's position."""
        if self._covariates or len(days) < len(days.cycle_phases):
            return self.on(days, yesterday), np.arange(len(days))
        return self._cycle(days), days.quarter_day

    def _cycle(self, days: Days) -> Floats:
        if days.calendar not in self._cycles:
            cycle = np.zeros((2, len(days.cycle_phases))) + self._weights.get(INTERCEPT, 0.0)
            cycle[1] += self._weights.get(WET, 0.0)
            self._cycles[days.calendar] = self._add(
                cycle, harmonics(days.cycle_phases, MOST_HARMONICS)
            )
        return self._cycles[days.calendar]

    def _add(self, values: Floats, columns: Mapping[str, Floats]) -> Floats:
        for name, column in columns.items():
            if name in self._weights:
                values += self._weights[name] * column
            if after_wet(name) in self._weights:
                values[1] += self._weights[after_wet(name)] * column
        return values
