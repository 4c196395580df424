"""The faults as a table, and in words."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from raingen_r.checking.gauge import Fault, Kind
from raingen_r.core import log
from raingen_r.core.errors import count_of, some
from raingen_r.core.text import list_text, sections

COLUMNS = ["station", "fault", "first", "last", "size", "action", "reason"]
_NAMES = {
    "units": "amounts in other units",
    "zeros": "runs of zeros",
    "accumulated": "totals of several days",
    "repeated": "repeated days",
    "outlier": "days that are too large",
    "step": "steps in the annual totals",
    "shifted": "rain dated a day off",
    "climate": "a trend or a shared step",
}
_DONE = {
    "set aside": "Set aside as missing.",
    "rescaled": "Converted to mm.",
    "moved": "Shifted to match.",
    "kept": "Kept as recorded.",
}
_MOST_WARNINGS = 4


def faults_table(faults: Sequence[Fault]) -> pd.DataFrame:
    """A trend, or a step that the neighbours share, is no fault and has no row."""
    rows = [asdict(one) for one in faults if one.fault != "climate"]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"size": float})


def sentence(fault: Fault) -> str:
    return f"{fault.station}: {fault.reason}{_done(fault)}"


def _done(fault: Fault) -> str:
    if fault.action == "rescaled":
        verb = "Divided" if fault.size > 1 else "Multiplied"
        return f" {verb} by {max(fault.size, 1 / fault.size):.4g} to give mm."
    return "" if fault.fault == "climate" else f" {_DONE[fault.action]}"


def lists_of(faults: Sequence[Fault]) -> dict[str, list[str]]:
    """Every finding, under the titles that have any."""
    kept = [one for one in faults if one.action == "kept"]
    titled = {
        "Changes to the record": [one for one in faults if one.action != "kept"],
        "Doubts about the record": [one for one in kept if one.fault != "climate"],
        "Trends, and steps that neighbours share": [one for one in kept if one.fault == "climate"],
    }
    return {title: list(map(sentence, own)) for title, own in titled.items() if own}


def faults_text(faults: Sequence[Fault]) -> str:
    return sections(list_text(title, lines) for title, lines in lists_of(faults).items())


def in_brief(faults: Sequence[Fault]) -> list[str]:
    """A sentence for each finding, or one for all of a kind where there are many."""
    kinds: dict[tuple[str, str], list[Fault]] = {}
    for one in faults:
        kinds.setdefault((one.fault, one.action), []).append(one)
    lines: list[str] = []
    for (kind, action), own in kinds.items():
        if len(own) <= _MOST_WARNINGS:
            lines += map(sentence, own)
        else:
            stations = some(list(dict.fromkeys(one.station for one in own)))
            lines.append(
                f"The record has {_NAMES[kind]}, in {count_of(len(own), 'case')} at {stations}. "
                f"{_DONE[action]} rg.check (raingen check) lists them."
            )
    return lines


def warn_of(faults: Sequence[Fault]) -> None:
    for line in in_brief(faults):
        log.warn(line)


def doubts_of(faults: Sequence[Fault], *kinds: Kind) -> list[Fault]:
    """The findings of these kinds that were kept, since they may be real."""
    return [one for one in faults if one.action == "kept" and one.fault in kinds]
