"""The user's files, from which each paper picks the stations and indices that it needs."""

import re
from collections.abc import Callable
from contextvars import Context
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.io import read, read_index
from raingen_r.io.sources import Paths, files_in, path_list


class Data:
    """Files, and the files in folders. Nothing is read until a paper asks."""

    def __init__(self, paths: Paths | None = None) -> None:
        given = [] if paths is None or paths in ([], ()) else path_list(paths)
        self._given = {path: files_in(path) for path in given}
        self._used: set[Path] = set()
        self._faults: dict[Path, str] = {}

    @property
    def files(self) -> list[Path]:
        return list(dict.fromkeys(file for own in self._given.values() for file in own))

    def station(self, *names: str) -> "pd.Series[float] | None":
        """The first station whose identifier or name is one of `names`, or None if there is none.

        Case, spaces and punctuation do not count.
        """
        for wanted in map(_key, names):
            if (record := self.find_station(partial(_is_called, wanted))) is not None:
                return record
        for file, fault in self._faults.items():
            if any(wanted in _key(file.name) for wanted in map(_key, names)):
                log.warn(f"a file that may hold {names[0]} was not read: {fault}")
        return None

    def find_station(self, test: "Callable[[pd.Series[float]], bool]") -> "pd.Series[float] | None":
        """The first station whose record passes `test`, whatever its name."""
        for file, (table, kept) in self._tables.items():
            for column in table.columns:
                if test(table[column]):
                    self._used.add(file)
                    log.replay(kept)
                    return table[column].copy()
        return None

    def index(self, *words: str) -> "pd.Series[float] | None":
        """The climate index in the first file whose name has one of `words`, such as "nao"."""
        for word in words:
            for file in self.files:
                if word in re.split(r"[^a-z]+", file.name.lower()):
                    self._used.add(file)
                    return read_index(file)
        return None

    def warn_of_unused(self) -> None:
        """Name each path from which no paper took anything."""
        for path, own in self._given.items():
            if self._used.isdisjoint(own):
                faults = [self._faults[file] for file in own if file in self._faults]
                log.warn(
                    f"Nothing in {path} was used: it holds no station or index that these papers "
                    "ask for. A station is known by its publisher's identifier."
                    + (f" Not read: {some(faults, 3)}" if faults else "")
                )

    @cached_property
    def _tables(self) -> dict[Path, tuple[pd.DataFrame, log.Log]]:
        """File by file, since a folder may mix calendars and hold files that are not rain."""
        tables = {}
        for file in self.files:
            try:
                # Afresh, so that its warnings do not bear the name of the first paper to ask.
                tables[file] = Context().run(_read_quietly, file)
            except InputError as error:
                self._faults[file] = str(error)
        return tables


def within(record: "pd.Series[float]", first: str, last: str) -> "pd.Series[float]":
    """The part of a user's record that lies in the paper's period."""
    period: Any = slice(first, last)
    part: pd.Series[float] = record.loc[period]
    if part.empty:
        raise InputError(
            f"the record runs from {record.index[0].year} to {record.index[-1].year}, and has no "
            f"day in the paper's period, {first} to {last}. Give the station's whole record."
        )
    return part


def _read_quietly(file: Path) -> tuple[pd.DataFrame, log.Log]:
    with log.capture(silent=True) as kept:
        return read(file), kept


def _is_called(wanted: str, record: "pd.Series[float]") -> bool:
    place = record.attrs.get("stations", {}).get(record.name, {})
    return wanted in (_key(record.name), _key(place.get("name", "")))


def _key(name: object) -> str:
    return re.sub(r"[\W_]+", "", str(name).casefold().removeprefix("ghcnd:"))
