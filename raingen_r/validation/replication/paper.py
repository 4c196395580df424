"""What a paper's replication is given, and what it hands back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from raingen_r.estimators.routines import Backend
from raingen_r.validation.replication.data import Data
from raingen_r.validation.replication.printed import Tables
from raingen_r.validation.replication.rows import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SEED = 1

# Sets the paper's tables beside what has been computed. It fits nothing.
type Comparison = Callable[[Tables], Iterable[Row]]


@dataclass(frozen=True)
class Drawing:
    """One of the paper's figures, redrawn. `draw` is called only when the figure is wanted."""

    title: str
    caption: str
    draw: Callable[[], "Figure"]


@dataclass(frozen=True)
class Work:
    """`remarks` say what was run, and on which record. `figures` go by a short name."""

    comparisons: Sequence[Comparison]
    remarks: Sequence[str] = ()
    figures: Mapping[str, Drawing] = field(default_factory=dict)

    def beside(self, published: Tables) -> "Findings":
        rows = [row for compare in self.comparisons for row in compare(published)]
        return Findings(rows, self.remarks, self.figures)


@dataclass(frozen=True)
class Findings:
    rows: Sequence[Row]
    remarks: Sequence[str]
    figures: Mapping[str, Drawing]


@dataclass(frozen=True)
class Paper:
    """`compute(data, quick)` works afresh, with fixed seeds, and sees no published value.

    With `quick` it makes fewer simulations, and the tolerances widen to suit.
    """

    name: str
    citation: str
    compute: Callable[[Data, bool], Work]


@dataclass(frozen=True)
class FromParameters[T]:
    """A slow computation from printed parameters. It is done once for each set of them."""

    compute: Callable[[Tables], T]
    _done: dict[str, T] = field(default_factory=dict)

    def __call__(self, parameters: Tables) -> T:
        if (key := repr(parameters)) not in self._done:
            self._done[key] = self.compute(parameters)
        return self._done[key]


def backend_of(quick: bool) -> Backend:
    """R, as in the papers. A quick run takes the ports, which give the same estimates sooner."""
    return "python" if quick else "r"
