"""Table 3 from Table 2."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days, harmonics
from raingen_r.estimators.extreme_result import ExtremeResult
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import Check, Kind, Row, rounding_error

_REASON = "the most that the rounding of Table 2 can move the level, plus that of Table 3."
_HOMOGENEOUS, _LEAST_BIC = 0, 4


def coefficients(row: Mapping[str, Any]) -> "pd.Series[float]":
    """A row of Table 2, under the names that `pp_fit` gives."""
    named: dict[str, float] = {}
    for part in ("location", "log_scale"):
        terms = (part, *(f"{part}:{term}" for term in ("cos1", "sin1", "nao")))
        named |= dict(zip(terms, row[part], strict=False))
    return pd.Series(named | {"shape": row["shape"]}, dtype=float)


def levels(values: "pd.Series[float]") -> Floats:
    """The return levels in mm of a point process, over a year in which the NAO is zero."""
    year = Days.of_years(2001, 1)
    columns = np.column_stack([*harmonics(year.phase, 1).values(), np.zeros(len(year))])

    def design(part: str) -> Floats:
        return columns[:, : values.index.str.startswith(f"{part}:").sum()]

    process = ExtremeResult(
        method="Table 2",
        backend="r",
        coefficients=values,
        covariance=pd.DataFrame(),
        loglik=np.nan,
        observations=0,
        converged=True,
        warnings=[],
        kind="pp",
        days_per_year=year.days_per_year,
        loglik_without_shape=np.nan,
        # The search for a level starts from these.
        values=np.array([0.0, values["location"]]),
        threshold=np.zeros(len(year)),
        covariates={
            "location": design("location"),
            "scale": design("log_scale"),
            "shape": design("shape"),
        },
    )
    return np.asarray(process.return_level(published_values("neykov")["table3"]["years"]))


def of_table2() -> dict[str, "pd.Series[float]"]:
    """The two fits that Table 3 is said to come from, by its rows' labels."""
    table = published_values("neykov")["table2"]["rows"]
    return {"i": coefficients(table[_HOMOGENEOUS]), "ii": coefficients(table[_LEAST_BIC])}


def rows() -> Iterator[Row]:
    table, fits = published_values("neykov")["table3"], of_table2()
    notes = {
        "i": "Table 2's homogeneous fit does not give row (i). It comes near row (ii) instead.",
        "ii": "The paper does not say how a seasonal model gives one level. Ours is passed by the "
        "annual maximum with probability 1/T, with the intensity averaged over the year.",
    }
    for label, values in fits.items():
        ours = levels(values)
        steps = rounding_error(3) * np.eye(len(values))
        tolerances = sum(np.abs(levels(values + step) - ours) for step in steps) + rounding_error(2)
        kind = Kind.NOT_REPRODUCIBLE if label == "i" else Kind.PARAMETERS
        check = Check(table["source"], kind, _REASON, notes[label])
        for years, *numbers in zip(
            table["years"], table[label], ours, np.asarray(tolerances), strict=True
        ):
            yield check.number(f"row ({label}), {years:,}-year level (mm)", *numbers)
    yield from _evidence(fits["i"])


def _evidence(homogeneous: "pd.Series[float]") -> Iterator[Row]:
    from scipy.optimize import least_squares

    table, ours = published_values("neykov")["table3"], levels(homogeneous)
    distances = {label: np.abs(ours - table[label]).max() for label in ("i", "ii")}
    nearest = min(distances, key=distances.__getitem__)
    yield Check(
        table["source"], Kind.NOT_REPRODUCIBLE, "the least of the largest differences."
    ).statement(
        "the row nearest to the homogeneous fit",
        "(i)",
        f"({nearest}), within {distances[nearest]:.2f} mm",
        nearest == "i",
    )
    tuned = least_squares(
        lambda step: levels(homogeneous + step) - table["i"], np.zeros(3), x_scale=[1, 0.1, 0.01]
    )
    note = f"Ours are tuned to row (i), which they meet within {np.abs(tuned.fun).max():.2f} mm."
    check = Check(table["source"], Kind.NOT_REPRODUCIBLE, "the rounding of Table 2.", note)
    for (term, printed), step in zip(homogeneous.items(), tuned.x, strict=True):
        yield check.number(f"{term} behind row (i)", printed, printed + step, rounding_error(3))
