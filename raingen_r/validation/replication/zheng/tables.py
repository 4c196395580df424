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
from raingen_r.validation.replication.paper import FromParameters
from raingen_r.validation.replication.printed import Tables, setting_of
from raingen_r.validation.replication.rows import ROUNDING, Check, Kind, Row, together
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
_AS_PRINTED = "K follows eq. 1 as printed, with its factor 1/3. The IPO has an SD of 1."
_TUNING = f"a factor of {TUNED_SCALE} in K, and an SD of {TUNED_IPO_SD} for the IPO"
_AS_TUNED = (
    f"Two values are tuned to model 4's columns: {_TUNING}. The tolerance makes no allowance for "
    "them, or for our estimate of the correlations c."
)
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


def estimates_of(published: Tables) -> Tables:
    """Tables 2 and 3, which are all that a run needs."""
    return {name: published[name] for name in ("table2", "table3")}


def published_parameters(estimates: Tables, scale: float = PRINTED_SCALE) -> Parameters:
    """The parameters for DJF, with one covariate, "ipo", and K = scale Σ c J.

    The paper does not print c, the observed correlations of occurrence. Its model was corrected to
    reproduce them, so they are taken as those that the model gives back when it is run with them.
    """
    parameters = _without_weights(estimates)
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


def _without_weights(tables: Tables) -> Parameters:
    setting = setting_of("zheng")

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


def readings(runs: int, estimates: Tables) -> Readings:
    tuned = published_parameters(estimates, TUNED_SCALE)
    unforced = replace(tuned, forcing=np.zeros_like(tuned.forcing))
    without_ipo = _statistics(unforced, runs, TUNED_IPO_SD, forced=False)
    del without_ipo["table5"]
    return {
        ("printed", 4): _statistics(published_parameters(estimates), runs, 1),
        ("tuned", 4): _statistics(tuned, runs, TUNED_IPO_SD),
        ("tuned", 3): _statistics(unforced, runs, TUNED_IPO_SD),
        ("tuned", 2): without_ipo,
    }


def labels(table: str) -> list[str]:
    """The sites of a table's rows, or its pairs."""
    sites = list(setting_of("zheng")["sites"])
    pairs = [f"{one}-{other}" for one, other in combinations(range(1, len(sites) + 1), 2)]
    return sites if table in ("table5", "table7") else pairs


def from_printed(readings: FromParameters[Readings], published: Tables) -> Iterator[Row]:
    found = readings(estimates_of(published))
    for name in TABLES:
        table, tuned = published[name], found["tuned", 4][name]
        check = Check(table["source"], Kind.PARAMETERS, _MEANS, _AS_PRINTED)
        rows = _model_column(check, table, name, 4, found["printed", 4][name], ", K as printed")
        for row, *ours in zip(together(rows), tuned.mean(axis=0), _error(tuned), strict=True):
            yield row.explained_if_met(f"With two tuned values, {_TUNING}", *ours)
        check = Check(table["source"], Kind.TUNED, _MEANS, _AS_TUNED)
        for model in (4, 3, 2):
            if (runs := found["tuned", model].get(name)) is not None:
                yield from _model_column(check, table, name, model, runs, ", K as tuned")


def on_own_data(study: Study | None, published: Tables) -> Iterator[Row]:
    """Without a `study` of the paper's gauges, each table has a row that says what it needs."""
    if study is None:
        wanted = {"table2": "52 estimates", "table3": "12 correlations"}
        for name, holds in (wanted | dict.fromkeys(TABLES, "the record and models 1 to 4")).items():
            check = Check(published[name]["source"], Kind.OWN_DATA, note=_NEEDED)
            yield check.needs_data("fits to the Waitaki gauges", holds)
        return
    yield from _estimates(study, published)
    for name, statistic in TABLES.items():
        table = published[name]
        check = Check(table["source"], Kind.OWN_DATA, ROUNDING)
        observed = _cells(study.measured[4][statistic].record[None])[0]
        for label, printed, value in zip(labels(name), table["observed"], observed, strict=True):
            yield check.number(f"observed {table['quantity']}, {label}", printed, value)
        check = Check(table["source"], Kind.OWN_DATA, _MEANS)
        for model, measured in study.measured.items():
            runs = _cells(measured[statistic].sequences)
            yield from _model_column(check, table, name, model, runs)


def _estimates(study: Study, published: Tables) -> Iterator[Row]:
    estimates, sites = study.fits[4].parameters, setting_of("zheng")["sites"]
    values = {name: rows["estimate"].to_numpy() for name, rows in estimates.groupby("component")}
    check = Check(published["table2"]["source"], Kind.OWN_DATA, ROUNDING)
    for component, terms in _COMPONENTS.items():
        for term, ours in zip(terms, values[component].reshape(len(sites), -1).T, strict=True):
            for site, printed, value in zip(sites, published["table2"][term], ours, strict=True):
                yield check.number(f"{term} at {site}", printed, value)
    check = Check(published["table3"]["source"], Kind.OWN_DATA, ROUNDING)
    for term, component in [("omega", "occurrence field"), ("psi", "amount field")]:
        for pair, printed, value in zip(
            labels("table3"), published["table3"][term], values[component], strict=True
        ):
            yield check.number(f"{term}, {pair}", printed, value)


def _statistics(
    parameters: Parameters, runs: int, ipo_sd: float, forced: bool = True
) -> dict[str, Floats]:
    setting = setting_of("zheng")
    seasons = setting["seasons"]
    days = Days.of_years(1, seasons + 1)
    cycle = np.sin(2 * np.pi * np.arange(seasons) / seasons)
    ipo = (ipo_sd * cycle / cycle.std())[days.season_year % seasons]
    rain = from_parameters("chain-dependent", parameters, 4, days, {"ipo": ipo * forced}, runs)
    batch = Batch(rain, days, parameters.wet_rule, {"ipo": ipo})
    found = in_season(batch, setting["season"], list(TABLES.values()))
    return {name: _cells(found[statistic]) for name, statistic in TABLES.items()}


def _cells(values: Floats) -> Floats:
    """(runs, sites or pairs), in the tables' order."""
    return values if values.ndim == 2 else values[:, *np.triu_indices(values.shape[1], 1)]


def _error(runs: Floats) -> Floats:
    return reach(runs, setting_of("zheng")["runs"])


def _model_column(
    check: Check, table: Tables, name: str, model: int, runs: Floats, more: str = ""
) -> Iterator[Row]:
    for label, *numbers in zip(
        labels(name), table[f"model{model}"], runs.mean(axis=0), _error(runs), strict=True
    ):
        yield check.number(f"{table['quantity']}, {label}, model {model}{more}", *numbers)
