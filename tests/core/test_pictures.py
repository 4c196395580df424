"""A figure taken apart for a page loses nothing."""

import base64
import io

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from raingen_r.core.pictures import embed_figure
from raingen_r.core.plotting import legend_below, literal, panels

RED, BLUE = (255, 0, 0), (0, 0, 255)


def pixels(piece):
    file = io.BytesIO(base64.b64decode(piece.source.partition(",")[2]))
    return np.asarray(Image.open(file).convert("RGB"), int)


def has(piece, colour):
    return bool((np.abs(pixels(piece) - colour).max(axis=2) < 20).any())


def test_each_panel_and_each_sample_of_the_legend_has_its_own_marks_and_words():
    figure, (left, right) = panels(1, 2)
    left.plot([0, 1], "r", label=literal("$1 and $2"))
    right.twinx().plot([0, 1], "b", label="twin")
    left.set_title(literal("<b>$x$"), loc="left")
    right.set_yticks([0], ["a long name of a station"])
    figure.suptitle("Ōhau")
    legend_below(figure)
    picture = embed_figure(figure, "Title")
    assert (picture.subject, picture.columns) == ("Ōhau", 2)
    assert [one.text for one in picture.panels] == ["<b>$x$", ""]
    assert [one.text for one in picture.legend] == ["$1 and $2", "twin"]
    for pieces in (picture.panels, picture.legend):
        assert [(has(one, RED), has(one, BLUE)) for one in pieces] == [(True, False), (False, True)]
        for image in map(pixels, pieces):
            assert (image[[0, -1]] == 255).all(), "cut off above or below"
            assert (image[:, [0, -1]] == 255).all(), "cut off at a side"


def test_a_colour_bar_is_no_panel_and_keeps_its_scale():
    figure, (panel,) = panels()
    figure.colorbar(panel.imshow([[0, 1]], "bwr"), label="mm")
    picture = embed_figure(figure, "Title")
    (bar,) = picture.colour_bars
    assert (len(picture.panels), bar.text) == (1, "mm")
    assert has(bar, RED)
    assert has(bar, BLUE)


def test_a_figure_of_the_users_own_stays_whole():
    figure = Figure((6, 2))
    for panel, colour in zip(figure.subplots(1, 2), "rb", strict=True):
        panel.plot([0, 1], colour)
    (whole,) = embed_figure(figure, "Title").panels
    assert has(whole, RED)
    assert has(whole, BLUE)
