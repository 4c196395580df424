"""Plain-text layout for summaries."""

import textwrap
from collections.abc import Iterable

import pandas as pd

_WIDTH = 100


def number(value: float) -> str:
    """About four significant digits, and two decimals for large values such as a BIC."""
    if abs(value) >= 100:
        return f"{value:.2f}"
    return f"{value:.4f}" if abs(value) >= 1e-3 or value == 0 else f"{value:.1e}"


def table_text(title: str, table: pd.DataFrame) -> str:
    """A titled table. The index is shown if it has a name."""
    shown = table.reset_index() if any(table.index.names) else table
    body = shown.to_string(index=False, float_format=number, na_rep="") if len(shown) else "none"
    return f"{title}\n{textwrap.indent(body, '  ')}"


def inert(text: str) -> str:
    """Text for a CSV cell. An apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r'")) else text


def as_typed(cell: str) -> str:
    """The inverse of `inert`."""
    return cell[1:] if inert(cell[1:]) == cell else cell


def paragraph(text: str) -> str:
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False)


def list_text(title: str, items: Iterable[str]) -> str:
    """A titled list, or nothing if there are no items."""
    lines = [
        textwrap.fill(
            item,
            _WIDTH,
            initial_indent="  - ",
            subsequent_indent="    ",
            break_on_hyphens=False,
            break_long_words=False,
        )
        for item in items
    ]
    return "\n".join([title, *lines]) if lines else ""


class Text(str):
    """Text that a prompt or a notebook shows as it would print."""

    def __repr__(self) -> str:
        return str(self)


def sections(parts: Iterable[str]) -> Text:
    return Text("\n\n".join(part for part in parts if part))
