"""How much is read. Each limit lies above a national archive: 1,000 stations of 150 years."""

from raingen_r.core.arrays import Ints
from raingen_r.core.errors import InputError

FILE_BYTES = 8 * 10**9
UNPACKED_BYTES = 20 * 10**9
FILES = 200_000
CELLS = 1_500_000_000
STATION_DAYS = 250_000_000
ENSEMBLE_VALUES = 1_000_000_000
# Rain gauges' text shrinks 5 to 40 times. A small archive may shrink more, and does no harm.
PACKING_RATIO = 200
HARMLESS_BYTES = 50 * 10**6
NESTING = 3


def refuse_above(limit: int, size: int, what: str) -> None:
    """Refuse `size` of `what`, such as "bytes", if it passes `limit`."""
    if size > limit:
        raise InputError(
            f"{size:,} {what} are more than the limit of {limit:,}. "
            "Read fewer stations or years at a time."
        )


def refuse_vast_grid(widths: Ints) -> None:
    """Refuse rows of so many cells. A few very long ones make a grid far larger than the file."""
    size = len(widths) * int(widths.max(initial=0))
    refuse_above(CELLS, size, "cells")
    if size > PACKING_RATIO * widths.sum():
        refuse_above(HARMLESS_BYTES, size, "cells, nearly all absent,")
