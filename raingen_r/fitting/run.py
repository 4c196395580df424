"""`rg.fit`."""

from pathlib import Path
from textwrap import indent
from typing import Any

import pandas as pd
import xarray as xr

from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike, check_output
from raingen_r.core.parallel import workers_of
from raingen_r.estimators.routines import Backend
from raingen_r.fitting.estimate import estimate
from raingen_r.fitting.options import options_text
from raingen_r.fitting.result import Fit
from raingen_r.fitting.storage import FORMAT
from raingen_r.io.records import rain_table
from raingen_r.models.registry import OWN, model_named
from raingen_r.records.covariates import Covariates


def fit(
    model: str,
    obs: "pd.DataFrame | pd.Series[Any] | xr.Dataset",
    covariates: Covariates | None = None,
    *,
    backend: Backend = "r",
    bootstrap: int = 0,
    workers: int | None = None,
    places: pd.DataFrame | None = None,
    scheduler: str | None = None,
    save_to: PathLike | None = None,
    region: "pd.DataFrame | pd.Series[Any] | xr.Dataset | None" = None,
    check: bool = True,
    **options: Any,
) -> Fit:
    """Fit a generator to a record of daily rainfall.

    Args:
        model: One of `MODELS`.
        obs: Millimetres on dates, a column per station, NaN for missing. A single-site model fits
            each column on its own. Of weather, as from `read_weather`, the rain is taken.
        covariates: Climate indices by name, each a Series on dates. "year" gives a trend in time,
            alone or among them: `{"year": "year", "nao": nao}`.
        backend: "r", or "python" for the ports, which need no R.
        bootstrap: How many times to fit again, on resampled years. Realizations then take these
            parameter sets in turn. The option `seed`, by default 0, decides the resampling. A fit
            of latent-gaussian carries its uncertainty without one.
        workers: How many processes share the replicates, or the stations of a single-site model. By
            default, one for each core if that pays. The result is the same.
        places: The stations' latitude, longitude and elevation, a row for each by name. They add to
            those that the record carries from its file, which `rg.places` shows.
        scheduler: The address of a Dask cluster, to use in place of `workers`. Its workers need
            raingen-r, and R unless the back end is Python's.
        save_to: A file to save the fit in. Until then a bootstrap keeps its finished replicates
            beside it, and the same call goes on from those after an interruption.
        region: Other gauges' records, of any years, for latent-gaussian. They inform the tail, and
            are not simulated.
        check: Whether to run `rg.check` first, and fit the record that it gives. False fits the
            record as it is.
        **options: The model's own, such as `wet_threshold` in mm. Its page describes them, and so
            does `raingen models MODEL`.

    Returns:
        The fitted generator.

    Examples:
        >>> markov = rg.fit("tpm", obs, wet_threshold=1.0)
        >>> markov.stations, markov.options["wet_threshold"]
        (('T0129',), 1.0)
    """
    chosen, rain = model_named(model), rain_table(obs)
    target = None if save_to is None else _checked_target(save_to)
    who = workers_of(workers, scheduler)
    return Fit(
        estimate(
            chosen,
            rain,
            covariates,
            places,
            backend,
            bootstrap,
            who,
            options,
            target,
            region=region,
            check=check,
        )
    )


def _checked_target(path: PathLike) -> Path:
    if (target := check_output(path, FORMAT)).is_dir():
        raise InputError(f"{path} is a folder. Give save_to a file name.")
    return target


def _options_of_every_model() -> str:
    """For `help(rg.fit)`, from the descriptions that the models themselves declare."""
    parts = [
        f"Options of {model.name}:\n{indent(options_text(model), '    ')}" for model in OWN.values()
    ]
    return indent("\n\n".join(parts), "    ")


fit.__doc__ = f"{(fit.__doc__ or '').rstrip()}\n\n{_options_of_every_model()}"
