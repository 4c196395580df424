"""The paper's figures of the fitted model."""

from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.calendars import MONTH_INITIALS
from raingen_r.core.errors import InputError
from raingen_r.core.plotting import (
    MODEL,
    OBSERVED,
    amounts_histogram,
    legend_below,
    literal,
    panels,
    wrapped_panels,
)
from raingen_r.models.copar.fit import uniforms_of, zero_dry_days
from raingen_r.models.copar.parameters import Link, Parameters
from raingen_r.records.record import Record
from raingen_r.stats.series import shift_days

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MONTHS = np.arange(1, 13)
_MOST_NAMED = 12
_MOST_PAIRS = 4
_MOST_POINTS = 4000
_MOST_EDGES = 60


def margins(parameters: Parameters, record: Record) -> "Figure":
    """Each station's ν, μ and σ through the year (Figure 6)."""
    figure, axes = panels(1, 3, size=(3.8, 3.2))
    labels = ["ν: probability of a dry day", "μ: mean of wet days (mm)", "σ: their SD over mean"]
    for at, (station, margin) in enumerate(zip(record.stations, parameters.margins, strict=True)):
        style = "-" if at // 6 % 2 == 0 else "--"
        for panel, values in zip(axes, [margin.nu, margin.mu, margin.sigma], strict=True):
            panel.plot(_MONTHS, values, style, marker="o", markersize=3, label=literal(station))
    for panel, label in zip(axes, labels, strict=True):
        panel.set_xticks(_MONTHS, MONTH_INITIALS)
        panel.set_ylabel(label)
    if len(record.stations) <= _MOST_NAMED:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper")
    figure.suptitle("Zero-adjusted gamma margins")
    return figure


def density(parameters: Parameters, record: Record) -> "Figure":
    """The density of each station's wet-day amounts, over the year (Figure 7)."""
    columns = min(len(record.stations), 3)
    figure, axes = wrapped_panels(len(record.stations), columns, size=(3.8, 3.0))
    for at, (station, margin) in enumerate(zip(record.stations, parameters.margins, strict=True)):
        wet = parameters.wet_rule.is_wet(record.rain[:, at])
        amounts = record.rain[wet, at]
        grid = np.geomspace(amounts.min(), amounts.max(), 300)
        shares = np.bincount(record.days.month[wet], minlength=13)[1:] / len(amounts)
        curve = margin.distribution(_MONTHS).wet.pdf(grid[:, None]) @ shares
        foot = amounts_histogram(axes[at], amounts)
        axes[at].plot(grid, curve, color=MODEL, label="Model")
        axes[at].set(title=literal(station), ylim=(foot, None))
    for panel in axes[::columns]:
        panel.set_ylabel("Density (per mm)")
    legend_below(figure)
    return figure


def quadrants(parameters: Parameters, record: Record) -> "Figure":
    """The first tree's pairs on the uniform scale, above draws from their copulas (Figure 4)."""
    links = [link for link in _links(parameters) if link.edge.tree == 1][:_MOST_PAIRS]
    if not links:
        raise InputError("The first tree of this fit has no pair copula. Try the plot 'vine'.")
    names, month = parameters.in_vine_order(record.stations), record.days.month
    rain = zero_dry_days(record.rain[:, parameters.order], parameters.wet_rule)
    uniforms = uniforms_of(rain, month, parameters.in_vine_order(parameters.margins), seed=0)
    figure, axes = panels(2, len(links), size=(3.4, 3.4))
    rng = np.random.default_rng(1)
    for link, upper, lower in zip(links, axes, axes[len(links) :], strict=False):
        edge = link.edge
        u, v = shift_days(uniforms[:, edge.partner], edge.lag), uniforms[:, edge.station]
        days = rng.permutation(np.flatnonzero(np.isfinite(u + v)))[:_MOST_POINTS]
        upper.plot(u[days], v[days], ".", markersize=1.5, color=OBSERVED)
        for number, copula in enumerate(link.copulas, start=1):
            given = u[days[month[days] == number]]
            drawn, _ = copula.inverse_conditional(given, rng.random(len(given)))
            lower.plot(given, drawn, ".", markersize=1.5, color=MODEL)
        partner = literal(names[edge.partner]) + (", the day before" if edge.lag else "")
        for panel, title in [(upper, "Observed"), (lower, "Fitted copula")]:
            panel.set(title=title, xlabel=partner, ylabel=literal(names[edge.station]))
            panel.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    return figure


def vine(parameters: Parameters, record: Record) -> "Figure":
    """The strength of each pair copula in each month, lowest trees first."""
    links = sorted(_links(parameters), key=lambda link: link.edge.tree)[:_MOST_EDGES]
    names = parameters.in_vine_order(record.stations)
    figure, axes = panels(1, 2, size=(4.8, 1.4 + 0.2 * len(links)))
    measures = {
        "Correlation of the quadrants": [[c.phi for c in link.copulas] for link in links],
        "Kendall's τ of wet-wet pairs": [[c.wet.tau for c in link.copulas] for link in links],
    }
    labels = [literal(f"{link.edge.label(names)}, tree {link.edge.tree}") for link in links]
    for panel, (title, values) in zip(axes, measures.items(), strict=True):
        image = panel.imshow(np.array(values), cmap="RdBu", vmin=-1, vmax=1, aspect="auto")
        panel.set_title(title)
        panel.set_xticks(range(12), MONTH_INITIALS)
        panel.set_yticks(range(len(links)), labels, fontsize=8)
        panel.grid(visible=False)
    figure.colorbar(image, ax=axes)
    if len(links) < len(parameters.links):
        figure.suptitle(f"The first {len(links)} of {len(parameters.links):,} pair copulas")
    return figure


def _links(parameters: Parameters) -> tuple[Link, ...]:
    if not parameters.links:
        raise InputError("This fit has no pair copula to draw. Try the plot 'margins'.")
    return parameters.links
