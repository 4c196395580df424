"""Lall, Rajagopalan and Tarboton 1996: its kernels on known parents, and its model on a gauge."""

from functools import partial

from raingen_r import datasets
from raingen_r.models.registry import model_named
from raingen_r.validation.replication.data import Data, within
from raingen_r.validation.replication.lall import figures, findings, kernels, silver_lake
from raingen_r.validation.replication.paper import Comparison, Paper, Work, backend_of
from raingen_r.validation.replication.printed import setting_of
from raingen_r.validation.replication.rows import Kind

_SAMPLES, _QUICK_SAMPLES = 400, 100
# The paper makes 25 runs.
_RUNS, _QUICK_RUNS = 100, 25
_SNAKE_CREEK, _TRENTO = "USC00427909", "T0129"


def _compute(data: Data, quick: bool) -> Work:
    samples, runs = (_QUICK_SAMPLES, _QUICK_RUNS) if quick else (_SAMPLES, _RUNS)
    years, backend = setting_of("lall")["years"], backend_of(quick)
    kind, name = Kind.OWN_DATA, f"Silver Lake ({silver_lake.STATION})"
    if (rain := data.station(silver_lake.STATION, "Silver Lake Brighton")) is None:
        kind, name = Kind.STAND_IN, f"Snake Creek, Utah ({_SNAKE_CREEK})"
        if (rain := data.station(_SNAKE_CREEK)) is None:
            name, rain = f"Trento ({_TRENTO})", datasets.load("trentino")[_TRENTO]
    rain = within(rain, *years)
    study = findings.study(rain, runs, backend)
    remarks = [
        "Table 2 gives the bandwidths of one sample from each of four distributions. Ours are "
        f"means over {samples} samples. The table's means and SDs are not compared, since they "
        "would test only the drawing of the samples.",
        f"The findings are tried on {name}, {rain.index[0].year}-{rain.index[-1].year}, in {runs} "
        'runs of each set-up. "As published" has independent spells and days, cut spells, and no '
        "correction of moments. Its cross-validation leaves out one spell, as Table 2 implies. "
        '"Defaults", in the figures, is nss with no options. Without Silver Lake, its neighbour '
        f"Snake Creek is used if --data has {_SNAKE_CREEK}.dly.",
    ]
    comparisons: list[Comparison] = [
        kernels.table1,
        partial(kernels.table2, kernels.bandwidths(samples, backend)),
        silver_lake.consistency,
        partial(silver_lake.table3, study if kind is Kind.OWN_DATA else None),
        partial(findings.rows, study, kind),
    ]
    return Work(comparisons, remarks, figures.drawings(study))


PAPER = Paper("lall", model_named("nss").paper, _compute)
