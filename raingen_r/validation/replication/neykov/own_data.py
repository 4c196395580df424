"""Tables 1, 2, 4 and 5 on Ihtiman's record, for a reader who has it."""

from collections.abc import Iterator

from raingen_r.core.calendars import MONTHS
from raingen_r.validation.replication.neykov.findings import Study
from raingen_r.validation.replication.neykov.parameters import fitted_rows
from raingen_r.validation.replication.neykov.return_levels import named_terms
from raingen_r.validation.replication.printed import Tables
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row

_NEEDED = (
    "No public file has this record. It is held by Bulgaria's National Institute of Meteorology "
    "and Hydrology. Give --data a table with a column Ihtiman, and NOAA's daily NAO from "
    "https://ftp.cpc.ncep.noaa.gov/cwlinks/"
)
_TABLES = {
    "Table 1": "12 thresholds",
    "Table 2": "6 point processes",
    "Table 4": "6 regressions",
    "Table 5": "4 regressions",
}


def rows(study: Study | None, published: Tables) -> Iterator[Row]:
    """Without a `study` of Ihtiman, each table has a row that says what it needs."""
    if study is None:
        for source, holds in _TABLES.items():
            yield Check(source, Kind.OWN_DATA, note=_NEEDED).needs_data("fits to Ihtiman", holds)
        return
    extremes = study.extremes
    check = Check(published["table1"]["source"], Kind.OWN_DATA, ROUNDING)
    for month, printed in zip(MONTHS, published["table1"]["thresholds"], strict=True):
        ours = extremes.monthly_thresholds[month]
        yield check.number(f"threshold in {month} (mm)", printed, ours)
    check = Check(published["peaks"]["source"], Kind.OWN_DATA, "a count is exact.")
    yield check.number("number of peaks", published["peaks"]["number"], len(extremes.peaks))

    check = Check(published["table2"]["source"], Kind.OWN_DATA, ROUNDING)
    for at, row in enumerate(published["table2"]["rows"]):
        fitted = extremes.candidates.reindex([at]).iloc[0]
        for term, printed in (named_terms(row) | {"bic": row["bic"]}).items():
            yield check.number(f"row {at + 1}: {term}", printed, fitted[term])

    for part, table in published["regressions"].items():
        check = Check(table["source"], Kind.OWN_DATA, ROUNDING)
        both = zip(table["rows"], fitted_rows(study.regressions, part), strict=False)
        for number, (row, estimates) in enumerate(both, start=1):
            for term, printed in row.items():
                yield check.number(f"{part}, row {number}: {term}", printed, estimates[term])
