"""One table of rain, and the ways in which people save it."""

import csv
import io
from dataclasses import dataclass

import numpy as np
import openpyxl
import pandas as pd

from raingen_r.core.calendars import Days
from raingen_r.records.ensembles import label_ensemble
from raingen_r.records.quantities import attributes_of

DATE_SPELLINGS = (
    "%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y", "%Y%m%d", "%d %b %Y",
    "%d-%b-%Y", "%B %d, %Y", "%Y-%m-%d 09:00:00", "%Y-%m-%dT00:00:00+13:00", "%d/%m/%Y 09:00",
    "%A, %d %B %Y", "%m/%d/%y", "%d%b%Y",
)  # fmt: skip
LAYOUTS = ("wide", "long", "parts", "day_of_year", "month_rows", "months_across", "transposed")


def rain_table(stations=("Arco", "Malè"), start="1999-11-01", end="2000-04-30", seed=0):
    """Amounts in tenths of mm, on a third of the days, with a few days missing."""
    random = np.random.default_rng(seed)
    index = pd.date_range(start, end, name="date", unit="s")
    shape = (len(index), len(stations))
    rain = np.round(random.gamma(0.8, 11, shape) * (random.random(shape) < 0.35), 1)
    rain[1:-1][random.random(shape)[1:-1] < 0.03] = np.nan
    return pd.DataFrame(rain, index, list(stations))


def ensemble(stations=("Arco", "Malè"), year=1999, years=2, calendar="standard", realizations=3):
    days = Days.of_years(year, years, calendar)
    random = np.random.default_rng(1)
    shape = (realizations, len(days), len(stations))
    rain = random.gamma(0.8, 11, shape) * (random.random(shape) < 0.35)
    places = {
        stations[0]: {"name": "Ōhau", "latitude": -44.25, "longitude": 169.9, "elevation": 520.0}
    }
    attributes = {
        "model": "tpm",
        "seed": 2**62 + 1,
        "wet_threshold": 0.3,
        "versions": '{"R": "4.5"}',
    }
    labels = label_ensemble(rain, days, stations, places, attributes)
    return labels.assign_coords(covariate_nao=("time", np.sin(days.day_of_year / 7)))


def assert_same(found, expected):
    """The same stations, and the same amounts on the same days."""
    assert list(found.columns) == list(expected.columns)
    period = found.loc[expected.index[0] : expected.index[-1]]
    np.testing.assert_array_equal(period.index, expected.index)
    np.testing.assert_array_equal(period.to_numpy(), expected.to_numpy())
    assert found.count().sum() == expected.count().sum()


@dataclass(frozen=True)
class Way:
    layout: str = "wide"
    dates: str = "%Y-%m-%d"
    separator: str = ","
    decimal: str = "."
    missing: str = ""
    encoding: str = "utf-8"
    line_end: str = "\n"
    titles: bool = False
    blank_rows: bool = False
    footer: bool = False
    temperature: bool = False
    backwards: bool = False
    quoted: bool = False


def cells(table, way):
    """The headings and the rows. Amounts stay numbers."""
    days = list(table.index)
    if way.layout == "long":
        rows = [
            [name, day.strftime(way.dates), table.at[day, name]] for name in table for day in days
        ]
        return ["site", "date", "rain"], rows
    if way.layout == "transposed":
        return ["station", *(day.strftime(way.dates) for day in days)], [
            [name, *table[name]] for name in table
        ]
    if way.layout in ("month_rows", "months_across"):
        return _spread(table, way.layout == "month_rows")
    headings, parts = {
        "wide": (["date"], lambda day: [day.strftime(way.dates)]),
        "parts": (["Year", "Month", "Day"], lambda day: [day.year, day.month, day.day]),
        "day_of_year": (["year", "doy"], lambda day: [day.year, day.dayofyear]),
    }[way.layout]
    rows = [
        [*parts(day), *amounts]
        for day, amounts in zip(days, table.to_numpy().tolist(), strict=True)
    ]
    return [*headings, *table.columns], rows


def _spread(table, by_month):
    rows = {}
    for name in table:
        for day, amount in table[name].items():
            down, across = (day.month, day.day) if by_month else (day.day, day.month)
            rows.setdefault((name, day.year, down), [np.nan] * (31 if by_month else 12))[
                across - 1
            ] = amount
    months = [f"{month:%b}" for month in pd.date_range("2000-01", periods=12, freq="MS")]
    headings = ["month", *map(str, range(1, 32))] if by_month else ["day", *months]
    return ["station", "year", *headings], [[*key, *amounts] for key, amounts in rows.items()]


def dressed(table, way):
    """All the rows of the file."""
    headings, rows = cells(table, way)
    if way.temperature and way.layout in ("wide", "long", "parts", "day_of_year"):
        headings = [*headings, "Tmax"]
        rows = [[*row, round(9 * float(np.sin(at / 50)), 1)] for at, row in enumerate(rows)]
    if way.backwards and way.layout in ("wide", "parts", "day_of_year"):
        rows.reverse()
    if way.blank_rows:
        rows.insert(len(rows) // 2, [])
    titles = [["Daily readings of the valley network"], ["Exported", "2024-03-01"], []]
    footer = [[], ["Source: the regional service, 2024"]]
    return [*titles * way.titles, headings, *rows, *footer * way.footer]


def as_text(table, way):
    def spelled(cell):
        if not isinstance(cell, float):
            return cell
        return way.missing if np.isnan(cell) else f"{cell:g}".replace(".", way.decimal)

    text = io.StringIO()
    quoting = csv.QUOTE_ALL if way.quoted else csv.QUOTE_MINIMAL
    writer = csv.writer(text, delimiter=way.separator, lineterminator=way.line_end, quoting=quoting)
    writer.writerows([spelled(cell) for cell in row] for row in dressed(table, way))
    return text.getvalue().encode(way.encoding)


def as_workbook(sheets):
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell != cell else cell for cell in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def dly_line(element, month, values, station="USC00000001"):
    """A GHCN-Daily month. `values` maps a day to its value and its three flags."""
    days = (values.get(day, (-9999, "   ")) for day in range(1, 32))
    return (
        f"{station}{month}{element}" + "".join(f"{value:5d}{flags}" for value, flags in days) + "\n"
    )


def weather(variables=("tasmax", "tasmin"), **options):
    """An ensemble of rain, with temperatures in tenths of °C and evaporation in tenths of mm."""
    rain = ensemble(**options).round(1)
    season = -9 * np.cos(2 * np.pi * np.arange(rain.shape[1]) / 365.25)[:, None]
    mean = np.round(8 + season + np.random.default_rng(2).normal(0, 3, rain.shape), 1)
    values = {"tasmax": mean + 4, "tasmin": mean - 4, "tas": mean, "pet": np.abs(mean) / 5}
    others = {name: (rain.dims, values[name].round(1), attributes_of(name)) for name in variables}
    return rain.to_dataset().assign(others).assign_attrs(temperature_seed=7)
