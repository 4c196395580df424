"""Printing a benchmark's results as docs/performance.md holds them."""

import os
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def figure(value: float) -> str:
    """Three digits at most, since a timing has no more."""
    return f"{float(f'{value:.3g}'):,g}"


def against(value: float | None, *, least: float | None = None, most: float | None = None) -> str:
    """A ratio, and its target if it has one."""
    if value is None:
        return "not measured"
    if least is not None:
        return f"{figure(value)} (≥ {least:g}{'' if value >= least else ', **missed**'})"
    if most is not None:
        return f"{figure(value)} (≤ {most:g}{'' if value <= most else ', **missed**'})"
    return figure(value)


def machine() -> str:
    facts = Path("/proc/cpuinfo")
    lines = facts.read_text().splitlines() if facts.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return (
        f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores, "
        f"{platform.system()}, Python {platform.python_version()}, NumPy {np.__version__}"
    )
