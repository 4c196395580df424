"""The parameters as rows, sentences and tables."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.models.base import Description, Estimate, Limit
from raingen_r.models.nss.parameters import Parameters, Season, SpellLengths, within_spell_p_value
from raingen_r.models.sufficiency import month_list

type Row = dict[str, object]


def estimates(parameters: Parameters, stations: Sequence[str]) -> list[Estimate]:
    return [
        Estimate(stations[0], component, season.name, term, float(value))
        for season in parameters.seasons
        for component, term, value in _values(season)
        if np.isfinite(value)
    ]


def _values(season: Season) -> list[tuple[str, str, float]]:
    values = [
        ("wet_spells", "bandwidth", season.wet.bandwidth),
        ("wet_spells", "correlation_with_previous", season.wet.test.correlation),
        ("dry_spells", "bandwidth", season.dry.bandwidth),
        ("dry_spells", "correlation_with_previous", season.dry.test.correlation),
        ("amounts", "bandwidth", season.daily.bandwidth),
    ]
    for length, test in season.within_spells.items():
        values.append(("amounts", f"correlation_in_{length}_days", test.correlation))
    if season.totals:
        values.append(("totals", "bandwidth", season.totals.bandwidth))
        for kernel in season.totals.shares:
            values.append(("shares", f"bandwidth_of_{kernel.days}_days", kernel.bandwidth))
    return values


def limit(_: Parameters) -> Limit:
    cause = "its bounded kernels, which end a bandwidth past the largest day and the longest spell"
    return Limit(cause, bounds_dry_spells=True)


def describe(parameters: Parameters, stations: Sequence[str]) -> Description:
    remarks = [
        "Spell lengths: discrete quadratic kernel, with bandwidths in days by least-squares "
        "cross-validation.",
        "Amounts: Epanechnikov kernel on their logs, with Sheather-Jones bandwidths.",
    ]
    if any(season.totals for season in parameters.seasons):
        remarks.append(
            "Disaggregation: logistic-normal kernel, with bandwidths by likelihood "
            "cross-validation. A length with no bandwidth has too few spells, and is shared out in "
            "proportion to independent daily amounts."
        )
    fixed = np.flatnonzero(np.isfinite(parameters.fixed_wet_probability)) + 1
    if len(fixed):
        remarks.append(f"In {month_list(fixed)}, wet days keep their observed frequency.")
    builders = {
        "Densities": _densities,
        "Tests of dependence": _tests,
        "Successive days within wet spells": _within_spells,
    }
    tables = {
        title: pd.DataFrame(
            {"season": season.name} | row for season in parameters.seasons for row in rows(season)
        )
        for title, rows in builders.items()
    }
    return Description(remarks, {title: table for title, table in tables.items() if len(table)})


def _densities(season: Season) -> list[Row]:
    """As the paper's Table 2: the sample's mean and standard deviation, and the bandwidth."""
    rows = [
        _length_row("wet spell (days)", season.wet),
        _length_row("dry spell (days)", season.dry),
        _amount_row("wet day (mm)", season.daily.amounts, season.daily.bandwidth),
    ]
    if totals := season.totals:
        amounts = [days * k.amounts for days, k in zip(totals.lengths, totals.per_day, strict=True)]
        rows.append(_amount_row("spell total (mm)", np.concatenate(amounts), totals.bandwidth))
    return rows


def _length_row(variable: str, lengths: SpellLengths) -> Row:
    days = np.arange(1.0, len(lengths.counts) + 1)
    return _density_row(variable, days, lengths.counts, lengths.bandwidth)


def _amount_row(variable: str, amounts: Floats, bandwidth: float) -> Row:
    return _density_row(variable, amounts, np.ones_like(amounts), bandwidth)


def _density_row(variable: str, values: Floats, counts: Floats, bandwidth: float) -> Row:
    size, mean = counts.sum(), np.average(values, weights=counts)
    return {
        "variable": variable,
        "sample": round(size),
        "mean": mean,
        "sd": np.sqrt(counts @ (values - mean) ** 2 / (size - 1)),
        "bandwidth": float(bandwidth),
    }


def _tests(season: Season) -> list[Row]:
    rows: list[Row] = [
        {"density": name} | vars(lengths.test) | {"used": _yes(lengths.conditional is not None)}
        for name, lengths in [("wet_given_dry", season.wet), ("dry_given_wet", season.dry)]
    ]
    tests = [test for test in season.within_spells.values() if np.isfinite(test.correlation)]
    pairs = sum(test.pairs for test in tests)
    rows.append(
        {
            "density": "total_given_length",
            "pairs": pairs,
            "correlation": sum(t.correlation * t.pairs for t in tests) / pairs if pairs else np.nan,
            "p_value": within_spell_p_value(season.within_spells),
            "used": _yes(season.totals is not None),
        }
    )
    return rows


def _within_spells(season: Season) -> list[Row]:
    kernels = season.totals.shares if season.totals else ()
    bandwidths = {kernel.days: kernel.bandwidth for kernel in kernels}
    return [
        {"length": length} | vars(test) | {"share_bandwidth": bandwidths.get(length, np.nan)}
        for length, test in season.within_spells.items()
    ]


def _yes(condition: bool) -> str:
    return "yes" if condition else "no"
