"""The order in which the paper puts its generators, by each of its statistics."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.validation.replication.li.brenham import Runs, row_needing_data
from raingen_r.validation.replication.li.occurrence import rmse
from raingen_r.validation.replication.measuring import STANDARD_ERRORS, Measured, direction, reach
from raingen_r.validation.replication.printed import Tables, setting_of
from raingen_r.validation.replication.rows import Check, Kind, Row

_MEASURES: dict[str, Callable[[Measured], Floats]] = {
    "rmse": rmse,
    "error": lambda one: np.abs(one.sequences.mean(axis=0) - one.record),
    "level": lambda one: one.sequences.mean(axis=0),
    "spread": lambda one: one.sequences.std(axis=0),
}
_GROUPS = 25
_SOURCE = "sections 4.4 to 5.5"
_REASON = (
    "our values must fall in the paper's order. The row is inconclusive if two of them are within "
    f"{STANDARD_ERRORS} standard errors, which allow for chance in the paper's sequences and ours."
)
_NOTE = (
    "The paper ranks by eye, from box plots. Here an error is the distance of the sequences' mean "
    "from the record, and every value is a mean over the months or along a curve."
)


def rows(runs: Runs | None, published: Tables) -> Iterator[Row]:
    check = Check(_SOURCE, Kind.OWN_DATA, _REASON, _NOTE)
    for ranking in published["rankings"]:
        order, quantity = ranking["order"], f"{ranking['source']}: {ranking['quantity']}"
        if runs is None:
            yield row_needing_data(_SOURCE, quantity, order)
            continue
        names = order.replace(" < ", ", ").split(", ")
        values = {name: _pseudovalues(runs, ranking, name) for name in names}
        means = {name: _value(runs, ranking, name, slice(None)) for name in names}
        ours = " < ".join(
            f"{name} {means[name]:.4g}" for name in sorted(names, key=means.__getitem__)
        )
        theirs = _GROUPS * setting_of("li")["sequences"] / runs.sequences
        yield check.statement(quantity, order, order_found(order, means, values, theirs), ours)


def order_found(
    order: str, values: Mapping[str, float], pseudovalues: Mapping[str, Floats], theirs: float
) -> str | None:
    """An `order` such as "a < b, c", if every value of a group is clearly below those of the next.

    It is None if chance could have reversed a pair, and no pair is clearly reversed. The paper's
    sequences would give `theirs` as many `pseudovalues`.
    """
    groups = [group.split(", ") for group in order.split(" < ")]
    found = {
        direction(
            values[low] - values[high],
            float(reach(pseudovalues[low] - pseudovalues[high], theirs)),
            order,
            "another order",
        )
        for lower, upper in pairwise(groups)
        for low, high in product(lower, upper)
    }
    return "another order" if "another order" in found else None if None in found else order


def _pseudovalues(runs: Runs, ranking: Tables, name: str) -> Floats:
    """The jackknife's, from leaving out each group of sequences. They vary as a group's would."""
    groups = np.arange(runs.sequences) % _GROUPS
    whole = _value(runs, ranking, name, slice(None))
    without = np.array([_value(runs, ranking, name, groups != one) for one in range(_GROUPS)])
    return _GROUPS * whole - (_GROUPS - 1) * without


def _value(runs: Runs, ranking: Tables, name: str, kept: slice | Bools) -> float:
    """Of a generator's `kept` sequences, or of the record."""
    keys = [(statistic, ranking["over"]) for statistic in ranking["statistics"]]
    if name == "record":
        return float(np.mean([runs.measured["bmc-h"][key].record for key in keys]))
    each = (runs.measured[name][key] for key in keys)
    measure = _MEASURES[ranking["measure"]]
    return float(np.mean([measure(replace(one, sequences=one.sequences[kept])) for one in each]))
