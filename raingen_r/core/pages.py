"""The frame of every HTML report: one file, with no script and nothing to fetch.

A template is named by its path in the package. A report's extends `core/templates/page.html`, and
is built from the macros of `core/templates/parts.html`. Everything that it is given is escaped.
"""

import base64
import io
import warnings
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import pandas as pd

from raingen_r.core.text import number
from raingen_r.core.version import __version__

if TYPE_CHECKING:
    from jinja2 import Environment
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 110
_CSS_PIXELS_PER_INCH = 88


@dataclass(frozen=True)
class Picture:
    """A figure inside a page. The macro `picture` of `parts.html` shows it."""

    source: str
    width: int
    title: str
    caption: str


def png(figure: "Figure") -> bytes:
    """A figure as a PNG with a palette, which is about a third of the size."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(_DOTS_PER_INCH)
    with warnings.catch_warnings():
        # The page gives every name as text too, in the reader's own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        pixels, size = canvas.print_to_buffer()  # type: ignore[no-untyped-call]
    image = Image.frombytes("RGBA", size, pixels).convert("RGB")
    file = io.BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(file, "png")
    return file.getvalue()


def embed_figure(figure: "Figure", title: str, caption: str = "") -> Picture:
    source = "data:image/png;base64," + base64.b64encode(png(figure)).decode("ascii")
    return Picture(source, round(figure.get_figwidth() * _CSS_PIXELS_PER_INCH), title, caption)


def render(template: str, /, **values: object) -> str:
    return _environment().get_template(template).render(version=__version__, **values)


def _cell(value: Any) -> str:
    """A value as a summary prints it."""
    if pd.isna(value) is True:
        return ""
    return number(value) if isinstance(value, float) else str(value)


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
    environment.filters["cell"] = _cell
    return environment
