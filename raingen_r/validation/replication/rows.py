"""One published value beside ours, and the rules that give its verdict."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal

from raingen_r.validation.replication.printed import decimals_of, rounding_of

type Value = float | str
type Verdict = Literal["match", "differs", "inconclusive", "needs data"]

VERDICTS: tuple[Verdict, ...] = ("match", "differs", "inconclusive", "needs data")
UNEXPLAINED = "unexplained"
# The reason for a tolerance that allows for no other error.
ROUNDING = "half a unit of the last digit printed."

# An error of this share of a value, or more, would let a plainly wrong value pass.
_WIDEST = 1 / 5
# So that a difference of exactly the tolerance is not decided by binary rounding.
_SLACK = 1e-9


class Kind(StrEnum):
    """What a row is evidence of."""

    OWN_DATA = "own data"
    PARAMETERS = "published parameters"
    NOT_REPRODUCIBLE = "not reproducible"
    TUNED = "tuned"
    STAND_IN = "stand-in record"


MEANINGS = {
    Kind.OWN_DATA: "computed on the paper's own record.",
    Kind.PARAMETERS: "computed from the parameters that the paper prints, with no record.",
    Kind.NOT_REPRODUCIBLE: "the paper set against itself, where two of its statements disagree.",
    Kind.TUNED: "rests on a choice that was made by looking at the published values.",
    Kind.STAND_IN: "the paper's finding, tried on another record. It tests no published number.",
}
# These are no test of a published value, and stay out of the main count.
APART = (Kind.TUNED, Kind.STAND_IN)


@dataclass(frozen=True)
class Row:
    """`reason` is the reason for the tolerance. A statement in words has no tolerance.

    Only a row that differs has a `cause`: `UNEXPLAINED`, until a computation shows one.
    """

    source: str
    quantity: str
    kind: Kind
    published: Value
    ours: Value | None
    tolerance: float | None
    verdict: Verdict
    reason: str
    note: str
    cause: str

    def explained(self, cause: str, *, shown: bool) -> "Row":
        """With this `cause`, if the row has a difference to explain and the cause is `shown`."""
        return replace(self, cause=cause) if shown and self.cause == UNEXPLAINED else self

    def contradicted(self, arithmetic: str) -> "Row":
        """For a row whose own value is `arithmetic` on the paper's, which is then the cause."""
        return self.explained(f"The paper contradicts itself. {arithmetic}", shown=True)

    def explained_if_met(self, change: str, ours: float, error: float = 0.0) -> "Row":
        """Explained by a `change` in the computation, if `ours` then meets the published number."""
        met = abs(ours - float(self.published)) <= error + rounding_of(self.published) + _SLACK
        digits = decimals_of(self.published) + 1
        shown = met and not too_wide(error, float(self.published))
        return self.explained(f"{change}, ours is {ours:.{digits}f}.", shown=shown)


@dataclass(frozen=True)
class Check:
    """Makes the rows that share a table or page, a kind, a reason for the tolerance and a note."""

    source: str
    kind: Kind
    reason: str = ""
    note: str = ""

    def number(self, quantity: str, published: float, ours: float, error: float = 0.0) -> Row:
        """The tolerance is the rounding of the `published` number, plus the `error` of ours."""
        tolerance = float(error + rounding_of(published))
        verdict: Verdict = "differs"
        if abs(ours - published) <= tolerance + _SLACK:
            verdict = "inconclusive" if too_wide(error, published) else "match"
        return self._row(quantity, published, float(ours), tolerance, verdict)

    def statement(self, quantity: str, published: str, found: str | None, ours: str) -> Row:
        """A finding in words. `reason` gives the rule by which `ours` is put into words.

        `found` is those words, or None where chance could have given either finding.
        """
        verdict: Verdict = "inconclusive"
        if found is not None:
            verdict = "match" if found == published else "differs"
        return self._row(quantity, published, ours, None, verdict)

    def needs_data(self, quantity: str, published: Value) -> Row:
        """`note` says which file is needed, and where its publisher offers it."""
        return self._row(quantity, published, None, None, "needs data")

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
            UNEXPLAINED if verdict == "differs" else "",
        )


def too_wide(error: float, value: float) -> bool:
    """Whether agreement with a `value` to within this `error` shows too little to count."""
    return bool(error > 0 and error >= _WIDEST * abs(value))


def together(rows: Iterable[Row]) -> list[Row]:
    """The points of one curve. Where two curves part, a point at which they cross is no match."""
    points = list(rows)
    if all(row.verdict != "differs" for row in points):
        return points
    rule = "These values stand or fall together, so one that agrees is inconclusive."
    return [
        replace(
            row,
            reason=f"{row.reason} {rule}",
            verdict="inconclusive" if row.verdict == "match" else row.verdict,
        )
        for row in points
    ]
