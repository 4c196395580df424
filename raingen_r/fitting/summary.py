"""A fit in words and tables, and what to cite for it."""

import numpy as np
import pandas as pd

from raingen_r.checking.wording import faults_text
from raingen_r.core.errors import count_of, some
from raingen_r.core.text import heading_text, list_text, paragraph, paragraphs, sections, table_text
from raingen_r.fitting.checks import checks_table
from raingen_r.fitting.contents import Bootstrap, Contents

_SOFTWARE = {
    "raingen-r": "raingen-r {version}: stochastic daily rainfall, estimated in R and simulated in "
    "NumPy",
    "R": "R Core Team, R: A Language and Environment for Statistical Computing, version {version}",
    "VGAM": "Yee (2015), Vector Generalized Linear and Additive Models: With an Implementation in "
    "R, Springer. R package VGAM {version}",
    "quantreg": "Koenker, quantreg: Quantile Regression. R package {version}",
    "ismev": "Heffernan and Stephenson, ismev: An Introduction to Statistical Modeling of Extreme "
    "Values. R package {version}",
    "VineCopula": "Nagler, Schepsmeier, Stoeber and others, VineCopula: Statistical Inference of "
    "Vine Copulas. R package {version}",
    "mvtnorm": "Genz and Bretz (2009), Computation of Multivariate Normal and t Probabilities, "
    "Springer. R package mvtnorm {version}",
    "MASS": "Venables and Ripley (2002), Modern Applied Statistics with S, 4th edition, Springer. "
    "R package MASS {version}",
    "scipy": "SciPy {version}",
}


def citations_of(contents: Contents) -> list[str]:
    versions = contents.provenance.versions
    software = [
        reference.format(version=versions[name])
        for name, reference in _SOFTWARE.items()
        if name in versions
    ]
    return [f"{reference}." for reference in (contents.model.paper, *software) if reference]


_MILLIMETRES = ("record", "model", "lower", "upper")


def heading(contents: Contents) -> str:
    record, transfer = contents.record, contents.transfer
    subject = f"to {some(record.stations)},"
    if transfer:
        subject = f"for {some(record.stations)}, from {count_of(len(transfer.gauges), 'gauge')} of"
    return (
        f"{contents.model.name} fit {subject} {record.days.label(0)} to {record.days.label(-1)}"
        + (f", under the scenario {contents.scenario.factors}" if contents.scenario else "")
    )


def summary_text(contents: Contents) -> str:
    provenance = contents.provenance
    options = ", ".join(f"{name}={value!r}" for name, value in contents.options)
    facts = [
        heading(contents),
        f"Method: {contents.model.paper or contents.model.name}",
        f"Options: {options}",
        f"A wet day has {contents.options.wet_rule}.",
    ]
    parts: list[str] = [paragraphs(facts), table_text("Record", _record_table(contents))]
    parts.append(faults_text(contents.faults))
    if checks := contents.checks:
        title = (
            f"{checks.years:,} simulated years beside the record, its GEV and the GEV's 95% "
            "interval (mm). This is a rough check: do not use it for design"
        )
        table = checks_table(checks, contents.record.stations)
        shown = {name: table[name].map("{:,.0f}".format, "ignore") for name in _MILLIMETRES}
        parts.append(table_text(title, table.assign(**shown)))
    if region := contents.record.region:
        parts.append(paragraph(f"These gauges also inform the tail: {some(region.stations, 20)}."))
    if contents.bootstrap:
        parts.append(paragraph(_bootstrap_text(contents.bootstrap)))
    elif (count := len(contents.members())) > 1:
        parts.append(
            paragraph(
                "Ensembles carry parameter uncertainty: the realizations take in turn the "
                f"estimates and {count - 1} draws from their distribution."
            )
        )
    if contents.outcome:
        parts.append(contents.outcome.text())
        parts.append("The estimates below are the record's. The scenario acts on their rain.")
    for record, parameters in contents.by_part():
        description = contents.model.description(parameters, record.stations)
        if len(contents.parameter_sets) > 1:
            parts.append(heading_text(record.stations[0]))
        parts.append(paragraphs(description.remarks))
        parts.extend(table_text(title, table) for title, table in description.tables.items())
    versions = ", ".join(f"{name} {version}" for name, version in provenance.versions.items())
    return sections(
        [
            *parts,
            list_text("Warnings", provenance.warnings),
            list_text("Notes", provenance.notes),
            list_text("Please cite", citations_of(contents)),
            paragraph(f"Software: {versions}"),
        ]
    )


def tables_of(contents: Contents) -> dict[str, pd.DataFrame]:
    """The summary's tables by title. Those of a single-site model gain a `station` column."""
    gathered: dict[str, list[pd.DataFrame]] = {}
    for record, parameters in contents.by_part():
        for title, table in contents.model.description(parameters, record.stations).tables.items():
            flat = table.reset_index(drop=not any(table.index.names))
            if not contents.model.multisite:
                flat.insert(0, "station", record.stations[0])
            gathered.setdefault(title, []).append(flat)
    return {title: pd.concat(tables, ignore_index=True) for title, tables in gathered.items()}


def _bootstrap_text(bootstrap: Bootstrap) -> str:
    return (
        f"Bootstrap: {count_of(len(bootstrap.replicates), 'replicate')} fitted to resampled years "
        f"with seed {bootstrap.seed}, and {len(bootstrap.failures)} failed. Realizations take "
        "these parameter sets in turn. The tables below are of the record itself; `parameters` "
        "adds the replicates' standard errors where an estimate has none."
    )


def _record_table(contents: Contents) -> pd.DataFrame:
    rain = contents.record.rain
    observed = np.isfinite(rain).sum(axis=0)
    return pd.DataFrame(
        {
            "station": contents.record.stations,
            "observed days": observed,
            "missing": len(rain) - observed,
            "wet days": contents.options.wet_rule.is_wet(rain).sum(axis=0),
            "largest (mm)": [
                f"{largest:.1f}".replace("nan", "") for largest in np.fmax.reduce(rain)
            ],
        }
    )
