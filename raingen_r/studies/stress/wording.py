"""A stress test's answer in words: how much change the system can bear."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import count_of, some
from raingen_r.core.text import heading_text, list_text, paragraph, table_text
from raingen_r.studies.stress.criteria import Threshold
from raingen_r.studies.stress.grid import WARMING, Grid, in_words, label, subject, unchanged
from raingen_r.studies.stress.models import Basis, Models
from raingen_r.studies.stress.response import MOSTLY, ON_AVERAGE, Response, Span, safe_spans

_NOWHERE = "at no level tried"
# By whether a threshold is met on average, and in nine realizations of ten.
_VERDICTS = {
    (True, True): f"met, both {ON_AVERAGE} and {MOSTLY}",
    (True, False): f"met {ON_AVERAGE}, but not {MOSTLY}",
    (False, True): f"met {MOSTLY}, but not {ON_AVERAGE}",
    (False, False): "missed",
}


def about_runs(response: Response, basis: Basis, years: int, seed: int) -> Iterator[str]:
    """The opening of the summary."""
    text = (
        f"The weather is simulated for {some(basis.record.stations)}. Each climate has "
        f"{count_of(response.realizations, 'realization')} of {count_of(years, 'year')}, with the "
        f"same random numbers (seed {seed}). Between the climates, figures are "
        "interpolated by straight lines."
    )
    if basis.own_change:
        own = in_words({name: round(level, 3) for name, level in basis.own_change.items()})
        text += (
            f" The generators are perturbed already, by {own} over the year. The levels below, "
            "and any climate model's point, are what is added to that."
        )
    yield paragraph(text)
    lines = [
        f"{label(name)}: {some([f'{level:g}' for level in own], 12)}"
        for name, own in response.grid.levels.items()
    ]
    yield list_text("The climates are every combination of these levels", lines)


def about_figure(response: Response, figure: str, threshold: Threshold | None) -> Iterator[str]:
    """The parts of the summary for one figure."""
    grid = response.grid
    yield heading_text(f"{figure}, which must be {threshold}" if threshold else figure)
    sentences = [_at_reference(response, figure, threshold)]
    margins = response.standing(figure, threshold).margins if threshold else {}
    every = np.array(list(margins.values()))
    crossed = bool((every < 0).any() and (every >= 0).any()) or bool(np.isnan(every).any())
    if threshold and crossed:
        sentences += [_bearable(response, figure, threshold, factor) for factor in grid.varied]
        sentences.append(_count_of_climates(margins))
    elif threshold:
        sentences.append(
            f"The threshold is {'missed' if (every < 0).any() else 'met'} in every climate tried. "
            "Widen the grid to find a limit."
        )
    yield paragraph(" ".join(sentences))
    if threshold and crossed and len(grid.varied) > 1:
        yield _limits_text(response, figure, threshold)
    yield _surface_text(grid, figure, response.average(figure))


def all_together(response: Response, thresholds: dict[str, Threshold]) -> str:
    """Where several thresholds are all met."""
    grid, judged = response.grid, thresholds.items()
    each = [response.standing(*one).margins[ON_AVERAGE] for one in judged]
    met = np.all(np.array(each) >= 0, axis=0)
    text = f"All the thresholds are met on average in {met.sum()} of "
    text += f"{count_of(met.size, 'climate')}."
    for factor in grid.varied:
        lines = [response.along(*one, factor).margins[ON_AVERAGE] for one in judged]
        text += f" {_if_only(grid, factor)}, they are met {_range_text(grid, factor, *lines)}."
    return paragraph(text)


def about_models(
    response: Response, thresholds: dict[str, Threshold], models: Models
) -> Iterator[str]:
    """Where the models' changes come from, what they do, and what their points leave out."""
    yield heading_text("Climate models")
    if periods := list(dict.fromkeys(one.periods for one in models.monthly.values())):
        yield paragraph(f"The changes are those {some(periods, 9, ', or ')}.")
    for figure, threshold in thresholds.items():
        yield paragraph(" ".join(_verdicts(response, figure, threshold, models)))
    yield paragraph(_meaning_of_points(response.grid, models))
    table = models.table(response, thresholds)
    table = table if thresholds else table.drop(columns=table.filter(like="failing").columns)
    both = ", and the runs with their full changes" * bool(models.in_full)
    yield table_text(f"The surface at the models' points{both}", table)
    if not (left_out := _left_out(models)).empty:
        yield table_text("What the points leave out", left_out)


def _verdicts(
    response: Response, figure: str, threshold: Threshold, models: Models
) -> Iterator[str]:
    """A model is judged by its own runs if it has any, and else by its point."""
    grid = response.grid
    groups: dict[tuple[str, str], list[str]] = {}
    full = models.in_full.standing(figure, threshold).margins if models.in_full else None
    for row, (name, point) in enumerate(zip(models.points.index, models.positions, strict=True)):
        edge = {one: np.clip(at, *grid.levels[one][[0, -1]]) for one, at in point.items()}
        if full and not np.isnan(full[ON_AVERAGE][row]):
            where, margins = "With the full change of {},", [own[row] for own in full.values()]
        else:
            where = "At the point of {},"
            if edge != point:
                where = "The point of {} lies beyond the grid. At the nearest edge,"
            margins = list(response.standing_at(figure, threshold, edge).margins.values())
        known = not np.isnan(margins).any()
        verdict = _VERDICTS[margins[0] >= 0, margins[1] >= 0] if known else "not known to be met"
        groups.setdefault((where, verdict), []).append(name)
    for (where, verdict), names in groups.items():
        who = where.format(_which(names, len(models.points)))
        yield f"{who} the threshold of {figure} is {verdict}."


def _which(names: list[str], in_all: int) -> str:
    if len(names) == in_all:
        return "the model" if in_all == 1 else "each of the models"
    return names[0] if len(names) == 1 else f"each of {len(names)} models ({some(names)})"


def _meaning_of_points(grid: Grid, models: Models) -> str:
    text = (
        f"A point has only a model's change of {' and '.join(map(subject, grid.varied))} over the "
        "year. It leaves out how that is shared among the seasons, and every other change."
    )
    if models.in_full:
        return f"{text} The full change has them too, month by month, so judge a model by that."
    text += " The system may fare much better or much worse than the point shows."
    return text + (
        " To run each model's full change, give what rg.change_factors returns to stress_test "
        "itself, as climate_models=."
    )


def _left_out(models: Models) -> pd.DataFrame:
    """By model, its other factors over the year, and the range of its months' mean rain."""
    table = models.left_out.rename(columns=label)
    if models.monthly:
        each = [pd.DataFrame(one["mean"]).mean(axis=1) for one in models.monthly.values()]
        for end, at in {"least": np.argmin, "most": np.argmax}.items():
            words = [f"{own.iloc[at(own)]:.2f} in {MONTHS[at(own)]}" for own in each]
            table[f"mean rain, {end}"] = words
    return table


def _at_reference(response: Response, figure: str, threshold: Threshold | None) -> str:
    grid, at = response.grid, response.grid.section([])
    where = "With no change"
    if any(level != unchanged(name) for name, level in grid.reference.items()):
        where = f"At {in_words(grid.reference)}, the climate nearest to no change"
    if not (runs := int(response.runs(figure)[at])):
        return f"{where}, no run gave this figure."
    text = f"{where}, {figure} averages {response.average(figure)[at]:.4g}"
    if (error := response.std_error(figure)[at]) > 0:
        text += f", with a standard error of {error:.2g}"
    if not threshold:
        return f"{text}."
    failing = round(runs * float(response.standing(figure, threshold).failing[at]))
    return f"{text}. It meets the threshold in {runs - failing} of {count_of(runs, 'realization')}."


def _if_only(grid: Grid, factor: str) -> str:
    others = {name: one for name, one in grid.reference.items() if name != factor}
    held = {name: level for name, level in others.items() if level != unchanged(name)}
    return f"With a change of {subject(factor)} " + (f"and {in_words(held)}" if held else "alone")


def _bearable(response: Response, figure: str, threshold: Threshold, factor: str) -> str:
    margins = response.along(figure, threshold, factor).margins.values()
    average, mostly = (_range_text(response.grid, factor, own) for own in margins)
    opening = f"{_if_only(response.grid, factor)}, the threshold is met"
    if average == mostly:
        return f"{opening} {average}, both {ON_AVERAGE} and {MOSTLY}."
    if mostly.startswith(_NOWHERE):
        rest = mostly.removeprefix(_NOWHERE)
        return f"{opening} {ON_AVERAGE} {average}, but nowhere {MOSTLY}{rest}."
    return f"{opening} {ON_AVERAGE} {average}. It is met {MOSTLY} {mostly}."


def _range_text(grid: Grid, factor: str, *margins: Floats) -> str:
    """Where no margin at the fine steps is below zero, such as "at a factor of 0.87 or more"."""
    steps = grid.fine(factor)
    spans = [(float(steps[0]), float(steps[-1]))]
    for margin in margins:
        overlaps = [
            (max(one[0], other[0]), min(one[1], other[1]))
            for one in spans
            for other in safe_spans(steps, margin)
        ]
        spans = [span for span in overlaps if span[0] <= span[1]]
    blank = np.intersect1d(steps[np.isnan(margins).any(axis=0)], grid.levels[factor])
    text = " and ".join(_span_text(span, steps, factor) for span in spans) or _NOWHERE
    return f"{text} (unknown at {some([f'{one:g}' for one in blank])})" if len(blank) else text


def _span_text(span: Span, levels: Floats, factor: str) -> str:
    lowest, highest = span
    if span == (levels[0], levels[-1]):
        return "at every level tried"
    at, unit = ("at a warming of", " °C") if factor == WARMING else ("at a factor of", "")
    # To a tenth of the grid's range or better, and towards the safe side.
    scale = 10 ** (1 - np.floor(np.log10(np.ptp(levels))))
    low = min(np.ceil(round(lowest * scale, 6)) / scale, highest)
    high = max(np.floor(round(highest * scale, 6)) / scale, low)
    if lowest == levels[0]:
        return f"{at} {high:g}{unit} or less"
    if highest == levels[-1]:
        return f"{at} {low:g}{unit} or more"
    return f"{at} {low:g}{unit}" if low == high else f"{at} {low:g} to {high:g}{unit}"


def _count_of_climates(margins: dict[str, Floats]) -> str:
    margin = margins[ON_AVERAGE]
    known = int(np.sum(~np.isnan(margin)))
    met = int(np.sum(margin >= 0))
    return f"Over the whole grid, it is met {ON_AVERAGE} in {met} of {count_of(known, 'climate')}."


def _held(grid: Grid) -> str:
    others = {name: grid.reference[name] for name in grid.varied[2:]}
    return f", with {in_words(others)}" if others else ""


def _limits_text(response: Response, figure: str, threshold: Threshold) -> str:
    grid, rows = response.grid, {}
    first, second = grid.varied[:2]
    for level in grid.levels[second].tolist():
        margins = response.along(figure, threshold, first, {second: level}).margins
        rows[f"{level:g}"] = {name: _range_text(grid, first, own) for name, own in margins.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(label(second))
    title = f"The changes of {subject(first)} at which the threshold is met{_held(grid)}"
    return table_text(title, table)


def _surface_text(grid: Grid, figure: str, average: Floats) -> str:
    first, *second = axes = grid.varied[:2]
    index = pd.Index([f"{level:g}" for level in grid.levels[first]], name=label(first))
    columns = [in_words({name: level}) for name in second for level in grid.levels[name]]
    table = pd.DataFrame(average[grid.section(axes)], index, columns or ["average"])
    return table_text(f"The average of {figure} in each climate{_held(grid)}", table)
