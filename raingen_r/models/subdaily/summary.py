"""A sub-daily model, in words and tables."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from raingen_r.core.errors import some
from raingen_r.models.base import Description, Estimate
from raingen_r.models.subdaily import terms
from raingen_r.models.subdaily.parameters import Fitted
from raingen_r.models.subdaily.pool import Pool, pools_of
from raingen_r.records.clocks import clock_time
from raingen_r.records.timeline import duration_name

_DEPTHS = (0, 1, 5, 10, 20, 50, 100)
_STRONGEST = 8


def heading(fitted: Fitted) -> str:
    days = fitted.record.days
    return (
        f"sub-daily fit (steps of {duration_name(fitted.steps.step)}) to "
        f"{some(fitted.record.stations)}, {days.label(0)} to {days.label(-1)}"
        + "".join(
            f", with bursts × {factors.mean():.2f} over {duration}"
            for duration, factors in fitted.changed_bursts.items()
        )
    )


def estimates(fitted: Fitted) -> Iterator[Estimate]:
    parameters = fitted.parameters
    for at, station in enumerate(fitted.record.stations):
        slope = parameters.peak_slopes[at], parameters.peak_slope_errors[at]
        yield Estimate(station, "shape", "year", "peak slope", *slope)
        yield Estimate(station, "shape", "year", "resolution", parameters.resolutions[at])
    owners = [*fitted.record.stations, "network"]
    for owner, choice in zip(owners, parameters.choices, strict=False):
        for role, logit, pairs in [
            ("leading", choice.leading, terms.LEADING_TERMS),
            ("following", choice.following, terms.FOLLOWING_TERMS),
        ]:
            for (row, kind), (at, pair) in product(enumerate(("light", "heavy")), enumerate(pairs)):
                values = logit.coefficients[row, at], logit.std_errors[row, at]
                yield Estimate(owner, f"{role}, {kind} days", "year", " × ".join(pair), *values)


def parameters_table(fitted: Fitted) -> pd.DataFrame:
    return pd.DataFrame(map(vars, estimates(fitted))).drop(columns="period")


def describe(fitted: Fitted) -> Description:
    steps = fitted.steps
    pools = pools_of(steps)[: len(fitted.record.stations)]
    date = "the day before" if steps.day_start < 0 else "its date"
    remarks = [
        f"A day begins at {clock_time(steps.day_start)} on {date}. A wet one takes the pattern of "
        "one of the `candidates` that are nearest to it in depth, among its gauge's wet days."
        + " Stations follow the timing of one recorded day of the network."
        * (len(pools) > 1),
        "`peak share` is the share of a day's total that falls in its wettest step. The more "
        "the `peak slope` is below 0, the flatter a pattern is made for a day larger than its own.",
    ]
    tables = {
        "The gauges": _gauges_table(fitted, pools),
        "The record's wet days, by their depth in mm": _depths_table(fitted, pools),
        "The clearest effects on the choice of a pattern": _clearest_table(fitted),
    }
    return Description(remarks, tables)


def _gauges_table(fitted: Fitted, pools: list[Pool]) -> pd.DataFrame:
    parameters = fitted.parameters
    columns = {
        "wet days": [len(pool) for pool in pools],
        "candidates": [pool.candidates for pool in pools],
        "largest day": [f"{pool.totals.max():.1f}" for pool in pools],
        "largest step": [f"{pool.rain.max():.1f}" for pool in pools],
        "resolution": np.char.mod("%.3g", parameters.resolutions),
        "peak slope": np.char.mod("%.3f", parameters.peak_slopes),
    }
    return pd.DataFrame(columns, pd.Index(fitted.record.stations, name="station"))


def _depths_table(fitted: Fitted, pools: list[Pool]) -> pd.DataFrame:
    """Each gauge's day counts once."""
    rain = np.concatenate([pool.rain[:, 0] for pool in pools])
    totals = rain.sum(axis=1)
    days = pd.DataFrame(
        {
            "wet hours": (rain > 0).sum(axis=1) * 24 / fitted.steps.steps_per_day,
            "peak share": rain.max(axis=1) / totals,
        }
    )
    labels = [f"over {depth}" for depth in _DEPTHS]
    groups = days.groupby(
        pd.cut(pd.Series(totals), [*_DEPTHS, np.inf], labels=labels), observed=True
    )
    table = groups.mean().map("{:.2f}".format)
    table.insert(0, "days", groups.size())
    return table.rename_axis("depth")


def _clearest_table(fitted: Fitted) -> pd.DataFrame:
    table = parameters_table(fitted)
    table = table[table["component"].str.startswith("following")]
    table = table[~table["term"].str.startswith("always")]
    clearest = (table["estimate"] / table["std_error"]).abs().nlargest(_STRONGEST).index
    return table.loc[clearest]
