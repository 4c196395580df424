"""One estimator's case, answered by R and by a port: ours, or the user's."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.estimators.regional_result import RegionalResult
from raingen_r.validation.crosscheck.cases import Answer, Case
from raingen_r.validation.crosscheck.findings import Findings, loglik_gap

type Port = Callable[..., Any]

_NOT_COEFFICIENTS = ("loglik", "family", "discordancy")


def check_case(case: Case, station: str, r: Answer, port: Port | None, found: Findings) -> None:
    where = f"{case.estimator}, {station}, {case.name}"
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
        if isinstance(r, RegionalResult):
            _check_region(case, station, r, answer, found)
            return
        loglik = _part(answer, "loglik")
        difference = np.nan if loglik is None else loglik_gap(r.loglik, float(loglik))
        if case.estimator == "bicop_select" and _chose_otherwise(r, answer, station, found):
            return
        values = _coefficients_in_r_order(answer, list(r.coefficients.index))
    except (TypeError, ValueError) as error:
        found.problems.append(f"{where}: the port's result cannot be used: {error}")
        return
    for (term, ours), theirs, std_error in zip(
        r.coefficients.items(), values, r.std_errors, strict=True
    ):
        labels = (case.estimator, station, case.name, "year", str(term))
        found.add_parameter(labels, ours, theirs, std_error, difference)
    if loglik is not None:
        found.add_loglik(where, difference)


def _check_region(
    case: Case, station: str, r: RegionalResult, answer: Any, found: Findings
) -> None:
    """What involves no simulation: the growth curve, and the discordancies if the port has them."""
    ours, theirs = r.coefficients, _coefficients_in_r_order(answer, list(r.coefficients.index))
    if (discordancy := _part(answer, "discordancy")) is not None:
        ours = pd.concat([ours, r.discordancy.add_prefix("discordancy of ")])
        theirs += [float(value) for value in discordancy]
    for (term, value), other in zip(ours.items(), theirs, strict=True):
        labels = (case.estimator, station, case.name, "year", str(term))
        found.add_parameter(labels, value, other, np.nan, np.nan)


def _part(answer: Any, name: str) -> Any:
    if isinstance(answer, Mapping):
        return answer.get(name)
    return None if isinstance(answer, pd.Series) else getattr(answer, name, None)


def _chose_otherwise(r: Any, answer: Any, station: str, found: Findings) -> bool:
    family = _part(answer, "family")
    if family is None or family == r.family:
        return False
    gap = r.candidates["aic"].get(family, np.nan) - r.aic
    found.add_divergence("bicop_select", station, r.family, str(family), "AIC", gap)
    return True


def _coefficients_in_r_order(answer: Any, names: list[str]) -> list[float]:
    """The port's coefficients in R's order: by name where it has R's name, the rest in turn."""
    given = _part(answer, "coefficients")
    if given is None:
        given = answer
        if isinstance(answer, Mapping):
            given = {name: value for name, value in answer.items() if name not in _NOT_COEFFICIENTS}
    series = pd.Series([given] if np.isscalar(given) else given, dtype=np.float64)
    if len(series) != len(names):
        raise ValueError(f"it has {len(series)} coefficients, and R's are {', '.join(names)}.")
    rest = iter(series[~series.index.isin(names)])
    return [float(series[name] if name in series.index else next(rest)) for name in names]
