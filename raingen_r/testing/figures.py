"""What every figure must do."""

import numpy as np


def assert_no_legend_covers_a_curve(figure):
    figure.draw_without_rendering()
    legends = [*figure.legends, *filter(None, (panel.get_legend() for panel in figure.axes))]
    for box in (legend.get_window_extent() for legend in legends):
        for panel in (panel for panel in figure.axes if panel.bbox.overlaps(box)):
            marks = [(line.get_path(), line.get_transform()) for line in panel.lines]
            marks += [
                (path, c.get_transform()) for c in panel.collections for path in c.get_paths()
            ]
            for path, transform in marks:
                drawn = transform.transform_path(path)
                covered = np.isfinite(drawn.vertices).any() and drawn.intersects_bbox(
                    box, filled=False
                )
                assert not covered, f"a legend covers a curve of {panel.get_title()!r}"
