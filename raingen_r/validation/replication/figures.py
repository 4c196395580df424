"""The panels that several papers' figures share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import MODEL, OBSERVED, PALETTE
from raingen_r.evaluation.figures.marks import BAND
from raingen_r.validation.replication.measuring import Measured

if TYPE_CHECKING:
    from matplotlib.axes import Axes

QUANTILES = "A line is the median of the runs, and a band holds 90% of them."


def boxes(panel: "Axes", labels: Sequence[object], samples: Iterable[Floats]) -> None:
    """Box plots at 0, 1, ..., with whiskers from 5 to 95%."""
    panel.boxplot(
        list(samples),
        positions=range(len(labels)),
        tick_labels=[str(label) for label in labels],
        whis=(5, 95),
        widths=0.6,
        showfliers=False,
        showcaps=False,
        patch_artist=True,
        boxprops={"facecolor": BAND, "linewidth": 0},
        whiskerprops={"color": MODEL},
        medianprops={"color": MODEL},
    )
    panel.grid(False, axis="x")


def boxes_beside_record(panel: "Axes", labels: Sequence[object], measured: Measured) -> None:
    """For one station's values, of which there is one for each label."""
    boxes(panel, labels, measured.sequences.T)
    panel.plot(measured.record, "o", color=OBSERVED, ms=4, label="record")


def quantiles_beside_record(panel: "Axes", models: Mapping[str, Measured]) -> None:
    """A Q-Q plot of each model's runs against the record, at one station."""
    for (label, measured), colour in zip(models.items(), PALETTE, strict=False):
        low, middle, high = np.quantile(measured.sequences, [0.05, 0.5, 0.95], axis=0)
        panel.fill_between(measured.record, low, high, color=colour, alpha=0.15, linewidth=0)
        panel.plot(measured.record, middle, ".-", color=colour, markersize=4, label=label)
    panel.axline((0, 0), slope=1, color=OBSERVED, linewidth=0.8, label="record")
