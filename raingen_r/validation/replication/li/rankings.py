"""The order in which the paper puts its generators, by each of its statistics."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.validation.replication.li.brenham import Runs
from raingen_r.validation.replication.li.checks import rmse, row_needing_data
from raingen_r.validation.replication.measuring import Key, Measured
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import Check, Kind, Row

_MEASURES: dict[str, Callable[[Measured], Floats]] = {
    "rmse": rmse,
    "error": lambda one: np.abs(one.sequences.mean(axis=0) - one.record),
    "level": lambda one: one.sequences.mean(axis=0),
    "spread": lambda one: one.sequences.std(axis=0),
}
_SOURCE = "sections 4.4 to 5.5"
_NOTE = (
    "The paper ranks by eye, from box plots. Here an error is the distance of the sequences' mean "
    "from the record, and every value is a mean over the months or along a curve. Generators that "
    "are nearly level can change places by chance."
)


def keys() -> list[Key]:
    return [key for ranking in published_values("li")["rankings"] for key in _keys(ranking)]


def rows(runs: Runs | None) -> Iterator[Row]:
    check = Check(_SOURCE, Kind.OWN_DATA, "our values fall in the paper's order.", _NOTE)
    for ranking in published_values("li")["rankings"]:
        order, quantity = ranking["order"], f"{ranking['source']}: {ranking['quantity']}"
        printed = " < ".join(", ".join(group) for group in order)
        if runs is None:
            yield row_needing_data(_SOURCE, quantity, printed)
            continue
        values = {name: _value(runs, ranking, name) for group in order for name in group}
        rising = sorted(values, key=values.__getitem__)
        ours = " < ".join(f"{name} {values[name]:.4g}" for name in rising)
        yield check.statement(quantity, printed, ours, in_order(values, order))


def in_order(values: Mapping[str, float], order: Sequence[Sequence[str]]) -> bool:
    """Whether every value of a group is less than every value of the next."""
    groups = ([values[name] for name in group] for group in order)
    return all(max(lower) < min(upper) for lower, upper in pairwise(groups))


def _keys(ranking: Mapping[str, Any]) -> list[Key]:
    return [(name, ranking["over"]) for name in ranking["statistics"]]


def _value(runs: Runs, ranking: Mapping[str, Any], name: str) -> float:
    if name == "record":
        return float(np.mean([runs.measured["bmc-h"][key].record for key in _keys(ranking)]))
    measure = _MEASURES[ranking["measure"]]
    return float(np.mean([measure(runs.measured[name][key]) for key in _keys(ranking)]))
