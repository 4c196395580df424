"""The terms of the choice: the traits of a recorded day, times the circumstances of a new one.

docs/models/subdaily.md numbers the equations.
"""

import numpy as np

from raingen_r.core.arrays import Floats

# Rain counts as early or late with a weight that falls by 1/e in so many hours from the day's edge.
_FADING_HOURS = 4

_SHAPE = ("peak", "duration")
_CLOCK = ("clock cos", "clock sin")
_START = ("wet start", "first step", "early")
_END = ("wet end", "last step", "late")
TRAITS = (*_SHAPE, *_CLOCK, *_START, *_END)

# Each circumstance, and the traits that it acts on. The daily totals give these.
_OF_TOTALS = {
    "always": TRAITS,
    "season cos": (*_SHAPE, *_CLOCK),
    "season sin": (*_SHAPE, *_CLOCK),
    "yesterday wet": _START,
    "yesterday's share": (*_START, *_SHAPE),
    "tomorrow wet": _END,
    "tomorrow's share": (*_END, *_SHAPE),
}
# A following day also knows the steps of the days on each side.
_OF_STEPS = {
    "yesterday's wet end": _START,
    "yesterday's last step": _START,
    "yesterday's late rain": _START,
    "tomorrow's wet start": _END,
    "tomorrow's first step": _END,
    "tomorrow's early rain": _END,
}
CIRCUMSTANCES = (*_OF_TOTALS, *_OF_STEPS)
LEADING_TERMS = tuple((name, trait) for name, traits in _OF_TOTALS.items() for trait in traits)
FOLLOWING_TERMS = (
    *LEADING_TERMS,
    *((name, trait) for name, traits in _OF_STEPS.items() for trait in traits),
)


def edges_of(rain: Floats) -> Floats:
    """(days, start and end, 2): the `rain` (days, steps) in the step at each edge, and near it."""
    nearness = np.exp(-_hours(rain.shape[1]) / _FADING_HOURS)
    sides = [[side[:, 0], side @ nearness] for side in (rain, rain[:, ::-1])]
    return np.moveaxis(np.array(sides), -1, 0)


def traits_of(shares: Floats) -> Floats:
    """Eq. 2: the `TRAITS` (days, traits) of wet days, from their steps' `shares` (days, steps)."""
    angle = 2 * np.pi * _hours(shares.shape[1]) / 24
    columns = [
        np.log(shares.max(axis=1)),
        np.log((shares > 0).sum(axis=1)),
        shares @ np.cos(angle),
        shares @ np.sin(angle),
    ]
    for step, near in np.moveaxis(edges_of(shares), 0, -1):
        columns += [step > 0, np.sqrt(step), np.sqrt(near)]
    return np.column_stack(columns)


def circumstances_of_totals(
    phase: Floats, yesterday: Floats, today: Floats, tomorrow: Floats
) -> Floats:
    """Eq. 3: (days, circumstances) from the season and the depths. NaN where one is unknown."""
    columns = [np.ones(len(today)), np.cos(phase), np.sin(phase)]
    for depth in (yesterday, tomorrow):
        columns += [np.sign(depth), np.sqrt(depth / (depth + today))]
    return np.column_stack(columns)


def circumstances_of_steps(end: Floats, today: Floats, start: Floats) -> Floats:
    """Eq. 4: the other circumstances, from the edges (days, 2) of yesterday and tomorrow in mm."""
    columns = []
    for step, near in (end.T, start.T):
        columns += [np.sign(step), np.sqrt(step / (step + today)), np.sqrt(near / (near + today))]
    return np.column_stack(columns)


def standardised(circumstances: Floats, centres: Floats, spreads: Floats) -> Floats:
    """What is unknown is taken to be as usual. A leading day has only the first circumstances."""
    count = circumstances.shape[1]
    return np.nan_to_num((circumstances - centres[:count]) / spreads[:count])


def footprints(totals: Floats, depth: Floats) -> Floats:
    """Eq. 5: where a day's rain lies, from the gauges' `totals` (days, gauges)."""
    return np.sqrt(totals / depth[:, None])


def _hours(steps: int) -> Floats:
    """From the start of the day to the middle of each step."""
    return (np.arange(steps) + 0.5) * 24 / steps
