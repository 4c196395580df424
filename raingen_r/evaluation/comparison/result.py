"""The comparison that users hold."""

from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core.errors import InputError, unknown
from raingen_r.core.files import PathLike, check_output, write_text
from raingen_r.evaluation.comparison import figures, report
from raingen_r.evaluation.comparison.standings import Standings
from raingen_r.evaluation.result import Evaluation
from raingen_r.fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Comparison:
    """Generators ranked on one record. `rg.compare` returns one.

    Examples:
        >>> ranking = rg.compare(obs, ["tpm", "smc-k"], realizations=20, workers=1)
        >>> ranking.fits["tpm"].model
        'tpm'
    """

    def __init__(self, standings: Standings) -> None:
        self._standings = standings

    @property
    def table(self) -> pd.DataFrame:
        """A row for each model, best first.

        The columns are `model`, its overall `rank` and `score`, a score and a rank for each group
        of statistics (`spells`, `spells_rank`, ...), its share of `good` cells, and the `error`
        that stopped it, which is empty if none did. Then come its score's `difference` from the
        best, the standard error `difference_se`, and whether it is `level` with the best.
        """
        return self._standings.table.copy()

    @property
    def fits(self) -> dict[str, Fit]:
        """By model, the fit to the years that were not scored. With `folds`, the first fold's."""
        return {model: own[0].fit for model, own in self._standings.results.items()}

    @property
    def evaluations(self) -> dict[str, Evaluation]:
        """By model, the evaluation behind its scores. With `folds`, the first fold's."""
        results = self._standings.results.items()
        return {model: Evaluation(own[0].measured, own[0].origin) for model, own in results}

    @property
    def folds(self) -> "list[Comparison]":
        """The comparison on each fold's years alone, with its own fits and evaluations."""
        return [Comparison(self._standings.fold(at)) for at in range(len(self._standings.splits))]

    @property
    def verdict(self) -> list[str]:
        """Which model is best for what, in plain sentences."""
        return self._standings.verdict()

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw."""
        return tuple(figures.FIGURES)

    def summary(self) -> str:
        """The scores, the failures and the verdict, as text."""
        return self._standings.summary()

    def plot(self, name: str = "scores") -> "Figure":
        """Draw the one of `plots` with this `name`, as a Matplotlib figure."""
        if name not in figures.FIGURES:
            raise unknown("plot", name, self.plots)
        if not self._standings.results:
            raise InputError("There is nothing to draw, as every model failed. See summary().")
        return figures.FIGURES[name].draw(self._standings)

    def to_html(self, path: PathLike) -> None:
        """Write the report to the file `path`, as one page that works offline."""
        check_output(path)
        write_text(path, report.report_html(self._standings), "page")

    def __repr__(self) -> str:
        return f"<{self._standings.heading}>"

    def _repr_html_(self) -> str:
        return report.notebook_html(self._standings)
