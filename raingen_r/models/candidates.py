"""Tables of candidate models, compared on the same days by BIC and likelihood-ratio tests."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import AnyFloat
from raingen_r.core.errors import EstimationError
from raingen_r.estimators.result import Result, likelihood_ratio

type Terms = tuple[str, ...]


@dataclass(frozen=True)
class Candidate:
    terms: Terms
    coefficients: dict[str, float]
    loglik: AnyFloat
    bic: AnyFloat
    observations: int
    converged: bool
    chosen: bool

    @property
    def parameter_count(self) -> float:
        """What BIC charged for. A smooth term counts by its degrees of freedom."""
        return round((self.bic + 2 * self.loglik) / float(np.log(self.observations)), 6)


class Trials[R: Result]:
    """Fits each set of terms once, and holds back its warnings unless it is chosen."""

    def __init__(self, fit: Callable[[Terms], R]) -> None:
        self._fit = fit
        self._results: dict[Terms, R] = {}
        self._failures: dict[Terms, EstimationError] = {}
        self._logs: dict[Terms, log.Log] = {}

    def bic(self, terms: Terms) -> float:
        """Infinite if the fit fails or does not converge."""
        if terms not in self._logs:
            with log.capture(silent=True) as self._logs[terms]:
                try:
                    self._results[terms] = self._fit(terms)
                except EstimationError as error:
                    self._failures[terms] = error
        result = self._results.get(terms)
        return result.bic if result and result.converged else np.inf

    def result(self, terms: Terms) -> R:
        """The fit of `terms`. Raises the error of one that failed."""
        self.bic(terms)
        if terms in self._failures:
            raise self._failures[terms]
        return self._results[terms]

    def adopt(self, terms: Terms) -> None:
        """Pass on the warnings of the fit that is kept."""
        log.replay(self._logs[terms])

    def candidates(self, chosen: Terms) -> tuple[Candidate, ...]:
        """Every fit that gave a result, in the order tried."""
        return tuple(
            Candidate(
                terms,
                {str(name): float(value) for name, value in result.coefficients.items()},
                result.loglik,
                result.bic,
                result.observations,
                result.converged,
                terms == chosen,
            )
            for terms, result in self._results.items()
        )


def candidate_table(candidates: Sequence[Candidate], label: Callable[[Terms], str]) -> pd.DataFrame:
    """A row for each candidate, tested against the likeliest of the largest nested within it."""
    ordered = sorted(candidates, key=lambda candidate: len(candidate.terms))
    rows = []
    for number, candidate in enumerate(ordered, start=1):
        nested = [other for other in ordered if set(other.terms) < set(candidate.terms)]
        against, statistic, p_value = "", np.nan, np.nan
        if nested:
            smaller = max(nested, key=lambda other: (len(other.terms), other.loglik))
            extra = candidate.parameter_count - smaller.parameter_count
            statistic, p_value = likelihood_ratio(smaller.loglik, candidate.loglik, extra)
            against = str(ordered.index(smaller) + 1)
        verdict = "chosen" if candidate.chosen else "" if candidate.converged else "not converged"
        figures = (candidate.loglik, candidate.bic, against, statistic, p_value)
        rows.append((number, label(candidate.terms), *figures, verdict))
    columns = ["model", "terms", "loglik", "bic", "against", "lrt", "p_value", "verdict"]
    return pd.DataFrame(rows, columns=columns)
