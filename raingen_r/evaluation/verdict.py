"""An evaluation in plain sentences."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.calendars import MONTH_NAMES, MONTHS
from raingen_r.core.errors import counted
from raingen_r.evaluation.catalogue import GROUPS, MAIN_STATISTICS, Statistic
from raingen_r.evaluation.grades import LEAST_MEMBERS, tally
from raingen_r.evaluation.measure import Measurements

# What depends most on each group of statistics.
USES = {
    "amounts": "water balances",
    "occurrence": "counts of rain days",
    "spells": "crop and dry-spell studies",
    "persistence": "storms of several days",
    "extremes": "flood design",
    "variability": "reservoir and drought studies",
    "spatial": "catchment-wide rainfall",
}
# With fewer, the members' 5 to 95% range holds clearly less than 90% of their law.
_MANY_MEMBERS = 60
_SEVERAL = 5
# Where nothing caps it, the largest day varies between members by far more than this factor.
_CEILING = 1.05
_PERIOD_WORDS = {"year": "over the year"} | {
    short: f"in {name}" for short, name in zip(MONTHS, MONTH_NAMES, strict=True)
}


def rounded(value: float) -> str:
    """Three significant digits, or a whole number from 100 up."""
    if np.isnan(value):
        return ""
    decimals = sum(abs(value) < limit for limit in (99.95, 9.995, 0.9995))
    return f"{value:z,.{decimals}f}"


def in_words(items: Sequence[str]) -> str:
    """A list in a sentence. It keeps its last comma, because an item may hold an "and"."""
    if len(items) < 3:
        return " and ".join(items)
    return f"{', '.join(items[:-1])}, and {items[-1]}"


def verdict(measured: Measurements) -> list[str]:
    """What the ensemble gets right, and then what it gets wrong, worst first."""
    cells = measured.cells
    if measured.members < LEAST_MEMBERS:
        return [
            f"With {counted(measured.members, 'member')} the ensemble's range is unknown, so the "
            f"grades mean little. Simulate at least {LEAST_MEMBERS} realizations, or better 300."
        ]
    groups = tally(cells, ["group"])
    good = [str(group) for group in groups.index[groups["grade"] == "good"]]
    sentences = [
        f"Of {len(cells):,} comparisons with the record, {(cells['grade'] == 'good').mean():.0%} "
        f"are good and {(cells['grade'] == 'poor').mean():.0%} poor. A perfect model scores about "
        "90% good."
    ]
    if measured.members < _MANY_MEMBERS:
        expected = 0.9 * (measured.members - 1) / (measured.members + 1)
        sentences[0] += f" With only {measured.members} members, it would score {expected:.0%}."
    if good:
        sentences.append(f"The model reproduces {in_words([GROUPS[group] for group in good])}.")
        sentences += _lone_faults(measured, good)
    for grade in ("poor", "fair"):
        for group, share in groups.loc[groups["grade"] == grade, "good"].sort_values().items():
            advice = "do not rely on it" if grade == "poor" else "take care in using it"
            fault = _main_fault(measured, cells[cells["group"] == group])
            sentences.append(
                f"It is {grade} at {GROUPS[str(group)]} ({share:.0%} good), so {advice} for "
                f"{USES[str(group)]}. {fault}"
            )
    sentences += ceiling(measured)
    absent = [GROUPS[g] for g in GROUPS if g not in groups.index and g != "spatial"]
    if absent:
        sentences.append(f"The record is too short or too broken to judge {in_words(absent)}.")
    return sentences


def ceiling(measured: Measurements) -> list[str]:
    """A sentence if the members all stop at the same largest day, as when a record is resampled."""
    cells = measured.select("max_1d")
    cells = cells[(cells["period"] == measured.whole) & (cells["sim_p50"] > 0)]
    capped = cells[cells["sim_p95"] < _CEILING * cells["sim_p50"]]
    if 2 * len(capped) <= len(cells):
        return []
    return [
        f"Its largest days stop at about {rounded(capped['sim_p95'].iloc[0])} mm"
        + (f" at {capped['station'].iloc[0]}" if len(cells) > 1 else "")
        + ", so it cannot stand for events rarer than the record's."
    ]


def _lone_faults(measured: Measurements, good: list[str]) -> list[str]:
    """A group can be good on the whole, and still hold a statistic that is plainly wrong.

    Months have few data and hide an error that the whole period shows, so this looks there.
    """
    cells = measured.cells[measured.cells["group"].isin(good)]
    whole = cells[cells["period"] == measured.whole]
    shares = tally(whole, ["group", "statistic"]).reset_index()
    mostly_missed = (shares["cells"] >= _SEVERAL) & (shares["good"] < 0.4)
    wrong = shares[(shares["poor"] >= 0.5) | mostly_missed]
    wrong = wrong.assign(main=wrong["statistic"].isin(MAIN_STATISTICS))
    worst = wrong.sort_values(["main", "poor"], ascending=False).drop_duplicates("group")
    faults = []
    for name in worst["statistic"]:
        own, statistic = whole[whole["statistic"] == name], measured.statistics[name]
        own = own[own["grade"] != "good"] if len(own) < _SEVERAL else own
        typical = own.iloc[int(np.argsort(_misses(own).to_numpy())[len(own) // 2])]
        faults.append(f"the {statistic.title} ({_example(measured, statistic, typical)})")
    return [f"Within these, it misses {in_words(faults)}."] if faults else []


def _misses(cells: pd.DataFrame) -> "pd.Series[float]":
    """How far each observed value is from the ensemble's mean, in its SDs."""
    return (cells["sim_mean"] - cells["observed"]).abs() / (cells["sim_sd"] + 1e-9)


def _main_fault(measured: Measurements, cells: pd.DataFrame) -> str:
    """The statistic with the worst grades, which way it errs, and an example."""
    shares = tally(cells, ["statistic"])
    badness = (shares["fair"] + 2 * shares["poor"]) * shares["cells"] / (shares["cells"] + 3)
    statistic = measured.statistics[str(badness.idxmax())]
    own = cells[cells["statistic"] == statistic.name]
    missed = own[own["grade"] != "good"]
    low = missed["sim_mean"] < missed["observed"]
    way = "off"
    if not 0.25 < low.mean() < 0.75:
        way, missed = ("too low", missed[low]) if low.mean() > 0.5 else ("too high", missed[~low])
    whole = missed[missed["period"] == measured.whole]
    examples = whole if len(whole) else missed
    example = _example(measured, statistic, examples.iloc[int(np.argmax(_misses(examples)))])
    return f"The {statistic.title} is {way} in {len(missed):,} of {len(own):,} cases: {example}."


def _example(measured: Measurements, statistic: Statistic, cell: "pd.Series[Any]") -> str:
    when = _PERIOD_WORDS.get(cell["period"], f"in {cell['period']}")
    several = len(measured.record.stations) > 1 and statistic.scope != "region"
    where = f"at {cell['station']} " if several else ""
    simulated = rounded(cell["sim_mean"]) + (f" {statistic.unit}" if statistic.measured else "")
    return f"{where}{when}, {simulated} simulated against {rounded(cell['observed'])} observed"
