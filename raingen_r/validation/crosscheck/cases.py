"""Cases for the public estimators, made from a record and answered by R and by a port."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from raingen_r import estimators
from raingen_r.core import log
from raingen_r.core.calendars import harmonics
from raingen_r.estimators.regional_result import RegionalResult
from raingen_r.estimators.result import Result
from raingen_r.records.record import Record
from raingen_r.stats.distributions.lmoments import FAMILIES
from raingen_r.stats.series import shift_days
from raingen_r.stats.wet import WetRule
from raingen_r.validation.crosscheck.findings import Findings, loglik_gap

type Answer = Result | RegionalResult

# Those that have a Python port, and estimates to compare.
ESTIMATORS = (
    "bicop_est",
    "bicop_select",
    "gev_fit",
    "glm",
    "gpd_fit",
    "heg_fit",
    "pp_fit",
    "regional_fit",
    "rq",
    "vglm",
)

_WET = WetRule(0.1)
_TAIL = 0.9
_COMPLETE_YEAR_DAYS = 330

type Port = Callable[..., Any]

_NOT_COEFFICIENTS = ("loglik", "family", "discordancy")


@dataclass(frozen=True, eq=False)
class Case:
    """A call of `rg.estimators.<estimator>`. The first arguments go by position."""

    estimator: str
    name: str
    positional: dict[str, Any]
    keywords: dict[str, Any] = field(default_factory=dict)

    def given_to(self, function: Callable[..., Any], **more: Any) -> Any:
        """The function gets copies, which it may change."""
        positional, keywords = copy.deepcopy((self.positional, self.keywords))
        return function(*positional.values(), **keywords, **more)

    def by(self, backend: str) -> Answer:
        result: Answer = self.given_to(getattr(estimators, self.estimator), backend=backend)
        return result


def cases_of(record: Record) -> list[Case]:
    """No input has a missing value, and every column holds numbers."""
    rain = record.rain[:, 0]
    return [*_regressions(record), *_extremes(record), *_regions(record), *_amounts(rain)]


def _regressions(record: Record) -> list[Case]:
    rain = record.rain[:, 0]
    state = _WET.state(rain)
    columns = {"mm": rain * state, "wet": state, "lag": shift_days(state)}
    days = pd.DataFrame(columns | harmonics(record.days.phase, 1)).dropna().reset_index(drop=True)
    wet = days[days["wet"] == 1].reset_index(drop=True)
    terms = "lag + cos1 + sin1"
    amounts = {"formula": f"mm ~ {terms}", "table": wet}
    threshold = _threshold(wet["mm"].to_numpy())
    return [
        Case(
            "glm",
            "occurrence",
            {"formula": f"wet ~ {terms}", "table": days},
            {"family": "binomial"},
        ),
        Case("glm", "gamma", amounts, {"family": "gamma"}),
        Case("vglm", "gamma", amounts, {"family": "gamma"}),
        Case("vglm", "weibull", amounts, {"family": "weibull"}),
        Case("vglm", "gpd", amounts, {"family": "gpd", "threshold": threshold}),
        Case("vglm", "zaga", amounts | {"table": days}, {"family": "zaga", "zero": terms}),
        Case("rq", "threshold", amounts | {"formula": "mm ~ cos1 + sin1"}, {"tau": 0.87}),
    ]


def _threshold(amounts: Any) -> float:
    """Between the recorded values, so that > and ≥ select the same days."""
    return round(float(np.quantile(amounts, _TAIL)), 2) + 0.005


def _extremes(record: Record) -> list[Case]:
    rain = record.rain[:, 0]
    by_year = pd.Series(rain).groupby(record.days.year)
    maxima = by_year.max()[by_year.count() >= _COMPLETE_YEAR_DAYS].to_numpy()
    daily = {"values": rain[np.isfinite(rain)], "threshold": _threshold(rain[_WET.is_wet(rain)])}
    year = {"days_per_year": record.days.days_per_year}
    return [
        Case("gev_fit", "annual maxima", {"maxima": maxima}),
        Case("gpd_fit", "wettest tenth", daily),
        Case("pp_fit", "wettest tenth", daily, year),
    ]


def _regions(record: Record) -> list[Case]:
    """Six seasons of two months stand for six stations, so that one record is enough."""
    rain, year = pd.Series(record.rain[:, 0]), record.days.year
    season = pd.Series((record.days.month + 1) // 2).map("season {}".format)
    complete = rain.groupby(year).count() >= _COMPLETE_YEAR_DAYS
    maxima = rain.groupby([year, season]).max().unstack()[complete].dropna()
    return [
        Case("regional_fit", name, {"maxima": maxima}, {"distribution": name}) for name in FAMILIES
    ]


def _amounts(rain: Any) -> list[Case]:
    both = _WET.is_wet(rain) & _WET.is_wet(shift_days(rain))
    ranks = pd.DataFrame({"u": shift_days(rain)[both], "v": rain[both]}).rank() / int(
        both.sum() + 1
    )
    pairs = {name: ranks[name].to_numpy() for name in ("u", "v")}
    return [
        *(
            Case("bicop_est", family, pairs, {"family": family})
            for family in ("gaussian", "clayton", "gumbel", "frank", "joe")
        ),
        Case("bicop_select", "consecutive wet days", pairs),
        Case("heg_fit", "wet days", {"amounts": rain[_WET.is_wet(rain)]}),
    ]


def as_json(case: Case, result: Answer) -> dict[str, Any]:
    """The inputs and R's results. A table is an object of columns, and NaN is null."""

    def plain(value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            return {name: plain(column.to_numpy()) for name, column in value.items()}
        if isinstance(value, np.ndarray):
            return np.where(np.isfinite(value), value, np.array(None)).tolist()
        return value

    expected: dict[str, Any] = {
        "names": list(result.coefficients.index),
        "coefficients": result.coefficients.to_numpy(),
    }
    if isinstance(result, RegionalResult):
        expected["discordancy"] = result.discordancy.to_numpy()
    else:
        expected |= {
            "std_errors": result.std_errors.to_numpy(),
            "covariance": result.covariance.to_numpy(),
            "loglik": result.loglik,
            "aic": result.aic,
            "bic": result.bic,
            "observations": result.observations,
            "converged": result.converged,
        }
    if case.estimator.startswith("bicop"):
        expected["family"] = vars(result)["copula"].family
    return {
        "estimator": case.estimator,
        "name": case.name,
        "inputs": {key: plain(value) for key, value in (case.positional | case.keywords).items()},
        "r": {key: plain(value) for key, value in expected.items()},
    }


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
