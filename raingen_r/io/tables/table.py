"""A sheet's dated rows under their headings, apart from titles, blank rows and footers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.errors import InputError, some
from raingen_r.io.names import is_about, is_other, role, words
from raingen_r.io.tables.cells import TYPED_UNITS, Kind, mark_of
from raingen_r.io.tables.sheet import Sheet
from raingen_r.records.sentinels import NINES, is_sentinel
from raingen_r.records.units import millimetres_in

# 1,234 and 1.234: whether the mark is decimal shows only in the rest of the column.
_DOUBTFUL = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_NUMBERED = re.compile(r"(\D*)(\d{1,4})(?:[.,]0+|E\+00|st|nd|rd|th)?(\D*|\s?-\s?\d\d?\D*)")
# What tables have on the dates that do not exist.
PADDING = (*NINES, 888.0, 888.8)


class Cells(NamedTuple):
    """A column's distinct cells in the order in which they come, and which of them `each` row has.

    What is asked of a column as a whole is asked of these, which are far fewer than its rows.
    """

    each: Ints
    codes: Ints
    texts: NDArray[Any]
    kinds: Ints
    values: Floats
    counts: Ints

    def share(self, among: Bools) -> float:
        return float(self.counts[among].sum() / self.counts.sum())


@dataclass(frozen=True)
class Table:
    """`rows` are the sheet's rows of data, and `date_column` is the column of their dates or years.

    `heading_row` is None if there are no headings. `sub_rows` lie between it and the data.
    `remarks` are the lines above and below the table.
    """

    sheet: Sheet
    date_column: int
    rows: Ints
    headings: list[str]
    heading_row: int | None = None
    sub_rows: list[int] = field(default_factory=list)
    remarks: list[int] = field(default_factory=list)
    _cells: dict[int, Cells] = field(default_factory=dict, init=False)

    def only(self, keep: Bools) -> Self:
        return replace(self, rows=self.rows[keep])

    def find(self, pattern: str) -> int | None:
        """The first column whose heading, in lower-case words, is `pattern`."""
        fitting = [re.fullmatch(pattern, words(text)) is not None for text in self.headings]
        return fitting.index(True) if any(fitting) else None

    def title(self, column: int) -> str:
        return self.headings[column] or f"column {column + 1}"

    def numbered_headings(self) -> dict[str, dict[int, int]]:
        """The columns whose headings have a number, and those numbers, by the words they share."""
        families: dict[str, dict[int, int]] = {}
        for column, heading in enumerate(self.headings):
            if parts := _NUMBERED.fullmatch(heading):
                name = words(re.sub(r"\d", " ", f"{parts[1]} {parts[3]}"))
                families.setdefault(name, {})[column] = int(parts[2])
        return families

    def numbered_columns(self, lengths: tuple[int, ...]) -> list[int]:
        """Those whose headings differ only in a number that runs from 1 to one of `lengths`."""
        for name, family in self.numbered_headings().items():
            columns = {number: column for column, number in family.items() if number < 100}
            counted = len(columns) in lengths and min(columns) == 1 and max(columns) == len(columns)
            if counted and not is_about(name) and not is_other(name):
                return [columns[number] for number in sorted(columns)]
        return []

    def legend(self, column: int) -> str:
        """What a line such as "RH = rain (in 0.1 mm)" says of a column, or ""."""
        entry = re.compile(
            rf"\W*{re.escape(self.title(column))}(?:\W*[=:]| +- )(.+)", re.IGNORECASE
        )
        entries = (entry.match(self.sheet.line(row)) for row in self.remarks)
        # A row of headings in another language may stand above the table's own.
        above = self.sheet.row(self.heading_row - 1) if self.heading_row else [""] * (column + 1)
        translated = all(above[: column + 1]) and re.search(r"\w ?\(.+\)$", above[column])
        return next((found[1] for found in entries if found), above[column] if translated else "")

    def under_heading(self, column: int) -> list[str]:
        """The cells between a column's heading and its data, such as its units."""
        rows = (self.sheet.row(row) for row in self.sub_rows)
        # Units under the date have slid there, in a row whose blanks were lost between spaces.
        placed = (row for row in rows if not millimetres_in(row[self.date_column].strip("()[]")))
        return [bare for row in placed if (bare := row[column].strip("()[]"))]

    def listed_units(self, unit_named: Callable[[str], object]) -> list[str]:
        """The texts in a column of units, which must all name one."""
        listed = [self.labels(at) for at, text in enumerate(self.headings) if role(text) == "units"]
        if listed and len(set(map(unit_named, listed[0]))) > 1:
            raise InputError(f"its rows are in different units: {some(listed[0])}. Convert them.")
        return listed[0] if listed else []

    def cells(self, column: int) -> Cells:
        if column not in self._cells:
            each, codes = pd.factorize(self.codes(column))
            parsed = self.sheet.texts[codes], self.sheet.kinds[codes], self.sheet.values[codes]
            small = each.astype(np.min_scalar_type(-len(codes)))
            self._cells[column] = Cells(small, codes, *parsed, np.bincount(each))
        return self._cells[column]

    def codes(self, column: int) -> Ints:
        unbroken = len(self.rows) and self.rows[-1] - self.rows[0] < len(self.rows)
        rows = slice(self.rows[0], self.rows[-1] + 1) if unbroken else self.rows
        return self.sheet.codes[:, column][rows]

    def filled_down(self, column: int) -> Ints:
        """Which of the distinct cells each row has, if a blank stands for the cell above it."""
        each, typed = self.cells(column).each, self.codes(column) > 0
        return each[np.maximum.accumulate(np.where(typed, np.arange(len(each)), 0))]

    def values(self, column: int) -> Floats:
        """A column's numbers, with NaN for every other cell."""
        return self.sheet.values[self.codes(column)]

    def labels(self, column: int) -> list[str]:
        """A column's distinct texts."""
        return list(filter(None, self.cells(column).texts))

    def has_amounts(self, column: int) -> bool:
        """Whether a column's numbers are like rain's, and unlike those of a clock or a calendar."""
        *_, values, counts = self.cells(column)
        wet, dry = (values > 0) & (values < 999), counts[values == 0].sum()
        if (values[wet] % 1).any():
            return bool(wet.sum() > 1 or dry)
        return bool(wet.sum() >= (1 if len(self.rows) < 30 else 3) and dry >= 2 * counts[wet].max())

    def recorded(self, columns: list[int], day: Ints) -> Bools:
        """Which cells show that their `day` exists. A zero does not, if zeros pad short months."""
        values = self.sheet.values[self.sheet.codes[np.ix_(self.rows, columns)]]
        given = (values >= 0) & (values < 2000) & ~is_sentinel(values, PADDING)
        padded = np.sum(given & (day == 31)) > 0.7 * np.sum(given & (day == 28))
        return np.asarray(given & (values > 0) if padded else given)

    def matches(self, column: int | None, pattern: str) -> Bools:
        """The rows whose cell is `pattern`. None do in a column that is absent."""
        if column is None:
            return np.zeros(len(self.rows), dtype=bool)
        cells = self.cells(column)
        fitting = [re.fullmatch(pattern, text) is not None for text in cells.texts]
        return np.array(fitting, dtype=bool)[cells.each]

    def amounts(self, columns: Sequence[int]) -> tuple[Floats, float | None]:
        """The numbers (rows, columns), and the mm in the units typed beside them, if any are."""
        used = pd.unique(np.concatenate([self.cells(column).codes for column in columns]))
        unknown = used[self.sheet.kinds[used] > Kind.NUMBER]
        self._refuse(columns, unknown, _advice(list(self.sheet.texts[unknown[:9]])))
        used = used[self.sheet.kinds[used] == Kind.NUMBER]
        texts = pd.Series(self.sheet.texts[used], used, dtype=str)
        typed = texts[~texts.str[-1].str.isdigit()].str.extract(TYPED_UNITS)[1].dropna()
        scales = typed.map(millimetres_in).drop_duplicates()
        self._refuse(columns, scales.index[1:], "is in other units than the rest. Convert it")
        values = self.sheet.values.copy()
        if texts.str.contains(",").any():
            marks, doubtful = texts.str.extract("([.,])[^.,]*$")[0], texts.str.fullmatch(_DOUBTFUL)
            shown = "".join(marks[~doubtful].dropna().unique())
            grouped = texts[doubtful & (marks != shown)]
            # Read with a thousands mark, an amount would be enormous: only a code is taken so.
            cure = (
                "may have a decimal mark or a thousands mark. Write it with a decimal point alone"
            )
            self._refuse(columns, grouped.index[~grouped.str.fullmatch("-?9.999")], cure)
            values[grouped.index] = np.round(1000 * values[grouped.index])
        return np.array([values[self.codes(at)] for at in columns]).T, next(iter(scales), None)

    def _refuse(self, columns: Sequence[int], faulty: "Ints | pd.Index[int]", what: str) -> None:
        """Name the first cell that has one of the `faulty` codes, if there are any."""
        if len(faulty):
            row, at = np.argwhere(np.isin(self.sheet.codes[np.ix_(self.rows, columns)], faulty))[0]
            cells = self.sheet.row(self.rows[row])
            raise InputError(
                f"{cells[columns[at]][:40]!r} on {self.sheet.where(self.rows[row])} "
                f"({self.title(columns[at])}, {cells[self.date_column]}) {what}."
            )


def _advice(words: list[str]) -> str:
    """What to do about cells that are no numbers. Only the publisher knows what they stand for."""
    word, others = "".join(words[:1])[:40], some([repr(word[:40]) for word in words[1:]])
    cure = f'If it stands for a trace or a dry day, give trace="{word}" (--trace)'
    alike = "".join(own for own in words if own == word or mark_of(own) == mark_of(word) != "")
    if re.search(r"[1-9]", alike) and "<" not in word:
        word = mark_of(word) or word
        cure = "If the amount is good, write such cells in the file as plain numbers"
    return (
        f'is not a number. {cure}. If it stands for a missing value, give missing="{word}" '
        f"(--missing){f'. The same goes for {others}' if others else ''}"
    )
