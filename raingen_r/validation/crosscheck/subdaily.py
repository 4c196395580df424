"""The sub-daily model, fitted by both back ends, and split by its simulator and by its R twin."""

from pathlib import Path

import numpy as np

from raingen_r import datasets
from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.estimators.rbridge import call_r
from raingen_r.models.base import ModelOptions
from raingen_r.models.subdaily import MODEL, terms
from raingen_r.models.subdaily.draws import Draws
from raingen_r.models.subdaily.parameters import BURST_DURATIONS, Fitted
from raingen_r.models.subdaily.simulate import Simulator
from raingen_r.models.subdaily.summary import estimates
from raingen_r.records.steps import Steps
from raingen_r.simulation.noise import Noise
from raingen_r.validation.crosscheck.findings import Findings

_SPLIT_DAYS = 3 * 365
# The record's days are made so much wetter, so that the patterns have to be reshaped.
_WETTER = 1.7


def check_subdaily(obs: object, found: Findings) -> None:
    """On a user's table of steps, or with None on ten years of the bundled one."""
    with log.capture(silent=True):
        steps = Steps.of(datasets.load("prec10min").truncate("2011-01-01") if obs is None else obs)
        r = MODEL.fit(steps, ModelOptions(), "r")
        python = MODEL.fit(steps, ModelOptions(), "python")
    for ours, theirs in zip(estimates(r), estimates(python), strict=True):
        labels = MODEL.name, ours.station, ours.component, ours.period, ours.term
        found.add_parameter(labels, ours.estimate, theirs.estimate, ours.std_error, np.nan)
    first = int(np.isfinite(steps.record.rain).all(axis=1).argmax())
    record = steps.record.during(slice(first, first + _SPLIT_DAYS))
    in_numpy, in_r = split_both_ways(r, record.days, _WETTER * record.rain)
    found.add_simulation(MODEL.name, "all", len(record.days) - 4, in_numpy, in_r)


def split_both_ways(fitted: Fitted, days: Days, rain: Floats) -> tuple[Floats, Floats]:
    """The (steps, stations) of all but two days at each end, from NumPy and from R."""
    simulator, driver = Simulator(fitted), Draws(fitted.parameters)
    noise = Noise(1, [0], 0, driver.noise_width).draw(len(days))
    # The driver's output for a day is known once it has tomorrow's noise.
    draws, _ = driver.run(days, np.empty(0), driver.start(1), noise)
    (ours,) = simulator.run(days[2:-2], rain[None], draws[:, 3:-1])
    names, traits = zip(*terms.FOLLOWING_TERMS, strict=True)
    arguments = {
        "parameters": fitted.parameters,
        "record": fitted.steps.rain(),
        "terms": {
            "circumstance": np.array([terms.CIRCUMSTANCES.index(name) + 1 for name in names]),
            "trait": np.array(traits),
        },
        "bursts": {
            "factors": fitted.bursts,
            "widths": np.array([fitted.steps_in(duration) for duration in BURST_DURATIONS]),
        },
        "gauges": np.array(simulator.gauges) + 1,
        "days": {
            "number": days.first + np.arange(len(days)),
            "month": days.month,
            "phase": days.phase,
        },
        "rain": rain,
        "noise": noise[0],
        "own_noise": np.array([simulator.uniforms_of(at, noise[0]) for at in range(rain.shape[1])]),
    }
    reply = call_r(Path("reference", "subdaily.R"), "simulate_subdaily", arguments, compiled=True)
    return ours, reply.value[:, 2:-2].swapaxes(0, 1).reshape(ours.shape)
