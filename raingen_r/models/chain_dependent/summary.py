"""The parameters as rows, sentences and tables."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.models.base import Description, Estimate
from raingen_r.models.chain_dependent import amounts, occurrence
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.samples import term_names

_VARIANTS = {
    1: "the multi-site chain-dependent process, with no regional index",
    2: "extended by the regional occurrence index K",
    3: "extended by the regional occurrence index K, and forced by any covariates",
    4: "extended by the regional occurrence index K, and forced by any covariates and by a "
    "random number for each season",
}
# By array: its component in `fit.parameters`, and its symbol in the paper.
_REGRESSIONS = {
    "after_dry": ("occurrence after dry", "α"),
    "after_wet": ("occurrence after wet", "β"),
    "mean": ("amount mean", "μ"),
    "sd": ("amount sd", "σ"),
}
# With more stations than this, the pairs are in `fit.parameters` alone.
_MOST_PAIRED_STATIONS = 8


def estimates(parameters: Parameters, stations: Sequence[str]) -> list[Estimate]:
    rows = []
    for at, station in enumerate(stations):
        rows.append(Estimate(station, "transform", "year", "power", float(parameters.power[at])))
        for number, season in enumerate(parameters.seasons):
            rows += [
                Estimate(station, component, season, term, float(value), float(error))
                for component, term, value, error in _terms(parameters, stations, number, at)
            ]
        rows += [
            Estimate(station, "fixed occurrence", month, "probability", float(probability))
            for month, probability in zip(MONTHS, parameters.fixed_probability[:, at], strict=True)
            if np.isfinite(probability)
        ]
    return rows


def _terms(
    parameters: Parameters, stations: Sequence[str], season: int, station: int
) -> list[tuple[str, str, float, float]]:
    rows = []
    for name, (component, _) in _REGRESSIONS.items():
        values = getattr(parameters, name)[season, station]
        errors = parameters.std_errors[name][season, station]
        rows += [
            (component, term, values[at], errors[at])
            for at, term in _terms_in_use(parameters, name).items()
        ]
    if parameters.variant == 4:
        rows.append(("seasonal forcing", "sd", parameters.forcing[season, station], np.nan))
    if parameters.scale is not None:
        rows.append(("amount scale", "factor", parameters.scale[season, station], np.nan))
    for component, matrices in _matrices(parameters).items():
        rows += [
            (component, stations[other], matrices[season, station, other], np.nan)
            for other in range(station + 1, len(stations))
        ]
    return rows


def _terms_in_use(parameters: Parameters, name: str) -> dict[int, str]:
    """The terms of one regression that the variant has, by position."""
    if name == "sd":
        names = amounts.SD_TERMS
    else:
        lags = amounts.REGIONAL_LAGS if name == "mean" else occurrence.REGIONAL_LAGS
        names = term_names(parameters.covariates, lags)
    return dict(enumerate(names if parameters.variant > 1 else names[:1]))


def _matrices(parameters: Parameters) -> dict[str, Floats]:
    weights = {"regional index": parameters.weights * (len(parameters.power) - 1)}
    return (weights if parameters.variant > 1 else {}) | {
        "occurrence field": parameters.occurrence_field,
        "amount field": parameters.amount_field,
    }


def describe(parameters: Parameters, stations: Sequence[str]) -> Description:
    remarks = [
        f"Model {parameters.variant} of the paper: {_VARIANTS[parameters.variant]}.",
        "The log-odds of rain are α after a dry day and β after a wet one. A wet day's amount to "
        "the power q is Gaussian, with mean μ and SD σ. Standard errors are in fit.parameters.",
    ]
    if parameters.scale is not None:
        remarks.append("Each amount is then scaled, so that seasons have the record's mean totals.")
    if len(parameters.seasons) == 1:
        remarks.append(f"Only {parameters.seasons[0]} is simulated. The other days are missing.")
    index = pd.MultiIndex.from_product([stations, parameters.seasons], names=["station", "season"])

    def table(columns: dict[str, Floats]) -> pd.DataFrame:
        return pd.DataFrame({name: values.T.ravel() for name, values in columns.items()}, index)

    amount_columns = {"q": np.broadcast_to(parameters.power, parameters.forcing.shape)}
    amount_columns |= _columns(parameters, "mean") | _columns(parameters, "sd")
    if parameters.variant == 4:
        amount_columns["forcing"] = parameters.forcing
    if parameters.scale is not None:
        amount_columns["scale"] = parameters.scale
    tables = {
        "Occurrence": table(_columns(parameters, "after_dry") | _columns(parameters, "after_wet")),
        "Amounts": table(amount_columns),
    }
    if len(stations) <= _MOST_PAIRED_STATIONS:
        tables["Correlations"] = _pair_table(parameters, stations)
    checks = list(parameters.checks.items())
    for title, some in [
        ("Seasonal totals in mm, with the record's gaps", checks[:2]),
        ("Mean correlations with the other stations", checks[2:]),
    ]:
        tables[title] = table(
            {
                f"{name}{suffix}": values[at]
                for name, values in some
                for at, suffix in enumerate(["", " (model)"])
            }
        )
    return Description(remarks, tables)


def _columns(parameters: Parameters, name: str) -> dict[str, Floats]:
    symbol, values = _REGRESSIONS[name][1], getattr(parameters, name)
    return {
        f"{symbol} {term}" if at else f"{symbol}0": values[:, :, at]
        for at, term in _terms_in_use(parameters, name).items()
    }


def _pair_table(parameters: Parameters, stations: Sequence[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {"station": stations[one], "other": stations[other], "season": season}
        | {name: matrices[at, one, other] for name, matrices in _matrices(parameters).items()}
        for one, other in combinations(range(len(stations)), 2)
        for at, season in enumerate(parameters.seasons)
    )
