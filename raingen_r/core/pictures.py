"""A figure taken apart for a page, so that it can be read at any width.

Each panel becomes an image of its own, and the page sets as many side by side as there is room
for. The titles and the legend become text. No panel has a neighbour to make way for, so
Matplotlib's layout, which takes longer than the drawing, is never run.
"""

import base64
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend
    from PIL.Image import Image

_DOTS_PER_INCH = 120
_CSS_PIXELS_PER_INCH = 90
# In inches: the most that a phone can show, without the labels and with them.
_WIDEST_PLOT, _WIDEST_PANEL = 3.9, 4.8
# Likewise: the room for labels on each side of a plot, and the size of a colour bar.
_ROOM, _BAR = 2.8, (3.0, 0.14)
_NEARLY_WHITE = 245
_TITLES: tuple[Literal["left", "center", "right"], ...] = ("left", "center", "right")


@dataclass(frozen=True)
class Piece:
    """An image and the text that goes with it. Its size is in CSS pixels."""

    source: str
    width: int
    height: int
    text: str


@dataclass(frozen=True)
class Picture:
    """A figure inside a page. The macro `picture` of `parts.html` shows it."""

    title: str
    caption: str
    # The id that links lead to.
    anchor: str
    panels: Sequence[Piece]
    columns: int = 1
    # What the figure itself says that it is of, such as a station.
    subject: str = ""
    legend: Sequence[Piece] = ()
    colour_bars: Sequence[Piece] = ()


def embed_figure(figure: "Figure", title: str, caption: str = "", anchor: str = "") -> Picture:
    """The figure is used up. One that `core.plotting` did not make is left in one piece."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    from raingen_r.core.figure import NotebookFigure

    FigureCanvasAgg(figure)
    figure.set_dpi(_DOTS_PER_INCH)
    with warnings.catch_warnings():
        # The page gives every name as text too, in the reader's own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        if not isinstance(figure, NotebookFigure):
            return Picture(title, caption, anchor, [_piece(_drawn(figure, [figure]))])
        figure.set_layout_engine("none")
        marks: list[Any] = [one for own in figure.axes for one in (*own.images, *own.collections)]
        bars = [one.colorbar for one in marks if one.colorbar]
        plots = [one for one in figure.axes if one not in [bar.ax for bar in bars]]
        cells = [cell for one in plots if (cell := one.get_subplotspec())]
        return Picture(
            title,
            caption,
            anchor,
            _panels(figure, plots),
            len({cell.get_topmost_subplotspec().colspan.start for cell in cells}) or 1,
            " ".join(_plain(one.get_text()) for one in figure.texts).strip(),
            [entry for legend in figure.legends for entry in _entries(figure, legend)],
            [_colour_bar(figure, bar) for bar in bars],
        )


def _panels(figure: "Figure", plots: Sequence["Axes"]) -> list[Piece]:
    """Plots of one size are cut alike, so that their axes line up."""
    # Twin axes stand in one place, and make one panel.
    places: dict[tuple[float, ...], list[Axes]] = {}
    for one in plots:
        places.setdefault(tuple(one.get_position(original=True).bounds), []).append(one)
    inches, drawn = figure.get_size_inches(), []
    for (_, _, *share), twins in places.items():
        width, height = inches * share
        titles = [one.get_title(side) for one in twins for side in _TITLES]
        for one in twins:
            for side in _TITLES:
                # A given height spares Matplotlib the search for one.
                one.set_title("", loc=side, y=1)
        drawn.append((_panel(figure, twins, width, height), _plain(" ".join(titles)).strip()))
    inks = [(image.size, _ink(image)) for image, _ in drawn]
    pieces = []
    for image, title in drawn:
        alike = np.array([ink for size, ink in inks if size == image.size])
        pieces.append(_piece(image.crop((*alike.min(0)[:2], *alike.max(0)[2:])), title))
    return pieces


def _panel(figure: "Figure", twins: Sequence["Axes"], width: float, height: float) -> "Image":
    """Long labels, such as stations' names, take their room from the plot."""

    def at_width(inches: float) -> "Image":
        for one in twins:
            one.set_position(_make_room(figure, inches, height))
        return _drawn(figure, twins)

    image = at_width(width := min(width, _WIDEST_PLOT))
    left, _, right, _ = _ink(image)
    excess = (right - left) / _DOTS_PER_INCH - _WIDEST_PANEL
    return at_width(max(width - excess, width / 2)) if excess > 0 else image


def _entries(figure: "Figure", legend: "Legend") -> list[Piece]:
    """Each label, with the sample that Matplotlib draws to the left of it."""
    texts = legend.get_texts()
    labels = [_plain(one.get_text()).strip() for one in texts]
    for one in texts:
        one.set_text("x")
    legend.set_loc("center")
    legend.set_frame_on(False)
    side = 1 + 0.8 * len(texts)
    figure.set_size_inches(side, side)
    image, entries = _drawn(figure, [legend]), []
    for one, label in zip(texts, labels, strict=True):
        box, em = one.get_window_extent(), float(one.get_fontsize()) * _DOTS_PER_INCH / 72
        right, middle = box.x0 - (legend.handletextpad - 0.3) * em, image.height - box.y0 - em / 2
        left = right - (legend.handlelength + 0.6) * em
        sample = image.crop((left, middle - 0.7 * em, right, middle + 0.7 * em))
        entries.append(_piece(sample, label))
    return entries


def _colour_bar(figure: "Figure", bar: "Colorbar") -> Piece:
    """Laid flat, to stand above the panels with the legend."""
    place = figure.add_axes(_make_room(figure, *_BAR))
    figure.colorbar(bar.mappable, place, orientation="horizontal", format=bar.formatter)
    image = _drawn(figure, [place])
    return _piece(image.crop(_ink(image)), _plain(bar.ax.get_ylabel() or bar.ax.get_xlabel()))


def _make_room(figure: "Figure", width: float, height: float) -> tuple[float, float, float, float]:
    """Size the figure for one plot of so many inches, and give that plot's place in it."""
    across, up = round(width + 2 * _ROOM, 1), round(height + 2 * _ROOM, 1)
    figure.set_size_inches(across, up)
    return _ROOM / across, _ROOM / up, width / across, height / up


def _drawn(figure: "Figure", artists: Sequence["Artist"]) -> "Image":
    """These alone, on a clear ground."""
    from PIL import Image

    renderer = figure.canvas.get_renderer()  # type: ignore[attr-defined]
    renderer.clear()
    for one in artists:
        one.draw(renderer)
    return Image.fromarray(np.array(renderer.buffer_rgba()))


def _ink(image: "Image") -> tuple[int, int, int, int]:
    left, top, right, bottom = image.getbbox() or (0, 0, 1, 1)
    return left - 2, top - 2, right + 2, bottom + 2


def _piece(image: "Image", text: str = "") -> Piece:
    """As a PNG with a palette, which is about a third of the size."""
    from PIL import Image

    paper, file = Image.new("RGB", image.size, "white"), io.BytesIO()
    paper.paste(image, mask=image)
    reduced = paper.quantize(256, Image.Quantize.FASTOCTREE)
    # This quick method greys the paper, by taking the mean of all that is nearly white.
    palette = np.reshape(reduced.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) > _NEARLY_WHITE] = 255
    reduced.putpalette(palette.ravel().tolist())
    reduced.save(file, "png")
    width, height = (round(side * _CSS_PIXELS_PER_INCH / _DOTS_PER_INCH) for side in image.size)
    source = "data:image/png;base64," + base64.b64encode(file.getvalue()).decode("ascii")
    return Piece(source, width, height, text)


def _plain(text: str) -> str:
    """The inverse of `plotting.literal`."""
    return text.replace(r"\$", "$")
