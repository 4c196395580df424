"""What a paper's replication is given, and what it hands back."""

import tomllib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from raingen_r.estimators.routines import Backend
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.rows import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SEED = 1


@dataclass(frozen=True)
class Drawing:
    """One of the paper's figures, redrawn. `draw` is called only when the figure is wanted."""

    title: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Findings:
    """`remarks` say what was run, and on which record. `figures` go by a short name."""

    rows: Sequence[Row]
    remarks: Sequence[str] = ()
    figures: Mapping[str, Drawing] = field(default_factory=dict)


@dataclass(frozen=True)
class Paper:
    """`replicate(data, quick)` computes every row afresh, with fixed seeds.

    With `quick` it makes fewer simulations, and widens the tolerances to suit.
    """

    name: str
    citation: str
    replicate: Callable[[Data, bool], Findings]


def published_values(paper: str) -> dict[str, Any]:
    """A paper's printed values, from `published/<paper>.toml`. Each table names its `source`."""
    return tomllib.loads((files(__package__) / f"published/{paper}.toml").read_text("utf-8"))


def backend_of(quick: bool) -> Backend:
    """R, as in the papers. A quick run takes the ports, which give the same estimates sooner."""
    return "python" if quick else "r"
