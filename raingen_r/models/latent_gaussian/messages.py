"""What a fit says of its own estimates: those that are guessed, changed, or on a bound."""

from collections.abc import Sequence

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import some
from raingen_r.models.latent_gaussian import light
from raingen_r.models.latent_gaussian.daily import LEAST, MOST, MOST_CROSS, Daily
from raingen_r.models.latent_gaussian.field import MOST_PERSISTENCE, Field
from raingen_r.models.latent_gaussian.layout import Pairs

_NOTABLE_CHANGE = 0.05


def _named(pairs: Pairs, stations: Sequence[str]) -> list[str]:
    """Each two stations once, whatever their order and lag."""
    ends = np.unique(np.sort(np.c_[pairs.first, pairs.second]), axis=0)
    return [stations[i] if i == j else f"{stations[i]} and {stations[j]}" for i, j in ends]


def warn_of_strangers(daily: Daily, stations: Sequence[str]) -> None:
    pairs, unknown = daily.pairs, daily.of_rain_days.days.sum(axis=-1) == 0
    if strangers := _named(pairs.take(unknown & (pairs.lag == 0) & ~pairs.own), stations):
        log.warn(
            f"Too few days in common to estimate a correlation: {some(strangers)}. Each such pair "
            "takes the mean of its two stations' correlations with the others, or 0 with no others."
        )


def report_change(field: Field, wanted: Floats, stations: Sequence[str]) -> None:
    """Only the change in the correlations of occurrence on the same day is named."""
    same_day = field.layout.pairs.lag == 0
    pairs = field.layout.pairs.take(same_day)
    change = np.abs((field.same_day(pairs) - wanted[same_day])[..., 0, 0].mean(axis=-1))
    if (largest := change.max()) > 1e-3:
        (where,) = _named(pairs.take(change.argmax(keepdims=True)), stations)
        tell = log.warn if largest > _NOTABLE_CHANGE else log.note
        tell(
            "The correlations, estimated pair by pair, were not positive definite, and the nearest "
            f"that are were taken. The largest change in those of occurrence is {largest:.3f} over "
            f"the year, between {where}."
        )


def note_bounds(
    daily: Daily, light_link: Sequence[float], field: Field, stations: Sequence[str]
) -> None:
    def pairs_at(values: Floats, *bounds: float) -> list[str]:
        """Of values (pairs, 12), in any month."""
        reached = np.isclose(values[..., None], bounds, 0, 1e-9).any(axis=(-2, -1))
        return _named(daily.pairs.take(reached), stations)

    def names(chosen: Ints) -> list[str]:
        return [stations[at] for at in chosen]

    cross = np.hstack(daily.cross) / np.tile(np.sqrt(1 - daily.rho**2) + 1e-300, 2)
    ends = light.WEIGHTS[[0, -1]]
    # In one month or another that may be chance. In every month it is not.
    persistence = np.array([part.persistence.reshape(-1, 2)[:, 0] for part in field.fast])
    stuck = np.abs(persistence.mean(axis=0)) == MOST_PERSISTENCE
    for what, bounds, cases in [
        ("The correlation of Z", f"{LEAST} or {MOST}", pairs_at(daily.rho, LEAST, MOST)),
        ("The correlation of V", f"{LEAST} or {MOST}", pairs_at(daily.sigma, LEAST, MOST)),
        (
            "The correlation of V with Z",
            f"±{MOST_CROSS} √(1 - ρ²)",
            pairs_at(np.abs(cross), MOST_CROSS),
        ),
        ("γ", "{:g} or {:g}".format(*ends), names(np.flatnonzero(np.isin(light_link, ends)))),
        ("The own persistence of Z", f"±{MOST_PERSISTENCE}", names(field.layout.outer[stuck])),
    ]:
        if cases:
            log.note(f"{what} rests on a bound, {bounds}, at {some(cases, 3, '; ')}.")
