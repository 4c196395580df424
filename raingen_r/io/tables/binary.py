"""Tables that are not text: the worksheets of an xlsx workbook, and Parquet."""

import datetime
import io
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet

from raingen_r.core.errors import InputError, require_extra
from raingen_r.io import limits
from raingen_r.io.decoding import NotARecord
from raingen_r.io.tables.sheet import Sheet, merged_sheet, sheet_of


def workbook_sheets(content: bytes) -> list[Sheet]:
    if b"xl/workbook.xml" not in content:
        raise NotARecord("it is an office document other than xlsx. Save it as xlsx or CSV.")
    require_extra("excel")
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = [
                replace(sheet_of(_rows(sheet)), name=sheet.title) for sheet in book.worksheets
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise.
        raise InputError(f"the workbook is damaged ({error}). Save it again.") from None
    filled = [sheet for sheet in sheets if sheet.codes.any()]
    return [replace(filled[0], name="")] if len(filled) == 1 else filled


def _rows(worksheet: Any) -> Iterator[list[str]]:
    worksheet.reset_dimensions()  # The size that a file declares is often wrong.
    for row in worksheet.iter_rows(values_only=True):
        yield [_text(value) for value in row]


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    # The exponent keeps 1.234 from ever being doubted as a number with a thousands mark.
    if isinstance(value, float) and round(value, 3) == value != round(value, 2):
        return f"{value}e0"
    return "" if value is None else str(value)


def parquet_table(content: bytes | Path) -> pa.Table:
    try:
        file = pyarrow.parquet.ParquetFile(
            pa.BufferReader(content) if isinstance(content, bytes) else content
        )
        limits.refuse_above(
            limits.CELLS, file.metadata.num_rows * file.metadata.num_columns, "cells"
        )
        return file.read()
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"the Parquet file is damaged ({error}). Get it again.") from None


def parquet_sheet(table: pa.Table) -> Sheet:
    texts = pa.table([_texts(column) for column in table.columns], table.column_names)
    return merged_sheet(texts, {0: table.column_names})


def _texts(column: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        return column.cast(pa.string()).fill_null("")
    except (pa.ArrowException, UnicodeError):
        return pa.repeat("", len(column))
