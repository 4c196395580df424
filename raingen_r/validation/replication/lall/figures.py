"""The paper's main figures, redrawn."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.plotting import MODEL, OBSERVED
from raingen_r.evaluation.figures.marks import add_legend_and_subject, set_titles, sheet
from raingen_r.stats.distributions.kernels import LogKernel, as_probabilities, smooth_counts
from raingen_r.validation.replication.figures import boxes_beside_record
from raingen_r.validation.replication.lall import kernels
from raingen_r.validation.replication.lall.findings import (
    AS_PUBLISHED,
    DEFAULTS,
    MEASURES,
    TITLES,
    Study,
)
from raingen_r.validation.replication.paper import Drawing
from raingen_r.validation.replication.printed import setting_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_BOXES = (
    "Above, the model as published. Below, our defaults. A box holds the middle half of the runs, "
    "and its whiskers 90% of them. Amounts are in mm, and spells in days."
)
_SAMPLE = "#d0d0d0"
_LENGTHS = np.arange(1, 21)


def drawings(study: Study) -> dict[str, Drawing]:
    plot, caption = study.fits[AS_PUBLISHED].plot, "The model as published."

    def boxes(source: str, what: str) -> Drawing:
        return Drawing(f"{source}: statistics of {what}", _BOXES, partial(_boxes, study, source))

    return {
        "parents": Drawing("Figure 3: kernel estimates of known parents", "", _parents),
        "wet-given-dry": Drawing(
            "Figure 5: successive spells", caption, partial(plot, "wet-given-dry")
        ),
        "amounts": Drawing("Figure 6: wet-day amounts", caption, partial(plot, "amounts")),
        "amount-statistics": boxes("Figure 8", "wet days"),
        "wet-spells": Drawing("Figure 9: wet spells", caption, partial(plot, "wet-spells")),
        "wet-statistics": boxes("Figure 11", "wet spells"),
        "dry-spells": Drawing("Figure 12: dry spells", caption, partial(plot, "dry-spells")),
        "dry-statistics": boxes("Figure 14", "dry spells"),
    }


def _boxes(study: Study, source: str) -> "Figure":
    names, seasons = MEASURES[source], setting_of("lall")["seasons"]
    figure, axes = sheet(2, len(names))
    for name, above, below in zip(names, axes, axes[len(names) :], strict=False):
        below.sharey(above)
        for panel, set_up in [(above, AS_PUBLISHED), (below, DEFAULTS)]:
            boxes_beside_record(panel, seasons, study.measured[set_up][name])
            set_titles(panel, TITLES[name], y=set_up)
    return add_legend_and_subject(figure)


def _parents() -> "Figure":
    figure, axes = sheet(2, 2)
    for panel, name in zip(axes, (*kernels.CONTINUOUS, *kernels.DISCRETE), strict=True):
        (_continuous if name in kernels.CONTINUOUS else _discrete)(panel, name)
        set_titles(panel, setting_of("lall")["parents"][name])
    return add_legend_and_subject(figure)


def _continuous(panel: "Axes", name: str) -> None:
    (sample,) = kernels.draw(name, 1)
    bandwidth = kernels.bandwidth(name, sample, "r")
    if name == "3a":
        grid = np.linspace(-6, 6, 200)
        estimate = LogKernel(np.exp(sample), bandwidth).log_density(np.exp(grid), 1e-9)
        parent = np.exp(-((grid[:, None] - [-2, 2]) ** 2) / 2).mean(axis=1) / np.sqrt(2 * np.pi)
    else:
        grid = np.linspace(0.01, 0.8, 200)
        estimate = LogKernel(sample, bandwidth).log_density(grid, 1e-9) / grid
        parent = np.exp(-grid / 0.15) / 0.15
    panel.hist(sample, 20, density=True, color=_SAMPLE, label="sample")
    panel.plot(grid, estimate, color=MODEL, label="kernel estimate")
    panel.plot(grid, parent, "--", color=OBSERVED, label="parent")


def _discrete(panel: "Axes", name: str) -> None:
    (sample,) = kernels.draw(name, 1)
    counts = kernels.counts_of(sample)
    estimate = as_probabilities(smooth_counts(counts, int(kernels.bandwidth(name, sample, "r"))))
    slow, fast = (chance * (1 - chance) ** (_LENGTHS - 1) for chance in (0.2, 0.9))
    panel.bar(np.arange(len(counts)) + 1, counts / counts.sum(), color=_SAMPLE)
    panel.plot(np.arange(len(estimate)) + 1, estimate, ".-", color=MODEL)
    panel.plot(_LENGTHS, slow if name == "3c" else 0.3 * fast + 0.7 * slow, "--", color=OBSERVED)
    panel.set_xlim(0, _LENGTHS[-1] + 1)
