"""The terms of the predictors (Neykov et al. 2014, section 3).

intercept                       1
cos1, sin1, cos2, ...           a harmonic of the year
a covariate's name              its value yesterday
wet_yesterday, wet_lag2, ...    1 if the day so long ago was wet, else 0
rain_yesterday, rain_lag2, ...  log(1 + that day's rain in mm)
cos1:wet_yesterday, ...         the product of the two
s(nao), s(rain_yesterday), ...  a smooth curve. A list with one has its straight term too
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Calendar, Days, harmonics
from raingen_r.core.errors import InputError, unknown
from raingen_r.models.candidates import Terms
from raingen_r.models.hybrid_glm.parameters import Parameters, Predictor
from raingen_r.records.record import Record
from raingen_r.stats.series import shift_days
from raingen_r.stats.wet import WetRule

INTERCEPT = "intercept"
WET, RAIN = "wet_yesterday", "rain_yesterday"
MOST_HARMONICS = 6
MOST_LAGS = 10
# From yesterday back.
WET_LAGS = (WET, *(f"wet_lag{lag}" for lag in range(2, MOST_LAGS + 1)))
RAIN_LAGS = (RAIN, *(f"rain_lag{lag}" for lag in range(2, MOST_LAGS + 1)))

_AFTER_WET = f":{WET}"
# Each term that needs more of the past than yesterday's state, and its lag.
_MEMORY = {
    term: lag
    for terms in (WET_LAGS, RAIN_LAGS)
    for lag, term in enumerate(terms, start=1)
    if term != WET
}


def after_wet(term: str) -> str:
    """The interaction of `term` with yesterday's state."""
    return term + _AFTER_WET


def smooth(term: str) -> str:
    return f"s({term})"


def variable_of(term: str) -> str:
    """A straight term without its interaction."""
    return term.removesuffix(_AFTER_WET)


def check_covariate_names(names: Sequence[str], *, remembers: bool = False) -> None:
    """Only a model that `remembers` more than yesterday's state needs the names of the lags."""
    taken = {INTERCEPT, WET, "log_shape", *map(smooth, names), *(_MEMORY if remembers else ())}
    for name in names:
        if name in taken or re.fullmatch(r"(cos|sin)\d+|.*:.*", name):
            raise InputError(
                f"A covariate cannot be named {name!r}: it would be taken for one of the model's "
                "own terms. Choose another name, with no colon."
            )


@dataclass(frozen=True)
class Vocabulary:
    """The terms that a predictor may have. By default, all."""

    covariates: Terms
    harmonics: int = MOST_HARMONICS
    lags: int = MOST_LAGS
    rain_lags: int = MOST_LAGS

    @property
    def continuous(self) -> Terms:
        """The variables that can have a curve."""
        return (*self.covariates, *RAIN_LAGS[: self.rain_lags])

    @property
    def terms(self) -> Terms:
        """In the order in which a model lists them."""
        season = harmonics(np.empty(0), self.harmonics)
        main = [*season, *self.covariates, *WET_LAGS[1 : self.lags], *RAIN_LAGS[: self.rain_lags]]
        # Yesterday's rain is 0 unless yesterday was wet, so it is its own interaction.
        products = [after_wet(term) for term in main if term != RAIN or term in self.covariates]
        return tuple(
            dict.fromkeys([INTERCEPT, WET, *main, *products, *map(smooth, self.continuous)])
        )

    def in_order(self, terms: Iterable[str]) -> Terms:
        """Those of the `terms` that are in the vocabulary."""
        present = set(terms)
        return tuple(term for term in self.terms if term in present)

    def checked(self, given: Sequence[str]) -> Terms:
        """The user's terms in order, with the intercept and each curve's straight term."""
        for term in given:
            if term not in self.terms:
                raise unknown("term", term, self.terms)
        bent = [variable for variable in self.continuous if smooth(variable) in given]
        return self.in_order([INTERCEPT, *given, *bent])


def memory(terms: Iterable[str], covariates: Terms) -> dict[str, int]:
    """The variables in `terms` that need more than yesterday's state, with their lags."""
    variables = [variable_of(term) for term in terms]
    return {name: _MEMORY[name] for name in variables if name in _MEMORY and name not in covariates}


def memory_of(parameters: Parameters) -> dict[str, int]:
    terms = [term for predictor in parameters.predictors.values() for term in predictor.variables]
    return memory(terms, parameters.covariates)


def past_value(variable: str, rain: Floats) -> Floats:
    """That of a lag's variable, from its day's `rain`, which is 0 on a dry day."""
    return np.log1p(rain) if variable in RAIN_LAGS else np.sign(rain)


def term_columns(phase: Floats, covariates: Mapping[str, Floats], past: Floats) -> pd.DataFrame:
    """Every straight term, from yesterday's covariates and the `past` rain (lags, days)."""
    main = harmonics(phase, MOST_HARMONICS)
    for names in (WET_LAGS, RAIN_LAGS):
        main |= {name: past_value(name, rain) for name, rain in zip(names, past, strict=False)}
    main |= covariates
    wet = main.pop(WET)
    interactions = {after_wet(name): values * wet for name, values in main.items()}
    return pd.DataFrame({INTERCEPT: 1.0, WET: wet, **main, **interactions})


def term_table(record: Record, rule: WetRule, lags: int = 1) -> tuple[pd.DataFrame, Floats]:
    """Every straight term and the rain, on the days that have all their values.

    The table's index is the day's position in the record.
    """
    rain = record.rain[:, 0]
    past = np.array([shift_days(rain * rule.state(rain), lag) for lag in range(1, lags + 1)])
    yesterdays = {name: shift_days(values) for name, values in record.covariates.items()}
    table = term_columns(record.days.phase, yesterdays, past)
    usable = np.isfinite(rain) & table.notna().all(axis=1).to_numpy()
    return table[usable], rain[usable]


def fitted_days(parameters: Parameters, record: Record) -> tuple[pd.DataFrame, Floats]:
    """The `term_table` of the days on which a fitted model can be worked out."""
    return term_table(record, parameters.wet_rule, max(memory_of(parameters).values(), default=1))


def linear_predictor(
    predictor: Predictor, days: Days, covariates: Mapping[str, Floats], *, wet_yesterday: bool
) -> Floats:
    """Each day's sum of the terms that need no memory. `covariates` holds yesterday's values."""
    weight = defaultdict(float, zip(predictor.terms, predictor.coefficients.tolist(), strict=True))

    def add_terms(total: Floats, columns: Mapping[str, Floats]) -> Floats:
        for name, column in columns.items():
            if coefficient := weight[name] + weight[after_wet(name)] * wet_yesterday:
                total = total + coefficient * column
        return total

    # The seasonal part is worked out once for each phase of the year.
    constant = np.full_like(days.cycle_phases, weight[INTERCEPT] + weight[WET] * wet_yesterday)
    cycle = add_terms(constant, _cycle_harmonics(days.calendar))
    total = add_terms(cycle.take(days.quarter_day), covariates)
    for curve in predictor.smooths:
        if curve.variable in covariates:
            total = total + curve.at(covariates[curve.variable])
    return total


@cache
def _cycle_harmonics(calendar: Calendar) -> dict[str, Floats]:
    return harmonics(Days(calendar, 0, 0).cycle_phases, MOST_HARMONICS)
