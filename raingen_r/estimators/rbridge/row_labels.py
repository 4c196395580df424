"""A table's index as R's row names, and those names as the index's own labels again."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd


def row_names(index: "pd.Index[Any]") -> list[str]:
    """Text, since R takes the numbers 1 to n as no labels. A repeat has a suffix, as in R."""
    names = list(map(str, pd.Index(list(index), tupleize_cols=False).astype(str)))
    taken, repeats = set(names), Counter[str]()
    for at in pd.Index(names).duplicated().nonzero()[0]:
        name = names[at]
        while names[at] in taken:
            repeats[name] += 1
            names[at] = f"{name}.{repeats[name]}"
        taken.add(names[at])
    return names


def with_own_labels(result: Any, arguments: Sequence[Any]) -> Any:
    """Where R names a result's rows after those of a table among the `arguments`, its labels."""
    if isinstance(result, dict):
        return {name: with_own_labels(item, arguments) for name, item in result.items()}
    if isinstance(result, list):
        return [with_own_labels(item, arguments) for item in result]
    if isinstance(result, pd.Series | pd.DataFrame) and result.index.inferred_type == "string":
        for table in arguments:
            if isinstance(table, pd.DataFrame):
                places = pd.Index(row_names(table.index)).get_indexer(result.index)
                if (places >= 0).all():
                    return result.set_axis(table.index[places])
    return result
