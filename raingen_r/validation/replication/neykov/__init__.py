"""Neykov, Neytchev and Zucchini 2014. Ihtiman's record is not public, but its fits are printed."""

from functools import partial

from raingen_r import datasets
from raingen_r.models.registry import model_named
from raingen_r.validation.replication.data import Data, within
from raingen_r.validation.replication.neykov import (
    figures,
    findings,
    own_data,
    refits,
    return_levels,
    thresholds,
)
from raingen_r.validation.replication.neykov.parameters import NAO_LAG1, NAO_SD
from raingen_r.validation.replication.paper import (
    Comparison,
    FromParameters,
    Paper,
    Work,
    backend_of,
)
from raingen_r.validation.replication.printed import setting_of
from raingen_r.validation.replication.rows import Kind

_REFITS, _QUICK_REFITS = 30, 8
_RUNS, _QUICK_RUNS = 200, 30
_BRENHAM = "USC00411048"
_BUNDLED = "ismev's gauge in south-west England"


def _compute(data: Data, quick: bool) -> Work:
    setting, backend = setting_of("neykov"), backend_of(quick)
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
    own = study if kind is Kind.OWN_DATA and covariates else None
    refitted = FromParameters(partial(refits.refit, samples))
    remarks = [
        f"The largest models of Tables 4 and 5 were run {samples} times for {first}-{last}, and "
        "every model of those tables was refitted to each run, by the Python back end. The "
        "coefficients are not compared, since a refit gives back whatever was simulated. The NAO "
        "in these runs is Gaussian, "
        f"with the SD ({NAO_SD}) and lag-1 correlation ({NAO_LAG1}) of NOAA's index.",
        f"The findings are tried on {name}, {rain.index[0].year}-{rain.index[-1].year}, "
        f"{'with' if covariates else 'without'} the NAO, in {runs} runs of each model. They "
        "presume a heavy tail, and the bundled stand-in was picked for having one. Brenham is used "
        f'if --data has {_BRENHAM}.dly, and with it a daily index with "nao" in its file name.',
    ]
    return Work(comparisons(refitted, study, kind, own), remarks, figures.drawings(study))


def comparisons(
    refitted: FromParameters[refits.Refits],
    study: findings.Study,
    kind: Kind,
    ihtiman: findings.Study | None,
) -> list[Comparison]:
    """The findings are tried on `study`, whose record is of this `kind`."""
    return [
        partial(return_levels.table3, FromParameters(return_levels.levels_and_errors)),
        thresholds.implied_peaks,
        partial(thresholds.rows, refitted),
        partial(refits.rows, refitted),
        partial(own_data.rows, ihtiman),
        partial(findings.rows, study, kind),
    ]


PAPER = Paper("neykov", model_named("hybrid-glm").paper, _compute)
