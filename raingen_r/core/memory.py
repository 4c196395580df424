"""Whether something fits in memory, known before it is made."""

from decimal import Decimal

from raingen_r.core.errors import InputError

VALUE_BYTES = 8
_ALWAYS_FITS = 2**28


def require_memory(size: int, what: str, cure: str) -> None:
    """Refuse `what`, of `size` bytes, if there is not that much free memory."""
    if size > _ALWAYS_FITS and size > (free := _free_bytes()):
        raise InputError(
            f"{what} would take {size_text(size)} of memory, and {size_text(free)} is free. {cure}"
        )


def _free_bytes() -> int:
    """What the machine has free, within the limits of this process and its container."""
    import psutil
    from distributed.system import MEMORY_LIMIT

    process = psutil.Process()
    held = process.memory_info()
    bounds = [psutil.virtual_memory().available, MEMORY_LIMIT - held.rss]
    if hasattr(process, "rlimit") and (addresses := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        bounds.append(addresses - held.vms)
    return max(int(min(bounds)), 0)


def size_text(size: int) -> str:
    """Bytes in decimal units: "8.8 GB"."""
    units = ("kB", "MB", "GB", "TB", "PB")
    for power, unit in enumerate(units, start=1):
        if size < 1000 ** (power + 1):
            return f"{size / 1000**power:.1f} {unit}"
    return f"{Decimal(size):.1e} bytes"
