"""The comparison that users hold."""

from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core.errors import InputError
from raingen_r.core.results import Result
from raingen_r.evaluation.comparison import figures, report
from raingen_r.evaluation.comparison.standings import Standings
from raingen_r.evaluation.result import Evaluation
from raingen_r.fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison(Result):
    """Generators ranked on one record. `rg.compare` returns one.

    Examples:
        >>> ranking = rg.compare(obs, ["tpm", "smc-k"], realizations=20, workers=1)
        >>> ranking.fits["tpm"].model
        'tpm'
    """

    def __init__(self, standings: Standings) -> None:
        self.standings = standings

    @property
    def table(self) -> pd.DataFrame:
        """A row for each model, best first.

        The columns are `model`, its overall `rank` and `score`, a score and a rank for each group
        of statistics (`spells`, `spells_rank`, ...), its share of `good` cells, and the `error`
        that stopped it, which is empty if none did. Then come its score's `difference` from the
        best, the standard error `difference_se`, and whether it is `level` with the best.
        """
        return self.standings.table.copy()

    @property
    def fits(self) -> dict[str, Fit]:
        """By model, the fit to the years that were not scored. With `folds`, the first fold's."""
        return {model: own[0].fit for model, own in self.standings.results.items()}

    @property
    def evaluations(self) -> dict[str, Evaluation]:
        """By model, the evaluation behind its scores. With `folds`, the first fold's."""
        results = self.standings.results.items()
        return {model: Evaluation(own[0].measured, own[0].origin) for model, own in results}

    @property
    def folds(self) -> "list[Comparison]":
        """The comparison on each fold's years alone, with its own fits and evaluations."""
        return [Comparison(self.standings.fold(at)) for at in range(len(self.standings.splits))]

    @property
    def uses(self) -> pd.DataFrame:
        """By model and use, the columns of `Evaluation.uses`, from all the folds together."""
        return self.standings.uses_table()

    @property
    def verdict(self) -> list[str]:
        """Which model is best for what, in plain sentences."""
        return self.standings.verdict()

    @property
    def warnings(self) -> list[str]:
        """Those of the comparison. Each of `fits` and `evaluations` has its own."""
        return list(self.standings.warnings)

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw."""
        return tuple(figures.FIGURES)

    def summary(self) -> str:
        """The scores, the failures and the verdict, as text."""
        return self.standings.summary()

    @property
    def _title(self) -> str:
        return self.standings.heading

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        if not self.standings.results:
            raise InputError("There is nothing to draw, as every model failed. See summary().")
        return figures.FIGURES[name].draw(self.standings)

    def _page(self, stations: list[str] | None) -> str:
        return report.report_html(self.standings)
