"""The layout of summaries: plain text that keeps its parts, so that a page can show them too."""

import textwrap
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import pandas as pd

_WIDTH = 100


@dataclass(frozen=True)
class Heading:
    title: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Items:
    title: str
    lines: list[str]


@dataclass(frozen=True)
class Table:
    title: str
    rows: pd.DataFrame


type Block = Heading | Paragraph | Items | Table


class Text(str):
    """Text that a prompt or a notebook shows as it would print. `blocks` are its parts."""

    blocks: tuple[Block, ...] = ()

    def __repr__(self) -> str:
        return str(self)


def _laid_out(text: str, *blocks: Block) -> Text:
    whole = Text(text)
    whole.blocks = blocks
    return whole


def blocks_of(text: str) -> tuple[Block, ...]:
    return text.blocks if isinstance(text, Text) else (Paragraph(text),)


def number(value: float) -> str:
    """About four significant digits, and two decimals for large values such as a BIC."""
    if abs(value) >= 100:
        return f"{value:.2f}"
    return f"{value:.4f}" if abs(value) >= 1e-3 or value == 0 else f"{value:.1e}"


def percent(share: float, decimals: int = 0, rounding: Callable[[float], int] = round) -> str:
    """A share, which reads 0% only if it is none and 100% only if it is all."""
    steps = 100 * 10**decimals
    count = rounding(round(share * steps, 9))
    if 0 < share < 1 and count in (0, steps):
        return f"<{1 / steps:.{decimals}%}" if count == 0 else f">{1 - 1 / steps:.{decimals}%}"
    return f"{count / steps:.{decimals}%}"


def table_text(title: str, table: pd.DataFrame) -> Text:
    """A titled table. The index is shown if it has a name."""
    shown = table.reset_index() if any(table.index.names) else table
    body = shown.to_string(index=False, float_format=number, na_rep="") if len(shown) else "none"
    return _laid_out(f"{title}\n{textwrap.indent(body, '  ')}", Table(title, shown))


def inert(text: str) -> str:
    """Text for a CSV cell. An apostrophe keeps a spreadsheet from running it as a formula."""
    return f"'{text}" if text.startswith(tuple("=+-@\t\r'")) else text


def as_typed(cell: str) -> str:
    """The inverse of `inert`."""
    return cell[1:] if inert(cell[1:]) == cell else cell


def heading_text(title: str) -> Text:
    return _laid_out(f"== {title} ==", Heading(title))


def paragraph(text: str) -> Text:
    filled = textwrap.fill(text, _WIDTH, break_on_hyphens=False, break_long_words=False)
    return _laid_out(filled, Paragraph(text))


def paragraphs(texts: Iterable[str]) -> Text:
    """Each begins a new line."""
    return _joined(map(paragraph, texts), "\n")


def list_text(title: str, items: Iterable[str]) -> Text:
    """A titled list, or nothing if there are no items."""
    listed = list(items)
    lines = [
        textwrap.fill(
            item,
            _WIDTH,
            initial_indent="  - ",
            subsequent_indent="    ",
            break_on_hyphens=False,
            break_long_words=False,
        )
        for item in listed
    ]
    return _laid_out("\n".join([title, *lines]), Items(title, listed)) if lines else Text()


def sections(parts: Iterable[str]) -> Text:
    """With a blank line between them."""
    return _joined(parts, "\n\n")


def _joined(parts: Iterable[str], between: str) -> Text:
    kept = [part for part in parts if part]
    return _laid_out(between.join(kept), *(block for part in kept for block in blocks_of(part)))
