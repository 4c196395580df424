"""Additive models: regressions in which some columns of a design act through smooth curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import EstimationError
from raingen_r.estimators.regression import VGLM_PREDICTORS, fit_glm, fit_vglm
from raingen_r.estimators.result import Result, estimate
from raingen_r.estimators.routines import Backend
from raingen_r.stats import splines

# A penalty is sought within this log of the one at which roughness and data weigh the same.
_LOG_REACH = 16.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class AdditiveResult(Result):
    """`df` holds each curve's degrees of freedom, which are what the criteria count for it."""

    df: dict[str, float]

    @property
    def parameter_count(self) -> float:
        return len(self.coefficients) + sum(df - splines.SIZE for df in self.df.values())


def spline_names(name: str) -> list[str]:
    """Those of the coefficients of the curve that stands in for the coefficient `name`."""
    return [f"{name}[{number}]" for number in range(1, splines.SIZE + 1)]


def fit_vgam(
    response: Floats,
    designs: Sequence[pd.DataFrame],
    smoothed: Sequence[Sequence[str]],
    family: str,
    df: float,
    backend: Backend,
) -> AdditiveResult:
    """`VGAM::vgam`, for the family "binomial", "gamma" or "weibull".

    Each design begins with its intercept, and `smoothed` names its columns that act through a curve
    of about `df` degrees of freedom. A straight line has 1. The coefficients are named as by
    `fit_glm` or `fit_vglm`, and a curve's by `spline_names`.
    """
    if family == "binomial":
        line, prefixes = fit_glm(response, designs[0], family, backend), [""]
    else:
        line = fit_vglm(response, designs, family, backend, trial=True)
        prefixes = [f"{predictor}:" for predictor in VGLM_PREDICTORS[family]]
    firsts = np.cumsum([0, *(design.shape[1] for design in designs[:-1])])
    start = [
        x @ part for x, part in zip(designs, np.split(line.estimates, firsts[1:]), strict=True)
    ]
    # An intercept's information is the sum of its predictor's working weights.
    weights = np.linalg.inv(line.covariance).diagonal()[firsts] / len(response)

    curves = [(at, column) for at, columns in enumerate(smoothed) for column in columns]
    straight = [x.drop(columns=list(own)) for x, own in zip(designs, smoothed, strict=True)]
    names = [
        prefix + column
        for prefix, x in zip(prefixes, straight, strict=True)
        for column in x.columns
    ]
    bent = [prefixes[at] + column for at, column in curves]
    penalties = [weights[at] * _penalty(designs[at][column], df) for at, column in curves]
    fields, reply = estimate(
        "additive",
        "fit_vgam",
        backend,
        {
            "y": response,
            "designs": [design.to_numpy(np.float64) for design in straight],
            "family": family,
            "smoothed": np.column_stack([designs[at][column] for at, column in curves]),
            "owners": np.array([at + 1 for at, _ in curves]),
            "penalties": np.array(penalties),
            "start": np.column_stack(start),
        },
        method=f"vgam ({family})",
        names=[*names, *(name for curve in bent for name in spline_names(curve))],
        observations=len(response),
    )
    return AdditiveResult(**fields, df=dict(zip(bent, reply["df"].tolist(), strict=True)))


def _penalty(column: "pd.Series[float]", df: float) -> float:
    """The penalty that leaves a curve in `column` with `df` degrees of freedom, at weights of 1."""
    design, roughness, _ = splines.centred(np.asarray(column, np.float64))
    gram = design.T @ design
    # In each direction that diagonalises both, the data's share of the two together.
    scale = np.trace(gram) / np.trace(roughness)
    shares = scipy.linalg.eigvalsh(gram, gram + scale * roughness).clip(0, 1)

    def surplus(log_ratio: float) -> float:
        return float((shares / (shares + np.exp(log_ratio) * (1 - shares))).sum() - df)

    if surplus(-_LOG_REACH) <= 0:
        raise EstimationError(
            f"{column.name!r} has {column.nunique()} different values, which are too few or too "
            f"bunched for a curve with {df:g} degrees of freedom. Make it a straight term."
        )
    return float(scale * np.exp(scipy.optimize.brentq(surplus, -_LOG_REACH, _LOG_REACH)))
