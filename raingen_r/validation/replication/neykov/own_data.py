"""Tables 1, 2, 4 and 5 on Ihtiman's record, for a reader who has it."""

from collections.abc import Iterator

from raingen_r.core.calendars import MONTHS
from raingen_r.validation.replication.neykov.findings import Study
from raingen_r.validation.replication.neykov.parameters import fitted_rows, printed_rows
from raingen_r.validation.replication.neykov.return_levels import coefficients
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row, rounding_error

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


def rows_needing_data() -> Iterator[Row]:
    for source, holds in _TABLES.items():
        yield Check(source, Kind.OWN_DATA, note=_NEEDED).needs_data("fits to Ihtiman", holds)


def rows(study: Study) -> Iterator[Row]:
    tables, extremes = published_values("neykov"), study.extremes
    check = Check(tables["table1"]["source"], Kind.OWN_DATA, ROUNDING)
    for month, printed in zip(MONTHS, tables["table1"]["thresholds"], strict=True):
        ours = extremes.monthly_thresholds[month]
        yield check.number(f"threshold in {month} (mm)", printed, ours, rounding_error(2))
    check = Check(tables["peaks"]["source"], Kind.OWN_DATA, "a count is exact.")
    yield check.number("number of peaks", tables["peaks"]["number"], len(extremes.peaks), 0)

    check = Check(tables["table2"]["source"], Kind.OWN_DATA, ROUNDING)
    for at, row in enumerate(tables["table2"]["rows"]):
        fitted = extremes.candidates.reindex([at]).iloc[0]
        for term, printed in [*coefficients(row).items(), ("bic", row["bic"])]:
            yield check.number(
                f"row {at + 1}: {term}", printed, fitted[str(term)], rounding_error(3)
            )

    for part, table in tables["regressions"].items():
        check = Check(table["source"], Kind.OWN_DATA, ROUNDING)
        both = zip(printed_rows(part), fitted_rows(study.regressions, part), strict=False)
        for number, (row, estimates) in enumerate(both, start=1):
            for term, printed in row.items():
                tolerance = rounding_error(2 if term == "bic" else 3)
                yield check.number(
                    f"{part}, row {number}: {term}", printed, estimates[term], tolerance
                )
