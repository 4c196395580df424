"""An evaluation in plain sentences."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from raingen_r.core.errors import count_of
from raingen_r.evaluation.catalogue import GROUPS, MAIN_STATISTICS
from raingen_r.evaluation.evidence import Trial
from raingen_r.evaluation.grades import LEAST_MEMBERS, share_in_words, tally
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.uses import NO, USES, WITH_CARE, Verdict, ceiling, verdicts_of
from raingen_r.evaluation.wording import cell_in_words, in_words

# What depends most on each group of statistics.
PURPOSES = {
    "amounts": "water balances",
    "occurrence": "counts of rain days",
    "spells": "crop and dry-spell studies",
    "persistence": "storms of several days",
    "extremes": "flood design",
    "variability": "reservoir and drought studies",
    "drought": "water supply",
    "spatial": "catchment-wide rainfall",
    "temperature": "evaporation and crop growth",
    "temperature_dependence": "warm and cold seasons",
    "temperature_extremes": "heat and frost studies",
    "temperature_and_rain": "snow, and hot droughts",
}
# With fewer, the members' 5 to 95% range holds clearly less than 90% of their law.
_MANY_MEMBERS = 60
_SEVERAL = 5
# A normal score that chance gives to one cell in a thousand.
_FAR_OFF = 3.3


def verdict(measured: Measurements, years_seen: str) -> list[str]:
    """What the ensemble is fit for, what it gets right, and what it gets wrong, worst first."""
    if measured.members < LEAST_MEMBERS:
        return grades_in_words(measured, ())
    uses = verdicts_of(measured)
    return [*map(str, uses), years_seen, *grades_in_words(measured, uses)]


def grades_in_words(measured: Measurements, uses: Sequence[Verdict]) -> list[str]:
    """They give no advice on the `uses`, each of which has its one verdict, and gainsay none."""
    cells = measured.cells
    if measured.members < LEAST_MEMBERS:
        return [
            f"With {count_of(measured.members, 'member')} the ensemble's range is unknown, so the "
            f"grades mean little. Simulate at least {LEAST_MEMBERS} realizations, or better 300."
        ]
    groups = tally(cells, ["group"])
    faulted = {one.use.group for one in uses if one.answer in (WITH_CARE, NO)}
    good = [str(one) for one in groups.index[groups["grade"] == "good"] if one not in faulted]
    shares = {one: share_in_words((cells["grade"] == one).mean(), one) for one in ("good", "poor")}
    sentences = [
        f"Of {len(cells):,} comparisons with the record, {shares['good']} are good and "
        f"{shares['poor']} poor. A perfect model scores about 90% good."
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
            judged = any(use.group == group for use in USES)
            sentences.append(
                f"It is {grade} at {GROUPS[str(group)]} ({share_in_words(share, 'good')} good)"
                + ("" if judged else f", so {advice} for {PURPOSES[str(group)]}")
                + f". {_main_fault(measured, cells[cells['group'] == group])}"
            )
    sentences += ceiling(Trial((measured.evidence,)))
    tried = dict.fromkeys(one.group for one in measured.statistics.values())
    absent = [GROUPS[g] for g in tried if g not in groups.index and g != "spatial"]
    if absent:
        sentences.append(f"The record is too short or too broken to judge {in_words(absent)}.")
    return sentences


def _lone_faults(measured: Measurements, good: list[str]) -> list[str]:
    """A group can be good on the whole, and still hold a statistic that is plainly wrong.

    Months have few data and hide an error that the whole period shows, so this looks there.
    """
    cells = measured.cells[measured.cells["group"].isin(good)]
    whole = cells[cells["period"] == measured.whole]
    far = whole["score"].abs() > _FAR_OFF
    whole = whole.assign(grade=whole["grade"].mask(far & (whole["grade"] == "fair"), "poor"))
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
        faults.append(f"the {statistic.title} ({cell_in_words(measured, statistic, typical)})")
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
    example = cell_in_words(measured, statistic, examples.iloc[int(np.argmax(_misses(examples)))])
    return f"The {statistic.title} is {way} in {len(missed):,} of {len(own):,} cases: {example}."
