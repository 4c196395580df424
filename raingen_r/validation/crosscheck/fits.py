"""One model, fitted by both back ends to the same record."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from raingen_r.core import log
from raingen_r.core.calendars import Days
from raingen_r.core.errors import EstimationError, InputError
from raingen_r.estimators.quantities import quantities
from raingen_r.estimators.routines import Call, run
from raingen_r.fitting.recorded_calls import RecordedFit, fit_with_calls
from raingen_r.models.base import AnyModel, Estimate, ModelOptions
from raingen_r.models.reference import run_reference
from raingen_r.records.covariates import History
from raingen_r.records.record import Record
from raingen_r.simulation.noise import Noise
from raingen_r.validation.crosscheck.findings import (
    AGREES,
    DIFFERS,
    TIE,
    Findings,
    Likelihoods,
    Parameter,
    Simulation,
    loglik_gap,
)

_SIMULATED_YEARS = 10
_RELATIVE_RAIN = 1e-6


def check_model(model: AnyModel, part: Record, options: ModelOptions, found: Findings) -> None:
    """An error of R's fit is raised, since then there is nothing to compare with."""
    r = fit_with_calls(model, part, options, "r")
    _check_simulator(model, part, r.parameters, found)
    try:
        with log.capture(silent=True):
            python = fit_with_calls(model, part, options, "python")
            ported = [
                _port_result(call, python.calls[at : at + 1]) for at, call in enumerate(r.calls)
            ]
    except (EstimationError, InputError) as error:
        found.problems.append(f"{model.name}: the Python back end failed where R did not. {error}")
        return
    known = len(found.divergences)
    differences = _check_calls(model.name, r.calls, ported, found)
    choices = model.choices or (lambda _: [])
    for ours, theirs in zip(choices(r.parameters), choices(python.parameters), strict=True):
        if ours.chosen != theirs.chosen:
            scores = theirs.scores | ours.scores
            gap = scores[theirs.chosen] - scores[ours.chosen]
            subject = f"{part.stations[0]}: {ours.subject}"
            found.add_divergence(
                model.name, subject, ours.chosen, theirs.chosen, ours.criterion, gap
            )
    tied = {row.verdict for row in found.divergences[known:]} == {TIE}
    _check_parameters(model.name, r, python, differences, tied, found)


def check_numbers(name: str, calls: Sequence[Call], found: Findings) -> None:
    """R's calls that have no likelihood. Of each one's many numbers, that furthest out is kept."""
    for number, r in enumerate(calls, start=1):
        ours, theirs = quantities(r), _in_order_of(r, _port_result(r, []))
        misses = [
            0 if np.isnan([one.value, port]).all() else abs(port - one.value) / one.tolerance
            for one, port in zip(ours, theirs, strict=True)
        ]
        # A NaN on one side counts as the largest.
        at = int(np.argmax(misses))
        labels = (name, r.subject or "all", f"call {number} ({r.function})", "year")
        found.add_parameter((*labels, ours[at].name), ours[at].value, theirs[at], np.nan, np.nan)


def _in_order_of(r: Call, python: Call) -> list[float]:
    """The port's value of each of R's quantities."""
    ports = {(one.path, one.position): one.value for one in quantities(python)}
    return [ports[one.path, one.position] for one in quantities(r)]


def _port_result(call: Call, counterpart: Sequence[Call]) -> Call:
    """The port's answer to exactly R's inputs, which its own fit may have given already."""
    for other in counterpart:
        if other.function == call.function and _equal(other.arguments, call.arguments):
            return other
    return replace(call, result=run(call.script, call.function, "python", **call.arguments))


def _equal(first: Any, second: Any) -> bool:
    if isinstance(first, dict):
        return _equal(list(first.values()), list(second.values()))
    if isinstance(first, list | tuple):
        return len(first) == len(second) and all(map(_equal, first, second))
    return np.array_equal(first, second)


def _check_calls(
    model: str, calls: Sequence[Call], ported: Sequence[Call], found: Findings
) -> list[dict[str, float]]:
    """For each call, the differences of its log-likelihoods by their paths."""
    differences = []
    by_routine: dict[str, list[tuple[float, float, bool]]] = defaultdict(list)
    for number, (r, python) in enumerate(zip(calls, ported, strict=True), start=1):
        where = ", ".join(filter(None, [r.subject, f"call {number} ({r.function})"]))
        known, logliks, distance = len(found.problems), {}, np.nan
        ours, theirs = _selection(r), _selection(python)
        if ours[0] != theirs[0]:
            found.add_divergence(model, where, ours[0], theirs[0], "AIC", theirs[1] - ours[1])
        else:
            for one, port in zip(quantities(r), _in_order_of(r, python), strict=True):
                if one.is_loglik:
                    logliks[one.path] = loglik_gap(one.value, port)
                    found.add_loglik(f"{model}, {where}", logliks[one.path])
                elif one.std_error > 0:
                    distance = np.fmax(distance, abs(port - one.value) / one.std_error)
        largest = max(logliks.values(), key=abs, default=np.nan)
        by_routine[r.function].append((distance, largest, len(found.problems) > known))
        differences.append(logliks)
    for routine, rows in by_routine.items():
        distances, largest_ones, failed = np.transpose(rows)
        signed = largest_ones[np.nan_to_num(np.abs(largest_ones), nan=-1).argmax()]
        verdict = DIFFERS if failed.any() else AGREES
        row = Likelihoods(model, routine, len(rows), np.fmax.reduce(distances), signed, verdict)
        found.likelihoods.append(row)
    return differences


def _selection(call: Call) -> tuple[str, float]:
    """The family or the terms that a routine chose, if it chooses, and their AIC."""
    result = call.result
    if "family" in result:
        return result["family"][0], 2 * (len(result["parameters"]) - result["loglik"].item())
    if "std_errors" in result:
        terms = np.flatnonzero(np.isfinite(result["std_errors"])) + 1
        return f"terms {terms.tolist()}", 2 * (len(terms) - result["loglik"].item())
    return "", np.nan


def _check_parameters(
    model: str,
    r: RecordedFit,
    python: RecordedFit,
    differences: Sequence[dict[str, float]],
    tied: bool,
    found: Findings,
) -> None:
    def labels(one: Estimate) -> tuple[str, str, str, str, str]:
        return model, one.station, one.component, one.period, one.term

    def add_unmatched(key: tuple[str, str, str, str, str], ours: float, theirs: float) -> None:
        if tied:
            found.parameters.append(Parameter(*key, ours, theirs, np.nan, np.nan, np.nan, TIE))
        else:
            found.add_parameter(key, ours, theirs, np.nan, np.nan)

    ports = {labels(one): one.estimate for one in python.estimates}
    for one in r.estimates:
        if labels(one) not in ports:
            add_unmatched(labels(one), one.estimate, np.nan)
            continue
        loglik = np.nan
        if one in r.sources:
            at, source = r.sources[one]
            folder, slash, _ = source.path.rpartition("/")
            loglik = differences[at].get(f"{folder}{slash}loglik", np.nan)
        port = ports.pop(labels(one))
        found.add_parameter(labels(one), one.estimate, port, one.std_error, loglik)
    for key, value in ports.items():
        add_unmatched(key, np.nan, value)


def _check_simulator(model: AnyModel, part: Record, parameters: Any, found: Findings) -> None:
    if model.r_twin is None:
        found.skipped.append(f"{model.name}: its simulator has no twin in R.")
        return
    days = Days.of_years(part.days.years.start, _SIMULATED_YEARS, part.days.calendar)
    covariates = History(part.days, part.covariates).on(days)
    simulator = model.simulator(parameters)
    noise = Noise(1, [0], 0, simulator.noise_width).draw(len(days))
    station = "all" if model.multisite else part.stations[0]
    try:
        theirs, _ = run_reference(model, parameters, days, covariates, noise[0])
        (ours,), _ = simulator.run(days, covariates, simulator.start(1), noise)
    except (EstimationError, InputError) as error:
        found.problems.append(
            f"{model.name}, {station}: the simulator or its R reference failed. {error}"
        )
        return
    differing = int((((ours > 0) != (theirs > 0)) | (np.isnan(ours) != np.isnan(theirs))).sum())
    wet = (ours > 0) & (theirs > 0)
    largest = float(np.abs(ours[wet] / theirs[wet] - 1).max(initial=0))
    same = differing == 0 and largest <= _RELATIVE_RAIN
    verdict = AGREES if same else DIFFERS
    found.simulations.append(
        Simulation(model.name, station, len(days), differing, largest, verdict)
    )
    if not same:
        found.problems.append(
            f"{model.name}, {station}: the simulator and its R reference differ in the state of "
            f"{differing:,} days, and by up to {largest:.2g} of an amount."
        )
