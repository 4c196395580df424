"""Each estimated density over its data, with a panel for each season."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import in_months
from raingen_r.core.plotting import MODEL, OBSERVED, PALETTE, literal, wrapped_panels
from raingen_r.models.nss.parameters import Parameters, Season, SpellLengths, SpellTotals
from raingen_r.models.nss.seasons import season_of_month
from raingen_r.models.nss.spells import Spells, spells_of
from raingen_r.records.record import Record
from raingen_r.stats.distributions.kernels import LogKernelSampler, log_ratios

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DATA = "#d0d0d0"
_PARAMETRIC = PALETTE[1]
_LENGTHS_SHOWN = 3


def amounts(parameters: Parameters, record: Record) -> "Figure":
    """The density of wet-day amounts, beside an exponential and a gamma (Figure 6)."""
    from scipy import stats

    def draw(axes: "Axes", season: Season) -> None:
        kernel, least = season.daily, parameters.least
        edges = _log_edges(kernel.amounts, least)
        heights = _log_histogram(kernel.amounts, edges)
        axes.stairs(heights, edges, fill=True, color=_DATA, label="Observed")
        grid = np.geomspace(edges[0], edges[-1] * 1.5, 300)
        axes.plot(grid, kernel.log_density(grid, least), color=MODEL, label="Kernel")
        mean, variance = kernel.amounts.mean(), kernel.amounts.var()
        for name, style, scale in [("Exponential", ":", mean), ("Gamma", "--", variance / mean)]:
            if scale > 1e-6 * mean:
                curve = grid * stats.gamma.pdf(grid, mean / scale, scale=scale)
                axes.plot(grid, curve, style, color=_PARAMETRIC, label=name)
        _log_axis(axes, "Amount (mm)")

    return _by_season(parameters, record, "wet-day amounts", draw)


def wet_spells(parameters: Parameters, record: Record) -> "Figure":
    """The probabilities of wet spell lengths, beside the geometric (Figure 9)."""
    return _by_season(parameters, record, "wet spells", lambda axes, s: _marginal(axes, s.wet))


def dry_spells(parameters: Parameters, record: Record) -> "Figure":
    """The probabilities of dry spell lengths, beside the geometric (Figure 12)."""
    return _by_season(parameters, record, "dry spells", lambda axes, s: _marginal(axes, s.dry))


def wet_given_dry(parameters: Parameters, record: Record) -> "Figure":
    """Wet spells against the dry spells before them, with the model's mean (Figure 5)."""

    def draw(axes: "Axes", season: Season) -> None:
        _conditional(axes, season.wet)
        axes.set(xlabel="Dry spell before (days)", ylabel="Wet spell (days)")

    return _by_season(parameters, record, "wet spells given dry spells", draw)


def dry_given_wet(parameters: Parameters, record: Record) -> "Figure":
    """Dry spells against the wet spells before them, with the model's mean."""

    def draw(axes: "Axes", season: Season) -> None:
        _conditional(axes, season.dry)
        axes.set(xlabel="Wet spell before (days)", ylabel="Dry spell (days)")

    return _by_season(parameters, record, "dry spells given wet spells", draw)


def totals(parameters: Parameters, record: Record) -> "Figure":
    """The density of a wet spell's total given its length (eq. 10), for the shortest lengths."""
    spells, least = _gapless_wet_spells(parameters, record), parameters.least

    def draw(axes: "Axes", season: Season) -> None:
        for colour, days in _short_spells(spells, record, season, shortest=1):
            length, sample = days.shape[1], days.sum(axis=1)
            edges = _log_edges(sample, length * least)
            axes.stairs(_log_histogram(sample, edges), edges, fill=True, color=colour, alpha=0.2)
            grid = np.geomspace(edges[0], edges[-1] * 2, 200)
            if season.totals:
                curve = _total_density(season.totals, length, grid / length, least)
                axes.plot(grid, curve, color=colour, label=f"{length}-day spells")
            else:
                drawn = _independent_days(season, length, least).sum(axis=1)
                _implied_density(axes, np.log(drawn), colour, length, np.exp)
        _log_axis(axes, "Total (mm)")

    return _by_season(parameters, record, "spell totals given their length", draw)


def shares(parameters: Parameters, record: Record) -> "Figure":
    """The density of the first log ratio of a spell's days (eq. 12), for the shortest lengths."""
    from scipy import stats

    spells = _gapless_wet_spells(parameters, record)

    def draw(axes: "Axes", season: Season) -> None:
        kernels = {kernel.days: kernel for kernel in season.totals.shares} if season.totals else {}
        for colour, days in _short_spells(spells, record, season, shortest=2):
            length, ratios = days.shape[1], log_ratios(days)[:, 0]
            heights, edges = np.histogram(ratios, "auto", density=True)
            axes.stairs(heights, edges, fill=True, color=colour, alpha=0.2)
            if kernel := kernels.get(length):
                grid = np.linspace(edges[0] - 1, edges[-1] + 1, 200)
                curves = stats.norm.pdf(grid[:, None], kernel.centres[0], kernel.root[0, 0])
                axes.plot(grid, curves.mean(axis=1), color=colour, label=f"{length}-day spells")
            else:
                drawn = _independent_days(season, length, parameters.least)
                _implied_density(axes, log_ratios(drawn)[:, 0], colour, length, np.asarray)
        axes.set(xlabel="log(first day / last day)", ylabel="Density")

    return _by_season(parameters, record, "shares of a spell's total", draw)


def _by_season(
    parameters: Parameters, record: Record, title: str, draw: Callable[["Axes", Season], None]
) -> "Figure":
    count = len(parameters.seasons)
    columns = min(count, 2 if count <= 4 else 3)
    figure, all_axes = wrapped_panels(count, columns)
    figure.suptitle(f"{literal(record.stations[0])}: {title}")
    legend: dict[str, Artist] = {}
    for axes, season in zip(all_axes, parameters.seasons, strict=True):
        axes.set_title(literal(season.name))
        draw(axes, season)
        handles, labels = axes.get_legend_handles_labels()
        legend.update(zip(labels, handles, strict=True))
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _marginal(axes: "Axes", lengths: SpellLengths) -> None:
    frequency = lengths.counts / lengths.counts.sum()
    shown = max(int(np.searchsorted(np.cumsum(frequency), 0.99)) + 2, 5)
    days = np.arange(1, len(lengths.marginal) + 1)
    ending = 1 / (frequency @ days[: len(frequency)])
    axes.bar(days[: len(frequency)][:shown], frequency[:shown], color=_DATA, label="Observed")
    axes.set_title(f"{axes.get_title()}, bandwidth {lengths.bandwidth}")
    axes.plot(days[:shown], lengths.marginal[:shown], ".-", markersize=4, label="Kernel")
    geometric = ending * (1 - ending) ** (days[:shown] - 1)
    axes.plot(days[:shown], geometric, "--", color=_PARAMETRIC, label="Geometric")
    axes.set(xlabel="Length (days)", ylabel="Probability")
    axes.locator_params(axis="x", integer=True)


def _conditional(axes: "Axes", lengths: SpellLengths) -> None:
    before, after = np.nonzero(lengths.pair_counts)
    area = 5 * np.sqrt(lengths.pair_counts[before, after])
    axes.scatter(before + 1, after + 1, area, "#999999", linewidths=0, label="Observed pairs")
    days = np.arange(1, len(lengths.marginal) + 1)
    axes.axhline(
        float(lengths.marginal @ days), color=OBSERVED, linestyle="--", label="Marginal mean"
    )
    if lengths.conditional is not None:
        means = lengths.conditional[: len(lengths.pair_counts)] @ days
        axes.plot(np.arange(1, len(means) + 1), means, color=MODEL, label="Conditional mean")
    axes.locator_params(integer=True)


def _total_density(totals: SpellTotals, length: int, per_day: Floats, least: float) -> Floats:
    density = np.zeros_like(per_day)
    for kernel, weight in zip(totals.per_day, totals.sources[length - 1], strict=True):
        if weight > 0:
            density += weight * kernel.log_density(per_day, least)
    return density


def _log_edges(sample: Floats, least: float) -> Floats:
    bins = int(np.clip(np.sqrt(len(sample)) / 2, 4, 16))
    return np.geomspace(max(least, sample.min() / 1.5), sample.max() * 1.01, bins + 1)


def _log_histogram(sample: Floats, edges: Floats) -> Floats:
    logs = np.log(np.maximum(sample, edges[0]))
    heights: Floats = np.histogram(logs, np.log(edges), density=True)[0]
    return heights


def _log_axis(axes: "Axes", label: str) -> None:
    axes.set(xlabel=label, ylabel="Density of the log", xscale="log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()


def _gapless_wet_spells(parameters: Parameters, record: Record) -> Spells:
    state = parameters.wet_rule.state(record.rain[:, 0])
    positions = season_of_month([season.months for season in parameters.seasons])
    spells = spells_of(state, record.days, positions, cut=False)
    return spells[spells.wet & spells.complete]


def _short_spells(
    spells: Spells, record: Record, season: Season, shortest: int
) -> list[tuple[str, Floats]]:
    """A colour and the season's amounts (spells, days), for each of a few lengths."""
    spells = spells[in_months(spells.month, season.months)]
    lengths = range(shortest, min(shortest + _LENGTHS_SHOWN, len(season.wet.marginal) + 1))
    samples = (spells.amounts(record.rain[:, 0], length) for length in lengths)
    return [(colour, days) for colour, days in zip(PALETTE, samples, strict=False) if len(days) > 4]


def _independent_days(season: Season, length: int, least: float) -> Floats:
    uniforms = np.random.default_rng(0).random((20_000, length))
    return LogKernelSampler([season.daily], least)(np.zeros_like(uniforms, np.intp), uniforms)


def _implied_density(
    axes: "Axes", drawn: Floats, colour: str, length: int, position: Callable[[Floats], Floats]
) -> None:
    """The density of values that were drawn from independent daily amounts."""
    heights, edges = np.histogram(drawn, 25, density=True)
    label = f"{length}-day spells, independent days"
    axes.plot(position((edges[:-1] + edges[1:]) / 2), heights, "--", color=colour, label=label)
