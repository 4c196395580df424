"""The parameters as rows, sentences and tables."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import count_of
from raingen_r.models.base import Description, Estimate
from raingen_r.models.copar.parameters import Link, Margin, Parameters
from raingen_r.models.copar.vine import edges_of
from raingen_r.stats.distributions.copulas import family_named

_VINES = {
    "d-vine": "a D-vine on the interleaved stations (Algorithm 6)",
    "copar": "the COPAR R-vine (section 2.2.2)",
}


def estimates(parameters: Parameters, stations: Sequence[str]) -> list[Estimate]:
    rows: list[Estimate] = []
    for station, margin in zip(stations, parameters.margins, strict=True):
        rows.extend(_margin_rows(station, margin))
    for link in parameters.links:
        rows.extend(_link_rows(link, parameters.in_vine_order(stations)))
    return rows


def _margin_rows(station: str, margin: Margin) -> Iterator[Estimate]:
    terms = {"mu": margin.mu, "sigma": margin.sigma, "nu": margin.nu}
    for (term, values), errors in zip(terms.items(), margin.std_errors, strict=True):
        for month, value, error in zip(MONTHS, values.tolist(), errors.tolist(), strict=True):
            yield Estimate(station, "margin", month, term, value, error)
    if tail := margin.tail:
        yield Estimate(station, "tail", "year", "threshold", tail.threshold)
        yield Estimate(station, "tail", "year", "shape", tail.shape, tail.std_error)


def _link_rows(link: Link, names: Sequence[str]) -> Iterator[Estimate]:
    station, component = names[link.edge.station], f"copula {link.edge.label(names)}"
    for month, copula, errors in zip(MONTHS, link.copulas, link.std_errors, strict=True):
        for term, mass in zip(("p00", "p01", "p10", "p11"), copula.masses.flat, strict=True):
            yield Estimate(station, component, month, term, float(mass))
        wet = copula.wet
        for name, *numbers in zip(
            family_named(wet.family).ranges, wet.parameters.tolist(), errors.tolist(), strict=True
        ):
            yield Estimate(station, component, month, f"{wet.family} {name}", *numbers)


def describe(parameters: Parameters, stations: Sequence[str]) -> Description:
    names = parameters.in_vine_order(stations)
    edges = len(edges_of(parameters.vine, len(names), parameters.lags))
    remarks = [
        "Margins: zero-adjusted gamma by month. nu is the probability of a dry day, mu the mean of "
        "the wet days in mm, and sigma their coefficient of variation.",
        f"Dependence: {_VINES[parameters.vine]} with {count_of(parameters.lags, 'lag')}, in the "
        f"order {', '.join(names)}. {len(parameters.links):,} of its {count_of(edges, 'edge')} "
        f"have a four-quadrant copula for each month.{_pruning_text(parameters)}",
        "A pair is conditional on the pairs of lower trees that begin with the same station. Its "
        "phi is the correlation of the quadrants, and its tau is Kendall's within the wet-wet "
        "quadrant: both are means over the months.",
    ]
    tables = {"Margins": _margin_table(parameters, stations)}
    tails = [
        {"station": station, **vars(margin.tail), "mean_ratio": margin.mean_ratio}
        for station, margin in zip(stations, parameters.margins, strict=True)
        if margin.tail
    ]
    if tails:
        tables["Generalized Pareto tails"] = pd.DataFrame(tails)
    tables["Pair copulas"] = pd.DataFrame(_link_line(link, names) for link in parameters.links)
    return Description(remarks, tables)


def _pruning_text(parameters: Parameters) -> str:
    reasons = []
    if parameters.truncation:
        reasons.append(f"lies beyond tree {parameters.truncation}")
    if parameters.independence_level:
        reasons.append(f"passes a test of independence at level {parameters.independence_level:g}")
    return f" An edge is left independent if it {' or '.join(reasons)}." if reasons else ""


def _margin_table(parameters: Parameters, stations: Sequence[str]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame({"station": name, "month": MONTHS, "nu": m.nu, "mu": m.mu, "sigma": m.sigma})
        for name, m in zip(stations, parameters.margins, strict=True)
    )


def _link_line(link: Link, names: Sequence[str]) -> dict[str, object]:
    families = Counter(copula.wet.family for copula in link.copulas)
    return {
        "pair": link.edge.label(names),
        "tree": link.edge.tree,
        "days": link.complete_days,
        "phi": np.mean([copula.phi for copula in link.copulas]),
        "tau": np.mean([copula.wet.tau for copula in link.copulas]),
        "commonest families": ", ".join(f"{name} {n}" for name, n in families.most_common(3)),
    }
