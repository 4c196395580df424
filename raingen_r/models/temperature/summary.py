"""A temperature model, in words and tables."""

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS, Days
from raingen_r.core.errors import some
from raingen_r.core.text import list_text, paragraph, sections, table_text
from raingen_r.models.temperature.parameters import MOST_HARMONICS
from raingen_r.models.temperature.storage import Contents
from raingen_r.models.temperature.terms import RAIN_TERMS, curve
from raingen_r.stats.wet import WetRule

YEAR = Days.of_years(2001, 1)
_MOST_SERIES_BY_MONTH = 4
_COEFFICIENTS = ["constant"] + [
    f"{wave}{k}" for k in range(1, MOST_HARMONICS + 1) for wave in ("cos", "sin")
]


def heading(contents: Contents) -> str:
    days, parameters = contents.weather.record.days, contents.parameters
    variables = list(dict.fromkeys(margin.variable for margin in parameters.margins))
    return (
        f"temperature fit ({some(variables)}) to {some(parameters.stations)}, {days.label(0)} to "
        f"{days.label(-1)}"
        + (f", warmed by {contents.warming.mean():.2f} °C" if contents.warming.any() else "")
    )


def parameters_table(contents: Contents) -> pd.DataFrame:
    """The coefficients of the seasonal curves: station, variable, component, term, estimate."""
    components = ["normal", "trend", *RAIN_TERMS, "log variance", "log variance, wet"]
    rows = [
        (m.station, m.variable, component, term, estimate)
        for m in contents.parameters.margins
        for component, coefficients in zip(
            components, [m.normal, m.trend, *m.rain_effects, *m.log_variance], strict=True
        )
        for term, estimate in zip(_COEFFICIENTS, coefficients, strict=True)
        if estimate != 0
    ]
    return pd.DataFrame(rows, columns=["station", "variable", "component", "term", "estimate"])


def _by_period(daily: Floats) -> list[float]:
    return [*(daily[YEAR.month == month].mean() for month in range(1, 13)), daily.mean()]


def monthly_table(contents: Contents) -> pd.DataFrame:
    """In °C. `sd` is of what the rain leaves unexplained, and `trend` is that of a decade."""
    tables = {}
    for margin, warming in zip(contents.parameters.margins, contents.warming.T, strict=True):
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


def trends_table(contents: Contents) -> pd.DataFrame:
    rows = [
        (m.station, m.variable, m.middle_year, m.trend[0], m.trend_error)
        for m in contents.parameters.margins
    ]
    table = pd.DataFrame(rows, columns=["station", "variable", "middle_year", "trend", "std_error"])
    return table.assign(trend=table["trend"].where(table["std_error"].notna()))


def _shown_by_month(contents: Contents) -> pd.DataFrame:
    monthly = monthly_table(contents)
    return monthly if contents.warming.any() else monthly.drop(columns="warming")


def whole_year_table(contents: Contents) -> pd.DataFrame:
    """Each series' normal, SD and trend, as text."""
    whole = _shown_by_month(contents).query("period == 'year'").drop(columns=["period", "trend"])
    names = {"middle_year": "middle year", "std_error": "its error"}
    return _rounded(whole.merge(trends_table(contents))).rename(columns=names)


def summary_text(contents: Contents) -> str:
    provenance, monthly = contents.provenance, _shown_by_month(contents)
    remarks = [
        heading(contents),
        f"A wet day has {WetRule(contents.parameters.wet_threshold)}. Values are in °C, and trends "
        "in °C a decade. `sd` is that of what the season, the trend and the rain leave.",
        "By default the climate is that of the whole record. Give simulate a year for the climate "
        "that the trend gives that year.",
    ]
    parts = [
        "\n".join(map(paragraph, remarks)),
        table_text("Over the year", whole_year_table(contents)),
    ]
    if len(contents.parameters.margins) <= _MOST_SERIES_BY_MONTH:
        parts.append(table_text("By month", _rounded(monthly[monthly["period"] != "year"])))
    versions = ", ".join(f"{name} {version}" for name, version in provenance.versions.items())
    return sections(
        [
            *parts,
            list_text("Warnings", provenance.warnings),
            list_text("Notes", provenance.notes),
            paragraph(f"Software: {versions}"),
        ]
    )


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    numbers = table.select_dtypes("number")
    shown = numbers.map("{:z.2f}".format, "ignore")
    if "middle_year" in numbers:
        shown["middle_year"] = numbers["middle_year"].map("{:.0f}".format)
    return table.assign(**{str(name): column for name, column in shown.items()})
