"""Table 3, the choice of copulas and Kendall's τ, on the paper's station."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from raingen_r.core.calendars import MONTHS
from raingen_r.fitting.result import Fit
from raingen_r.models.bivariate_mixed.pairs import Pairs
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule
from raingen_r.validation.replication.li.brenham import Runs, row_needing_data
from raingen_r.validation.replication.printed import Tables, rounding_of, setting_of
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row, together

_MARGINS = ("H_Y", "G")
_COPULA_CLAIMS = {
    "commonest": "the two families most often selected",
    "fgm_or_joe": "months in which FGM or Joe is selected",
    "a12_and_a14_last": "months in which A12 and A14 rank last by every criterion",
    "aic_as_bic": "months in which AIC and BIC give the same ranks",
    "bayes_unlike_aic": "months in which the Bayesian weight ranks otherwise than AIC",
}


def table3(runs: Runs | None, published: Tables) -> Iterator[Row]:
    table, least = published["table3"], setting_of("li")["least"]
    source, above = table["source"], f"values above {least}"
    quantities = [f"{margin} at the cap, {month}" for margin, month in product(_MARGINS, MONTHS)]
    printed = [value for margin in _MARGINS for value in table[margin]]
    if runs is None:
        for cell in [*zip(quantities, printed, strict=True), (above, table["above_least"])]:
            yield row_needing_data(source, *cell)
        return
    ours, other = _at_the_caps(runs.fits["bmc-h"]), _at_the_caps(runs.by_distance)
    met = [
        sum(
            abs(mine - theirs) <= rounding_of(theirs)
            for mine, theirs in zip(own, printed, strict=True)
        )
        for own in (ours, other)
    ]
    note = (
        "The paper fits a margin by likelihood or by the Anderson-Darling distance, and does not "
        f"say which it used in each month. We fit by likelihood, which gives {met[0]} of the "
        f"{len(printed)} printed values. Fitting by the distance gives {met[1]}."
    )
    check = Check(source, Kind.OWN_DATA, ROUNDING, note)
    yield from together(map(check.number, quantities, printed, ours))
    yield Check(source, Kind.OWN_DATA, "a count is exact.").number(
        above, table["above_least"], sum(value > least for value in ours)
    )


def _at_the_caps(bmc: Fit) -> list[float]:
    caps = bmc.tables["Caps"]
    return [value for margin in _MARGINS for value in caps[f"{margin} at the cap"]]


def copulas(runs: Runs | None, published: Tables) -> Iterator[Row]:
    said = published["copulas"]
    claims = {name: (quantity, said[name]) for name, quantity in _COPULA_CLAIMS.items()}
    if runs is None:
        yield from (row_needing_data(said["source"], *claim) for claim in claims.values())
        return
    bmc, check = runs.fits["bmc-h"], Check(said["source"], Kind.OWN_DATA)
    chosen = Counter(bmc.tables["Copulas of consecutive wet days"]["vote"])
    leaders = [name for name, count in chosen.items() if count >= chosen.most_common(2)[-1][1]]
    votes = ", ".join(f"{name} {count}" for name, count in chosen.most_common())
    yield check.statement(*claims["commonest"], ", ".join(sorted(leaders)), votes)
    rare = chosen["fgm"] + chosen["joe"]
    yield check.statement(*claims["fgm_or_joe"], "some" if rare else "none", str(rare))

    months = [month.comparison.table() for month in bmc.contents.parameter_sets[0].months]
    orders = [_orders(candidates) for candidates in months]
    last = sum(all(set(order[-2:]) == {"a12", "a14"} for order in own) for own in orders)
    yield check.number(*claims["a12_and_a14_last"], last)
    without_student = [_orders(candidates.drop("student")) for candidates in months]
    same, same_without = (
        sum(aic == bic for aic, bic, _ in own) for own in (orders, without_student)
    )
    yield check.number(*claims["aic_as_bic"], same).explained_if_met(
        "AIC and BIC charge differently for the second parameter of Student's copula. Without "
        "that family",
        same_without,
    )
    other = sum(aic != bayes for aic, _, bayes in orders)
    yield check.statement(*claims["bayes_unlike_aic"], "most" if other > 6 else "few", str(other))


def _orders(candidates: pd.DataFrame) -> list[list[str]]:
    """The families from best to worst: by AIC, by BIC and by the Bayesian weight."""
    scores = [candidates["aic"], candidates["bic"], -candidates["bayes_weight"]]
    return [list(score.sort_values(kind="stable").index) for score in scores]


def tau(runs: Runs | None, published: Tables) -> Iterator[Row]:
    said, quantity = published["tau"], "largest monthly Kendall τ"
    if runs is None:
        yield row_needing_data(said["source"], quantity, said["largest"])
        return
    bmc = runs.fits["bmc-h"]
    record, rule = Record.of(bmc.record), WetRule(bmc.options["wet_threshold"], inclusive=False)
    pairs = Pairs.of(record, rule)
    within = replace(pairs, yesterday=np.where(record.days.day == 1, np.nan, pairs.yesterday))
    note = "Our generators count the last day of a month and the first of the next as a pair."
    check = Check(said["source"], Kind.OWN_DATA, ROUNDING, note)
    yield check.number(quantity, said["largest"], pairs.tau().max()).explained_if_met(
        "We tried eight ways of pairing the days, and one gives the paper's value. If pairs that "
        "span two months are left out",
        within.tau().max(),
    )
