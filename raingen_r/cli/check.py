"""`raingen check`."""

from pathlib import Path
from typing import Annotated

import typer

from raingen_r.checking import result
from raingen_r.cli import reading
from raingen_r.cli.flags import BackendFlag, Draw, Report
from raingen_r.core.results import write_table
from raingen_r.io import output_format, write
from raingen_r.io.inputs import check_outputs


def check(
    files: reading.Files,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            "--out", "-o", metavar="FILE", help="The checked record, or the report (.html)."
        ),
    ] = None,
    report: Report = None,
    table: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the findings here, as CSV.")
    ] = None,
    draw: Draw = None,
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    column: reading.Columns = None,
    encoding: reading.Encoding = None,
    region: reading.Region = None,
    backend: BackendFlag = "r",
) -> None:
    """Find the faults of a record, and mend those that are plain."""
    pages = [path for path in out or () if path.suffix.lower() == ".html"] + [report] * bool(report)
    records = [path for path in out or () if path not in pages]
    check_outputs([*records, *pages, table], [*files, *(region or ())])
    for path in records:
        output_format(path, None)
    checked = result.check(
        reading.read_record(files, start, end, station, units, dayfirst, column, encoding),
        region=reading.read_region(region, units, dayfirst, encoding),
        backend=backend,
    )
    print(checked.summary())
    for page in filter(None, pages):
        checked.to_html(page, draw)
    for path in records:
        write(checked.record, path)
    if table:
        write_table(checked.table, table)
    if written := [str(path) for path in (*records, table, *pages) if path]:
        print(f"\nWrote {', '.join(written)}")
