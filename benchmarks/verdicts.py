"""How often a study's verdicts are right, on records that the model itself made.

python benchmarks/verdicts.py gauges|network|real [--record FILE] [--trials N] [--seed N]

`gauges` takes each gauge of the record as a climate, and `network` its first three together. A fit
to it is the truth, and makes records of 30 and 50 years. Each is cross-validated as in a study,
with the folds' generators as they are and then with a fault put into them. `real` gives the
verdicts on each gauge's own record, after its check and before a study weighs any doubt or trend.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import ndimage

import raingen_r as rg
from raingen_r.core import log
from raingen_r.evaluation.alignment import align
from raingen_r.evaluation.batch import Batch
from raingen_r.evaluation.catalogue import STATIONS_SUM
from raingen_r.evaluation.comparison.folds import splits_of
from raingen_r.evaluation.criteria import criteria
from raingen_r.evaluation.evidence import Evidence, Trial, Values
from raingen_r.evaluation.source import source_of
from raingen_r.evaluation.uses import (
    CATCHMENT_FLOODS,
    DRY_SPELLS,
    POINT_FLOODS,
    USES,
    WATER_SUPPLY,
    Use,
    verdicts,
)
from raingen_r.evaluation.views import View
from raingen_r.models.latent_gaussian.field import Part
from raingen_r.records.record import Record
from raingen_r.stats.periods import YEAR
from raingen_r.stats.wet import WetRule

MEMBERS, RULE = 100, WetRule(1.0)
TRENTINO = ["T0001", "T0129", "T0147", "T0014", "T0021", "T0064"]

type Run = Callable[[rg.Fit], xr.DataArray]


def fitted(obs: pd.DataFrame) -> rg.Fit:
    return rg.fit("latent-gaussian", obs, backend="python", check=False)


def changed(fit: rg.Fit, **parts: Any) -> rg.Fit:
    (parameters,) = fit.contents.parameter_sets
    return rg.Fit(replace(fit.contents, parameter_sets=(replace(parameters, **parts),)))


def light_tail(fit: rg.Fit) -> rg.Fit:
    margins = fit.contents.parameter_sets[0].margins
    lighter = (replace(one, tail=replace(one.tail, scale=0.75 * one.tail.scale)) for one in margins)
    return changed(fit, margins=tuple(lighter))


def loose_gauges(fit: rg.Fit) -> rg.Fit:
    """The Gaussians' correlations between gauges are two thirds of the fitted ones."""
    field = fit.contents.parameter_sets[0].field
    same_gauge = np.tile(np.eye(len(field.layout)), (2, 2))

    def power(matrix: np.ndarray, exponent: float) -> np.ndarray:
        values, vectors = np.linalg.eigh(matrix)
        return np.asarray(vectors * np.maximum(values, 1e-10) ** exponent @ vectors.T)

    def loosened(part: Part) -> Part:
        now = part.core_covariances(1)[0]
        root = power(now * (2 + same_gauge) / 3, 0.5)
        core = root[None] if len(part.core) == 1 else root @ power(now, -0.5) @ part.core
        return replace(part, core=core)

    slow, fast = (tuple(map(loosened, parts)) for parts in (field.slow, field.fast))
    return changed(fit, field=replace(field, slow=slow, fast=fast))


def short_spells(sim: xr.DataArray) -> xr.DataArray:
    """Days of 1 mm at random cut each month's mean dry spell by a fifth."""
    dry, month = sim < 1, sim.time.dt.month
    first = dry & ~dry.shift(time=1, fill_value=False)
    spells, later = (one.sum("realization").groupby(month).sum() for one in (first, dry & ~first))
    chance = (0.25 * spells / later).sel(month=month).transpose("time", "station").to_numpy()
    broken = dry.to_numpy() & (np.random.default_rng(0).random(sim.shape) < chance)
    return sim.copy(data=np.where(broken, 1.0, sim))


def steadier(sim: xr.DataArray, years: int) -> xr.DataArray:
    """The running mean of so many annual totals strays a third less from the long-term mean."""
    _, starts, year = np.unique(sim.time.dt.year, return_index=True, return_inverse=True)
    totals = np.add.reduceat(sim.to_numpy(), starts, axis=1)
    swing = ndimage.uniform_filter1d(totals - totals.mean(axis=(0, 1)), years, axis=1)
    factors = np.maximum(totals - swing / 3, 0) / np.maximum(totals, 1e-9)
    return sim.copy(data=sim.to_numpy() * factors[:, year])


# Each fault, with the uses that it matters to: those put into a fit, and those into its ensemble.
OF_FIT: dict[str, tuple[Callable[[rg.Fit], rg.Fit], tuple[Use, ...]]] = {
    "tail's scale 25% too low": (light_tail, (POINT_FLOODS, CATCHMENT_FLOODS)),
    "correlations a third too low": (loose_gauges, (CATCHMENT_FLOODS,)),
}
OF_ENSEMBLE: dict[str, tuple[Callable[[xr.DataArray], xr.DataArray], tuple[Use, ...]]] = {
    "dry spells a fifth too short": (short_spells, (DRY_SPELLS,)),
    "annual SD a third too low": (lambda sim: steadier(sim, 1), (WATER_SUPPLY,)),
    "five-year swings a third too low": (lambda sim: steadier(sim, 5), (WATER_SUPPLY,)),
}


def evidence(record: Record, sim: xr.DataArray, uses: tuple[Use, ...]) -> Evidence:
    """What an evaluation keeps for these uses, without the cost of its other statistics."""
    alignment = align(record, source_of(sim, record.stations)[0])
    names = {"max_1d", *(name for use in uses for name in (*use.main, *use.rare))}
    wanted = [s for s in criteria(len(record.stations), "year", STATIONS_SUM) if s.name in names]

    def measured(batch: Batch) -> list[np.ndarray]:
        view = View(batch, (YEAR,))
        return [one.compute(view)[..., -1] for one in wanted]

    observed = alignment.observed(RULE, None)
    batches = (one for read in alignment.reads() for one in alignment.batches(*read, observed))
    each = zip(wanted, measured(observed), *map(measured, batches), strict=True)
    values = [Values(one, own[0], np.concatenate(members).T) for one, own, *members in each]
    return Evidence.of(alignment, len(YEAR), values)


def folds_of(obs: pd.DataFrame, seed: int) -> Iterator[tuple[Record, rg.Fit, Run]]:
    """Each fold's scored years, the fit to the others, and what simulates those years."""
    for split in splits_of(Record.of(obs, None), 0, 2, RULE):
        first, *_, last = split.scoring.observed_years
        years = last - first + 1
        run = partial(rg.Fit.simulate, years=years, realizations=MEMBERS, seed=seed, start=first)
        yield split.scoring, fitted(split.fitting.to_table()), run


def answers(truth: rg.Fit, years: int, seed: int) -> Iterator[tuple[str, str, int, str]]:
    """The use, the fault, the years and the answer, on one record that the `truth` makes."""
    obs = truth.simulate(years, seed=seed + 1000 * years)[0].to_pandas().round(1)
    network = obs.shape[1] > 1
    possible = tuple(use for use in USES if network or use is not CATCHMENT_FLOODS)
    folds: dict[tuple[str, tuple[Use, ...]], list[Evidence]] = {}
    for scored, fit, run in folds_of(obs, seed):
        sim = run(fit)
        spoilt = {("none", possible): sim}
        for fault, (spoil, uses) in OF_FIT.items():
            if uses[0] in possible:
                spoilt[fault, uses] = run(spoil(fit))
        if not network:
            spoilt |= {(fault, uses): edit(sim) for fault, (edit, uses) in OF_ENSEMBLE.items()}
        for case, own in spoilt.items():
            folds.setdefault(case, []).append(evidence(scored, own, case[1]))
    for (fault, uses), found in folds.items():
        for one in verdicts(Trial(tuple(found))):
            if one.use in uses and one.use in possible:
                yield one.use.name, fault, years, one.answer


def rates(rows: list[tuple[str, str, int, str]]) -> pd.DataFrame:
    """Per cent, with the standard error of that of "yes"."""
    found = pd.DataFrame(rows, columns=["use", "fault", "years", "answer"])
    counts = pd.crosstab([found.use, found.fault, found.years], found.answer)
    trials = counts.sum(axis=1)
    shares = counts.div(trials, axis=0)
    error = np.sqrt(shares["yes"] * (1 - shares["yes"]) / trials)
    return (100 * shares.assign(error=error)).round().assign(trials=trials)


def simulated(climates: list[pd.DataFrame], trials: int, seed: int) -> pd.DataFrame:
    truths = [fitted(obs).without_bootstrap() for obs in climates]
    cases = product(range(trials), (30, 50))
    return rates(
        [row for k, years in cases for row in answers(truths[k % len(truths)], years, seed + k)]
    )


def real(table: pd.DataFrame) -> pd.DataFrame:
    rows, uses = {}, (POINT_FLOODS, DRY_SPELLS, WATER_SUPPLY)
    for name in table:
        folds = folds_of(rg.check(table[[name]], backend="python").record, seed=1)
        trial = Trial(tuple(evidence(scored, run(fit), uses) for scored, fit, run in folds))
        rows[name] = {
            one.use.name: one.answer + f" ({one.statistic} {one.direction})" * (one.answer != "yes")
            for one in verdicts(trial)
            if one.use in uses
        }
    return pd.DataFrame(rows).T


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=["gauges", "network", "real"])
    parser.add_argument("--record", help="a file of gauges, in place of the bundled Trentino")
    parser.add_argument("--years", nargs=2, default=["1961", "2010"], metavar=("FIRST", "LAST"))
    parser.add_argument("--trials", type=int, default=48, help="for each length of record")
    parser.add_argument("--seed", type=int, default=500_000)
    given = parser.parse_args()
    warnings.simplefilter("ignore", rg.RaingenWarning)
    table = rg.read(given.record) if given.record else rg.datasets.load("trentino")[TRENTINO]
    table = table.loc[slice(*given.years)]
    climates = [table.iloc[:, :3]] if given.case == "network" else [table[[one]] for one in table]
    with log.capture(silent=True):
        found = (
            real(table) if given.case == "real" else simulated(climates, given.trials, given.seed)
        )
    print(found.to_string())


if __name__ == "__main__":
    main()
