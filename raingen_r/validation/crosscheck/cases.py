"""Cases for the public estimators, made from a record."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from raingen_r import estimators
from raingen_r.core.calendars import harmonics
from raingen_r.estimators.copulas import USUAL_FAMILIES, choose_copula
from raingen_r.estimators.lmoment_result import LMomentResult
from raingen_r.estimators.regional_result import RegionalResult
from raingen_r.estimators.result import Result
from raingen_r.estimators.routines import Backend
from raingen_r.estimators.vines import VineResult
from raingen_r.records.record import Record
from raingen_r.stats.distributions.lmoments import FAMILIES
from raingen_r.stats.series import shift_days
from raingen_r.stats.wet import WetRule

type Answer = Result | RegionalResult | LMomentResult | pd.Series[float]

# Those that have a Python port.
ESTIMATORS = (
    "bicop_est",
    "bicop_independence",
    "bicop_select",
    "gev_fit",
    "gev_lmoments",
    "glm",
    "gpd_fit",
    "gpd_lmoments",
    "heg_fit",
    "pp_fit",
    "regional_fit",
    "rq",
    "vglm",
    "vine_select",
)

_WET = WetRule(0.1)
_TAIL = 0.9
_COMPLETE_YEAR_DAYS = 330
_COMPLETE_MONTH_DAYS = 27
_VINE_DRAWS = 3

type Port = Callable[..., Any]


@dataclass(frozen=True, eq=False)
class Case:
    """A call of `rg.estimators.<estimator>`. The first arguments go by position."""

    estimator: str
    name: str
    positional: dict[str, Any]
    keywords: dict[str, Any] = field(default_factory=dict)
    # From R's answer, the numbers of a related routine that the call does not reach.
    also: Callable[[Any, Backend], dict[str, float]] | None = None

    def given_to(self, function: Callable[..., Any], **more: Any) -> Any:
        """The function gets copies, which it may change."""
        positional, keywords = copy.deepcopy((self.positional, self.keywords))
        return function(*positional.values(), **keywords, **more)

    def by(self, backend: str) -> Answer:
        result: Answer = self.given_to(getattr(estimators, self.estimator), backend=backend)
        return result


def cases_of(record: Record) -> list[Case]:
    """No input has a missing value, and every column holds numbers."""
    kinds = (_regressions, _extremes, _regions, _amounts, _months)
    return [case for kind in kinds for case in kind(record)]


def _regressions(record: Record) -> list[Case]:
    rain = record.rain[:, 0]
    state = _WET.state(rain)
    columns = {"mm": rain * state, "wet": state, "lag": shift_days(state)}
    days = pd.DataFrame(columns | harmonics(record.days.phase, 1)).dropna().reset_index(drop=True)
    wet = days[days["wet"] == 1].reset_index(drop=True)
    terms = "lag + cos1 + sin1"
    amounts = {"formula": f"mm ~ {terms}", "table": wet}
    seasonal = amounts | {"formula": "mm ~ cos1 + sin1"}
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
        Case("rq", "threshold", seasonal, {"tau": 0.87}),
        Case("rq", "local densities", seasonal, {"tau": 0.87, "se": "nid"}),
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
        Case("gev_lmoments", "annual maxima", {"maxima": maxima}),
        Case("gpd_lmoments", "wettest tenth", daily),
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


def _amounts(record: Record) -> list[Case]:
    rain = record.rain[:, 0]
    both = _WET.is_wet(rain) & _WET.is_wet(shift_days(rain))
    pairs = {"u": estimators.ranks(shift_days(rain)[both]), "v": estimators.ranks(rain[both])}

    def quick_choice(_: object, backend: Backend) -> dict[str, float]:
        """As the refits of a bootstrap choose."""
        fit = choose_copula(pairs["u"], pairs["v"], USUAL_FAMILIES, "aic", backend)
        return {f"AIC of the quick choice, {fit.copula.family}": fit.aic}

    return [
        *(
            Case("bicop_est", family, pairs, {"family": family})
            for family in ("gaussian", "clayton", "gumbel", "frank", "joe")
        ),
        Case("bicop_select", "consecutive wet days", pairs, also=quick_choice),
        Case("bicop_independence", "consecutive wet days", pairs),
        Case("heg_fit", "wet days", {"amounts": rain[_WET.is_wet(rain)]}),
    ]


def _months(record: Record) -> list[Case]:
    """Four figures of each month with rain, among which there is dependence of either sign."""
    rain, month = pd.Series(record.rain[:, 0]), 12 * record.days.year + record.days.month
    total = rain.groupby(month).sum(min_count=_COMPLETE_MONTH_DAYS)
    figures = {
        "total": total,
        "largest": rain.groupby(month).max(),
        "dry": 1 - pd.Series(_WET.state(record.rain[:, 0])).groupby(month).mean(),
        "before": total.shift(),
    }
    u = estimators.ranks(pd.DataFrame(figures)[total > 0].dropna().reset_index(drop=True))
    return [Case("vine_select", "months", {"u": u}, also=_draws)]


def _draws(vine: VineResult, backend: Backend) -> dict[str, float]:
    draws = replace(vine, backend=backend).simulate(_VINE_DRAWS, seed=1)
    return {
        f"draw {row} of {name}": value
        for name, column in draws.items()
        for row, value in enumerate(column, start=1)
    }
