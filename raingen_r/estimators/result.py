"""What every estimator returns: plain Python data, with no R object behind it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log, results
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import EstimationError, InputError
from raingen_r.core.text import list_text, sections, table_text
from raingen_r.estimators.rbridge.paths import SCRIPTS
from raingen_r.estimators.rbridge.session import Handle, current_session
from raingen_r.estimators.routines import Backend, run

# A script, its function, and the arguments.
type Routine = tuple[str, str, dict[str, Any]]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(results.Result):
    """What every estimator's result has: estimates, their covariance and their likelihood.

    Attributes:
        method: What was fitted, in words.
        backend: What fitted it.
        coefficients: The estimates, by name.
        covariance: Their covariance matrix.
        loglik: The log-likelihood that they reach.
        observations: How many were used.
        converged: Whether the optimum was reached and verified.
        warnings: R's and our own.
        nuisance_parameters: Estimated parameters that are not among the coefficients, such as a
            Gaussian's variance.

    Examples:
        >>> line = rg.estimators.glm("y ~ x", pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 2, 5, 6]}))
        >>> line.estimates.round(3).tolist(), line.converged
        ([0.8, 1.8], True)
    """

    method: str
    backend: Backend
    coefficients: "pd.Series[float]"
    covariance: pd.DataFrame
    loglik: float
    observations: int
    converged: bool
    warnings: list[str]
    nuisance_parameters: int = 0
    # It makes the R object.
    _routine: Routine | None = None

    @property
    def r(self) -> Handle:
        """R's own object for this fit, for `rg.r.call`. It is fitted in R when first asked for."""
        return self._object_of(self._routine)

    def _object_of(self, routine: Routine | None) -> Handle:
        assert routine
        (script, name, given), made = routine, _handles.setdefault(self, {})
        if name not in made or not made[name].alive:
            arguments = {
                key: value.for_r() if hasattr(value, "for_r") else value
                for key, value in given.items()
            }
            request = {"path": str(SCRIPTS / f"{script}.R"), "name": name, "arguments": arguments}
            with log.capture(silent=True):
                made[name] = current_session().ask("routine", name, as_handle=True, **request)
        return made[name]

    @property
    def parameter_count(self) -> float:
        """The coefficients and the nuisance parameters."""
        return len(self.coefficients) + self.nuisance_parameters

    @property
    def p_values(self) -> "pd.Series[float]":
        """Of Wald's test that each coefficient is zero."""
        beyond = self._reference.sf((self.coefficients / self.std_errors).abs())
        return pd.Series(2 * beyond, index=self.coefficients.index, name="p_value")

    def confidence_intervals(self, confidence: float = 0.95) -> pd.DataFrame:
        """Each coefficient's `lower` and `upper` bound at a `confidence`, by Wald's method."""
        reach = self._reference.ppf(upper_probability(confidence)) * self.std_errors
        return pd.DataFrame(
            {"lower": self.coefficients - reach, "upper": self.coefficients + reach}
        )

    @property
    def _reference(self) -> Any:
        """The law of an estimate's error over its standard error."""
        return law("norm")

    @property
    def estimates(self) -> Floats:
        """The coefficients without their names."""
        return np.asarray(self.coefficients, np.float64)

    @property
    def std_errors(self) -> "pd.Series[float]":
        """Each coefficient's standard error, or NaN where there is none."""
        errors = standard_errors(self.covariance, len(self.coefficients))
        return pd.Series(errors, index=self.coefficients.index, name="std_error")

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * (self.parameter_count - self.loglik)

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return float(self.parameter_count * np.log(self.observations) - 2 * self.loglik)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each coefficient: term, estimate, std_error, p_value."""
        columns = {
            "estimate": self.coefficients,
            "std_error": self.std_errors,
            "p_value": self.p_values,
        }
        return pd.DataFrame(columns).rename_axis("term").reset_index()

    def summary(self) -> str:
        """The estimates, the criteria and the warnings, as text."""
        table = self.table
        table["p_value"] = table["p_value"].map("{:.3g}".format, "ignore")
        return sections(
            [
                table_text(
                    f"{self.method}, {self.observations:,} observations, backend {self.backend}",
                    table,
                ),
                f"log-likelihood {self.loglik:.3f}, AIC {self.aic:.3f}, BIC {self.bic:.3f}, "
                + ("converged" if self.converged else "NOT CONVERGED"),
                list_text("Warnings", self.warnings),
            ]
        )

    def __repr__(self) -> str:
        return self.summary()

    @property
    def _title(self) -> str:
        return self.method


# Apart from the results, which stay plain data that can be copied and saved.
_handles: "WeakKeyDictionary[Result, dict[str, Handle]]" = WeakKeyDictionary()


def law(name: str, *arguments: Any, **named: Any) -> Any:
    """One of SciPy's distributions, frozen."""
    from scipy import stats

    return getattr(stats, name)(*arguments, **named)


def upper_probability(confidence: float) -> float:
    """That of an interval's upper bound."""
    if not isinstance(confidence, float) or not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, not {confidence!r}.")
    return (1 + confidence) / 2


def needs_r(backend: Backend, what: str) -> None:
    if backend == "python":
        raise InputError(f'{what} has no Python port, and needs R. Leave out backend="python".')


def standard_errors(covariance: ArrayLike, size: int) -> Floats:
    """From a covariance matrix, which may be flat. NaN where a variance is negative or missing."""
    variances = np.asarray(covariance, np.float64).reshape(size, size).diagonal()
    return np.sqrt(np.where(variances >= 0, variances, np.nan))


def estimate(
    script: str,
    function: str,
    backend: Backend,
    arguments: dict[str, Any],
    *,
    method: str,
    names: Sequence[str],
    observations: int,
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Run a routine that returns `coefficients`, `covariance`, `loglik` and `converged`.

    Gives the fields of a `Result`, and the routine's whole reply.
    """
    with log.capture() as kept:
        reply = run(script, function, backend, names, **arguments)
        if not np.isfinite(reply["coefficients"]).all():
            raise EstimationError(f"{method} gave no finite estimates for these data.")
        converged = bool(reply["converged"].item())
        if not converged:
            log.warn(f"{method} did not reach a verified optimum. Treat it with caution.")
    labels = list(names)
    covariance = reply["covariance"].reshape(len(labels), len(labels))
    fields = {
        "method": method,
        "backend": backend,
        "coefficients": pd.Series(reply["coefficients"], index=labels, name="estimate"),
        "covariance": pd.DataFrame(covariance, index=labels, columns=labels),
        "loglik": float(reply["loglik"].item()),
        "observations": observations,
        "converged": converged,
        "warnings": kept.warnings,
        "_routine": (script, function, arguments),
    }
    return fields, reply


def likelihood_ratio(smaller: float, larger: float, extra_parameters: float) -> tuple[float, float]:
    """The statistic and p-value of the test between the log-likelihoods of nested models."""
    from scipy.special import chdtrc

    statistic = max(2 * (larger - smaller), 0.0)
    return statistic, float(chdtrc(extra_parameters, statistic))
