"""The numbers that a routine returns, one by one, and when two values of one count as the same."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from raingen_r.estimators.result import standard_errors
from raingen_r.estimators.routines import Call

STANDARD_ERRORS = 0.01
LOGLIK = 1e-4
# For a number with no standard error, such as a bandwidth: a share of its size, or of 1 if smaller.
RELATIVE = 1e-3

_ESTIMATES = ("coefficients", "parameters")
_BY_PRODUCTS = ("converged", "std_errors", "scores")


def tolerance(value: float, std_error: float) -> float:
    return STANDARD_ERRORS * std_error if std_error > 0 else RELATIVE * max(abs(value), 1.0)


@dataclass(frozen=True)
class Quantity:
    """`path` leads through the result's lists as "fits/2/parameters". Positions count from 1."""

    path: str
    position: int
    name: str
    value: float
    std_error: float = np.nan

    @property
    def is_loglik(self) -> bool:
        return "loglik" in self.path

    @property
    def tolerance(self) -> float:
        return LOGLIK if self.is_loglik else tolerance(self.value, self.std_error)


def quantities(call: Call) -> list[Quantity]:
    """The estimates and likelihoods of a call, without their covariances and diagnostics."""
    return list(_within(call.result, "", call.names))


def _within(result: dict[str, Any], prefix: str, names: Sequence[str]) -> Iterator[Quantity]:
    has_estimates = any(key in result for key in _ESTIMATES)
    family = f"{result['family'][0]} " if "family" in result else ""
    for key, value in result.items():
        if key in _BY_PRODUCTS or (key == "covariance" and has_estimates):
            continue
        if isinstance(value, np.ndarray):
            flat = value.ravel(order="F").astype(np.float64).tolist()
            errors = _std_errors(result, len(flat)) if key in _ESTIMATES else [np.nan] * len(flat)
            for at, (number, error) in enumerate(zip(flat, errors, strict=True), start=1):
                name = f"{key}[{at}]" if len(flat) > 1 else key
                if key == "coefficients" and names:
                    name = names[at - 1]
                yield Quantity(prefix + key, at, family + name, number, error)
        elif isinstance(value, list):
            for at, item in enumerate(value, start=1):
                if isinstance(item, dict):
                    yield from _within(item, f"{prefix}{key}/{at}/", ())


def _std_errors(result: dict[str, Any], size: int) -> list[float]:
    if "std_errors" in result:
        return list(result["std_errors"].tolist())
    if "covariance" in result:
        return list(standard_errors(result["covariance"], size).tolist())
    return [np.nan] * size
