"""The parameters as rows, sentences and tables."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from raingen_r.estimators.additive import spline_names
from raingen_r.models.base import Choice, Description, Estimate, Limit
from raingen_r.models.candidates import Terms, candidate_table
from raingen_r.models.hybrid_glm.parameters import Parameters, Predictor
from raingen_r.models.hybrid_glm.regressions import split_terms
from raingen_r.models.hybrid_glm.terms import (
    INTERCEPT,
    RAIN_LAGS,
    WET,
    after_wet,
    memory_of,
    smooth,
)

_BODIES = {
    "gamma": "gamma, with the log of its mean",
    "weibull": "Weibull, with the log of its scale",
}
_CANDIDATES = {"occurrence": "occurrence", "tail": "the tail's shape"}
_POINTS = ("start", "quarter", "middle", "three_quarters", "end")


def estimates(parameters: Parameters, stations: Sequence[str]) -> list[Estimate]:
    amounts, tail = parameters.amounts, parameters.tail
    rows = [*_rows("occurrence", parameters.occurrence), *_rows("amounts", amounts.predictor)]
    if amounts.varying_shape:
        rows += _rows("log shape", amounts.varying_shape)
    else:
        rows.append(("amounts", "log_shape", amounts.log_shape, amounts.log_shape_std_error))
    if tail:
        rows.append(("tail", "threshold", tail.threshold, np.nan))
        if parameters.varying_tail:
            rows += _rows("tail shape", parameters.varying_tail)
        else:
            rows.append(("tail", "shape", tail.shape, tail.std_error))
    return [Estimate(stations[0], row[0], "year", *row[1:]) for row in rows]


def _rows(component: str, predictor: Predictor) -> list[tuple[str, str, float, float]]:
    """A curve has a row for each of its B-splines."""
    parts = [(list(predictor.terms), predictor.coefficients, predictor.std_errors)]
    parts += [
        (spline_names(smooth(one.variable)), one.coefficients, np.sqrt(one.covariance.diagonal()))
        for one in predictor.smooths
    ]
    return [
        (component, *row)
        for terms, values, errors in parts
        for row in zip(terms, values.tolist(), errors.tolist(), strict=True)
    ]


def _remarks(parameters: Parameters) -> list[str]:
    amounts, tail = parameters.amounts, parameters.tail
    remarks = [
        f"Occurrence: logistic, with the log-odds of a wet day {_form(parameters.occurrence)}.",
        f"Amounts: {_BODIES[amounts.family]} {_form(amounts.predictor)}.",
    ]
    if (shape := amounts.varying_shape) and shape.bounds:
        least, most = np.exp(shape.bounds)
        remarks.append(f"Their shape: from {least:.2f} to {most:.2f}, with its log {_form(shape)}.")
    remarks.append(
        f"Tail: generalized Pareto above {tail.threshold:g} mm, from {tail.exceedances:,} days."
        if tail
        else "Tail: none."
    )
    if (shape := parameters.varying_tail) and shape.bounds:
        least, most = shape.bounds
        remarks.append(f"Its shape: from {least:.2f} to {most:.2f}, {_form(shape)}.")
    if memory_of(parameters).keys() & RAIN_LAGS:
        remarks.append(
            "An earlier day's rain enters as log(1 + mm), and counts as at most "
            f"{parameters.largest_rain:g} mm."
        )
    ratio = parameters.mean_ratio
    return [*remarks, f"Bias: the model's mean wet-day amount is {ratio:.3f} times the record's."]


def _form(predictor: Predictor) -> str:
    return "additive in its terms" if predictor.smooths else "linear in its terms"


def _curves(parameters: Parameters) -> pd.DataFrame:
    """Each curve's value at five points of its range, which says more than its B-splines do."""
    return pd.DataFrame(
        {
            "component": component,
            "term": smooth(curve.variable),
            "df": curve.df,
            "from": curve.least,
            "to": curve.most,
            **dict(zip(_POINTS, curve.at(np.linspace(curve.least, curve.most, 5)), strict=True)),
        }
        for component, predictor in parameters.predictors.items()
        for curve in predictor.smooths
    )


def describe(parameters: Parameters, stations: Sequence[str]) -> Description:
    rows = pd.DataFrame(vars(row) for row in estimates(parameters, stations))
    curves = _curves(parameters)
    splines = [name for term in curves.get("term", ()) for name in spline_names(term)]
    straight = rows[~rows["term"].isin(splines)].reset_index(drop=True)
    tables = {"Estimates": straight.drop(columns=["station", "period"])}
    if len(curves):
        tables["Smooth terms, along their variables' ranges"] = curves
    for name, candidates in parameters.candidates.items():
        title = _CANDIDATES.get(name, f"{name} amounts")
        tables[f"Candidates for {title}"] = candidate_table(candidates, label)
    if len(parameters.tail_candidates) > 1:
        tables["Candidates for the tail"] = pd.DataFrame(
            {
                "amounts": candidate.family,
                "threshold": candidate.tail.threshold if candidate.tail else np.nan,
                "shape": candidate.tail.shape if candidate.tail else np.nan,
                "mean_ratio": candidate.mean_ratio,
                "qq_distance": candidate.distance,
                "depth_100y": candidate.rare_depth,
                "verdict": "chosen" if candidate.chosen else candidate.fault,
            }
            for candidate in parameters.tail_candidates
        )
    return Description(_remarks(parameters), tables)


def choices(parameters: Parameters) -> list[Choice]:
    found = [
        Choice(
            f"{name} terms",
            next(label(one.terms) for one in candidates if one.chosen),
            "BIC",
            {label(one.terms): one.bic for one in candidates},
        )
        for name, candidates in parameters.candidates.items()
    ]
    tails = {
        f"{one.family}-GP at {one.tail.threshold:g} mm" if one.tail else one.family: one
        for one in parameters.tail_candidates
    }
    chosen = next(name for name, one in tails.items() if one.chosen)
    distances = {
        name: one.distance for name, one in tails.items() if one.fault == tails[chosen].fault
    }
    return [*found, Choice("body and tail", chosen, "Q-Q distance", distances)]


def limit(parameters: Parameters) -> Limit | None:
    if parameters.tail is None:
        return Limit(f"its {parameters.amounts.family} amounts, which have no Pareto tail")
    return None


def label(terms: Terms) -> str:
    """Short enough for a table: "wet + h1 + nao + h1:wet; shape: h1", where h1 is cos1 and sin1."""
    level, shape = split_terms(terms)
    return _sum(level) + (f"; shape: {_sum(shape)}" if len(shape) > 1 else "")


def _sum(terms: Terms) -> str:
    words = []
    for term in terms:
        harmonic = re.fullmatch(rf"(cos|sin)(\d(?:{after_wet('')})?)", term)
        if harmonic and {f"cos{harmonic[2]}", f"sin{harmonic[2]}"} <= set(terms):
            term = f"h{harmonic[2]}"
        if term != INTERCEPT and smooth(term) not in terms:
            words.append(term.replace(WET, "wet"))
    return " + ".join(dict.fromkeys(words)) or "constant"
