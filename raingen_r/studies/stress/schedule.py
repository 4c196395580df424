"""The order of a stress test's work: calibrate, try a few runs, do the rest, and the models."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import batched, groupby

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.core.executors import Crew
from raingen_r.core.progress import show_progress
from raingen_r.simulation.scenarios.scenario import Scenario
from raingen_r.simulation.tiles import TILE_VALUES
from raingen_r.studies.stress.grid import WARMING, Climate, Grid, in_words
from raingen_r.studies.stress.impact import Run
from raingen_r.studies.stress.job import Batch, Calibration, Done, Job, Task

# A function that fails in so many runs, all over the grid, is taken to fail everywhere.
_TRIALS = 6
# Realizations are far quicker to simulate together, but long batches would leave workers idle.
_BATCH_SECONDS, _MOST_IN_BATCH = 1.0, 25
_DIED = "Its process died, again when it was tried alone. It crashed, or ran out of memory."

# By the numbers of the climate and of the realization.
type Runs = dict[tuple[int, int], Run]


@dataclass
class Schedule:
    """Its public methods are called in the order in which they stand."""

    crew: Crew[Task, Done]
    job: Job
    grid: Grid
    realizations: int
    # By the climate's number, why it cannot be made, or else its scenario.
    impossible: dict[int, str] = field(default_factory=dict)
    _scenarios: dict[int, Scenario | None] = field(default_factory=dict)
    _runs: Runs = field(default_factory=dict)
    _warnings: set[str] = field(default_factory=set)

    def calibrate(self) -> None:
        """Climates that differ only in their warming share one scenario."""
        rains = [_of_rain(climate) for climate in self.grid.climates]
        distinct = {tuple(rain.values()): Calibration(rain) for rain in rains if rain}
        found: dict[tuple[float, ...], Done] = {(): Done(scenario=self.job.contents.scenario)}
        for task, done in show_progress(self.crew(distinct.values()), "Calibrating", len(distinct)):
            assert isinstance(task, Calibration)
            found[tuple(task.factors.values())] = done or Done(refusal=_DIED)
        for key, calibration in distinct.items():
            for message in found[key].warnings:
                log.warn(f"With {in_words(calibration.factors)}: {message}")
        for at, rain in enumerate(rains):
            if (own := found[tuple(rain.values())]).refusal:
                self.impossible[at] = own.refusal
            else:
                self._scenarios[at] = own.scenario
        if self.impossible:
            which = list(dict.fromkeys(in_words(rains[at]) for at in self.impossible))
            why = f"With {which[0]}: {next(iter(self.impossible.values()))}"
            if not self._scenarios:
                raise InputError(f"No climate of the grid can be made. {why}")
            log.warn(
                f"{len(self.impossible)} of the {len(rains)} climates cannot be made, and are left "
                f"blank: {some(which, 3, '; ')}. {why}"
            )

    def try_out(self, why_no_pet: str) -> list[str]:
        """The figures' names, from the reference climate and a few from corner to corner."""
        climates, possible = self.grid.climates, list(self._scenarios)
        reference = climates.index(self.grid.reference)
        spread = [possible[at] for at in np.linspace(0, len(possible) - 1, _TRIALS - 1).astype(int)]
        chosen = [reference if reference in possible else possible[0], *spread]
        trials = dict.fromkeys((at, k % self.realizations) for k, at in enumerate(chosen))
        self._run([(at, range(k, k + 1)) for at, k in trials], "Trying the function")
        if names := list(dict.fromkeys(name for key in trials for name in self._runs[key].figures)):
            return names
        run = self._runs[chosen[0], 0]
        if why_no_pet and "'pet'" in run.cause:
            raise InputError(f"Your function uses pet, and the weather has none. {why_no_pet}")
        message = (
            f"Your function failed in its first {count_of(len(trials), 'run')}, from all over the "
            f"grid, so the test was stopped. With {in_words(climates[chosen[0]])}: {run.cause}"
        )
        given = "a Dataset of weather" if self.job.temperature else "a DataArray of rain alone"
        parts = [message, f"It is given {given}.", *sorted(self._warnings), run.trace.rstrip()]
        raise InputError("\n\n".join(filter(None, parts)))

    def finish(self) -> Runs:
        """Every run, in order."""
        self._run(list(self._pending(self._batch_size())), "Stress test")
        self._pass_on_warnings()
        return dict(sorted(self._runs.items()))

    def run_models(self, climates: dict[str, Climate]) -> Runs:
        """By the model's number, the runs with its full change. `climates` are its year's."""
        tasks = [Calibration({}, name) for name in climates]
        calibrated = show_progress(self.crew(tasks), "Calibrating the climate models", len(tasks))
        found = {task.model: done or Done(refusal=_DIED) for task, done in calibrated}
        batches, said = [], set(self._warnings)
        for at, (name, climate) in enumerate(climates.items()):
            with log.about(name):
                for message in found[name].warnings:
                    log.warn(message)
                if found[name].refusal:
                    log.warn(f"Its full change cannot be made. {found[name].refusal}")
                    continue
            for ks in batched(range(self.realizations), self._batch_size()):
                members = range(ks[0], ks[-1] + 1)
                batches.append(Batch(at, climate, found[name].scenario, members, name))
        total = sum(len(batch.realizations) for batch in batches)
        runs = dict(show_progress(self._finished(batches), "Running the climate models", total))
        # The runs repeat what the grid's runs and the calibrations have said.
        self._warnings -= said.union(*(done.warnings for done in found.values()))
        self._pass_on_warnings()
        return dict(sorted(runs.items()))

    def _pass_on_warnings(self) -> None:
        for message in sorted(self._warnings):
            log.warn(message)

    def _batch_size(self) -> int:
        seconds = min(run.seconds for run in self._runs.values() if not run.cause)
        in_memory = TILE_VALUES // (len(self.job.days) * len(self.job.contents.record.stations))
        return max(min(int(_BATCH_SECONDS / max(seconds, 1e-6)), in_memory, _MOST_IN_BATCH), 1)

    def _pending(self, size: int) -> Iterator[tuple[int, range]]:
        """Each climate's realizations that are still to be run, in consecutive batches."""
        for at in self._scenarios:
            is_done = [(at, k) in self._runs for k in range(self.realizations)]
            for skipped, stretch in groupby(range(self.realizations), is_done.__getitem__):
                for ks in () if skipped else batched(stretch, size):
                    yield at, range(ks[0], ks[-1] + 1)

    def _run(self, batches: list[tuple[int, range]], label: str) -> None:
        total = sum(len(ks) for _, ks in batches)
        climates = self.grid.climates
        tasks = (Batch(at, climates[at], self._scenarios[at], ks) for at, ks in batches)
        self._runs.update(show_progress(self._finished(tasks), label, total))

    def _finished(self, batches: Iterable[Batch]) -> Iterator[tuple[tuple[int, int], Run]]:
        for batch, outcome in self.crew(batches):
            assert isinstance(batch, Batch)
            done = outcome or Done(runs=(Run(cause=_DIED),))
            self._warnings.update(done.warnings)
            yield from zip(((batch.at, k) for k in batch.realizations), done.runs, strict=True)


def _of_rain(climate: Climate) -> Climate:
    return {name: level for name, level in climate.items() if name != WARMING}
