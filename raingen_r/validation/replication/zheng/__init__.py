"""Zheng, Renwick and Clark 2009, from its printed parameters and on other gauges."""

from collections.abc import Iterable
from functools import partial

import pandas as pd

from raingen_r import datasets
from raingen_r.models.registry import model_named
from raingen_r.validation.replication.data import Data, within
from raingen_r.validation.replication.paper import FromParameters, Paper, Work, backend_of
from raingen_r.validation.replication.printed import setting_of
from raingen_r.validation.replication.rows import Kind
from raingen_r.validation.replication.zheng import figures, findings, tables

_RUNS, _QUICK_RUNS = 100, 20
_OTHER_NAMES = {"Mt Cook": "Mount Cook", "Ohau": "Lake Ohau", "Tekapo": "Lake Tekapo"}
_ALPS = ("Lake Tekapo", "Tara Hills", "Hokitika", "Milford Sound")
_TRENTINO = ["T0001", "T0064", "T0083", "T0129"]
_TRENTINO_DAYS = ("1961-01-01", "1990-12-31")


def _compute(data: Data, quick: bool) -> Work:
    setting, runs = setting_of("zheng"), _QUICK_RUNS if quick else _RUNS
    ipo = data.index("ipo", "tpi")
    kind = Kind.STAND_IN
    if (record := _gauges(data, setting["sites"])) is not None:
        kind, record = Kind.OWN_DATA, record.apply(within, args=tuple(setting["months"]))
    elif (record := _gauges(data, _ALPS)) is None:
        record, ipo = datasets.load("trentino")[_TRENTINO].truncate(*_TRENTINO_DAYS), None
    roots = setting["root"] if kind is Kind.OWN_DATA else [4] * record.shape[1]
    study = findings.study(record, ipo, roots, runs, backend_of(quick))
    own = study if kind is Kind.OWN_DATA and ipo is not None else None
    readings = FromParameters(partial(tables.readings, runs))
    remarks = [
        f"The model of Tables 2 and 3 was run {runs} times for {setting['seasons']} summers, in "
        "which the Interdecadal Pacific Oscillation (IPO) makes one cycle. The paper does not "
        "print the correlations c of eq. 1, so we use those of the model's own runs. Model 3 is "
        "model 4 without the seasonal forcing γ. Model 2 also "
        "lacks the IPO, and so has no rows in Table 5.",
        f"The findings are tried on {', '.join(record.columns)} in DJF, {record.index[0].year}-"
        f"{record.index[-1].year}, {'without' if ipo is None else 'with'} an IPO index, in {runs} "
        f"runs of each model. {', '.join(_ALPS)} are used if --data has the New Zealand Ministry "
        'for the Environment\'s "Rainfall, 1960-2016" (https://data.mfe.govt.nz), and with them '
        'an index with "ipo" or "tpi" in its file name, such as NOAA PSL\'s tripole index.',
    ]
    comparisons = [
        partial(tables.from_printed, readings),
        partial(tables.on_own_data, own),
        partial(findings.rows, study, kind),
    ]
    return Work(comparisons, remarks, figures.drawings(readings, study))


def _gauges(data: Data, names: Iterable[str]) -> pd.DataFrame | None:
    """The record of all these gauges, or None if one is lacking."""
    found = {}
    for name in names:
        if (rain := data.station(name, _OTHER_NAMES.get(name, name))) is None:
            return None
        found[name] = rain
    return pd.DataFrame(found)


PAPER = Paper("zheng", model_named("chain-dependent").paper, _compute)
