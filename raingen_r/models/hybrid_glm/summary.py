"""The parameters as rows, sentences and tables."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from raingen_r.models.base import Choice, Description, Estimate, Limit
from raingen_r.models.candidates import Terms, candidate_table
from raingen_r.models.hybrid_glm.parameters import Parameters
from raingen_r.models.hybrid_glm.terms import INTERCEPT, WET, after_wet

_BODIES = {
    "gamma": "gamma, with the log of its mean",
    "weibull": "Weibull, with the log of its scale",
}


def estimates(parameters: Parameters, stations: Sequence[str]) -> list[Estimate]:
    amounts, tail = parameters.amounts, parameters.tail
    rows = [
        (component, *row)
        for component, p in [("occurrence", parameters.occurrence), ("amounts", amounts.predictor)]
        for row in zip(p.terms, p.coefficients.tolist(), p.std_errors.tolist(), strict=True)
    ]
    rows.append(("amounts", "log_shape", amounts.log_shape, amounts.log_shape_std_error))
    if tail:
        rows.append(("tail", "threshold", tail.threshold, np.nan))
        rows.append(("tail", "shape", tail.shape, tail.std_error))
    return [Estimate(stations[0], component, "year", *rest) for component, *rest in rows]


def describe(parameters: Parameters, stations: Sequence[str]) -> Description:
    tail = parameters.tail
    remarks = [
        "Occurrence: logistic, with the log-odds of a wet day linear in its terms.",
        f"Amounts: {_BODIES[parameters.amounts.family]} linear in its terms.",
        f"Tail: generalized Pareto above {tail.threshold:g} mm, from {tail.exceedances:,} days."
        if tail
        else "Tail: none.",
        f"Bias: the model's mean wet-day amount is {parameters.mean_ratio:.3f} times the record's.",
    ]
    rows = pd.DataFrame(vars(row) for row in estimates(parameters, stations))
    tables = {"Estimates": rows.drop(columns=["station", "period"])}
    for name, candidates in parameters.candidates.items():
        tables[f"Candidates for {name if name == 'occurrence' else name + ' amounts'}"] = (
            candidate_table(candidates, label)
        )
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
    return Description(remarks, tables)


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
    """Short enough for a table: "wet + h1 + nao + h1:wet", where h1 is cos1 and sin1."""
    words = []
    for term in terms:
        harmonic = re.fullmatch(rf"(cos|sin)(\d(?:{after_wet('')})?)", term)
        if harmonic and {f"cos{harmonic[2]}", f"sin{harmonic[2]}"} <= set(terms):
            term = f"h{harmonic[2]}"
        if term != INTERCEPT:
            words.append(term.replace(WET, "wet"))
    return " + ".join(dict.fromkeys(words)) or "constant"
