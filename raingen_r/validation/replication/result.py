"""The replication that users hold."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import pandas as pd

from raingen_r.core.log import Log
from raingen_r.core.results import Result
from raingen_r.validation.replication import report
from raingen_r.validation.replication.paper import Drawing, Findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Replication(Result):
    """Published values beside ours. `rg.replicate` returns one.

    Examples:
        >>> found = rg.replicate("lall", quick=True)
        >>> {"published", "ours", "verdict"} <= set(found.table)
        True
    """

    def __init__(self, findings: Mapping[str, Findings], quick: bool, log: Log) -> None:
        self._findings, self._quick, self._log = findings, quick, log

    @property
    def table(self) -> pd.DataFrame:
        """A row for each published value.

        The columns are `paper`, `source` (its table or page), `quantity`, `kind`, `published`,
        `ours`, `tolerance`, `verdict`, the `reason` for the tolerance, and a `note`. A row that
        differs has a `cause` that was shown by a computation, or else "unexplained".
        """
        return pd.DataFrame(self._records())

    @property
    def counts(self) -> pd.DataFrame:
        """The rows of each verdict, and the unexplained ones, by paper, source and kind."""
        return report.counts(self._findings)

    @property
    def warnings(self) -> list[str]:
        """Those that were raised while the values were worked out."""
        return list(self._log.warnings)

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the papers' figures that `plot` can redraw."""
        return tuple(self._drawings())

    def summary(self) -> str:
        """The counts, and the rows that differ, as text."""
        return report.text(self._findings, self._quick)

    def to_json(self) -> str:
        """The rows of `table` as a JSON list. What is not a finite number or a text is null."""
        return json.dumps(self._records(), indent=1, allow_nan=False)

    @property
    def _title(self) -> str:
        return f"Replication of {', '.join(self._findings)}: {report.tally(self._findings)}"

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        return self._drawings()[name].draw()

    def _page(self, stations: list[str] | None) -> str:
        return report.html(self._findings, self._quick, self._log)

    def _in_brief(self) -> str:
        return report.brief(self._findings, self._quick)

    def _records(self) -> list[dict[str, Any]]:
        return [
            {"paper": paper} | {field: _plain(value) for field, value in asdict(row).items()}
            for paper, findings in self._findings.items()
            for row in findings.rows
        ]

    def _drawings(self) -> dict[str, Drawing]:
        return {
            f"{paper}-{name}": drawing
            for paper, findings in self._findings.items()
            for name, drawing in findings.figures.items()
        }


def _plain(value: object) -> object:
    if isinstance(value, str):
        return str(value)
    return float(value) if isinstance(value, int | float) and math.isfinite(value) else None
