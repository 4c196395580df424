"""Table 4: the generators' errors in the statistics of wet and dry days."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.validation.replication.li.brenham import OCCURRENCE, Runs, row_needing_data
from raingen_r.validation.replication.measuring import STANDARD_ERRORS, Key, Measured
from raingen_r.validation.replication.printed import Printed, Tables, rounding_of, setting_of
from raingen_r.validation.replication.rows import Check, Kind, Row

# A generator, a statistic's abbreviation, and a month from 0.
type Cell = tuple[str, str, int]
# Our RMSE in each cell, and its Monte Carlo error.
type Errors = Mapping[Cell, tuple[float, float]]

# These three have the same chances of rain (paragraphs 63 and 65).
_TWO_STATES = ("bmc-h", "bmc-g", "cmc-h")
_NOTE = (
    "NW and ND are the numbers of wet and dry days, NWS and NDS those of spells, and MWSL and MDSL "
    "the longest spells. Each is a mean over the years, and a spell is cut at the ends of a month. "
    "A wet day has more than 0.3 mm, as paragraph 49 says. ND has no rows of its own, since its "
    "RMSE must equal that of NW."
)
_INCLUSIVE = "If days of exactly 0.3 mm count as wet in the record but as dry in the fit"


def rmse(measured: Measured) -> Floats:
    """Of the sequences about the record."""
    return np.asarray(np.sqrt(np.mean((measured.sequences - measured.record) ** 2, axis=0)))


def rmse_tolerance(measured: Measured, theirs: int) -> Floats:
    """For two RMSEs, from our sequences and from `theirs` as many, by the delta method."""
    squares = (measured.sequences - measured.record) ** 2
    error = squares.std(axis=0, ddof=1) / (2 * rmse(measured))
    return np.asarray(STANDARD_ERRORS * error * np.sqrt(1 / len(squares) + 1 / theirs))


def table4(runs: Runs | None, published: Tables) -> Iterator[Row]:
    source, models = published["table4"]["source"], published["table4"]["models"]
    printed = {
        (model, name, month): models[model][name][month]
        for model, name, month in product(models, OCCURRENCE, range(12))
    }
    counted = {cell: value for cell, value in printed.items() if cell[1] != "ND"}
    if runs is None:
        yield from (row_needing_data(source, _quantity(cell), counted[cell]) for cell in counted)
        return
    reason = (
        f"{STANDARD_ERRORS} standard errors of the difference between two RMSEs, from the paper's "
        f"{setting_of('li')['sequences']} sequences and from ours, plus rounding."
    )
    ours, inclusive = _errors(runs, {}), _errors(runs, runs.inclusive)
    check = Check(source, Kind.OWN_DATA, reason, f"{_NOTE} {_readings(counted, ours, inclusive)}")
    for cell, value in counted.items():
        row = check.number(_quantity(cell), value, *ours[cell])
        if row.verdict == "differs" and cell[0] in _TWO_STATES:
            row = row.explained_if_met(_INCLUSIVE, *inclusive[cell])
            row = _explained_by_a_sibling(row, cell, printed, inclusive)
        yield row
    yield _wet_against_dry(source, printed, ours)


def _errors(runs: Runs, record: Mapping[Key, Floats]) -> Errors:
    """Our RMSEs with their Monte Carlo errors, about the values of `record` where it has any."""
    found: dict[Cell, tuple[float, float]] = {}
    theirs = setting_of("li")["sequences"]
    for model, (name, key) in product([*_TWO_STATES, "tpm"], OCCURRENCE.items()):
        measured = runs.measured[model][key]
        measured = replace(measured, record=record.get(key, measured.record))
        both = zip(rmse(measured).tolist(), rmse_tolerance(measured, theirs).tolist(), strict=True)
        found |= {(model, name, month): pair for month, pair in enumerate(both)}
    return found


def _quantity(cell: Cell) -> str:
    model, name, month = cell
    return f"RMSE of {name}, {model}, {MONTHS[month]}"


def _meets(printed: float, ours: float, error: float) -> bool:
    return abs(ours - printed) <= error + rounding_of(printed)


def _readings(printed: Mapping[Cell, float], ours: Errors, inclusive: Errors) -> str:
    """The whole table under each reading, since one that mends a value could spoil others."""

    def misses(models: tuple[str, ...], errors: Errors) -> int:
        cells = (cell for cell in printed if cell[0] in models)
        return sum(not _meets(printed[cell], *errors[cell]) for cell in cells)

    return (
        f"{_INCLUSIVE}, the misses of the three two-state generators go from "
        f"{misses(_TWO_STATES, ours)} to {misses(_TWO_STATES, inclusive)}, and those of tpm from "
        f"{misses(('tpm',), ours)} to {misses(('tpm',), inclusive)}. We found that rule by "
        "looking at the table, so a row that it explains still counts as differing."
    )


def _explained_by_a_sibling(
    row: Row, cell: Cell, printed: Mapping[Cell, float], ours: Errors
) -> Row:
    """By the paper's value for another generator, if that is far from this one and we meet it."""
    _, name, month = cell
    for sibling in _TWO_STATES:
        other = (sibling, name, month)
        our_gap, their_gap = ours[cell][0] - ours[other][0], printed[cell] - printed[other]
        apart = abs(their_gap) - abs(our_gap) > np.hypot(ours[cell][1], ours[other][1])
        row = row.explained(
            f"The paper contradicts itself. It prints {printed[other]:.2f} for {sibling}, which "
            f"has the same chances of rain, while our two values differ by {abs(our_gap):.2f}. "
            f"{_INCLUSIVE}, ours for {sibling} is {ours[other][0]:.2f}.",
            shown=apart and _meets(printed[other], *ours[other]),
        )
    return row


def _wet_against_dry(source: str, printed: Mapping[Cell, float], ours: Errors) -> Row:
    pairs = [(cell, (cell[0], "ND", cell[2])) for cell in printed if cell[1] == "NW"]
    theirs, wet, dry = max((abs(printed[wet] - printed[dry]), wet, dry) for wet, dry in pairs)
    gap = max(abs(ours[wet][0] - ours[dry][0]) for wet, dry in pairs)
    row = Check(source, Kind.NOT_REPRODUCIBLE, "the rounding of both.").number(
        "greatest gap between NW and ND",
        Printed(f"{theirs:.2f}"),
        round(gap, 9),
        rounding_of(printed[wet]),
    )
    return row.explained(
        "Wet and dry days add up to the month, so their RMSEs must be equal. Ours are, in all "
        f"{len(pairs)} cases. For {wet[0]} in {MONTHS[wet[2]]} the table has {printed[wet]:.2f} "
        f"and {printed[dry]:.2f}.",
        shown=gap < rounding_of(printed[wet]),
    )
