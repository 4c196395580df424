"""The fitted model, as plain data."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from raingen_r.core.arrays import AnyFloat, Floats
from raingen_r.models.candidates import Candidate
from raingen_r.models.tails import Tail, TailCandidate
from raingen_r.stats.distributions.bodies import Body, Gamma, Weibull
from raingen_r.stats.distributions.hybrid import Hybrid
from raingen_r.stats.wet import WetRule

type Family = Literal["gamma", "weibull"]


@dataclass(frozen=True)
class Predictor:
    """A linear predictor. `terms.py` says what the terms are."""

    terms: tuple[str, ...]
    coefficients: Floats
    std_errors: Floats


@dataclass(frozen=True)
class Amounts:
    """The body of the wet-day amounts."""

    family: Family
    # The log of the gamma's mean, or of the Weibull's scale.
    predictor: Predictor
    log_shape: float
    log_shape_std_error: AnyFloat = np.nan

    def body(self, level: Floats) -> Body:
        """The distribution where the exponential of the predictor is `level`."""
        shape = float(np.exp(self.log_shape))
        return Gamma(shape, level / shape) if self.family == "gamma" else Weibull(shape, level)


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

    @property
    def wet_rule(self) -> WetRule:
        return WetRule(self.wet_threshold)

    def distribution(self, level: Floats) -> Body | Hybrid:
        """The wet-day amounts where the exponential of their predictor is `level`."""
        body = self.amounts.body(level)
        return Hybrid(body, self.tail.threshold, self.tail.shape) if self.tail else body
