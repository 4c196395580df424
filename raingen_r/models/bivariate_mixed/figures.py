"""The paper's figures of a fitted generator. Those of its output come from a seeded run."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from raingen_r.core.calendars import MONTH_INITIALS, MONTHS
from raingen_r.core.plotting import MODEL, OBSERVED, legend_below, literal, panels
from raingen_r.models.base import Simulator
from raingen_r.models.bivariate_mixed import simulate
from raingen_r.models.bivariate_mixed.pairs import Pairs
from raingen_r.models.bivariate_mixed.parameters import Bmc, Cmc, Monthly, Smc, Tpm
from raingen_r.records.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RUNS = 40
_SIMULATORS: dict[type, Any] = {
    Bmc: simulate.BmcSimulator,
    Cmc: simulate.CmcSimulator,
    Tpm: simulate.TpmSimulator,
    Smc: simulate.SmcSimulator,
}


def quantiles(parameters: Monthly, record: Record) -> "Figure":
    """Q-Q plots of the wet-day amounts, on natural and log scales (Figures 10, 13 and 17)."""
    figure, both = _titled_panels(record, "wet-day amounts", 2)
    observed = np.sort(record.rain[parameters.wet_rule.is_wet(record.rain)])
    levels = np.linspace(0, 1, len(observed))
    runs = [run.today[run.wet] for run in _runs(parameters, record)]
    curves = [np.interp(levels, np.linspace(0, 1, len(r)), np.sort(r)) for r in runs if len(r)]
    low, middle, high = np.quantile(curves, [0.025, 0.5, 0.975], axis=0)
    for axes, scale in zip(both, ["linear", "log"], strict=True):
        axes.fill_between(observed, low, high, color=MODEL, alpha=0.2, lw=0, label="95% of runs")
        axes.plot(observed, middle, "o", markersize=2.5, color=MODEL, label="Median run")
        axes.plot(observed[[0, -1]], observed[[0, -1]], color=OBSERVED, linewidth=0.8)
        axes.set(xlabel="Observed (mm)", ylabel="Simulated (mm)", xscale=scale, yscale=scale)
    legend_below(figure)
    return figure


def transitions(parameters: Monthly, record: Record) -> "Figure":
    """The probability of a wet day in each month, with two standard errors."""
    figure, (axes,) = _titled_panels(record, "probability of a wet day", 1)
    wet, pairs = parameters.transitions.wet, parameters.transitions.pairs
    errors = 2 * np.sqrt(wet * (1 - wet) / pairs)
    for before, name in enumerate(["After a dry day", "After a wet day"]):
        axes.errorbar(MONTHS, wet[:, before], errors[:, before], marker="o", capsize=2, label=name)
    axes.set(ylabel="Probability, ± 2 standard errors", ylim=(0, 1))
    legend_below(figure)
    return figure


def persistence(parameters: Monthly, record: Record) -> "Figure":
    """Kendall's τ between consecutive wet days in each month (Figures 12, 15 and 22)."""
    figure, (axes,) = _titled_panels(record, "dependence of consecutive wet days", 1)
    taus = np.transpose([run.tau() for run in _runs(parameters, record)])
    line = {"color": MODEL}
    boxes = axes.boxplot(
        [month[np.isfinite(month)] for month in taus],
        tick_labels=MONTHS,
        showfliers=False,
        **dict.fromkeys(["boxprops", "medianprops", "whiskerprops", "capprops"], line),  # type: ignore[arg-type]
    )
    boxes["boxes"][0].set_label(f"{_RUNS} runs")
    axes.plot(range(1, 13), parameters.observed_tau, "s", color=OBSERVED, label="Observed")
    axes.axhline(0, color=OBSERVED, linewidth=0.6)
    axes.set(ylabel="Kendall's τ")
    legend_below(figure)
    return figure


def copula_ranks(parameters: Bmc, record: Record) -> "Figure":
    """Each criterion's ranking of the families in each month (Figure 7)."""
    figure, panel = _titled_panels(record, "ranks of the copula families", 3)
    tables = [month.comparison.table() for month in parameters.months]
    criteria = {"AIC": "aic", "BIC": "bic", "Bayesian weight": "bayes_weight"}
    families = list(dict.fromkeys(family for table in tables for family in table.index))
    for axes, (title, column) in zip(panel, criteria.items(), strict=True):
        rising = column != "bayes_weight"
        ranks = np.transpose(
            [
                table[column].rank(method="first", ascending=rising).reindex(families)
                for table in tables
            ]
        )
        axes.imshow(ranks, cmap="Blues_r", vmin=1, vmax=len(families) + 1, aspect="auto")
        for (row, month), rank in np.ndenumerate(ranks):
            shade = "white" if rank <= len(families) / 2 else OBSERVED
            axes.text(month, row, f"{rank:.0f}", ha="center", va="center", color=shade, size=8)
        axes.set_xticks(range(12), MONTH_INITIALS)
        axes.set_yticks(range(len(families)), families)
        axes.set_title(title)
        axes.grid(False)
    return figure


def _titled_panels(record: Record, title: str, columns: int) -> tuple["Figure", list["Axes"]]:
    figure, axes = panels(1, columns, (6.0 if columns == 1 else 4.4, 3.8))
    figure.suptitle(f"{literal(record.stations[0])}: {title}")
    return figure, axes


def _runs(parameters: Monthly, record: Record) -> list[Pairs]:
    """Simulated records with the days and the gaps of the observed one."""
    simulator: Simulator = _SIMULATORS[type(parameters)](parameters)
    noise = np.random.default_rng(1).random((_RUNS, len(record.days), simulator.noise_width))
    no_covariates = np.empty((len(record.days), 0))
    rain, _ = simulator.run(record.days, no_covariates, simulator.start(_RUNS), noise)
    rain[:, np.isnan(record.rain)] = np.nan
    return [Pairs.of(replace(record, rain=run), parameters.wet_rule) for run in rain]
