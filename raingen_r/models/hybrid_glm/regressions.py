"""The regressions for occurrence and for the body of the amounts, from terms to predictors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.estimators.additive import AdditiveResult, fit_vgam, spline_names
from raingen_r.estimators.regression import VGLM_PREDICTORS, fit_glm, fit_vglm
from raingen_r.estimators.result import Result
from raingen_r.estimators.routines import Backend
from raingen_r.models.candidates import Terms
from raingen_r.models.hybrid_glm.parameters import Amounts, Family, Predictor, Smooth
from raingen_r.models.hybrid_glm.terms import INTERCEPT, smooth

_OF_SHAPE = "log_shape:"


def join_terms(level: Terms, shape: Terms) -> Terms:
    """The terms of the body's two predictors, as those of one candidate."""
    return (*level, *(_OF_SHAPE + term for term in shape if term != INTERCEPT))


def split_terms(terms: Terms) -> tuple[Terms, Terms]:
    """The inverse of `join_terms`."""
    shape = [term.removeprefix(_OF_SHAPE) for term in terms if term.startswith(_OF_SHAPE)]
    return terms[: len(terms) - len(shape)], (INTERCEPT, *shape)


@dataclass(frozen=True)
class Regression:
    """A response, on the days of a table of terms."""

    response: Floats
    table: pd.DataFrame
    smooth_df: float
    backend: Backend

    def design(self, terms: Terms) -> pd.DataFrame:
        """The columns of the `terms`, in which a curve is its straight term."""
        return self.table[[term for term in terms if term in self.table]]

    def fit_occurrence(self, terms: Terms) -> Result:
        if _curved(terms):
            return self._additive([terms], "binomial")
        return fit_glm(self.response, self.design(terms), "binomial", self.backend)

    def fit_body(self, family: Family, terms: Terms, *, trial: bool = True) -> Result:
        parts = split_terms(terms)
        if any(map(_curved, parts)):
            return self._additive(parts, family)
        designs = [self.design(part) for part in parts]
        return fit_vglm(self.response, designs, family, self.backend, trial=trial)

    def _additive(self, parts: Sequence[Terms], family: str) -> Result:
        designs, curved = [self.design(part) for part in parts], [_curved(part) for part in parts]
        return fit_vgam(self.response, designs, curved, family, self.smooth_df, self.backend)

    def predictor(self, terms: Terms, result: Result, prefix: str = "") -> Predictor:
        """That of the `terms`, whose coefficients' names in `result` begin with `prefix`."""
        curved = _curved(terms)
        straight = tuple(term for term in terms if term in self.table and term not in curved)
        names = [prefix + term for term in straight]
        return Predictor(
            straight,
            np.asarray(result.coefficients[names], np.float64),
            np.asarray(result.std_errors[names], np.float64),
            tuple(self._smooth(variable, result, prefix + variable) for variable in curved),
        )

    def shape(self, terms: Terms, result: Result, prefix: str) -> Predictor:
        """A `predictor` that keeps within the values that it has on these days."""
        free = self.predictor(terms, result, prefix)
        values = free.on(self.table)
        return replace(free, bounds=(float(values.min()), float(values.max())))

    def amounts(self, family: Family, terms: Terms, result: Result) -> Amounts:
        level, shape = split_terms(terms)
        predictor = self.predictor(level, result, f"{VGLM_PREDICTORS[family][0]}:")
        varying = self.shape(shape, result, _OF_SHAPE)
        if len(shape) == 1:
            return Amounts(
                family, predictor, varying.coefficients.item(), varying.std_errors.item()
            )
        return Amounts(family, predictor, float(varying.on(self.table).mean()), np.nan, varying)

    def _smooth(self, variable: str, result: Result, name: str) -> Smooth:
        assert isinstance(result, AdditiveResult)
        values, own = self.table[variable], spline_names(name)
        return Smooth(
            variable,
            float(values.min()),
            float(values.max()),
            np.asarray(result.coefficients[own], np.float64),
            result.covariance.loc[own, own].to_numpy(),
            result.df[name],
        )


def _curved(terms: Terms) -> list[str]:
    return [term for term in terms if smooth(term) in terms]
