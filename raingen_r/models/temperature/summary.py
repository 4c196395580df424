"""A temperature model, in words and tables."""

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS, Days
from raingen_r.core.errors import some
from raingen_r.models.base import Description
from raingen_r.models.temperature.parameters import MOST_HARMONICS, Fitted
from raingen_r.models.temperature.terms import RAIN_TERMS, curve
from raingen_r.stats.wet import WetRule

YEAR = Days.of_years(2001, 1)
_MOST_SERIES_BY_MONTH = 4
_COEFFICIENTS = ["constant"] + [
    f"{wave}{k}" for k in range(1, MOST_HARMONICS + 1) for wave in ("cos", "sin")
]


def heading(fitted: Fitted) -> str:
    days, parameters = fitted.record.days, fitted.parameters
    variables = list(dict.fromkeys(margin.variable for margin in parameters.margins))
    return (
        f"temperature fit ({some(variables)}) to {some(parameters.stations)}, {days.label(0)} to "
        f"{days.label(-1)}"
        + (f", warmed by {fitted.warming.mean():.2f} °C" if fitted.warming.any() else "")
        + (f", {fitted.ramp}" if fitted.ramp else "")
    )


def parameters_table(fitted: Fitted) -> pd.DataFrame:
    """The coefficients of the seasonal curves: station, variable, component, term, estimate."""
    components = ["normal", "trend", *RAIN_TERMS, "log variance", "log variance, wet"]
    rows = [
        (m.station, m.variable, component, term, estimate)
        for m in fitted.parameters.margins
        for component, coefficients in zip(
            components, [m.normal, m.trend, *m.rain_effects, *m.log_variance], strict=True
        )
        for term, estimate in zip(_COEFFICIENTS, coefficients, strict=True)
        if estimate != 0
    ]
    return pd.DataFrame(rows, columns=["station", "variable", "component", "term", "estimate"])


def _by_period(daily: Floats) -> list[float]:
    return [*(daily[YEAR.month == month].mean() for month in range(1, 13)), daily.mean()]


def monthly_table(fitted: Fitted) -> pd.DataFrame:
    """In °C. `sd` is of what the rain leaves unexplained, and `trend` is that of a decade."""
    tables = {}
    for margin, warming in zip(fitted.parameters.margins, fitted.warming.T, strict=True):
        tables[margin.station, margin.variable] = pd.DataFrame(
            {
                "normal": _by_period(curve(margin.normal, YEAR)),
                "sd": _by_period(np.exp(curve(margin.log_variance[0], YEAR) / 2)),
                "trend": _by_period(curve(margin.trend, YEAR)),
                "warming": _by_period(warming[YEAR.month - 1]),
            },
            [*MONTHS, "year"],
        )
    return pd.concat(tables, names=["station", "variable", "period"]).reset_index()


def trends_table(fitted: Fitted) -> pd.DataFrame:
    rows = [
        (m.station, m.variable, m.middle_year, m.trend[0], m.trend_error)
        for m in fitted.parameters.margins
    ]
    table = pd.DataFrame(rows, columns=["station", "variable", "middle_year", "trend", "std_error"])
    return table.assign(trend=table["trend"].where(table["std_error"].notna()))


def _shown_by_month(fitted: Fitted) -> pd.DataFrame:
    monthly = monthly_table(fitted)
    return monthly if fitted.warming.any() else monthly.drop(columns="warming")


def _whole_year_table(fitted: Fitted) -> pd.DataFrame:
    """Each series' normal, SD and trend, as text."""
    whole = _shown_by_month(fitted).query("period == 'year'").drop(columns=["period", "trend"])
    names = {"middle_year": "middle year", "std_error": "its error"}
    return _rounded(whole.merge(trends_table(fitted))).rename(columns=names)


def describe(fitted: Fitted) -> Description:
    remarks = [
        f"A wet day has {WetRule(fitted.parameters.wet_threshold)}. Values are in °C, and trends "
        "in °C a decade. `sd` is that of what the season, the trend and the rain leave.",
        "By default the climate is that of the whole record. Give simulate a year for the climate "
        "that the trend gives that year.",
    ]
    tables = {"Over the year": _whole_year_table(fitted)}
    if len(fitted.series) <= _MOST_SERIES_BY_MONTH:
        tables["By month"] = _rounded(_shown_by_month(fitted).query("period != 'year'"))
    return Description(remarks, tables)


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    numbers = table.select_dtypes("number")
    shown = numbers.map("{:z.2f}".format, "ignore")
    if "middle_year" in numbers:
        shown["middle_year"] = numbers["middle_year"].map("{:.0f}".format)
    return table.assign(**{str(name): column for name, column in shown.items()})
