"""A sheet's dated rows under their headings, apart from titles, blank rows and footers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.errors import InputError, some
from raingen_r.io.names import words
from raingen_r.io.tables.cells import TYPED_UNITS, Kind
from raingen_r.io.tables.sheet import Sheet
from raingen_r.records.units import millimetres_in

# 1,234 and 1.234: whether the mark is decimal shows only in the rest of the column.
_DOUBTFUL = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_NUMBERED = re.compile(r"(\D*)(\d{1,4})(?:[.,]0+|E\+00|st|nd|rd|th)?(\D*|\s?-\s?\d\d?\D*)")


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

    def commonest_gap(self, columns: Sequence[int]) -> str:
        """The word that most often stands for a missing value in some columns, or ""."""
        codes = self.sheet.codes[np.ix_(self.rows, columns)]
        gaps = codes[self.sheet.kinds[codes] == Kind.MISSING]
        return str(self.sheet.texts[np.bincount(gaps, minlength=1).argmax()])

    def codes(self, column: int) -> Ints:
        return np.asarray(self.sheet.codes[self.rows, column])

    def filled_down(self, column: int) -> Ints:
        """The codes, with each blank standing for the cell above it."""
        codes = self.codes(column)
        return codes[np.maximum.accumulate(np.where(codes > 0, np.arange(len(codes)), 0))]

    def kinds(self, column: int) -> Ints:
        return self.sheet.kinds[self.codes(column)]

    def values(self, column: int) -> Floats:
        """A column's numbers, with NaN for every other cell."""
        return self.sheet.values[self.codes(column)]

    def labels(self, column: int) -> list[str]:
        """A column's distinct texts."""
        return list(filter(None, self.sheet.texts[pd.unique(self.codes(column))]))

    def has_amounts(self, column: int) -> bool:
        """Whether a column's numbers are like rain's, and unlike those of a clock or a calendar."""
        values = self.values(column)
        wet, times = np.unique(values[(values > 0) & (values < 999)], return_counts=True)
        dry = np.sum(values == 0)
        if (wet != np.floor(wet)).any():
            return bool(len(wet) > 1 or dry)
        return bool(len(wet) >= (1 if len(values) < 30 else 3) and dry >= 2 * times.max())

    def matches(self, column: int | None, pattern: str) -> Bools:
        """The rows whose cell is `pattern`. None do in a column that is absent."""
        if column is None:
            return np.zeros(len(self.rows), dtype=bool)
        each, codes = pd.factorize(self.codes(column))
        fitting = [re.fullmatch(pattern, text) is not None for text in self.sheet.texts[codes]]
        return np.array(fitting, dtype=bool)[each]

    def amounts(self, columns: Sequence[int]) -> tuple[Floats, float | None]:
        """The numbers (rows, columns), and the mm in the units typed beside them, if any are."""
        codes = self.sheet.codes[np.ix_(self.rows, columns)]
        used = pd.unique(codes.ravel())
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
        return values[codes], next(iter(scales), None)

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
    cure = (
        "If it is an amount with a mark, take the mark off"
        if re.search(r"[1-9]", word) and "<" not in word
        else f'If it stands for a trace or a dry day, give trace="{word}" (--trace)'
    )
    return (
        f'is not a number. {cure}. If it stands for a missing value, give missing="{word}" '
        f"(--missing){f'. The same goes for {others}' if others else ''}"
    )
