"""The shape that every result has."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from raingen_r.core import pages
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.core.files import PathLike, check_output, write_text
from raingen_r.core.progress import show_progress
from raingen_r.core.text import Items, Paragraph, blocks_of, inert

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A station's figures take seconds to draw.
MOST_STATIONS_DRAWN = 6

type Stations = str | Sequence[str] | None


class Result(ABC):
    """What a fit, an evaluation, a design table, a study and every other result have in common.

    A notebook shows a result's summary and warnings.

    Attributes:
        warnings: The caveats, as a list of sentences.

    Examples:
        >>> isinstance(fit, rg.Result), fit.plots
        (True, ('seasons', 'tail', 'memory'))
    """

    # A new result gives `_title`, `table`, `summary` and `warnings`. One with figures adds `plots`
    # and `_draw`, and `_stations` if they are of stations. One with its own report has `_page`.

    @property
    @abstractmethod
    def table(self) -> pd.DataFrame:
        """The main numbers, as a plain DataFrame. Changing it leaves the result as it is."""

    @abstractmethod
    def summary(self) -> str:
        """The findings, as text to print."""

    # Only declared, since a property here could not be a dataclass's field there.
    if TYPE_CHECKING:

        @property
        def warnings(self) -> list[str]: ...

    @property
    def plots(self) -> tuple[str, ...]:
        """The names of the figures that `plot` can draw."""
        return ()

    def plot(self, name: str | None = None, station: Stations = None) -> "Figure":
        """Draw a Matplotlib figure.

        Args:
            name: One of `plots`, by default the first.
            station: Which one, for a figure of a station. Some figures take several.
        """
        if not self.plots:
            raise InputError(f"{self._title}: there is no figure to draw. See summary().")
        name = self.plots[0] if name is None else name
        if name not in self.plots and name in self._stations:
            raise InputError(f"{name!r} is a station, not a plot. Use plot(station={name!r}).")
        if name not in self.plots:
            raise unknown("plot", name, self.plots)
        return self._draw(name, self._chosen(station))

    def to_html(self, path: PathLike, stations: Stations = None) -> None:
        """Write the report, as one page that works offline.

        Args:
            path: The file to write.
            stations: Those that get figures of their own. By default all do, or a few of a large
                network.
        """
        check_output(path)
        chosen = None if stations is None else self._chosen(stations)
        write_text(path, self._page(chosen), "page")

    def __repr__(self) -> str:
        return f"<{self._title}>"

    def _repr_html_(self) -> str:
        return pages.render("core/templates/notebook.html", **self._shown(self._in_brief()))

    @property
    @abstractmethod
    def _title(self) -> str:
        """What this is, in one line."""

    @property
    def _stations(self) -> Sequence[str]:
        """Those that a figure can be asked for."""
        return ()

    @property
    def _by_interest(self) -> Sequence[str]:
        """The same, in the order in which a page takes the few that it draws."""
        return self._stations

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        """One of `plots`, for those of `_stations` that the user named."""
        raise NotImplementedError

    def _page(self, stations: list[str] | None) -> str:
        """The summary, the warnings and every figure."""
        drawn = self._by_interest[:MOST_STATIONS_DRAWN] if stations is None else stations
        figures = {one: self._pictures([one]) for one in show_progress(drawn, "Drawing")}
        return pages.render(
            "core/templates/result.html",
            **self._shown(self.summary()),
            figures=figures if self._stations else {"": self._pictures([])},
            undrawn=some([one for one in self._stations if one not in drawn]),
        )

    def _pictures(self, stations: list[str]) -> list[pages.Picture]:
        return [
            pages.embed_figure(self._draw(name, stations), name.replace("_", " ").capitalize())
            for name in self.plots
        ]

    def _in_brief(self) -> str:
        """What a notebook shows, where the summary is too long for one."""
        return self.summary()

    def _shown(self, summary: str) -> dict[str, object]:
        """The title and the warnings have places of their own, and are taken out of the summary."""
        blocks = [
            one
            for one in blocks_of(summary)
            if one != Paragraph(self._title)
            and not (isinstance(one, Items) and one.title == "Warnings")
        ]
        return {"title": self._title, "blocks": blocks, "warnings": self.warnings}

    def _chosen(self, given: Stations) -> list[str]:
        if given is None:
            return []
        names = list(given) if pd.api.types.is_list_like(given) else [given]
        if names and not self._stations:
            raise InputError(f"{self._title}: no figure is of a single station, so name none.")
        for name in names:
            if name not in self._stations:
                raise unknown("station", name, self._stations)
        return list(dict.fromkeys(map(str, names)))


def only_station(chosen: Sequence[str], stations: Sequence[str]) -> str:
    """For a figure of one station, which need not be named if there is no other."""
    if len(chosen or stations) > 1:
        raise InputError(f"Say which station, with station=. There are {some(stations)}.")
    return (chosen or stations)[0]


def write_table(table: pd.DataFrame, path: PathLike) -> None:
    """Write CSV in which no spreadsheet takes a station's name for a formula."""
    safe = table.map(lambda value: inert(value) if isinstance(value, str) else value)
    write_text(path, safe.to_csv(index=False, float_format="%.7g"), "table")
