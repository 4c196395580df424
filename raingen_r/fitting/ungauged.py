"""`Fit.at`: a fit for other places, and how far to trust it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.core.progress import show_progress
from raingen_r.fitting.contents import Contents, Transfer
from raingen_r.io.grids import places_on_grid
from raingen_r.models.base import AnyModel, LeftOut
from raingen_r.records.places import Places, checked_places, places_table
from raingen_r.records.record import Record
from raingen_r.stats.distributions.kriging import Sites

LEAST_GAUGES = 5
# Of a larger network, so many are left out, at even steps through the record's columns.
MOST_LEFT_OUT = 60
_SAME_PLACE_KM, _SPARE_HEIGHT_M = 0.2, 100
_TOLERATED_ERROR = 0.15
_MEAN = "mean annual total"


def fit_at(contents: Contents, given: object) -> Contents:
    at_places = contents.model.ability("at_places", "move to other places, as latent-gaussian can")
    contents.require_gauges("move again")
    if contents.scenario:
        raise InputError("This fit is a scenario. Call at first, and then perturb its result.")
    record, gauges = contents.record, _gauge_sites(contents.record)
    table, grid = _table_and_grid(given, contents.model)
    wanted, same = _checked_places(table, record, gauges)
    places = _sites(wanted, list(wanted))
    with log.capture() as kept:
        transfer = _leave_each_out(contents, gauges)
        if (same < 0).any():
            tell = log.warn if _errors(transfer)[_MEAN].mean() > _TOLERATED_ERROR else log.note
            tell(skill_in_words(transfer))
            _warn_of_reach([*wanted], gauges, places, same)
    rain = record.rain[:, same]
    rain[:, same < 0] = np.nan
    sets, *replicates = (
        (at_places(own, gauges, places, same),)
        for (own,) in show_progress(
            [
                contents.parameter_sets,
                *(contents.bootstrap.replicates if contents.bootstrap else ()),
            ],
            "Moving the parameters",
        )
    )
    before = contents.provenance
    return replace(
        contents,
        record=replace(
            record, stations=tuple(wanted), rain=rain, places=wanted, region=None, grid=grid
        ),
        parameter_sets=sets,
        provenance=replace(
            before, warnings=(*before.warnings, *kept.warnings), notes=(*before.notes, *kept.notes)
        ),
        bootstrap=contents.bootstrap and replace(contents.bootstrap, replicates=tuple(replicates)),
        checks=None,
        transfer=transfer,
        study=None,
    )


def transfer_error(contents: Contents, weights: Floats | None) -> Floats:
    """The relative error (stations and their mean, 1, 1) that moving to other places adds.

    The mean is there only if it has `weights`.
    """
    if contents.transfer is None:
        return np.zeros(())
    gauge, predicted = contents.transfer.values["10-year day"]
    ungauged = np.isnan(contents.record.rain).all(axis=0)
    # Near places err alike, so their errors add up in the mean and do not cancel.
    share = ungauged if weights is None else np.append(ungauged, weights @ ungauged)
    return np.asarray(share[:, None, None] * np.sqrt(np.nanmean(np.log(predicted / gauge) ** 2)))


def _table_and_grid(given: object, model: AnyModel) -> tuple[pd.DataFrame, str]:
    """The places, and their grid if they are its cells."""
    if not isinstance(given, pd.DataFrame | xr.DataArray):
        raise InputError(
            "at takes a DataFrame of places, or a DataArray of elevations on a grid, not "
            f"{type(given).__name__}."
        )
    count = len(given) if isinstance(given, pd.DataFrame) else int(given.count())
    if not count:
        raise InputError("at was given no place: the table is empty, or every cell is NaN.")
    model.require_room(count)
    if isinstance(given, xr.DataArray):
        return places_on_grid(given)
    # As in a table that has just been read from a file.
    if "station" in given and isinstance(given.index, pd.RangeIndex):
        given = given.set_index("station")
    if any(pd.isna(name) or not str(name).strip() for name in given.index):
        raise InputError("A place has no name. Give each row one, in the table's index.")
    return given, ""


def _sites(places: Places, names: list[str]) -> Sites:
    numbers = places_table(places, names)[["longitude", "latitude", "elevation"]].to_numpy(float)
    return Sites(numbers[:, :2], numbers[:, 2])


def _gauge_sites(record: Record) -> Sites:
    if len(record.stations) < LEAST_GAUGES:
        raise InputError(
            f"Other places need a fit to at least {LEAST_GAUGES} gauges, from which to learn how "
            f"rain changes with distance. This fit has {len(record.stations)}."
        )
    sites = _sites(record.places, list(record.stations))
    if unplaced := [record.stations[at] for at in np.flatnonzero(np.isnan(sites.degrees).any(1))]:
        raise InputError(
            f"Other places need every gauge's latitude and longitude, and those of "
            f"{some(unplaced)} are unknown. Fit again with places= (--places)."
        )
    return sites


def _checked_places(given: pd.DataFrame, record: Record, gauges: Sites) -> tuple[Places, Ints]:
    """The places, and the gauge that each one is by its name, or -1."""
    places = checked_places(given)
    same = np.array([record.stations.index(n) if n in record.stations else -1 for n in places])
    sites = _sites(places, list(places))
    for name, gauge, km in zip(places, same, sites.km_to(gauges), strict=True):
        if gauge >= 0 and km[gauge] > _SAME_PLACE_KM:
            raise InputError(
                f"{name} is the name of a gauge that is {km[gauge]:,.1f} km from the place given. "
                "Give the new place another name."
            )
        if gauge < 0 and np.isnan(km).any():
            raise InputError(f"{name} is not a gauge of this fit, and lacks latitude or longitude.")
    own = {name: record.places.get(name) or facts for name, facts in places.items()}
    plain = {
        name: {
            fact: value if isinstance(value, str) else float(value) for fact, value in facts.items()
        }
        for name, facts in own.items()
    }
    return plain, same


def _warn_of_reach(names: list[str], gauges: Sites, places: Sites, same: Ints) -> None:
    """The test on left-out gauges speaks only for places that are no more remote than they."""
    spacing = np.sort(gauges.km_to(gauges))[:, 1].max()
    nearest, new = places.km_to(gauges).min(axis=1), same < 0
    if far := [f"{names[at]} ({nearest[at]:,.0f} km)" for at in np.flatnonzero(nearest > spacing)]:
        log.warn(
            f"Outside the network's reach, being further from a gauge than any gauge is from the "
            f"next ({spacing:,.0f} km): {some(far)}. The errors there may be much larger."
        )
    heights = gauges.heights[np.isfinite(gauges.heights)]
    if not len(heights):
        log.warn("The gauges' elevations are unknown, so the rain does not change with height.")
        return
    low, high = heights.min(), heights.max()
    beyond = np.abs(places.heights - places.heights.clip(low, high)) > _SPARE_HEIGHT_M
    if cases := [f"{names[at]} ({places.heights[at]:,.0f} m)" for at in np.flatnonzero(beyond)]:
        log.warn(
            f"Outside the network's reach in height, which is {low:,.0f} to {high:,.0f} m: "
            f"{some(cases)}. The change of rain with height is extrapolated."
        )
    if level := [names[at] for at in np.flatnonzero(new & np.isnan(places.heights))]:
        log.warn(
            f"Taken to lie at the gauges' mean height of {heights.mean():,.0f} m, having no "
            f"elevation: {some(level)}."
        )


def _leave_each_out(contents: Contents, gauges: Sites) -> Transfer:
    """A gauge that is not left out has NaN."""
    count, model = len(gauges), contents.model
    chosen = np.linspace(0, count - 1, min(count, MOST_LEFT_OUT)).round().astype(np.int64)
    if model.left_out:
        trials = model.left_out(contents.parameter_sets[0], gauges, chosen)
    else:
        trials = _moved_back(contents, gauges, chosen)
    values: dict[str, Floats] = {}
    errors = np.full(count, np.nan)
    shown = show_progress(trials, "Leaving out each gauge", len(chosen))
    for left, (own, other) in zip(chosen, shown, strict=True):
        misses = np.abs(np.subtract(own.pop("correlations"), other["correlations"]))
        errors[left] = misses.sum() / (misses.size - 1)
        for name, value in own.items():
            values.setdefault(name, np.full((2, count), np.nan))[:, left] = value, other[name]
    return Transfer(contents.record.stations, tuple(contents.fitted_years), values, errors)


def _moved_back(contents: Contents, gauges: Sites, chosen: Ints) -> Iterator[LeftOut]:
    """The statistics of each gauge, and those of its place in a fit from the others."""
    at_places = contents.model.ability("at_places", "move to other places")
    statistics = contents.model.ability("site_statistics", "be tested at other places")
    (parameters,), every = contents.parameter_sets, np.arange(len(gauges))
    for left in chosen:
        others = np.delete(every, left)
        rest = gauges.take(others)
        without = at_places(parameters, gauges, rest, others)
        again = at_places(without, rest, gauges, np.insert(every[:-1], left, -1))
        yield statistics(parameters, left), statistics(again, left)


def _tested(transfer: Transfer) -> Ints:
    return np.flatnonzero(np.isfinite(transfer.correlation_errors))


def _errors(transfer: Transfer) -> pd.DataFrame:
    """The size of each relative error, by gauge and quantity."""
    errors = {name: np.abs(other / own - 1) for name, (own, other) in transfer.values.items()}
    return pd.DataFrame(errors, transfer.gauges)


def skill_table(transfer: Transfer) -> pd.DataFrame:
    """station, quantity, gauge, predicted, error."""
    rows = []
    for at in _tested(transfer):
        station = transfer.gauges[at]
        for name, (own, other) in transfer.values.items():
            rows.append((station, name, own[at], other[at], other[at] / own[at] - 1))
        rows.append((station, "correlations", np.nan, np.nan, transfer.correlation_errors[at]))
    return pd.DataFrame(rows, columns=["station", "quantity", "gauge", "predicted", "error"])


def skill_in_words(transfer: Transfer) -> str:
    errors = _errors(transfer)
    sizes = [f"{errors[name].mean():.0%} in the {name}" for name in errors]
    tested, count = _tested(transfer), len(transfer.gauges)
    gauges = f"{len(tested)} of " * (len(tested) < count) + f"the {count_of(count, 'gauge')}"
    return (
        f"Left out in turn and predicted from the others, {gauges} are off on average by "
        f"{', '.join(sizes)}, and {transfer.correlation_errors[tested].mean():.2f} in their "
        f"correlations. The worst {_MEAN} is "
        f"{errors[_MEAN].max():.0%} off, at {errors[_MEAN].idxmax()}. Expect such errors at a "
        "place with no gauge."
    )
