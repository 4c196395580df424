"""Grids of grades, ready for the macro `grid` of `parts.html`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from raingen_r.evaluation.catalogue import GROUPS
from raingen_r.evaluation.grades import FEW_POOR, GRADES, tally
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.uses import group_grades
from raingen_r.evaluation.wording import three_digits

_ALL = "all"
_SHARES = (
    "Each square gives the percentage of its statistics that are good. The percentage that are "
    f"poor stands below it, if over {FEW_POOR:.0%}."
)
_ERRORS = (
    "Each square gives the ensemble's mean less the record's value: in per cent for amounts and "
    "durations, and as a difference for temperatures and pure numbers. Point at a square for the "
    "values."
)


@dataclass(frozen=True)
class Square:
    grade: str
    text: str
    hint: str
    # A second, smaller line.
    remark: str = ""


@dataclass(frozen=True)
class Row:
    """A row with no squares is a heading. `link` is the id of the section that it leads to."""

    label: str
    squares: list[Square | None]
    link: str = ""


@dataclass(frozen=True)
class Grid:
    columns: list[str]
    rows: list[Row]
    # What a square's number is.
    meaning: str = _SHARES


def _shares(cells: pd.DataFrame, row: str, column: str) -> dict[tuple[object, str], Square]:
    """The share of good cells by `row` and `column`, and over all the columns."""
    both = pd.concat([cells, cells.assign(**{column: _ALL})])
    return {
        (one[row], one[column]): Square(
            one["grade"],
            f"{one['good']:.0%}",
            f"{one['grade']}: {one['good']:.0%} good, {one['fair']:.0%} fair and "
            f"{one['poor']:.0%} poor of {one['cells']:,}",
            f"{one['poor']:.0%} poor" if one["poor"] > FEW_POOR else "",
        )
        for one in tally(both, [row, column]).reset_index().to_dict("records")
    }


def _periods(measured: Measurements) -> list[str]:
    return [slot.name for slot in measured.slots]


def by_group(measured: Measurements) -> Grid:
    """Groups of statistics against periods, over all the stations."""
    squares, columns = _shares(measured.cells, "group", "period"), [_ALL, *_periods(measured)]
    for group, grade in group_grades(measured)["grade"].items():
        squares[group, _ALL] = replace(squares[group, _ALL], grade=grade)
    rows = [
        Row(title, [squares.get((group, column)) for column in columns])
        for group, title in GROUPS.items()
        if (group, _ALL) in squares
    ]
    return Grid(columns, rows)


def station_cells(measured: Measurements) -> pd.DataFrame:
    """Each cell's group and grade under each of its stations, by position."""
    cells = measured.cells[["group", "grade", "first", "second"]]
    both = pd.concat([cells.assign(at=cells["first"]), cells.assign(at=cells["second"])])
    return both[both["at"] >= 0]


def by_station(measured: Measurements, links: Mapping[str, str]) -> Grid:
    """Stations against groups. A pair of stations counts for both."""
    squares = _shares(station_cells(measured), "at", "group")
    columns = [_ALL, *measured.cells["group"].unique()]
    rows = [
        Row(station, [squares.get((at, column)) for column in columns], links.get(station, ""))
        for at, station in enumerate(measured.record.stations)
    ]
    return Grid(columns, rows)


def by_model(models: Mapping[str, Sequence[Measurements]]) -> Grid:
    """Models against groups, over all their folds. A group has its worst fold's grade."""
    each = [(model, own) for model, folds in models.items() for own in folds]
    cells = pd.concat(own.cells[["group", "grade"]].assign(model=model) for model, own in each)
    squares, columns = _shares(cells, "model", "group"), [_ALL, *cells["group"].unique()]
    grades = [(model, *row) for model, own in each for row in group_grades(own)["grade"].items()]
    for model, group, grade in sorted(grades, key=lambda row: GRADES.index(row[2])):
        squares[model, str(group)] = replace(squares[model, str(group)], grade=grade)
    return Grid(columns, [Row(m, [squares.get((m, at)) for at in columns]) for m in models])


def by_statistic(measured: Measurements, cells: pd.DataFrame) -> Grid:
    """Statistics against periods: the ensemble's error, or the share of good cells if several."""
    squares, meaning = _shares(cells, "statistic", "period"), _SHARES
    if not cells.duplicated(["statistic", "period"]).any():
        meaning = _ERRORS
        squares = {
            (one["statistic"], one["period"]): Square(
                one["grade"],
                _error(
                    one["observed"], one["sim_mean"], measured.statistics[one["statistic"]].relative
                ),
                f"{one['grade']}: observed {three_digits(one['observed'])}, simulated "
                f"{three_digits(one['sim_mean'])} ({three_digits(one['sim_p05'])} to "
                f"{three_digits(one['sim_p95'])})",
            )
            for one in cells.to_dict("records")
        }
    rows, columns = [], _periods(measured)
    for group, members in cells.groupby("group", sort=False):
        rows.append(Row(GROUPS[str(group)], []))
        rows += [
            Row(measured.statistics[name].title, [squares.get((name, at)) for at in columns])
            for name in members["statistic"].unique()
        ]
    return Grid(columns, rows, meaning)


def _error(observed: float, simulated: float, relative: bool) -> str:
    """In per cent for an amount or a duration, and as a difference for a pure number."""
    if relative and observed > 0:
        return f"{simulated / observed - 1:+z.0%}"
    return f"{simulated - observed:+z.2f}"
