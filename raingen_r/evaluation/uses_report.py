"""The verdicts on uses in a page, each with the figure that shows it."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core import pages
from raingen_r.core.plotting import OBSERVED, legend_below, panels
from raingen_r.evaluation.figures.marks import short
from raingen_r.evaluation.uses import CANNOT_TELL, NO, WITH_CARE, YES, Check, Verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLES = {YES: "good", WITH_CARE: "fair", NO: "poor", CANNOT_TELL: "unknown"}
_BANDS = {WITH_CARE: "#fbe3b0", YES: "#a8dcc8"}
# The axis reaches so far to each side at the least, and at the most.
_REACH = 0.3, 1.0
# In characters. A longer line would not fit a phone.
_LABEL_LENGTH = 70


@dataclass(frozen=True)
class Entry:
    """One use, for the macros of `templates/uses.html`."""

    verdict: Verdict
    style: str
    anchor: str
    picture: pages.Picture | None


def page_of(verdicts: Sequence[Verdict]) -> list[Entry]:
    return [
        Entry(
            one,
            _STYLES[one.answer],
            "evidence-" + one.use.name.replace(" ", "-"),
            _picture(one) if one.checks else None,
        )
        for one in verdicts
    ]


def _picture(verdict: Verdict) -> pages.Picture:
    caption = (
        f"Each dot is the generator's error in one statistic, on {verdict.years}. Within the green "
        "band the error could be chance, or is too small to matter. In the amber band it calls for "
        "care, and beyond that it rules the use out."
    )
    return pages.embed_figure(errors(verdict), verdict.use.name.capitalize(), caption)


def shown_checks(verdict: Verdict) -> list[Check]:
    """Those of all the stations together, and the worst of those at single stations."""
    single = [one for one in verdict.checks if one.difference.station]
    together = [one for one in verdict.checks if not one.difference.station]
    return together + sorted(single, key=lambda one: one.severity)[-1:]


def _label(check: Check) -> str:
    """The use's name says that a statistic is the region's."""
    statistic, station = check.difference.statistic, check.difference.station
    title = statistic.title.partition(", for the ")[0]
    size = f"{check.error:+.0%}".replace("-", "\N{MINUS SIGN}")
    where = f" at {short(station)}" if station else ""
    return textwrap.fill(f"{title[0].upper()}{title[1:]}{where}: {size}", _LABEL_LENGTH)


def errors(verdict: Verdict) -> "Figure":
    """Each statistic's error, on the ranges that a "yes" and a "with care" allow."""
    checks = shown_checks(verdict)
    figure, (panel,) = panels(size=(4.8, 1.0 + 0.42 * len(checks)))
    rows, found = np.arange(len(checks)), np.array([one.error for one in checks])
    reach = 100 * np.clip(1.3 * max(np.abs(found).max(), *(abs(c.limit) for c in checks)), *_REACH)
    ranges = {WITH_CARE: [one.for_care for one in checks], YES: [one.for_yes for one in checks]}
    for answer, limits in ranges.items():
        low, high = 100 * np.transpose(limits)
        label = "Chance, or harmless" if answer == YES else "Calls for care"
        panel.barh(rows, high - low, 0.36, low, color=_BANDS[answer], label=label)
    panel.vlines(np.zeros(len(rows)), rows - 0.18, rows + 0.18, OBSERVED, linewidth=0.8)
    for row, check in enumerate(checks):
        at = 100 * check.error
        marker = "o" if abs(at) <= reach else ">" if at > 0 else "<"
        panel.plot(np.clip(at, -reach, reach), row, marker, color=OBSERVED, ms=5, clip_on=False)
        panel.text(-reach, row - 0.26, _label(check), fontsize=8, linespacing=1, in_layout=False)
    panel.set(xlim=(-reach, reach), ylim=(len(checks) - 0.6, -0.7), yticks=[])
    panel.set_xlabel("Simulated less observed (%)", fontsize="small")
    panel.spines["left"].set_visible(False)
    panel.grid(False)
    legend_below(figure)
    return figure
