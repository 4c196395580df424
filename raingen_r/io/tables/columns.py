"""Which of a table's columns, and of its rows, hold rain, and in what units."""

import re

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.io import names
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Hints
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.table import Table
from raingen_r.io.units import INCH, millimetres_in

_PICK = "with column= (--column)"
_MARKED_NUMBER = re.compile(r"[<>~]?\d+([.,]\d+)?\D{0,9}")
_PROSE_UNITS = {
    r"\b(0[.,]1|1/10|tenths? of( a)?) ?(mm|millimet)": 0.1,
    r"\b(0[.,]01|1/100|hundredths of( an)?) ?in(ch|\b)": INCH / 100,
    r"\binches\b|[(\[]in(ch)?[)\]]|\bunits?\W+in(ch)?\b": INCH,
    r"\bcentimet|[(\[]cm[)\]]|\b(in|units?)\W+cm\b": 10.0,
    r"(?<![-/.:a-z])mm(?![-.:]\w|/[dy]{2}|[a-z])|\bmillimet": 1.0,
}


def rain_rows(table: Table, hints: Hints) -> tuple[Table, str]:
    """The rows of rain, and their label, where a column says what each row measures."""
    for column, heading in enumerate(table.headings):
        role = names.role(heading)
        if role not in (None, "variable") or (table.kinds(column) != Kind.TEXT).mean() > 0.9:
            continue
        labels = table.labels(column)
        rain = [label for label in labels if label in hints.columns]
        if role is None and (
            len(labels) > 60 or names.is_about(heading) or not table.codes(column).all()
        ):
            continue
        others = [label for label in labels if names.is_other(label)]
        if not rain and (role or others):
            rain = [label for label in labels if names.is_rain(label)]
        if role is None and not (rain and _dates_repeat(table)):
            continue
        if len(rain) > 1:
            raise InputError(f"the rain could be any of {some(rain, 20)}. Name one {_PICK}.")
        if rain:
            return table.only(table.matches(column, re.escape(rain[0]))), rain[0]
        if len(others) > len(labels) / 2:
            raise NotARecord(
                f"it holds {some(labels)}, and no rain. If one is rain, name it {_PICK}."
            )
    return table, ""


def _dates_repeat(table: Table) -> bool:
    return len(np.unique(table.codes(table.date_column))) < 0.8 * len(table.rows)


def named_columns(table: Table, asked: tuple[str, ...]) -> list[int]:
    """The columns that the user has named."""
    titles = [table.title(column) for column in range(len(table.headings))]
    spellings = [names.words(title) for title in titles]
    for name in asked:
        if name not in titles and names.words(name) not in spellings:
            raise unknown("column", name, titles)
    return [
        titles.index(name) if name in titles else spellings.index(names.words(name))
        for name in asked
    ]


def numeric_columns(table: Table, taken: list[int]) -> list[int]:
    """The columns, apart from those `taken`, that hold or are meant to hold measurements."""
    numeric = [c for c in range(len(table.headings)) if c not in taken and _is_numeric(table, c)]
    counts = [c for c in numeric if _is_count(table, c)]
    if headed := [table.title(c) for c in counts if table.headings[c]]:
        log.note(f"taken for labels of the rows: {some(headed, 20)}.")
    return [c for c in numeric if c not in counts]


def _is_numeric(table: Table, column: int) -> bool:
    kinds = table.kinds(column)
    worded = table.codes(column)[kinds > Kind.NUMBER]
    # A mark beside a number, as in "1.2*", is a fault to name, not a reason to skip the column.
    prose = [not _MARKED_NUMBER.fullmatch(table.sheet.texts[code]) for code in worded[:200]]
    numbers = np.sum(kinds == Kind.NUMBER)
    if not table.headings[column] and not numbers:
        return False
    return bool(np.mean(prose or [False]) * len(worded) <= numbers)


def _is_count(table: Table, column: int) -> bool:
    """Whether a column numbers the rows, or is a part of the date. "mm" or "Ora" may head rain."""
    heading, values = names.words(table.headings[column]), table.values(column)
    if names.role(heading) in names.CALENDAR_ROLES:
        if len(heading) > 2:
            return not table.has_amounts(column)
        return bool(((values >= 1) & (values == np.floor(values))).all())
    unnamed = heading in ("", "id", "index", "x", "no", "unnamed 0")
    return len(values) > (1 if unnamed else 20) and bool((np.diff(values) == 1).all())


def rain_columns(table: Table, numeric: list[int], *, long: bool) -> list[int]:
    """Those of the `numeric` columns that hold rain. A `long` table has only one."""
    title = table.title
    headed = [c for c in numeric if table.headings[c]] or numeric
    rainlike = {c: _is_rainlike(table.values(c)) for c in numeric}
    lettered = len(headed) > 2 and all(len(title(c)) <= 2 and rainlike[c] for c in headed)
    foreign = [c for c in headed if not lettered and _is_foreign(table, c)]
    called = [c for c in headed if not lettered and c not in foreign and names.is_rain(title(c))]
    plain = [c for c in called if not names.qualifier(title(c))]
    chosen = (
        called
        if plain or (called and (long or foreign))
        else [c for c in headed if c not in foreign]
    )
    if not called and any(rainlike[c] for c in chosen):
        chosen = [c for c in chosen if rainlike[c] is not False]
    if not chosen:
        raise NotARecord(
            f"none of its columns ({some([title(c) for c in range(len(table.headings))], 20)}) "
            f"holds rain. If one does, name it {_PICK}."
        )
    if len(chosen) > 1 and (plain or (long and not names.members([title(c) for c in chosen]))):
        raise InputError(
            f"the rain could be any of {some([title(c) for c in chosen], 20)}. Name one {_PICK}."
        )
    _report(table, numeric, chosen, foreign, rainlike, bool(called))
    return chosen


def _is_foreign(table: Table, column: int) -> bool:
    described = " ".join(
        [table.title(column), *(f"({cell})" for cell in _under_heading(table, column))]
    )
    about = names.is_about(table.title(column)) or names.role(table.title(column)) == "units"
    return about or names.is_other(described)


def _under_heading(table: Table, column: int) -> list[str]:
    cells = (table.sheet.row(row)[column].strip("()[]") for row in table.sub_rows)
    return [cell for cell in cells if cell]


def _is_rainlike(values: Floats) -> bool | None:
    """Whether values are skewed up from zero, as daily rain is. None if they are too few."""
    known = values[(values > -90) & (values < 999)]
    if len(known) < 30 or not known.any():
        return None if len(known) or np.isnan(values).all() or (values < 0).any() else False
    negative = known[known < 0]
    if (len(negative) > 0.02 * len(known) and len(np.unique(negative)) > 3) or np.isin(
        known, (0, 1)
    ).all():
        return False
    return bool(np.mean(known <= 0) > 0.1 or np.median(known) < 0.85 * known.mean())


def _report(
    table: Table,
    numeric: list[int],
    chosen: list[int],
    foreign: list[int],
    rainlike: dict[int, bool | None],
    called: bool,
) -> None:
    left = [c for c in numeric if c not in chosen]
    # Two of these make a doubt: no column is called rain, this one is not called anything else,
    # and its values look like rain.
    doubtful = [c for c in left if (not called) + (c not in foreign) + bool(rainlike[c]) >= 2]
    if doubtful:
        log.warn(
            f"not taken for rain: {some([table.title(c) for c in doubtful], 20)}. "
            f"To choose the columns yourself, name them {_PICK}."
        )
    if quiet := [table.title(c) for c in left if c not in doubtful]:
        log.note(f"not rain: {some(quiet, 20)}.")
    unlike = [table.title(c) for c in chosen if rainlike[c] is False and not called]
    if unlike:
        log.warn(f"the values of {some(unlike)} are read as daily rain, but do not look like it.")


def heading_scale(table: Table, column: int, label: str = "") -> float | None:
    """The mm in the units that a column's heading, a row below it or a column of units gives."""
    heading = table.headings[column]
    spellings = [
        *_under_heading(table, column),
        *names.units_spelled(heading),
        *names.units_spelled(label),
    ]
    roles = list(map(names.role, table.headings))
    if "units" in roles:
        stated = table.labels(roles.index("units"))
        if len({millimetres_in(text) for text in stated}) > 1:
            raise InputError(
                f"its rows are in different units: {some(stated)}. Convert them to one."
            )
        spellings += stated
    return next(filter(None, map(millimetres_in, spellings)), None)


def remarks_scale(table: Table, column: int) -> float | None:
    """The mm in the units that the titles and footers mention, if they agree."""
    lines = [table.sheet.line(row).lower() for row in table.remarks]
    own = re.compile(rf"\W*{re.escape(table.title(column).lower())} *[=:]")
    relevant = [line for line in lines if own.match(line)] or [
        line for line in lines if names.mentions_rain(line) or not names.is_other(line)
    ]
    mentions = (
        [scale for units, scale in _PROSE_UNITS.items() if re.search(units, line)]
        for line in relevant
    )
    scales = {
        scale for found in mentions for scale in (found[:1] if found and found[0] < 1 else found)
    }
    return scales.pop() if len(scales) == 1 else None
