"""The fitted model, as plain data."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from raingen_r.core.arrays import AnyFloat, Floats
from raingen_r.models.candidates import Candidate
from raingen_r.models.tails import Tail, TailCandidate
from raingen_r.stats import splines
from raingen_r.stats.distributions.bodies import Body, Gamma, Weibull
from raingen_r.stats.distributions.hybrid import Hybrid
from raingen_r.stats.wet import WetRule

type Family = Literal["gamma", "weibull"]


@dataclass(frozen=True)
class Smooth:
    """The curve through which a variable acts. Its mean over the fitted days is 0."""

    variable: str
    # The variable's range on those days. Beyond it the curve is level.
    least: float
    most: float
    # Those of its B-splines.
    coefficients: Floats
    covariance: Floats
    df: float

    def at(self, values: Floats) -> Floats:
        return splines.curve(values, self.least, self.most, self.coefficients)

    def std_errors(self, values: Floats) -> Floats:
        basis = splines.basis(values, self.least, self.most)
        return np.asarray(np.sqrt(((basis @ self.covariance) * basis).sum(axis=1)))


@dataclass(frozen=True)
class Predictor:
    """A sum of straight terms and curves. `terms.py` says what the terms are."""

    terms: tuple[str, ...]
    coefficients: Floats
    std_errors: Floats
    smooths: tuple[Smooth, ...] = ()
    # A shape is kept within the range that it has on the fitted days.
    bounds: tuple[float, float] | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        return (*self.terms, *(smooth.variable for smooth in self.smooths))

    def bounded(self, values: Floats) -> Floats:
        return values.clip(*self.bounds) if self.bounds else values

    def on(self, table: pd.DataFrame) -> Floats:
        """Its value on each row of a table of terms."""
        straight = table[list(self.terms)].to_numpy() @ self.coefficients
        curves = sum(smooth.at(table[smooth.variable].to_numpy()) for smooth in self.smooths)
        return self.bounded(straight + curves)


@dataclass(frozen=True)
class Amounts:
    """The body of the wet-day amounts."""

    family: Family
    # The log of the gamma's mean, or of the Weibull's scale.
    predictor: Predictor
    # If the shape has terms, this is the mean of `varying_shape` over the record's wet days.
    log_shape: float
    log_shape_std_error: AnyFloat = np.nan
    varying_shape: Predictor | None = None

    def body(self, level: Floats, log_shape: Floats | None = None) -> Body:
        """The distribution where the exponential of the predictor is `level`."""
        shape = float(np.exp(self.log_shape)) if log_shape is None else np.exp(log_shape)
        return Gamma(shape, level / shape) if self.family == "gamma" else Weibull(shape, level)

    def body_on(self, table: pd.DataFrame) -> Body:
        """The distribution on each row of a table of terms."""
        log_shape = self.varying_shape.on(table) if self.varying_shape else None
        return self.body(np.exp(self.predictor.on(table)), log_shape)


@dataclass(frozen=True)
class Parameters:
    wet_threshold: float
    covariates: tuple[str, ...]
    # The log-odds of a wet day.
    occurrence: Predictor
    amounts: Amounts
    tail: Tail | None = None
    # By month: the probability of a wet day where it does not follow `occurrence`, else NaN.
    fixed_wet_probability: Floats = field(default_factory=lambda: np.full(12, np.nan))
    # The model's mean wet-day amount over the record's.
    mean_ratio: AnyFloat = np.nan
    candidates: dict[str, tuple[Candidate, ...]] = field(default_factory=dict)
    tail_candidates: tuple[TailCandidate, ...] = ()
    # If the tail's shape has terms, this takes the place of the constant in `tail`.
    varying_tail: Predictor | None = None
    # The record's largest day in mm. As a term, an earlier day's rain counts as no more than this.
    largest_rain: AnyFloat = np.inf

    @property
    def wet_rule(self) -> WetRule:
        return WetRule(self.wet_threshold)

    @property
    def predictors(self) -> dict[str, Predictor]:
        """Those that the model has, by their components in `fit.parameters`."""
        every = {
            "occurrence": self.occurrence,
            "amounts": self.amounts.predictor,
            "log shape": self.amounts.varying_shape,
            "tail shape": self.varying_tail,
        }
        return {component: predictor for component, predictor in every.items() if predictor}

    def distribution(self, body: Body, table: pd.DataFrame) -> Body | Hybrid:
        """The wet-day amounts: the `body` of the days in a table of terms, with their tail."""
        if not self.tail:
            return body
        shape = self.varying_tail.on(table) if self.varying_tail else self.tail.shape
        return Hybrid(body, self.tail.threshold, shape)


def add_general_model(options: dict[str, Any], parameters: dict[str, Any]) -> None:
    """Version 1 to 2. An earlier fit had straight terms of one day's lag, and constant shapes."""
    options.update(shape_terms=[], tail_terms=[], max_lag=1, max_rain_lag=0, smooth=False)
