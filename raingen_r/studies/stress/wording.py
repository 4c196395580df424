"""A stress test's answer in words: how much change the system can bear."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import count_of, some
from raingen_r.core.text import heading_text, paragraph, table_text
from raingen_r.studies.stress.criteria import Threshold
from raingen_r.studies.stress.grid import WARMING, Grid, in_words, unchanged
from raingen_r.studies.stress.response import MOSTLY, ON_AVERAGE, Response, Span, safe_spans


def about_figure(
    response: Response, figure: str, threshold: Threshold | None, models: pd.DataFrame
) -> Iterator[str]:
    """The parts of the summary for one figure."""
    grid = response.grid
    yield heading_text(f"{figure}, which must be {threshold}" if threshold else figure)
    sentences = [_at_reference(response, figure, threshold)]
    margins = response.margins(figure, threshold) if threshold else {}
    every = np.array(list(margins.values()))
    crossed = bool((every < 0).any() and (every >= 0).any()) or bool(np.isnan(every).any())
    if crossed:
        sentences += [_bearable(grid, margins, factor) for factor in grid.varied]
        sentences.append(_count_of_climates(margins))
    elif threshold:
        sentences.append(
            f"The threshold is met in {'no' if (every < 0).any() else 'every'} climate tried, "
            f"whether {ON_AVERAGE} or {MOSTLY}. Widen the grid to find a limit."
        )
    if threshold:
        sentences.append(_count_of_models(response, margins, models))
    yield paragraph(" ".join(filter(None, sentences)))
    if crossed and len(grid.varied) > 1:
        yield _limits_text(grid, margins)
    yield _surface_text(grid, response.average(figure))


def all_together(response: Response, thresholds: dict[str, Threshold]) -> str:
    """Where several thresholds are all met."""
    each = [response.margins(figure, own)[ON_AVERAGE] for figure, own in thresholds.items()]
    grid, ranges = response.grid, []
    for factor in grid.varied:
        lines = [margin[grid.section([factor])] for margin in each]
        ranges.append(f"{factor} {_range_text(factor, grid.levels[factor], *lines)}")
    met = np.all(np.array(each) >= 0, axis=0)
    return paragraph(
        f"The thresholds are all met on average in {met.sum()} of the "
        f"{count_of(met.size, 'climate')}. As one factor alone changes, they are met for "
        f"{', and for '.join(ranges)}."
    )


def _at_reference(response: Response, figure: str, threshold: Threshold | None) -> str:
    reference, at = response.grid.reference, response.grid.section([])
    where = "With no change"
    if any(level != unchanged(name) for name, level in reference.items()):
        where = f"At {in_words(reference)}, the nearest to no change"
    if not (runs := int(response.runs(figure)[at])):
        return f"{where}, no run gave this figure."
    text = f"{where}, the average is {response.average(figure)[at]:.4g}"
    if np.isfinite(error := response.std_error(figure)[at]):
        text += f", with a standard error of {error:.2g}"
    if threshold:
        failing = round(runs * float(response.failing(figure, threshold)[at]))
        text += f", and the threshold is missed in {failing} of {count_of(runs, 'realization')}"
    return f"{text}."


def _bearable(grid: Grid, margins: dict[str, Floats], factor: str) -> str:
    levels, line = grid.levels[factor], grid.section([factor])
    average, mostly = (_range_text(factor, levels, own[line]) for own in margins.values())
    opening = f"As {factor} alone changes, the threshold is met"
    if average == mostly:
        return f"{opening} {average}, both {ON_AVERAGE} and {MOSTLY}."
    return f"{opening} {ON_AVERAGE} {average}, and {MOSTLY} {mostly}."


def _range_text(factor: str, levels: Floats, *margins: Floats) -> str:
    """Where none of the `margins` is below zero, such as "at 0.87 or more"."""
    spans = [(float(levels[0]), float(levels[-1]))]
    for margin in margins:
        overlaps = [
            (max(one[0], other[0]), min(one[1], other[1]))
            for one in spans
            for other in safe_spans(levels, margin)
        ]
        spans = [span for span in overlaps if span[0] <= span[1]]
    parts = [_span_text(span, levels, " °C" if factor == WARMING else "") for span in spans]
    blank = [f"{level:g}" for level in levels[np.isnan(margins).any(axis=0)]]
    text = " and ".join(parts) or "at no level tried"
    return f"{text} (unknown at {some(blank)})" if blank else text


def _span_text(span: Span, levels: Floats, unit: str) -> str:
    lowest, highest = span
    if span == (levels[0], levels[-1]):
        return "at every level tried"
    # To a tenth of the grid's range or better, and towards the safe side.
    scale = 10 ** (1 - np.floor(np.log10(np.ptp(levels))))
    low = min(np.ceil(round(lowest * scale, 6)) / scale, highest)
    high = max(np.floor(round(highest * scale, 6)) / scale, low)
    if lowest == levels[0]:
        return f"at {high:g}{unit} or less"
    if highest == levels[-1]:
        return f"at {low:g}{unit} or more"
    return f"at {low:g}{unit}" if low == high else f"from {low:g} to {high:g}{unit}"


def _count_of_climates(margins: dict[str, Floats]) -> str:
    margin = margins[ON_AVERAGE]
    known = int(np.sum(~np.isnan(margin)))
    return f"It is met {ON_AVERAGE} in {np.sum(margin >= 0)} of {count_of(known, 'climate')}."


def _count_of_models(response: Response, margins: dict[str, Floats], models: pd.DataFrame) -> str:
    if models.empty:
        return ""
    margin = response.at_points(margins[ON_AVERAGE], models)
    outside = models.index[np.isnan(margin)].tolist()
    text = (
        f"Of {count_of(len(models), 'climate model')}, it is met under {np.sum(margin >= 0)} and "
        f"missed under {np.sum(margin < 0)}."
    )
    return f"{text} The surface does not reach {some(outside)}." if outside else text


def _held(grid: Grid) -> str:
    others = {name: grid.reference[name] for name in grid.varied[2:]}
    return f", with {in_words(others)}" if others else ""


def _limits_text(grid: Grid, margins: dict[str, Floats]) -> str:
    first, second = grid.varied[:2]
    rows = {
        f"{level:g}": {
            measure: _range_text(
                first, grid.levels[first], margin[grid.section([first], {second: level})]
            )
            for measure, margin in margins.items()
        }
        for level in grid.levels[second].tolist()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(second)
    return table_text(f"The {first} at which the threshold is met{_held(grid)}", table)


def _surface_text(grid: Grid, average: Floats) -> str:
    first, *second = axes = grid.varied[:2]
    index = pd.Index([f"{level:g}" for level in grid.levels[first]], name=first)
    columns = [in_words({name: level}) for name in second for level in grid.levels[name]]
    table = pd.DataFrame(average[grid.section(axes)], index, columns or ["average"])
    return table_text(f"The average of the realizations{_held(grid)}", table)
