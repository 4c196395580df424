"""The files of -o and --report, which any result can fill."""

from pathlib import Path
from typing import TextIO

from raingen_r.core.results import Result, Stations, write_table


def write_result(
    result: Result,
    table: Path | None,
    report: Path | None,
    stations: Stations = None,
    *,
    say_to: TextIO | None = None,
) -> None:
    if table:
        write_table(result.table, table)
    if report:
        result.to_html(report, stations)
    if written := [str(path) for path in (table, report) if path]:
        print(f"\nWrote {', '.join(written)}", file=say_to)
