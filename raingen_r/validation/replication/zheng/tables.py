"""Tables 4 to 7 from the parameters of Tables 2 and 3, and all of them on the paper's gauges."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.evaluation.batch import Batch
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.simulate import Simulator
from raingen_r.validation.replication.measuring import (
    STANDARD_ERRORS,
    from_parameters,
    in_season,
    reach,
)
from raingen_r.validation.replication.paper import published_values
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row, rounding_error
from raingen_r.validation.replication.zheng.findings import TABLES, Study

# The factor before the sum in K. Eq. 1 prints 1 / (M - 1), with which Tables 2 and 3 do not give
# Tables 4 to 7.
PRINTED_SCALE = 1 / 3
# Not in the paper: these two are tuned to Tables 4 to 7.
TUNED_SCALE = 0.85
TUNED_IPO_SD = 1.1

_SITES = 4
_ROUNDS, _YEARS = 4, 400

# By reading of K and by model, each table's values (runs, sites or pairs).
type Readings = Mapping[tuple[str, int], Mapping[str, Floats]]

_MEANS = (
    f"both are means of runs: {STANDARD_ERRORS} standard errors of their difference, plus rounding."
)
_READINGS = {
    "printed": (
        Kind.NOT_REPRODUCIBLE,
        "K follows eq. 1 as printed, with its factor 1/3. The coefficients of Table 2 need a far "
        "larger K.",
    ),
    "tuned": (
        Kind.PARAMETERS,
        f"Two values are TUNED to model 4's columns: a factor of {TUNED_SCALE} in K, and an SD of "
        f"{TUNED_IPO_SD} for the IPO. The tolerance makes no allowance for them, or for c.",
    ),
}
_NEEDED = (
    "NIWA holds these gauges, and offers them from its National Climate Database. Give "
    '--data a table with Mt Cook, Ohau, Tekapo and Franz Josef, and an index with "ipo" in its '
    "file name."
)
# The rows of Table 2, by their component in `fit.parameters`.
_COMPONENTS = {
    "occurrence after dry": ("alpha0", "alpha1", "alpha2"),
    "occurrence after wet": ("beta0", "beta1", "beta2"),
    "amount mean": ("mu0", "mu1", "mu2", "mu3"),
    "seasonal forcing": ("mu",),
    "amount sd": ("sigma0", "sigma1"),
}


def published_parameters(scale: float = PRINTED_SCALE) -> Parameters:
    """The parameters for DJF, with one covariate, "ipo", and K = scale Σ c J.

    The paper does not print c, the observed correlations of occurrence. Its model was corrected to
    reproduce them, so they are taken as those that the model gives back when it is run with them.
    """
    parameters = _without_weights()
    days = Days.of_years(1, _YEARS)
    ipo = np.zeros((len(days), 1))
    noise = np.random.default_rng(0).random((1, len(days), Simulator(parameters).noise_width))
    for _ in range(_ROUNDS):
        simulator = Simulator(parameters)
        rain = simulator.run(days, ipo, simulator.start(1), noise)[0][0]
        correlations = np.corrcoef(rain[np.isfinite(rain[:, 0])].T > 0)
        np.fill_diagonal(correlations, 0)
        parameters = replace(parameters, weights=scale * correlations[None])
    return parameters


def _without_weights() -> Parameters:
    tables = published_values("zheng")
    setting = tables["setting"]

    def rows(*names: str) -> Floats:
        return np.array([tables["table2"][name] for name in names]).T[None]

    def field(name: str) -> Floats:
        upper = np.zeros((_SITES, _SITES))
        upper[np.triu_indices(_SITES, 1)] = tables["table3"][name]
        return np.array([upper + upper.T + np.eye(_SITES)])

    return Parameters(
        variant=4,
        seasons=(setting["season"],),
        covariates=("ipo",),
        least_amount=setting["wet_threshold"],
        power=1 / np.array(setting["root"]),
        weights=np.zeros((1, _SITES, _SITES)),
        after_dry=rows("alpha0", "alpha1", "alpha2"),
        after_wet=rows("beta0", "beta1", "beta2"),
        mean=rows("mu0", "mu1", "mu2", "mu3"),
        sd=rows("sigma0", "sigma1"),
        forcing=rows("mu")[:, :, 0],
        occurrence_field=field("omega"),
        amount_field=field("psi"),
        fixed_probability=np.full((12, _SITES), np.nan),
    )


def readings(runs: int) -> Readings:
    tuned = published_parameters(TUNED_SCALE)
    unforced = replace(tuned, forcing=np.zeros_like(tuned.forcing))
    return {
        ("printed", 4): _statistics(published_parameters(PRINTED_SCALE), runs),
        ("tuned", 4): _statistics(tuned, runs),
        ("tuned", 3): _statistics(unforced, runs),
        ("tuned", 2): _statistics(unforced, runs, forced=False),
    }


def labels(table: str) -> list[str]:
    """The sites of a table's rows, or its pairs."""
    sites = list(published_values("zheng")["setting"]["sites"])
    pairs = [f"{one}-{other}" for one, other in combinations(range(1, len(sites) + 1), 2)]
    return sites if table in ("table5", "table7") else pairs


def from_printed(found: Readings) -> Iterator[Row]:
    for name in TABLES:
        source = published_values("zheng")[name]["source"]
        for (reading, model), statistics in found.items():
            kind, note = _READINGS[reading]
            check = Check(source, kind, _MEANS, note)
            yield from _model_column(check, name, model, statistics[name], f", K as {reading}")


def rows_needing_data() -> Iterator[Row]:
    wanted = {"table2": "52 estimates", "table3": "12 correlations"}
    for name, holds in (wanted | dict.fromkeys(TABLES, "the record and models 1 to 4")).items():
        check = Check(published_values("zheng")[name]["source"], Kind.OWN_DATA, note=_NEEDED)
        yield check.needs_data("fits to the Waitaki gauges", holds)


def on_own_data(study: Study) -> Iterator[Row]:
    tables, estimates = published_values("zheng"), study.fits[4].parameters
    sites = tables["setting"]["sites"]
    values = {name: rows["estimate"].to_numpy() for name, rows in estimates.groupby("component")}
    check = Check(tables["table2"]["source"], Kind.OWN_DATA, ROUNDING)
    for component, terms in _COMPONENTS.items():
        for term, ours in zip(terms, values[component].reshape(len(sites), -1).T, strict=True):
            for site, printed, value in zip(sites, tables["table2"][term], ours, strict=True):
                yield check.number(f"{term} at {site}", printed, value, rounding_error(3))
    check = Check(tables["table3"]["source"], Kind.OWN_DATA, ROUNDING)
    for term, component in [("omega", "occurrence field"), ("psi", "amount field")]:
        for pair, printed, value in zip(
            labels("table3"), tables["table3"][term], values[component], strict=True
        ):
            yield check.number(f"{term}, {pair}", printed, value, rounding_error(3))
    for name, statistic in TABLES.items():
        table = tables[name]
        check = Check(table["source"], Kind.OWN_DATA, ROUNDING)
        observed = _cells(study.measured[4][statistic].record[None])[0]
        for label, printed, value in zip(labels(name), table["observed"], observed, strict=True):
            yield check.number(
                f"observed {table['quantity']}, {label}", printed, value, _rounding_of(name)
            )
        for model, measured in study.measured.items():
            runs = _cells(measured[statistic].sequences)
            yield from _model_column(
                Check(table["source"], Kind.OWN_DATA, _MEANS), name, model, runs
            )


def _statistics(parameters: Parameters, runs: int, forced: bool = True) -> dict[str, Floats]:
    setting = published_values("zheng")["setting"]
    seasons = setting["seasons"]
    days = Days.of_years(1, seasons + 1)
    cycle = np.sin(2 * np.pi * np.arange(seasons) / seasons)
    ipo = (TUNED_IPO_SD * cycle / cycle.std())[days.season_year % seasons]
    rain = from_parameters("chain-dependent", parameters, 4, days, {"ipo": ipo * forced}, runs)
    batch = Batch(rain, days, parameters.wet_rule, {"ipo": ipo})
    found = in_season(batch, setting["season"], list(TABLES.values()))
    return {name: _cells(found[statistic]) for name, statistic in TABLES.items()}


def _cells(values: Floats) -> Floats:
    """(runs, sites or pairs), in the tables' order."""
    return values if values.ndim == 2 else values[:, *np.triu_indices(values.shape[1], 1)]


def _rounding_of(name: str) -> float:
    return rounding_error(0 if name == "table7" else 2)


def _model_column(
    check: Check, name: str, model: int, runs: Floats, more: str = ""
) -> Iterator[Row]:
    tables = published_values("zheng")
    table = tables[name]
    tolerances = reach(runs, tables["setting"]["runs"]) + _rounding_of(name)
    for label, *numbers in zip(
        labels(name), table[f"model{model}"], runs.mean(axis=0), tolerances, strict=True
    ):
        yield check.number(f"{table['quantity']}, {label}, model {model}{more}", *numbers)
