"""`rg.infill`."""

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.checking.run import trusted
from raingen_r.core import log
from raingen_r.core.errors import InputError, some, whole_number
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.estimators.routines import Backend
from raingen_r.fitting.contents import Contents
from raingen_r.fitting.result import Fit
from raingen_r.fitting.run import fit as fit_model
from raingen_r.io.records import rain_table
from raingen_r.models.registry import RECOMMENDED
from raingen_r.records.covariates import Covariates
from raingen_r.records.ensembles import FILLED, label_ensemble
from raingen_r.records.record import Record
from raingen_r.simulation.noise import checked_seed

# Drawing holds about so many arrays of the record's size, beside the result.
_WORKING_COPIES = 40


def infill(
    obs: "pd.DataFrame | pd.Series[Any] | xr.Dataset",
    realizations: int = 20,
    seed: int | None = None,
    *,
    covariates: Covariates | None = None,
    fit: Fit | None = None,
    backend: Backend = "r",
    check: bool = True,
) -> xr.DataArray:
    """Fill a record's gaps with draws, given what the other gauges and the days around measured.

    Measured days stay exactly as they are. Each realization is a likely record, with the right wet
    days and spread. Their mean is the best guess of a day, but is too smooth to use as a record.

    Args:
        obs: Millimetres on dates, a column per station, NaN for missing. Or weather.
        realizations: How many, up to 10,000. Realization k depends on the seed and k alone.
        seed: By default a new one, which is kept in the result's `attrs["seed"]`.
        covariates: Climate indices by name, each a Series on dates.
        fit: A fit to the same stations, to draw from. By default latent-gaussian is fitted.
        backend: What does that estimation.
        check: Whether the draws rest on the record that `rg.check` gives, so that no fault
            spreads into a gap. To mend the measured days too, give that record as `obs`.

    Returns:
        An ensemble "pr" (realization, time, station) in mm on the record's dates, with no gaps. Its
        coordinate `filled` (time, station) is True on the days that were drawn.

    Examples:
        >>> gappy = obs.copy()
        >>> gappy.iloc[100:130] = float("nan")
        >>> filled = rg.infill(gappy, realizations=5, seed=1)
        >>> bool(filled.isnull().any()), bool(filled["filled"][100].all())
        (False, True)
    """
    count, seed = whole_number("realizations", realizations, 1, 10_000), checked_seed(seed)
    with log.capture() as kept:
        record = Record.of(rain_table(obs), covariates)
        require_memory(
            (count + _WORKING_COPIES) * record.rain.size * VALUE_BYTES,
            "The filled records",
            "Ask for fewer, or fill fewer stations or years at a time.",
        )
        sound, _ = trusted(record, check)
        fitted = (
            fit_model(RECOMMENDED, sound.to_table(), covariates, backend=backend, check=False)
            if fit is None
            else fit
        )
        contents = _checked_fit(fitted, record)
        draws_of = contents.model.ability("infill", f"fill gaps, as {RECOMMENDED} can")
        rain, missing = np.tile(record.rain, (count, 1, 1)), np.isnan(record.rain)
        if missing.any():
            # The model takes the stations and covariates in the order of its fit.
            order = [record.stations.index(name) for name in contents.record.stations]
            own = replace(
                record,
                stations=contents.record.stations,
                rain=np.where(missing, np.nan, sound.rain)[:, order],
                covariates={name: record.covariates[name] for name in contents.record.covariates},
            )
            day, column = np.nonzero(np.isnan(own.rain))
            gaps = missing[:, order][day, column]
            draws = draws_of(contents.parameter_sets[0], own, seed)
            for member, drawn in zip(rain, islice(draws, count), strict=True):
                member[day[gaps], np.array(order)[column[gaps]]] = drawn[gaps]
        else:
            log.warn("The record has no gap, so every realization is the record itself.")
    attributes = contents.recipe().attributes(seed, kept.warnings)
    filled = label_ensemble(rain, record.days, record.stations, record.places, attributes)
    return filled.assign_coords({FILLED: (("time", "station"), missing)})


def _checked_fit(fit: object, record: Record) -> Contents:
    if not isinstance(fit, Fit):
        raise InputError(f"fit must be a fit, from rg.fit or rg.load, not a {type(fit).__name__}.")
    contents = fit.contents.central()
    if contents.scenario:
        raise InputError("This fit is a scenario. Gaps are filled from the record's own climate.")
    for kind, given, fitted in [
        ("stations", record.stations, contents.record.stations),
        ("covariates", tuple(record.covariates), tuple(contents.record.covariates)),
    ]:
        if set(given) != set(fitted):
            raise InputError(
                f"The record's {kind} are {some(given) or 'none'}, and the fit's are "
                f"{some(fitted) or 'none'}. They must be the same."
            )
    return contents
