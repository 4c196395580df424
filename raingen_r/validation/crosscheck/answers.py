"""R's answer to a case: set against a port's, and written as JSON."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.estimators import quantities
from raingen_r.estimators.bicop import CopulaResult
from raingen_r.estimators.quantile_result import QuantileResult
from raingen_r.estimators.regional_result import RegionalResult
from raingen_r.estimators.result import Result
from raingen_r.estimators.vines import VineResult
from raingen_r.validation.crosscheck.cases import Answer, Case, Port
from raingen_r.validation.crosscheck.findings import Findings, loglik_gap

# A term, R's value, the port's, and R's standard error.
type Row = tuple[str, float, float, float]

# A vine's pairs are fitted in turn, so that its likelihood is not at a maximum. The small
# difference between two searches in one tree moves that of the next in proportion.
VINE_LOGLIK = 0.01

_NOT_COEFFICIENTS = ("loglik", "family", "discordancy", "std_errors")


def as_json(case: Case, result: Answer) -> dict[str, Any]:
    """The inputs and R's results. A table is an object of columns, and NaN is null."""

    def plain(value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            return {name: plain(column.to_numpy()) for name, column in value.items()}
        if isinstance(value, np.ndarray):
            return np.where(np.isfinite(value), value, np.array(None)).tolist()
        return value

    numbers = _coefficients(result)
    expected: dict[str, Any] = {"names": list(numbers.index), "coefficients": numbers.to_numpy()}
    if isinstance(result, RegionalResult):
        expected["discordancy"] = result.discordancy.to_numpy()
    if isinstance(result, Result):
        expected |= {
            "std_errors": result.std_errors.to_numpy(),
            "covariance": result.covariance.to_numpy(),
            "loglik": result.loglik,
            "aic": result.aic,
            "bic": result.bic,
            "observations": result.observations,
            "converged": result.converged,
        }
    if isinstance(result, CopulaResult):
        expected["family"] = result.family
    return {
        "estimator": case.estimator,
        "name": case.name,
        "inputs": {key: plain(value) for key, value in (case.positional | case.keywords).items()},
        "r": {key: plain(value) for key, value in expected.items()},
    }


def check_case(case: Case, station: str, r: Answer, port: Port | None, found: Findings) -> None:
    where = f"{case.estimator}, {station}, {case.name}"
    if port and (lacking := _not_taken(case, port)):
        found.skipped.append(f"{where}: the port does not take {' or '.join(lacking)}.")
        return
    try:
        with log.capture(silent=True):
            answer = case.given_to(port) if port else case.by("python")
    except NotImplementedError:
        found.skipped.append(f"{where}: the port does not implement it.")
        return
    # A port under test may raise anything, and the other cases should still be run.
    except Exception as error:
        found.problems.append(f"{where}: the port raised {type(error).__name__}: {error}")
        return
    try:
        if _chose_otherwise(case, r, answer, station, found):
            return
        loglik, difference = _part(answer, "loglik") if isinstance(r, Result) else None, np.nan
        if isinstance(r, Result) and loglik is not None:
            difference = loglik_gap(r.loglik, float(loglik))
        rows = _side_by_side(r, answer)
    except (TypeError, ValueError) as error:
        found.problems.append(f"{where}: the port's result cannot be used: {error}")
        return
    if case.also and port is None:
        in_r, ported = case.also(r, "r"), case.also(r, "python")
        rows += [(term, value, ported.get(term, np.nan), np.nan) for term, value in in_r.items()]
    for term, ours, theirs, std_error in rows:
        labels = (case.estimator, station, case.name, "year", term)
        found.add_parameter(labels, ours, theirs, std_error, difference)
    if loglik is not None:
        tolerance = VINE_LOGLIK if isinstance(r, VineResult) else quantities.LOGLIK
        found.add_loglik(where, difference, tolerance)


def _not_taken(case: Case, port: Port) -> list[str]:
    """The keywords of a case that the port has no argument for."""
    arguments = inspect.signature(port).parameters
    if any(one.kind is one.VAR_KEYWORD for one in arguments.values()):
        return []
    return [name for name in case.keywords if name not in arguments]


def _coefficients(r: Answer) -> "pd.Series[float]":
    return r if isinstance(r, pd.Series) else r.coefficients


def _side_by_side(r: Answer, answer: Any) -> list[Row]:
    """The coefficients, and what else involves no simulation, if the port has it."""
    names = list(_coefficients(r).index)
    given = _part(answer, "coefficients")
    if given is None:
        given = answer
        if isinstance(answer, Mapping):
            given = {name: value for name, value in answer.items() if name not in _NOT_COEFFICIENTS}
    errors = r.std_errors if isinstance(r, Result) else [np.nan] * len(names)
    rows = list(zip(names, _coefficients(r), _in_r_order(given, names), errors, strict=True))
    if isinstance(r, RegionalResult) and (theirs := _part(answer, "discordancy")) is not None:
        rows += [
            (f"discordancy of {name}", value, float(other), np.nan)
            for (name, value), other in zip(r.discordancy.items(), theirs, strict=True)
        ]
    # These are estimates in their own right, and not a by-product of the likelihood.
    if isinstance(r, QuantileResult) and (theirs := _part(answer, "std_errors")) is not None:
        rows += [
            (f"standard error of {name}", error, other, error)
            for name, error, other in zip(names, errors, _in_r_order(theirs, names), strict=True)
            if not np.isnan([error, other]).all()
        ]
    return rows


def _part(answer: Any, name: str) -> Any:
    if isinstance(answer, Mapping):
        return answer.get(name)
    return None if isinstance(answer, pd.Series) else getattr(answer, name, None)


def _chose_otherwise(case: Case, r: Any, answer: Any, station: str, found: Findings) -> bool:
    if case.estimator == "bicop_select" and _part(answer, "family") not in (None, r.family):
        ours, theirs = r.family, str(_part(answer, "family"))
        gap = r.candidates["aic"].get(theirs, np.nan) - r.aic
    elif isinstance(answer, VineResult) and _pairs(r) != _pairs(answer):
        ours = "; ".join(sorted(_pairs(r) - _pairs(answer)))
        theirs, gap = "; ".join(sorted(_pairs(answer) - _pairs(r))), answer.aic - r.aic
    else:
        return False
    found.add_divergence(case.estimator, station, ours, theirs, "AIC", gap)
    return True


def _pairs(vine: VineResult) -> set[str]:
    return {
        f"{pair.family} for {pair.first}, {pair.second}" + f" | {pair.given}" * bool(pair.given)
        for pair in vine.pairs.itertuples()
    }


def _in_r_order(given: Any, names: list[str]) -> list[float]:
    """A port's numbers in R's order: by name where it has R's name, the rest in turn."""
    series = pd.Series([given] if np.isscalar(given) else given, dtype=np.float64)
    if len(series) != len(names):
        raise ValueError(f"it has {len(series)} coefficients, and R's are {', '.join(names)}.")
    rest = iter(series[~series.index.isin(names)])
    return [float(series[name] if name in series.index else next(rest)) for name in names]
