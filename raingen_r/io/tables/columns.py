"""Which of a table's columns, and of its rows, hold rain."""

import re

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.io import names
from raingen_r.io.checks import PICK, warn_left_out
from raingen_r.io.decoding import NoSuchColumn, NotARecord
from raingen_r.io.gauges import Hints
from raingen_r.io.tables.cells import Kind, mark_of
from raingen_r.io.tables.table import Table
from raingen_r.io.temperatures import temperature_named
from raingen_r.records.resemblance import FEWEST_DAYS, is_like_rain, unlike_rain
from raingen_r.records.units import is_depth


def rows_of_variable(table: Table, hints: Hints) -> tuple[Table, str]:
    """The rows of the variable, and their label, where a column says what each row measures."""
    of_rain = hints.variable == "pr"
    for column, labels in quantity_columns(table).items():
        headed = names.role(table.headings[column]) == "variable"
        others = [label for label in labels if names.is_other(label)]
        own = [label for label in labels if label in hints.columns]
        if not own and of_rain and (headed or others):
            own = [label for label in labels if names.is_rain(label)]
        if not hints.columns and not of_rain:
            own = [label for label in labels if temperature_named(label) == hints.variable]
        if len(own) > 1:
            raise hints.ambiguity(own)
        if own:
            return table.only(table.matches(column, re.escape(own[0]))), own[0]
        if of_rain and headed and len(others) > len(labels) / 2:
            raise NotARecord(
                f"it holds {some(labels)}, and no rain. If one is rain, name it {PICK}."
            )
    return table, ""


def quantity_columns(table: Table) -> dict[int, list[str]]:
    """The columns that may say what each row measures, with their labels."""
    found = {}
    repeats = len(table.cells(table.date_column).codes) < 0.8 * len(table.rows)
    for column, heading in enumerate(table.headings):
        role, cells = names.role(heading), table.cells(column)
        if role in (None, "variable") and cells.share(cells.kinds == Kind.TEXT) >= 0.1:
            whole = cells.codes.all() and len(cells.codes) <= 60
            if role or (repeats and whole and not names.is_about(heading)):
                found[column] = table.labels(column)
    return found


def named_columns(table: Table, asked: tuple[str, ...]) -> list[int]:
    """The columns that the user has named, to the letter or else in other case and marks.

    Any column may also be named by its place, as "column 3".
    """
    titles = [table.title(column) for column in range(len(table.headings))]
    columns = {f"column {at + 1}": at for at in range(len(titles))}
    columns |= {names.words(title): titles.index(title) for title in reversed(titles)}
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
    flags = [c for c in numeric if c not in counts and _is_flag(table, c, numeric)]
    if flags:
        log.note(f"taken for flags, and not interpreted: {some([*map(table.title, flags)], 20)}.")
    return [c for c in numeric if c not in counts and c not in flags]


def _is_flag(table: Table, column: int, numeric: list[int]) -> bool:
    """Whether a column has a few codes, under a heading that extends or repeats another's."""
    cells, kinds = table.cells(column), len(table.labels(column))
    if cells.kinds.max() == Kind.TRACE:  # It has marks, such as T, and no number.
        return cells.share(cells.values == 0) < 0.5
    fractional = (cells.values > np.floor(cells.values)).any()
    if kinds > 8 or fractional or (len(table.rows) < 200 and table.has_amounts(column)):
        return False
    name = names.words(table.headings[column]).replace(" ", "")
    for other in (at for at in numeric if table.headings[at]):
        stem = names.words(table.headings[other]).replace(" ", "")
        rest = name.removeprefix(stem) if name.startswith(stem) else name.removesuffix(stem)
        extends = rest != name and not rest.isdigit() and len(table.rows) >= FEWEST_DAYS
        if (extends or name == stem) and len(table.labels(other)) > kinds:
            return True
    return False


def days_counted(table: Table, column: int) -> Floats | None:
    """The days that each amount covers, if a column could hold them: mostly 1, or 24 hours."""
    *_, values, counts = table.cells(column)
    given = counts[values > 0].sum()
    if given < 10 or (values > np.floor(values)).any() or names.is_rain(table.title(column)):
        return None
    day = next((day for day in (1, 24) if counts[values == day].sum() > 0.6 * given), None)
    return np.round(table.values(column) / day) if day else None


def _is_numeric(table: Table, column: int) -> bool:
    _, _, texts, kinds, _, counts = table.cells(column)
    worded, numbers = kinds > Kind.NUMBER, kinds == Kind.NUMBER
    # A mark beside a number, as in "1.2*", is a fault to name, not a reason to skip the column.
    prose = counts[worded][[not mark_of(text) for text in texts[worded]]]
    # Nor is an unknown word for a dry or a missing day, however often it comes.
    mostly = prose.sum() <= counts[numbers].sum() or worded.sum() <= 3 <= numbers.sum()
    return bool((table.headings[column] or numbers.any()) and mostly)


def _is_count(table: Table, column: int) -> bool:
    """Whether a column numbers the rows, or is a part of the date. "mm" or "Ora" may head rain."""
    heading, values = names.words(table.headings[column]), table.cells(column).values
    if names.role(heading) in names.CALENDAR_ROLES:
        counting = ((values >= 1) & (values == np.floor(values))).all()
        return not table.has_amounts(column) if len(heading) > 2 else bool(counting)
    unnamed = heading in ("", "id", "index", "x", "no", "unnamed 0")
    enough = len(values) == len(table.rows) > (1 if unnamed else 20)
    return enough and bool((np.diff(values) == 1).all())


def meaning(table: Table, column: int) -> str:
    """A column's entry in the legend, with its heading too unless the entry says more."""
    legend, title = table.legend(column), table.title(column)
    vague = legend and temperature_named(legend, vague="") == "" and temperature_named(title)
    telling = names.mentions_rain(legend) or names.is_about(legend) or names.names_another(legend)
    return legend if telling and not vague else f"{title} {legend}".strip()


def description(table: Table, column: int) -> str:
    """A column's meaning, with any units below its heading."""
    units = (f"({cell})" for cell in table.under_heading(column))
    return " ".join([meaning(table, column), *units])


def rain_columns(table: Table, series: dict[int, Floats], hints: Hints, *, long: bool) -> list[int]:
    """The columns that hold rain. A `long` table has only one.

    `series` has one station's days, in order, for each column of numbers.
    """
    numeric = list(series)
    title = table.title
    if long:  # Beside the amounts of a long table, an empty column is no station.
        numeric = [c for c in numeric if np.isfinite(table.cells(c).values).any()] or numeric
    headed = [c for c in numeric if table.headings[c]] or numeric
    rainlike = {c for c in numeric if is_like_rain(series[c])}
    lettered = len(headed) > 2 and all(len(title(c)) <= 2 and c in rainlike for c in headed)
    telling = [c for c in headed if table.legend(c) or not lettered]
    foreign = [c for c in telling if _is_foreign(table, c)]
    called = [c for c in telling if c not in foreign and names.is_rain(meaning(table, c))]
    plain = [c for c in called if not names.qualifier(title(c))]
    in_depths = [c for c in plain if any(map(is_depth, table.under_heading(c)))]
    if in_depths:  # A row of units tells the rain from what merely has a name like it.
        called = plain = in_depths
    rivals = [c for c in headed if c in rainlike and c not in foreign]
    if called and rivals and all(unlike_rain(series[c]) for c in called):
        raise InputError(
            f"{title(called[0])} is called rain, but {unlike_rain(series[called[0]])}, and "
            f"{some([*map(title, rivals)])} may be the rain. Name it {PICK}."
        )
    settled = plain or (called and (long or foreign))
    chosen = called if settled else [c for c in headed if c not in foreign]
    left = [c for c in numeric if c not in chosen]
    if rainlike.intersection(chosen):
        chosen = _without_unlike(table, series, chosen, rainlike.union(called), bool(left))
    if not chosen:
        titles = some([title(c) for c in range(len(table.headings))], 20)
        raise NotARecord(f"none of its columns ({titles}) holds rain. If one does, name it {PICK}.")
    titles_chosen = [title(c) for c in chosen]
    if len(chosen) > 1 and (plain or (long and not names.members(titles_chosen))):
        raise hints.ambiguity(titles_chosen)
    for column in left:
        # Two of these make a doubt: no column is called rain, this one is not called anything
        # else, and its values look like rain.
        if (not called) + (column not in foreign) + (column in rainlike) >= 2:
            warn_left_out(title(column), "by the headings it is something else")
        else:
            log.note(f"not rain: {title(column)}.")
    return chosen


def _without_unlike(
    table: Table, series: dict[int, Floats], chosen: list[int], sure: set[int], mixed: bool
) -> list[int]:
    """The columns without those, if not `sure`, whose values are unlike rain.

    In a table of `mixed` quantities or of labels, a column with no rain at all is no station.
    """
    reasons = {column: unlike_rain(series[column]) for column in chosen if column not in sure}
    first_row = table.sheet.kinds[table.sheet.codes[table.rows[0]]]
    # A text that every row repeats is most often the name of the one station.
    labelled = any(
        len(table.labels(at)) == 1 for at in np.flatnonzero(first_row == Kind.TEXT).tolist()
    )
    if mixed or labelled or any(reasons.values()):
        rainless = (column for column in reasons if not (table.values(column) > 0).any())
        reasons |= dict.fromkeys(rainless, "it has none")
    for column in filter(reasons.get, reasons):
        warn_left_out(table.title(column), reasons[column])
    kept = [column for column in chosen if not reasons.get(column)]
    if len(kept) > 1 and labelled and table.heading_row is None:
        raise InputError(
            f"the rain could be any of {some([*map(table.title, kept)], 20)}. Name it, as in "
            f'column="{table.title(kept[0])}" (--column), or several if they are stations.'
        )
    if len(kept) > 1 and (labelled or any(reasons.values())):
        log.warn(
            f"{some([*map(table.title, kept)])} are read as stations, though the table may hold "
            f"one station's weather. If only one of them is the rain, name it {PICK}."
        )
    return kept


def _is_foreign(table: Table, column: int) -> bool:
    if names.role(table.title(column)) == "units" or names.is_other(description(table, column)):
        return True
    return names.is_about(meaning(table, column))
