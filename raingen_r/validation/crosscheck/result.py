"""What `rg.crosscheck` returns."""

import json
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import pandas as pd

from raingen_r.core.errors import count_of
from raingen_r.core.files import PathLike, write_text
from raingen_r.core.results import Result
from raingen_r.core.text import list_text, sections, table_text
from raingen_r.estimators import quantities
from raingen_r.validation.crosscheck import findings
from raingen_r.validation.crosscheck.answers import VINE_LOGLIK, as_json
from raingen_r.validation.crosscheck.cases import Answer, Case

_MOST_PROBLEMS = 40


class Crosscheck(Result):
    """R's results beside Python's. `agrees` is the verdict, and `problems` says where not.

    Examples:
        >>> rg.crosscheck(obs, estimator="heg_fit").problems
        []
    """

    def __init__(
        self,
        found: findings.Findings,
        cases: Sequence[tuple[str, Case, Answer]],
        versions: dict[str, str],
    ) -> None:
        self._found, self._cases, self._versions = found, cases, versions

    @property
    def agrees(self) -> bool:
        """Whether there is no disagreement."""
        return not self._found.problems

    @property
    def problems(self) -> list[str]:
        """A sentence for each disagreement, which names the parameter."""
        return list(self._found.problems)

    @property
    def warnings(self) -> list[str]:
        """What could not be checked, and why."""
        return list(self._found.skipped)

    @property
    def table(self) -> pd.DataFrame:
        """A row for each parameter: both estimates, and how far apart they are."""
        return _frame(findings.Parameter, self._found.parameters)

    @property
    def likelihoods(self) -> pd.DataFrame:
        """Each routine's largest differences over all calls of a fit, candidates included."""
        return _frame(findings.Likelihoods, self._found.likelihoods)

    @property
    def choices(self) -> pd.DataFrame:
        """The discrete choices on which the two differ, and how close each was."""
        return _frame(findings.Divergence, self._found.divergences)

    @property
    def simulators(self) -> pd.DataFrame:
        """Each NumPy simulator against its R reference."""
        return _frame(findings.Simulation, self._found.simulations)

    def summary(self, *, every_parameter: bool = True) -> str:
        """The tables and the verdict, as text. `every_parameter` lists those that agree."""
        table, problems = self.table, self.problems
        shown = table if every_parameter else table[table["verdict"] != findings.AGREES]
        tables = {
            **{
                f"{model} at {station}": rows.drop(columns=["model", "station"])
                for (model, station), rows in shown.groupby(["model", "station"], sort=False)
            },
            "Estimator calls, on the same inputs": self.likelihoods,
            "Different choices": self.choices,
            "Simulators against their R references": self.simulators,
        }
        if len(problems) > _MOST_PROBLEMS:
            problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS:,} more."]
        checked, found = count_of(len(table), "parameter"), count_of(len(self.problems), "problem")
        return sections(
            [
                *(table_text(title, rows) for title, rows in tables.items() if len(rows)),
                list_text("Not checked", self._found.skipped),
                list_text("Disagreements", problems),
                f"R and Python agree on {checked}."
                if self.agrees
                else f"R and Python DISAGREE: {found} in {checked}.",
            ]
        )

    def export_cases(self, path: PathLike) -> None:
        """Write the estimators' inputs, R's results and R's versions to a JSON file, `path`."""
        document = {
            "format": "raingen-r cases",
            "format_version": 1,
            "versions": self._versions,
            "tolerances": {
                "std_errors": quantities.STANDARD_ERRORS,
                "loglik": quantities.LOGLIK,
                "vine_loglik": VINE_LOGLIK,
            },
            "cases": [{"station": name} | as_json(case, r) for name, case, r in self._cases],
        }
        write_text(path, json.dumps(document, allow_nan=False) + "\n", "cases")

    def __repr__(self) -> str:
        return self.summary(every_parameter=False)

    @property
    def _title(self) -> str:
        return "Cross-check of R against Python"


def _frame(kind: type, rows: Sequence[Any]) -> pd.DataFrame:
    return pd.DataFrame(map(vars, rows), columns=[field.name for field in fields(kind)])
