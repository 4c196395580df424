"""The figures of an ensemble's temperatures."""

from typing import TYPE_CHECKING

from raingen_r.evaluation.figures import marks
from raingen_r.evaluation.measure import Measurements

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_VARIABLES = ("tasmax", "tasmin", "tas")


def _present(measured: Measurements, *names: str) -> list[str]:
    """Those of the statistics that were measured. "{}" stands for each variable."""
    each = dict.fromkeys(name.format(variable) for name in names for variable in _VARIABLES)
    return [name for name in each if name in measured.statistics]


def monthly(measured: Measurements, station: str) -> "Figure":
    names = _present(
        measured, "{}_mean", "range_mean", "{}_sd", "frost_days", "{}_wet_dry",
        "freezing_rain_share", "{}_acf_1", "tasmax_tasmin_correlation", "{}_mean_sd",
        "tasmax_highest",
    )  # fmt: skip
    figure, axes = marks.wrapped_sheet(len(names))
    for panel, name in zip(axes, names, strict=True):
        marks.boxes(panel, measured, name, station)
    return marks.add_legend_and_subject(figure, station)


def network(measured: Measurements) -> "Figure":
    names = _present(
        measured, "{}_correlation", "hot_spell_days", "{}_mean_sd", "summer_correlation"
    )
    figure, axes = marks.wrapped_sheet(len(names), height=3.1)
    for panel, name in zip(axes, names, strict=True):
        marks.against(panel, measured, name)
    return marks.add_legend_and_subject(figure)
