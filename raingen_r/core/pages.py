"""The frame of every HTML report: one file, with no script and nothing to fetch.

A template is named by its path in the package. A report's extends `core/templates/page.html`, and
is built from the macros of `core/templates/parts.html`. Everything that it is given is escaped.
"""

import re
from functools import cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from raingen_r.core.pictures import Picture, embed_figure
from raingen_r.core.text import number
from raingen_r.core.version import __version__

if TYPE_CHECKING:
    from jinja2 import Environment

__all__ = ["Picture", "embed_figure", "render"]

# A phone has no room to hold more in view beside the numbers.
_MOST_LABELS = 3


def render(template: str, /, **values: object) -> str:
    return _environment().get_template(template).render(version=__version__, **values)


def _cell(value: Any) -> str:
    """A value as a summary prints it."""
    if pd.isna(value) is True:
        return ""
    return number(value) if isinstance(value, float) else str(value)


def _label_columns(frame: pd.DataFrame) -> int:
    """How many of the first columns it takes to tell the rows apart. A measurement never does."""
    for count in range(1, min(_MOST_LABELS, frame.shape[1] - 1)):
        measured = pd.api.types.is_float_dtype(frame.iloc[:, count])
        if measured or not frame.iloc[:, :count].astype(str).duplicated().any():
            return count
    return max(1, min(_MOST_LABELS, frame.shape[1] - 1))


def _sections(content: str) -> list[tuple[str, str]]:
    """Each one's id and escaped title. No user's text can pass for one, since it has no "<"."""
    return re.findall(r'<h2[^>]* data-anchor="([^"]+)">([^<]*)</h2>', content)


@cache
def _environment() -> "Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("raingen_r", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(cell=_cell, label_columns=_label_columns, sections=_sections)
    return environment
