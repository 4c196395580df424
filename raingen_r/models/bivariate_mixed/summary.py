"""The fitted generators, as rows of estimates and as tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.calendars import MONTHS
from raingen_r.estimators.margins import TERMS, MarginFit
from raingen_r.estimators.mixed import margin_row
from raingen_r.models.base import Choice, Description, Estimate, Limit
from raingen_r.models.bivariate_mixed.parameters import Bmc, Capped, Cmc, Monthly, Smc, Tpm
from raingen_r.stats.distributions.copulas import family_named

# A row of estimates, less its station.
type Row = tuple[str, str, str, float, float]

_MARGINS = {
    "x_alone": "wet before dry (H_X)",
    "y_alone": "wet after dry (H_Y)",
    "x_both": "wet before wet (F)",
    "y_both": "wet after wet (G)",
}
_EXCESS = "The margins are those of a wet day's excess over the threshold, in mm."
_NO_CAP = "No cap bounds the simulated amounts."


def bmc_estimates(parameters: Bmc, stations: Sequence[str]) -> list[Estimate]:
    rows = list(_occurrence_rows(parameters))
    for name, component in _MARGINS.items():
        rows += _margin_rows(component, [month.margins[name] for month in parameters.months])
    for month, fit in zip(MONTHS, parameters.months, strict=True):
        copula = fit.chosen.copula
        terms = [f"{copula.family} {name}" for name in family_named(copula.family).ranges]
        for term, *values in zip(terms, copula.parameters, fit.chosen.std_errors, strict=True):
            rows.append(("copula", month, term, values[0], values[1]))
    return _at(stations, rows)


def bmc_choices(parameters: Bmc) -> list[Choice]:
    return [
        Choice(
            f"copula of {month}",
            fit.chosen.copula.family,
            "AIC",
            {one.copula.family: one.aic for one in fit.comparison.fits},
        )
        for month, fit in zip(MONTHS, parameters.months, strict=True)
    ]


def cmc_estimates(parameters: Cmc, stations: Sequence[str]) -> list[Estimate]:
    return _at(
        stations, [*_occurrence_rows(parameters), *_margin_rows("amounts", parameters.margins)]
    )


def tpm_estimates(parameters: Tpm, stations: Sequence[str]) -> list[Estimate]:
    rows = [
        ("transitions", month, f"state {i + 1} to {j + 1}", p, _binomial_error(p, matrix.pairs[i]))
        for month, matrix in zip(MONTHS, parameters.months, strict=True)
        for (i, j), p in np.ndenumerate(matrix.probabilities)
    ]
    last = _margin_rows("last state", [matrix.last for matrix in parameters.months])
    return _at(stations, [*rows, *last])


def smc_estimates(parameters: Smc, stations: Sequence[str]) -> list[Estimate]:
    rows = list(_occurrence_rows(parameters))
    for month, kernels in zip(MONTHS, parameters.months, strict=True):
        rows.append(("wet after dry", month, "bandwidth", kernels.bandwidth, np.nan))
        rows.append(("wet after wet", month, "smoothing factor", kernels.factor, np.nan))
    return _at(stations, rows)


def describe_bmc(parameters: Bmc, stations: Sequence[str]) -> Description:
    months = parameters.months
    margins = {
        f"Margin: {title}": _monthly([margin_row(month.margins[name]) for month in months])
        for name, title in _MARGINS.items()
    }
    copulas = [
        {
            "pairs": month.chosen.pairs,
            "sample τ": month.tau,
            **{
                title: month.comparison.choice(title.lower()).copula.family
                for title in ("AIC", "BIC", "Bayes", "vote")
            },
            "in use": month.chosen.copula.family,
            "model τ": float(month.chosen.copula.tau),
        }
        for month in months
    ]
    capped = {"H_Y": [month.y_alone for month in months], "G": [month.y_both for month in months]}
    return Description(
        [_EXCESS, _cap_remark(parameters)],
        {
            **_transitions(parameters),
            **margins,
            "Copulas of consecutive wet days": _monthly(copulas),
            **_caps(parameters, capped),
        },
    )


def describe_cmc(parameters: Cmc, stations: Sequence[str]) -> Description:
    return Description(
        [f"{_EXCESS} Consecutive amounts are independent.", _cap_remark(parameters)],
        {
            **_transitions(parameters),
            "Margin: all wet days": _monthly([margin_row(m) for m in parameters.margins]),
            **_caps(parameters, {"HEG": list(parameters.margins)}),
        },
    )


def describe_tpm(parameters: Tpm, stations: Sequence[str]) -> Description:
    last = [
        {"states": len(matrix.pairs), "from (mm)": matrix.bounds[-1], **margin_row(matrix.last)}
        for matrix in parameters.months
    ]
    rows = [
        {
            "month": month,
            "state": state + 1,
            "from (mm)": matrix.bounds[state - 1] if state else 0.0,
            "pairs": matrix.pairs[state],
            **{f"to {j}": p for j, p in enumerate(row, start=1)},
        }
        for month, matrix in zip(MONTHS, parameters.months, strict=True)
        for state, row in enumerate(matrix.probabilities)
    ]
    return Description(
        [
            "State 1 is dry. An amount is uniform within its state, but in the last state it is "
            f"the lower bound plus a gamma variate. {_NO_CAP}"
        ],
        {
            **_transitions(parameters),
            "Last state": _monthly(last),
            "Transition matrices": pd.DataFrame(rows),
        },
    )


def describe_smc(parameters: Smc, stations: Sequence[str]) -> Description:
    kernels = [
        {
            "after dry": len(month.first),
            "h (mm)": month.bandwidth,
            "after wet": len(month.today),
            "λ": month.factor,
            "slope": month.covariance[0, 1] / month.covariance[0, 0],
            "largest (mm)": max(month.first.max(), month.today.max()),
        }
        for month in parameters.months
    ]
    return Description(
        [
            f"Amounts are observed ones, perturbed by Gaussian kernels. {_NO_CAP} But they seldom "
            "pass the month's largest by more than a few bandwidths, so this model is not for "
            "return periods beyond the record's length."
        ],
        {**_transitions(parameters), "Kernels": _monthly(kernels)},
    )


def _at(stations: Sequence[str], rows: Sequence[Row]) -> list[Estimate]:
    return [Estimate(stations[0], *row) for row in rows]


def _binomial_error(probability: float, trials: Any) -> float:
    return float(np.sqrt(probability * (1 - probability) / trials)) if trials else np.nan


def _occurrence_rows(parameters: Monthly) -> Iterator[Row]:
    for (month, before), p in np.ndenumerate(parameters.transitions.wet):
        error = _binomial_error(p, parameters.transitions.pairs[month, before])
        yield "occurrence", MONTHS[month], f"wet after {('dry', 'wet')[before]}", p, error


def _margin_rows(component: str, margins: Sequence[MarginFit]) -> Iterator[Row]:
    for month, fit in zip(MONTHS, margins, strict=True):
        for term, value, error in zip(
            TERMS[fit.family], fit.parameters, fit.std_errors, strict=True
        ):
            yield component, month, term, value, error


def _monthly(data: Any) -> pd.DataFrame:
    return pd.DataFrame(data, index=pd.Index(MONTHS, name="month"))


def _transitions(parameters: Monthly) -> dict[str, pd.DataFrame]:
    wet, pairs = parameters.transitions.wet, parameters.transitions.pairs
    columns = {
        "days after dry": pairs[:, 0],
        "P(wet | dry)": wet[:, 0],
        "days after wet": pairs[:, 1],
        "P(wet | wet)": wet[:, 1],
        "τ of consecutive wet days": parameters.observed_tau,
    }
    return {"Transitions": _monthly(columns)}


def _cap_remark(parameters: Capped) -> str:
    if parameters.cap is None:
        return _NO_CAP
    return (
        f"A simulated amount is capped at {parameters.cap:g} times its month's largest observed "
        f"amount. This bounds every return level at {parameters.caps.max():.1f} mm, however long "
        "the run. cap=False turns it off."
    )


def _caps(parameters: Capped, margins: dict[str, list[MarginFit]]) -> dict[str, pd.DataFrame]:
    """The caps, and each margin's CDF there (Table 3)."""
    if parameters.cap is None:
        return {}
    most = parameters.caps - parameters.least
    levels = {
        f"{name} at the cap": [
            float(fit.distribution.cdf(excess)) for fit, excess in zip(fits, most, strict=True)
        ]
        for name, fits in margins.items()
    }
    return {"Caps": _monthly({"cap (mm)": parameters.caps, **levels})}


def cap_limit(parameters: Capped) -> Limit | None:
    if parameters.cap is None:
        return None
    lifted = replace(parameters, cap=None, caps=np.full(12, np.inf))
    return Limit(f"its cap of {parameters.cap:g} times each month's largest observed day", lifted)


def kernel_limit(_: Smc) -> Limit:
    return Limit("its kernels, which reach only a few bandwidths past the largest observed day")
