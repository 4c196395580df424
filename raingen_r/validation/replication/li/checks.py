"""Tables 3 and 4, the choice of copulas and Kendall's τ, on the paper's station."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.fitting.result import Fit
from raingen_r.models.bivariate_mixed.pairs import Pairs
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.li.brenham import NEEDED, OCCURRENCE, Runs
from raingen_r.validation.replication.measuring import STANDARD_ERRORS, Measured
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row, Value, rounding_error

_TABLE3_NOTE = (
    "Each value turns on the shape κ of some 150 amounts. The paper fits a margin by likelihood or "
    "by the Anderson-Darling distance, and does not say which in which month. Ours is by "
    "likelihood. The other method is no nearer."
)


def rows(runs: Runs | None) -> list[Row]:
    bmc = None if runs is None else runs.fits["bmc-h"]
    return [*_table3(bmc), *_table4(runs), *_copulas(bmc), *_tau(bmc)]


def row_needing_data(source: str, quantity: str, printed: Value) -> Row:
    """A row that needs the paper's record."""
    return Check(source, Kind.OWN_DATA, note=NEEDED).needs_data(quantity, printed)


def rmse(measured: Measured) -> Floats:
    """Of the sequences about the record."""
    return np.asarray(np.sqrt(np.mean((measured.sequences - measured.record) ** 2, axis=0)))


def rmse_tolerance(measured: Measured, theirs: int) -> Floats:
    """For two RMSEs, from our sequences and from `theirs` as many, by the delta method."""
    squares = (measured.sequences - measured.record) ** 2
    error = squares.std(axis=0, ddof=1) / (2 * rmse(measured))
    return np.asarray(STANDARD_ERRORS * error * np.sqrt(1 / len(squares) + 1 / theirs))


def _table3(bmc: Fit | None) -> Iterator[Row]:
    table = published_values("li")["table3"]
    source, least = table["source"], table["least"]
    check = Check(source, Kind.OWN_DATA, ROUNDING, _TABLE3_NOTE)
    caps = None if bmc is None else bmc.tables["Caps"]
    for margin in ("H_Y", "G"):
        for at, month in enumerate(MONTHS):
            quantity, printed = f"{margin} at the cap, {month}", table[margin][at]
            if caps is None:
                yield row_needing_data(source, quantity, printed)
            else:
                ours = caps[f"{margin} at the cap"].iloc[at]
                yield check.number(quantity, printed, ours, rounding_error(4))
    quantity, printed = f"values above {least}", len(table["H_Y"] + table["G"])
    if caps is None:
        yield row_needing_data(source, quantity, printed)
    else:
        above = (caps.filter(like="at the cap").to_numpy() > least).sum()
        yield Check(source, Kind.OWN_DATA, "a count.").number(quantity, printed, above, 0)


def _table4(runs: Runs | None) -> Iterator[Row]:
    table, theirs = published_values("li")["table4"], published_values("li")["setting"]["sequences"]
    reason = (
        f"{STANDARD_ERRORS} standard errors of the difference between two RMSEs, from the paper's "
        f"{theirs} sequences and from ours, plus rounding."
    )
    note = (
        "NW and ND are the numbers of wet and dry days, NWS and NDS those of spells, and MWSL and "
        "MDSL the longest spells. Each is a mean over the years, and a spell is cut at the ends of "
        "a month. The paper's bmc-h, bmc-g and cmc-h have the same chances of rain, yet its NW for "
        "March is 1.13, 0.42 and 1.13: some of its errors are not those of the method described."
    )
    check = Check(table["source"], Kind.OWN_DATA, reason, note)
    for (model, own), (name, key) in product(table["models"].items(), OCCURRENCE.items()):
        cells = {
            f"RMSE of {name}, {model}, {month}": own[name][at] for at, month in enumerate(MONTHS)
        }
        if runs is None:
            yield from (row_needing_data(table["source"], *cell) for cell in cells.items())
            continue
        measured = runs.measured[model][key]
        tolerances = rmse_tolerance(measured, theirs) + rounding_error(2)
        for cell, ours, tolerance in zip(cells.items(), rmse(measured), tolerances, strict=True):
            yield check.number(*cell, ours, tolerance)
    if runs is not None:
        note = (
            "Wet and dry days add up to the month, so their RMSEs are equal. For bmc-g in June the "
            "table has 0.57 and 0.49."
        )
        gaps = [np.subtract(own["NW"], own["ND"]) for own in table["models"].values()]
        found = [
            rmse(own[OCCURRENCE["NW"]]) - rmse(own[OCCURRENCE["ND"]])
            for own in runs.measured.values()
        ]
        yield Check(table["source"], Kind.NOT_REPRODUCIBLE, "rounding of both.", note).number(
            "greatest gap between NW and ND",
            np.abs(gaps).max().round(2),
            np.abs(found).max().round(9),
            2 * rounding_error(2),
        )


def _copulas(bmc: Fit | None) -> Iterator[Row]:
    said = published_values("li")["copulas"]
    claims: dict[str, Value] = {
        "the two families most often selected": ", ".join(said["commonest"]),
        "months in which FGM or Joe is selected": "some",
        "months in which A12 and A14 rank last by every criterion": 12,
        "months in which AIC and BIC give the same ranks": 12,
        "months in which the Bayesian weight ranks otherwise than AIC": "most",
    }
    if bmc is None:
        yield from (row_needing_data(said["source"], *claim) for claim in claims.items())
        return
    chosen = Counter(bmc.tables["Copulas of consecutive wet days"]["vote"])
    leaders = [name for name, count in chosen.items() if count >= chosen.most_common(2)[-1][1]]
    rare = sum(chosen[family] for family in said["also_needed"])
    orders = [_orders(month.comparison.table()) for month in bmc.contents.parameter_sets[0].months]
    last = sum(all(set(order[-2:]) == set(said["worst"]) for order in own) for own in orders)
    same = sum(aic == bic for aic, bic, _ in orders)
    other = sum(aic != bayes for aic, _, bayes in orders)
    found: list[tuple[Value, bool]] = [
        (
            ", ".join(f"{name} {count}" for name, count in chosen.most_common()),
            set(leaders) == set(said["commonest"]),
        ),
        (rare, rare > 0),
        (last, last == 12),
        (same, same == 12),
        (other, other > 6),
    ]
    note = "AIC and BIC can differ only in the rank of Student's copula, which has two parameters."
    check = Check(said["source"], Kind.OWN_DATA, note=note)
    for claim, ours in zip(claims.items(), found, strict=True):
        yield check.statement(*claim, *ours)


def _orders(candidates: pd.DataFrame) -> list[list[str]]:
    """The families from best to worst: by AIC, by BIC and by the Bayesian weight."""
    scores = [candidates["aic"], candidates["bic"], -candidates["bayes_weight"]]
    return [list(score.sort_values(kind="stable").index) for score in scores]


def _tau(bmc: Fit | None) -> Iterator[Row]:
    said = published_values("li")["tau"]
    quantities = [
        "largest monthly Kendall τ, as our generators pair the days",
        "largest monthly Kendall τ, of pairs within one month",
    ]
    if bmc is None:
        yield from (
            row_needing_data(said["source"], quantity, said["largest"]) for quantity in quantities
        )
        return
    note = (
        "Our generators count the last day of a month and the first of the next as a pair. The "
        "paper splits its record by month first (paragraph 50). That reading was found among eight "
        "tried, after the first row had missed."
    )
    check = Check(said["source"], Kind.OWN_DATA, ROUNDING, note)
    record, rule = Record.of(bmc.record), WetRule(bmc.options["wet_threshold"], inclusive=False)
    pairs = Pairs.of(record, rule)
    within = replace(pairs, yesterday=np.where(record.days.day == 1, np.nan, pairs.yesterday))
    for quantity, own in zip(quantities, [pairs, within], strict=True):
        yield check.number(quantity, said["largest"], own.tau().max(), rounding_error(3))
