"""Table 3 from Table 2."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days, harmonics
from raingen_r.estimators.extreme_result import ExtremeResult
from raingen_r.validation.replication.paper import FromParameters
from raingen_r.validation.replication.printed import Tables, rounding_of, setting_of
from raingen_r.validation.replication.rows import Check, Kind, Row, together

_REASON = "the most that the rounding of Table 2 can move the level, plus that of Table 3."
_HOMOGENEOUS, _LEAST_BIC = 0, 4


def named_terms(row: Tables) -> dict[str, float]:
    """A row of Table 2, under the names that `pp_fit` gives."""
    named: dict[str, float] = {}
    for part in ("location", "log_scale"):
        terms = (part, *(f"{part}:{term}" for term in ("cos1", "sin1", "nao")))
        named |= dict(zip(terms, row[part], strict=False))
    return named | {"shape": row["shape"]}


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
    return np.asarray(process.return_level(setting_of("neykov")["periods"]))


def of_table2(published: Tables) -> Tables:
    """The two fits that Table 3 is said to come from, by its rows' labels."""
    table = published["table2"]["rows"]
    return {
        label: {name: value for name, value in table[at].items() if name != "bic"}
        for label, at in [("i", _HOMOGENEOUS), ("ii", _LEAST_BIC)]
    }


def levels_and_errors(row: Tables) -> tuple[Floats, Floats]:
    """The levels of a row of Table 2, and the most that its rounding can move them."""
    values = pd.Series(named_terms(row), dtype=float)
    ours, steps = levels(values), rounding_of(row["shape"]) * np.eye(len(values))
    return ours, np.sum([np.abs(levels(values + step) - ours) for step in steps], axis=0)


def _shape_behind_row_i(published: Tables) -> float:
    """The shape, tuned to row (i) of Table 3, that the homogeneous fit would need."""
    from scipy.optimize import least_squares

    row, printed = of_table2(published)["i"], published["table3"]["i"]
    tuned = least_squares(lambda shape: _gev_levels(row, shape[0]) - printed, [row["shape"]])
    return float(tuned.x[0])


def _gev_levels(row: Tables, shape: float) -> Floats:
    """Of the homogeneous fit with another `shape`."""
    (location,), (log_scale,) = row["location"], row["log_scale"]
    rates = -np.log1p(-1 / np.array(setting_of("neykov")["periods"]))
    return np.asarray(location + np.exp(log_scale) * (rates**-shape - 1) / shape)


def table3(levels_of: FromParameters[tuple[Floats, Floats]], published: Tables) -> Iterator[Row]:
    table, fits = published["table3"], of_table2(published)
    found = {label: levels_of(row) for label, row in fits.items()}

    def curve(label: str, kind: Kind, note: str) -> list[Row]:
        check = Check(table["source"], kind, _REASON, note)
        each = zip(setting_of("neykov")["periods"], table[label], *found[label], strict=True)
        return together(
            check.number(f"row ({label}), {years:,}-year level (mm)", *numbers)
            for years, *numbers in each
        )

    homogeneous, errors = found["i"]
    gaps = {label: np.abs(homogeneous - table[label]).max() for label in fits}
    note = (
        f"Table 2's homogeneous fit is up to {gaps['i']:.2f} mm from row (i), and within "
        f"{gaps['ii']:.2f} mm of row (ii)."
    )
    shape = _shape_behind_row_i(published)
    change = f"With one tuned value, a shape of {shape:.3f} in place of {fits['i']['shape']}"
    tuned = zip(_gev_levels(fits["i"], shape), errors, strict=True)
    for row, ours in zip(curve("i", Kind.NOT_REPRODUCIBLE, note), tuned, strict=True):
        yield row.explained_if_met(change, *ours)
    note = (
        "The paper does not say how a seasonal model gives one level. Ours is passed by the annual "
        "maximum with probability 1/T, with the intensity averaged over the year."
    )
    yield from curve("ii", Kind.PARAMETERS, note)
