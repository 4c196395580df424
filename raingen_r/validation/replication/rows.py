"""One published value beside ours, and the rules that give its verdict."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

type Value = float | str
type Verdict = Literal["match", "differs", "needs data"]

VERDICTS: tuple[Verdict, ...] = ("match", "differs", "needs data")
# The reason for a tolerance of `rounding`.
ROUNDING = "half a unit of the last digit printed."

# So that a difference of exactly the tolerance is not decided by binary rounding.
_SLACK = 1e-9


class Kind(StrEnum):
    """What a row is evidence of."""

    OWN_DATA = "own data"
    PARAMETERS = "published parameters"
    STAND_IN = "stand-in record"
    NOT_REPRODUCIBLE = "not reproducible"


MEANINGS = {
    Kind.OWN_DATA: "computed on the paper's own record.",
    Kind.PARAMETERS: "computed from the parameters that the paper prints, with no record.",
    Kind.STAND_IN: "the paper's finding, tried on another record. It tests no published number.",
    Kind.NOT_REPRODUCIBLE: "what the paper prints does not lead to this value. The note says why.",
}


@dataclass(frozen=True)
class Row:
    """`reason` is the reason for the tolerance. A statement in words has no tolerance."""

    source: str
    quantity: str
    kind: Kind
    published: Value
    ours: Value | None
    tolerance: float | None
    verdict: Verdict
    reason: str
    note: str


@dataclass(frozen=True)
class Check:
    """Makes the rows that share a table or page, a kind, a reason for the tolerance and a note."""

    source: str
    kind: Kind
    reason: str = ""
    note: str = ""

    def number(self, quantity: str, published: float, ours: float, tolerance: float) -> Row:
        """A match if the two differ by `tolerance` or less."""
        close = abs(ours - published) <= tolerance + _SLACK
        return self._row(quantity, float(published), float(ours), float(tolerance), _verdict(close))

    def statement(self, quantity: str, published: Value, ours: Value, holds: bool) -> Row:
        """A choice, a ranking or a bound. `reason` gives the rule by which it `holds`."""
        return self._row(quantity, _plain(published), _plain(ours), None, _verdict(holds))

    def needs_data(self, quantity: str, published: Value) -> Row:
        """`note` says which file is needed, and where its publisher offers it."""
        return self._row(quantity, _plain(published), None, None, "needs data")

    def _row(
        self,
        quantity: str,
        published: Value,
        ours: Value | None,
        tolerance: float | None,
        verdict: Verdict,
    ) -> Row:
        return Row(
            self.source,
            quantity,
            self.kind,
            published,
            ours,
            tolerance,
            verdict,
            self.reason,
            self.note,
        )


def rounding_error(decimals: int) -> float:
    """The most by which a value differs from itself printed with this many decimals."""
    return 0.5 * 10.0**-decimals


def _verdict(holds: bool) -> Verdict:
    return "match" if holds else "differs"


def _plain(value: Value) -> Value:
    return str(value) if isinstance(value, str) else float(value)
