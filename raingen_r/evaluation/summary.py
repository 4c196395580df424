"""The short account of an evaluation that the terminal, a notebook and the report share."""

from dataclasses import dataclass

import pandas as pd

from raingen_r.core.errors import count_of, some
from raingen_r.core.text import paragraphs, sections, table_text
from raingen_r.evaluation.catalogue import GROUPS, MAIN_STATISTICS
from raingen_r.evaluation.grades import GRADES, share_in_words, tally
from raingen_r.evaluation.measure import Measurements
from raingen_r.evaluation.verdict import verdict
from raingen_r.evaluation.wording import three_digits


@dataclass(frozen=True)
class Origin:
    """Where an ensemble came from, as far as it says, and what its evaluation had to mention."""

    model: str
    facts: dict[str, str]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    # Whether the model was fitted to the years that it is graded on, in a sentence.
    years_seen: str


def heading(measured: Measurements, origin: Origin) -> str:
    record, years = measured.record, measured.record.days.years
    return f"{origin.model} against {some(record.stations, 3)}, {years[0]} to {years[-1]}"


def main_table(measured: Measurements) -> pd.DataFrame:
    """The main statistics of the whole period, as text. A network's are means over its stations."""
    whole = measured.cells[measured.cells["period"] == measured.whole]
    rows = []
    for name in MAIN_STATISTICS:
        cells = whole[whole["statistic"] == name]
        if cells.empty:
            continue
        statistic = measured.statistics[name]
        row = {
            "statistic": statistic.label,
            "observed": three_digits(cells["observed"].mean()),
            "simulated": three_digits(cells["sim_mean"].mean()),
        }
        if len(measured.record.stations) == 1:
            only = cells.iloc[0]
            row["5 to 95%"] = f"{three_digits(only['sim_p05'])} to {three_digits(only['sim_p95'])}"
            row["grade"] = only["grade"]
        else:
            row["good"] = f"{(cells['grade'] == 'good').sum():,} of {len(cells):,}"
        rows.append(row)
    return pd.DataFrame(rows)


def main_title(measured: Measurements) -> str:
    title = f"Main statistics of {'the year' if measured.whole == 'year' else measured.whole}"
    network = f": means over the stations or pairs, unless for the {measured.region}"
    return title + (network if len(measured.record.stations) > 1 else "")


def group_table(measured: Measurements) -> pd.DataFrame:
    """The grades of each group of statistics, as text."""
    shares = tally(measured.cells, ["group"])
    shown = shares.assign(**{one: shares[one].apply(share_in_words, grade=one) for one in GRADES})
    return shown.rename(index=GROUPS).reset_index()


def summary_text(measured: Measurements, origin: Origin) -> str:
    setting = f"{count_of(measured.members, 'member')}. A wet day has {measured.rule}."
    return sections(
        [
            paragraphs([heading(measured, origin), setting]),
            table_text(main_title(measured), main_table(measured)),
            table_text("Grades", group_table(measured)),
            paragraphs(verdict(measured, origin.years_seen)),
        ]
    )
