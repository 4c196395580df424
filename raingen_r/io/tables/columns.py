"""Which of a table's columns, and of its rows, hold rain."""

import re

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.io import names
from raingen_r.io.checks import PICK, warn_left_out
from raingen_r.io.decoding import NoSuchColumn, NotARecord
from raingen_r.io.gauges import Hints
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.table import Table
from raingen_r.records.resemblance import is_like_rain, unlike_rain

_MARKED_NUMBER = re.compile(r"[<>~]?\d+([.,]\d+)?\D{0,9}")


def rain_rows(table: Table, hints: Hints) -> tuple[Table, str]:
    """The rows of rain, and their label, where a column says what each row measures."""
    for column, labels in quantity_columns(table).items():
        headed = names.role(table.headings[column]) == "variable"
        others = [label for label in labels if names.is_other(label)]
        rain = [label for label in labels if label in hints.columns]
        if not rain and (headed or others):
            rain = [label for label in labels if names.is_rain(label)]
        if len(rain) > 1:
            raise InputError(f"the rain could be any of {some(rain, 20)}. Name one {PICK}.")
        if rain:
            return table.only(table.matches(column, re.escape(rain[0]))), rain[0]
        if headed and len(others) > len(labels) / 2:
            raise NotARecord(
                f"it holds {some(labels)}, and no rain. If one is rain, name it {PICK}."
            )
    return table, ""


def quantity_columns(table: Table) -> dict[int, list[str]]:
    """The columns that may say what each row measures, with their labels."""
    found = {}
    for column, heading in enumerate(table.headings):
        role = names.role(heading)
        if role in (None, "variable") and (table.kinds(column) == Kind.TEXT).mean() >= 0.1:
            labels = table.labels(column)
            repeats = len(pd.unique(table.codes(table.date_column))) < 0.8 * len(table.rows)
            whole = table.codes(column).all() and len(labels) <= 60
            if role or (repeats and whole and not names.is_about(heading)):
                found[column] = labels
    return found


def named_columns(table: Table, asked: tuple[str, ...]) -> list[int]:
    """The columns that the user has named, to the letter or else in other case and marks."""
    titles = [table.title(column) for column in range(len(table.headings))]
    columns = {names.words(title): titles.index(title) for title in reversed(titles)}
    for name in asked:
        if names.words(name) not in columns:
            raise NoSuchColumn(unknown("column", name, titles))
    return [titles.index(name) if name in titles else columns[names.words(name)] for name in asked]


def numeric_columns(table: Table, taken: list[int]) -> list[int]:
    """The columns, apart from those `taken`, that hold or are meant to hold measurements."""
    numeric = [c for c in range(len(table.headings)) if c not in taken and _is_numeric(table, c)]
    counts = [c for c in numeric if _is_count(table, c)]
    if headed := [table.title(c) for c in counts if table.headings[c]]:
        log.note(f"taken for labels of the rows: {some(headed, 20)}.")
    return [c for c in numeric if c not in counts]


def _is_numeric(table: Table, column: int) -> bool:
    kinds = table.kinds(column)
    worded, numbers = table.codes(column)[kinds > Kind.NUMBER], np.sum(kinds == Kind.NUMBER)
    # A mark beside a number, as in "1.2*", is a fault to name, not a reason to skip the column.
    prose = [not _MARKED_NUMBER.fullmatch(text) for text in table.sheet.texts[worded[:200]]]
    return bool(
        (table.headings[column] or numbers) and np.mean(prose or 0) * len(worded) <= numbers
    )


def _is_count(table: Table, column: int) -> bool:
    """Whether a column numbers the rows, or is a part of the date. "mm" or "Ora" may head rain."""
    heading, values = names.words(table.headings[column]), table.values(column)
    if names.role(heading) in names.CALENDAR_ROLES:
        counting = ((values >= 1) & (values == np.floor(values))).all()
        return not table.has_amounts(column) if len(heading) > 2 else bool(counting)
    unnamed = heading in ("", "id", "index", "x", "no", "unnamed 0")
    return len(values) > (1 if unnamed else 20) and bool((np.diff(values) == 1).all())


def description(table: Table, column: int) -> str:
    """A column's entry in the legend, or else its heading, with any units below it."""
    units = (f"({cell})" for cell in table.under_heading(column))
    return " ".join([table.legend(column) or table.title(column), *units])


def rain_columns(table: Table, series: dict[int, Floats], *, long: bool) -> list[int]:
    """The columns that hold rain. A `long` table has only one.

    `series` has one station's days, in order, for each column of numbers.
    """
    numeric = list(series)
    title = table.title
    headed = [c for c in numeric if table.headings[c]] or numeric
    rainlike = {c for c in numeric if is_like_rain(series[c])}
    lettered = len(headed) > 2 and all(len(title(c)) <= 2 and c in rainlike for c in headed)
    telling = [c for c in headed if table.legend(c) or not lettered]
    foreign = [c for c in telling if _is_foreign(table, c)]
    called = [c for c in telling if c not in foreign and names.is_rain(table.legend(c) or title(c))]
    plain = [c for c in called if not names.qualifier(title(c))]
    settled = plain or (called and (long or foreign))
    chosen = called if settled else [c for c in headed if c not in foreign]
    left = [c for c in numeric if c not in chosen]
    doubted = [c for c in chosen if c not in rainlike and c not in called]
    for column in doubted if rainlike.intersection(chosen) else []:
        if reason := unlike_rain(series[column]):
            warn_left_out(title(column), reason)
            chosen.remove(column)
    if not chosen:
        titles = some([title(c) for c in range(len(table.headings))], 20)
        raise NotARecord(f"none of its columns ({titles}) holds rain. If one does, name it {PICK}.")
    titles_chosen = [title(c) for c in chosen]
    if len(chosen) > 1 and (plain or (long and not names.members(titles_chosen))):
        raise InputError(f"the rain could be any of {some(titles_chosen, 20)}. Name one {PICK}.")
    for column in left:
        # Two of these make a doubt: no column is called rain, this one is not called anything
        # else, and its values look like rain.
        if (not called) + (column not in foreign) + (column in rainlike) >= 2:
            warn_left_out(title(column), "by the headings it is something else")
        else:
            log.note(f"not rain: {title(column)}.")
    return chosen


def _is_foreign(table: Table, column: int) -> bool:
    if names.role(table.title(column)) == "units" or names.is_other(description(table, column)):
        return True
    return names.is_about(table.legend(column) or table.title(column))
