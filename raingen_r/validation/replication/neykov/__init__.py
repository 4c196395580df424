"""Neykov, Neytchev and Zucchini 2014. Ihtiman's record is not public, but its fits are printed."""

from raingen_r import datasets
from raingen_r.models.registry import model_named
from raingen_r.validation.replication.data import Data, within
from raingen_r.validation.replication.neykov import (
    figures,
    findings,
    own_data,
    refits,
    return_levels,
)
from raingen_r.validation.replication.neykov.parameters import NAO_LAG1, NAO_SD
from raingen_r.validation.replication.paper import Findings, Paper, backend_of, published_values
from raingen_r.validation.replication.rows import Kind

_REFITS, _QUICK_REFITS = 30, 8
_RUNS, _QUICK_RUNS = 200, 30
_BRENHAM = "USC00411048"
_BUNDLED = "ismev's gauge in south-west England"


def _replicate(data: Data, quick: bool) -> Findings:
    setting, backend = published_values("neykov")["setting"], backend_of(quick)
    samples, runs = (_QUICK_REFITS, _QUICK_RUNS) if quick else (_REFITS, _RUNS)
    first, last = setting["years"]
    kind, name = Kind.OWN_DATA, setting["station"]
    if (rain := data.station(name)) is None:
        kind, name, rain = Kind.STAND_IN, f"Brenham, Texas ({_BRENHAM})", data.station(_BRENHAM)
    if rain is None:
        name, rain, nao = _BUNDLED, datasets.load("rain")["rain"], None
    else:
        rain, nao = within(rain, first, last), data.index("nao")
    covariates = {} if nao is None else {"nao": nao}
    study = findings.study(rain, covariates, runs, backend)
    own = (
        own_data.rows(study)
        if kind is Kind.OWN_DATA and covariates
        else own_data.rows_needing_data()
    )
    remarks = [
        f"The last rows of Tables 4 and 5 were simulated {samples} times for {first}-{last}, and "
        "every row was refitted to each run, by the Python back end. The NAO in these runs is "
        f"Gaussian, with the SD ({NAO_SD}) and lag-1 correlation ({NAO_LAG1}) of NOAA's index.",
        f"The findings are tried on {name}, {rain.index[0].year}-{rain.index[-1].year}, "
        f"{'with' if covariates else 'without'} the NAO, in {runs} runs of each model. They "
        "presume a heavy tail. The bundled stand-in was picked for having one, though only above "
        "30 mm: at Trento, which has none, the findings on tails mostly fail. Brenham is used if "
        f'--data has {_BRENHAM}.dly, and with it a daily index with "nao" in its file name.',
    ]
    rows = [*return_levels.rows(), *refits.rows(samples), *own, *findings.rows(study, kind)]
    return Findings(rows, remarks, figures.drawings(study))


PAPER = Paper("neykov", model_named("hybrid-glm").paper, _replicate)
