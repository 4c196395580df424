"""From the rows of Tables 4 and 5 to the model's parameters, and back."""

from collections.abc import Mapping

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.candidates import Candidate, Terms
from raingen_r.models.hybrid_glm.parameters import Amounts, Family, Parameters, Predictor
from raingen_r.models.tails import Tail
from raingen_r.validation.replication.paper import SEED
from raingen_r.validation.replication.printed import Tables, published_values, setting_of

# A row of Table 4 or 5: the terms' coefficients, "shape" and "bic".
type TableRow = dict[str, float]

# Those of the daily index of NOAA's Climate Prediction Center, 1960-2007.
NAO_SD, NAO_LAG1 = 0.81, 0.94

_AMOUNT_TERMS: list[Terms] = [
    ("intercept",),
    ("intercept", "cos1", "sin1"),
    ("intercept", "cos1", "sin1", "nao"),
]
_CHAIN = ("intercept", "wet_yesterday", "cos1", "sin1")
_INTERACTIONS = tuple(f"{term}:wet_yesterday" for term in ("cos1", "sin1", "nao"))
# The terms of each row of Tables 4 and 5.
TERMS: dict[str, list[Terms]] = {
    "gamma": _AMOUNT_TERMS,
    "weibull": _AMOUNT_TERMS,
    "occurrence": [("intercept",), _CHAIN, (*_CHAIN, "nao"), (*_CHAIN, "nao", *_INTERACTIONS)],
}


def terms_of(row: Mapping[str, float]) -> Terms:
    return tuple(term for term in row if term not in ("shape", "bic"))


def last_rows(published: Tables) -> Tables:
    """By part of the model, the estimates in the last row of its table."""
    return {
        part: {name: value for name, value in table["rows"][-1].items() if name != "bic"}
        for part, table in published["regressions"].items()
    }


def model_of(
    estimates: Tables, family: Family, tail: Tail | None = None, wet_threshold: float = 0.0
) -> Parameters:
    """From the `last_rows`. As in the paper, the amounts have no floor by default."""
    row = estimates[family]
    amounts = Amounts(
        family, _predictor(_swap_rate_and_mean(row, family)), float(np.log(row["shape"]))
    )
    return Parameters(wet_threshold, ("nao",), _predictor(estimates["occurrence"]), amounts, tail)


def ihtiman(family: Family, tail: Tail | None = None, wet_threshold: float = 0.0) -> Parameters:
    """The model as the paper prints it."""
    return model_of(last_rows(published_values("neykov")), family, tail, wet_threshold)


def fitted_rows(parameters: Parameters, part: str) -> list[TableRow]:
    """A fit's candidates that the paper has too, in its order and its notation."""
    fitted = {candidate.terms: candidate for candidate in parameters.candidates[part]}
    return [_as_printed(fitted[terms], part) for terms in TERMS[part] if terms in fitted]


def paper_days() -> Days:
    first, last = map(int, setting_of("neykov")["years"])
    return Days.of_years(first, last - first + 1)


def gaussian_nao(days: Days) -> Floats:
    from scipy.signal import lfilter

    shocks = np.random.default_rng(SEED).normal(size=len(days))
    index = lfilter([1.0], [1.0, -NAO_LAG1], shocks)
    return np.asarray(NAO_SD * (index - index.mean()) / index.std())


def _predictor(row: TableRow) -> Predictor:
    terms = terms_of(row)
    return Predictor(terms, np.array([row[term] for term in terms]), np.zeros(len(terms)))


def _as_printed(candidate: Candidate, part: str) -> TableRow:
    values = list(candidate.coefficients.values())
    row = dict(zip(candidate.terms, values, strict=False))
    if part != "occurrence":
        row["shape"] = float(np.exp(values[-1]))
    return _swap_rate_and_mean(row, part) | {"bic": candidate.bic}


def _swap_rate_and_mean(row: TableRow, part: str) -> TableRow:
    """The gamma's log rate for its log mean, or the reverse: they add up to the log shape."""
    if part != "gamma":
        return row
    other = row | {term: -row[term] for term in terms_of(row)}
    other["intercept"] += float(np.log(row["shape"]))
    return other
