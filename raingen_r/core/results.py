"""Writing a table of results."""

import pandas as pd

from raingen_r.core.files import PathLike, write_text
from raingen_r.core.text import inert


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write CSV in which no spreadsheet takes a station's name for a formula."""
    safe = table.map(lambda value: inert(value) if isinstance(value, str) else value)
    write_text(path, safe.to_csv(index=False, float_format="%.7g"), "table")
