"""Spoiling a paper's published values one at a time, to show that each match could have failed."""

from contextlib import contextmanager
from functools import reduce
from operator import getitem
from unittest.mock import patch

from raingen_r.validation.replication import printed
from raingen_r.validation.replication.paper import FromParameters
from raingen_r.validation.replication.printed import (
    Printed,
    decimals_of,
    published_values,
    rounding_of,
)
from raingen_r.validation.replication.rows import Kind

# These say where a value stands and what it measures.
LABELS = {"setting", "source", "quantity", "measure", "over", "statistics"}
OPPOSITES = {
    "too low": "too high",
    "too high": "too low",
    "higher": "lower",
    "positive": "negative",
    "some": "none",
    "most": "few",
    "near zero": "significant",
    "very similar": "not similar",
    "lowers the BIC": "raises the BIC",
    "an improvement": "a loss",
    "a heavier tail": "a lighter tail",
}


class FeedsARunError(Exception):
    """The spoiled value is a parameter of our own simulation."""


class Watched(dict):
    """A paper's tables, which note those that are read."""

    def __init__(self, tables):
        super().__init__(tables)
        self.read = set()

    def __getitem__(self, name):
        self.read.add(name)
        return super().__getitem__(name)


@contextmanager
def blind():
    """Within this, whatever looks up a published value for itself raises a KeyError."""
    read = printed._read
    with patch.object(printed, "_read", lambda *given: {"setting": read(*given)["setting"]}):
        yield


def places(values, path=()):
    """The path to every published value."""
    if isinstance(values, dict | list):
        for key, value in values.items() if isinstance(values, dict) else enumerate(values):
            if key not in LABELS:
                yield from places(value, (*path, key))
    else:
        yield path


def spoiled(value):
    """A number moves each way by half of itself plus 3 in its last digit. Words are reversed."""
    if isinstance(value, str):
        turned = " < ".join(reversed(value.split(" < ")))
        return [turned if turned != value else OPPOSITES.get(value, f"not {value}")]
    step, decimals = abs(value) / 2 + 6 * rounding_of(value), decimals_of(value)
    return [Printed(f"{value + change:.{decimals}f}") for change in (-step, step)]


def remembered_only(runs, parameters):
    if repr(parameters) not in runs._done:
        raise FeedsARunError
    return runs._done[repr(parameters)]


def audit(paper, comparisons):
    """The quantities of the rows that match: those that can fail, and those that cannot.

    A row can fail if spoiling some published value changes what it calls published, and if it
    differs whenever that happens. Nothing is simulated again: a value that a simulation is made
    from can vouch for no row.
    """
    tables, can, cannot = published_values(paper), [], []
    with blind():
        for compare in comparisons:
            watched = Watched(tables)
            rows = list(compare(watched))
            after = {
                at: set()
                for at, row in enumerate(rows)
                if row.verdict == "match" and row.kind is not Kind.TUNED
            }
            read = {name: tables[name] for name in watched.read} if after else {}
            for again in each_spoiled(compare, tables, places(read)):
                for at, verdicts in after.items():
                    if again[at].published != rows[at].published:
                        verdicts.add(again[at].verdict)
            for at, verdicts in after.items():
                (can if verdicts == {"differs"} else cannot).append(rows[at].quantity)
    return can, cannot


def each_spoiled(compare, tables, paths):
    """The rows, with the value at each of the `paths` spoiled in turn."""
    for *path, key in paths:
        holder = reduce(getitem, path, tables)
        value = holder[key]
        for holder[key] in spoiled(value):
            try:
                with patch.object(FromParameters, "__call__", remembered_only):
                    rows = list(compare(tables))
            except FeedsARunError:
                break
            yield rows
        holder[key] = value
