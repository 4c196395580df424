"""What a table's cells, headings and odd lines are taken to mean."""

import datetime

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from tests.io.savers import Way, as_text, as_workbook, assert_same, rain_table
from tests.processes import raingen

NAN = np.nan
TABLE = rain_table()


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    "text",
    [
        "date,rain\n2000-01-13,0\n2000-01-14,12.5\n",
        "2000-01-13,0\n2000-01-14,12.5",
        "2000 1 13 0\n2000 1 14 12.5\n",
        "13 1 2000 0\n14 1 2000 12.5\n",
        "20000113 0\n20000114 12.5\n",
        "# date rain\n2000-01-13 0\n2000-01-14 12.5\n",
        "Date          Rain (mm)\n13 Jan 2000   0\n14 Jan 2000   12.5\n",
        "Datum Regen\n13.01.2000 0,0\n14.01.2000 12,5\n",
        "sep=;\nFecha;Precipitación\n13 de enero de 2000;0\n14 de enero de 2000;12,5\n",
        "日付,降水量\n2000年1月13日,0\n2000年1月14日,12.5\n",
        "date,rain\nJanuary 13th 2000,T\nJanuary 14th 2000,12.5 mm\n",
        "date,rain\n36538,<0.1\n36539,1.25e1\n",
        "date,rain\n2000-01-13,0\n2000-01-14,-999\n2000-01-14,12.5\n",
        "date,rain\n2000-01-13,\uff10\n2000-01-14,\uff11\uff12\uff0e\uff15\n",
        "time,rain\n947721600,0\n947808000,12.5\n",
        "date,rain\n2000013,0\n2000014,12.5\n",
        "date,rain\n13012000,0\n14012000,12.5\n",
        "yyyy,mm,dd,mm\n2000,1,13,0\n2000,1,14,12.5\n",
        "day,month,year,rain\n13,Jan,2000,0\n14,Jan,2000,12.5\n",
        "date,mm\n2000-01-13,0\n2000-01-14,12.5\nTotal,12.5\n",
        '"","date","rain"\n"1",2000-01-13,0\n"2",2000-01-14,12.5\n',
        '"date" "rain"\n"1" 2000-01-13 0\n"2" 2000-01-14 12.5\n',
        '"Arco"\n"2000-01-13" 0\n"2000-01-14" 12.5\n',
        'date,"Rain\n(mm)",remark\n2000-01-13,0,"calm, dry"\n2000-01-14,12.5,\n',
        "date,rain,\n2000-01-13,0,\ndate,rain,\n2000-01-14,12.5,\n",
        "date,rain\n,cm\n2000-01-13,0\n2000-01-14,1.25\n",
        "Amounts in tenths of mm\ndate,rain\n2000-01-13,0\n2000-01-14,125\n",
        "date,value,unit\n2000-01-13,0,cm\n2000-01-14,1.25,cm\n",
        "date,time,year,month,rain,tmin\n2000-01-13,09:00,2000,1,0,-3\n2000-01-14,08:00,2000,1,12.5,0\n",
        "date,element,value\n2000-01-13,TMAX,9\n2000-01-13,PRCP,0\n2000-01-14,PRCP,12.5\n",
        "id,date,rain,code\n1,2000-01-13,0,A\n2,2000-01-14,12.5,B\n",
        "| date | rain |\n|---|---|\n| 2000-01-13 | 0 |\n| 2000-01-14 | 12.5 |\n",
    ],
)
def test_spellings_of_two_days(save, text):
    table = rg.read(save(text))
    assert table.index.strftime("%F").tolist() == ["2000-01-13", "2000-01-14"]
    assert table.to_numpy().tolist() == [[0], [12.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("date,rain\n", "no dates"),
        ("rain\n1.5\n0\n", "no dates"),
        ("date,rain\n" + "2000-01-01,1\n" * 20 + "2900-01-02,7\n", "line 22 is in the year 2900"),
        (
            "date,rain\n01/02/2000,1\n02/02/2000,3\n",
            r"'01/02/2000' on line 2.*dayfirst=.*--monthfirst",
        ),
        ("date,rain\n13/02/2000,1\n02/14/2000,3\n", "line 2 can only have the day first.*line 3"),
        ("date,rain\n2000-01-01,0.25\n2000-01-02,0.03\n", "inches.*units="),
        ("date,pr\n2000-01-01,0.00012\n2000-01-02,0.00003\n", "flux.*units="),
        (
            "date,rain,precipitation\n2000-01-01,1,2\n2000-01-02,3,4\n",
            "rain, precipitation.*column=",
        ),
        ("date,tmax\n2000-01-01,1\n2000-01-02,3\n", "none of its columns.*column="),
        ("date,rain\n2000-01-01,1\n2000-01-02,abc\n2000-01-03,4\n", "'abc' on line 3.*2000-01-02"),
        ("date,a,b\n2000-01-01,1,2*\n2000-01-02,3,4*\n", r"'2\*' on line 2"),
        ("date,rain\n2000-01-01,1\n,7\n2000-01-03,4\n", "line 3 has values but no date"),
        ("date,rain\n2000-01-O1,1\n2000-01-02,7\n2000-01-03,4\n", "line 2 has '2000-01-O1'"),
        ("2000-01-O1,1\n2000-01-02,7\n2000-01-03,4\n", "line 1 has '2000-01-O1'"),
        ("date,rain\n2001-02-28,1\n2001-02-29,7\n2001-03-01,4\n", "line 3.*does not exist"),
        (
            "year,month,day,rain\n" + "2000,1,1,1\n" * 20 + "2000,13,2,7\n",
            "line 22 has '13' for its month",
        ),
        ("date,rain\n2000-01-01,1,5\n2000-01-02,0\n", "line 2.*decimal commas"),
        ("date,rain\n2000-01-01,1,5\n2000-01-02,0,0\n", "line 2.*decimal commas"),
        ("date,rain,flag\n2000-01-01,1,5,\n2000-01-02,0,\n", "line 2.*decimal commas"),
        ('date,rain\n2000-01-01,"1,234"\n2000-01-02,2.5\n', "'1,234' on line 2.*thousands"),
        ("date a b\n2000-01-01 1 2\n2000-01-02 3\n2000-01-03 4 5\n", "line 3 has 2 cells"),
        ('date,rain,note\n2000-01-01,1,"wet\n2000-01-02,3,\n2000-01-03,3,\n', "line 2.*quotation"),
        ("date,rain\n2000-01-01,1\n2000-01-01,3\n2000-01-02,0\n", "2000-01-01 is given twice"),
        ("date,rain\n2000-01-01,80\n2000-02-01,30\n2000-03-01,55\n", "monthly"),
        ("month,rain\n2000-01,80\n2000-02,30\n", "monthly"),
        ("date,a,a\n2000-01-01,1,2\n2000-01-02,3,4\n", "more than one column is headed a"),
        (
            "date,a\n2000-01-01,1\n2000-01-02,1\ndate,b\n2000-01-03,3\n",
            "line 4 begins another table",
        ),
        ("date,rain\n2000-01-01,1 mm\n2000-01-02,3 in\n", "other units"),
    ],
)
def test_what_cannot_be_known_is_named(save, text, message):
    with pytest.raises(rg.RaingenError, match=f"(?s){message}"):
        rg.read(save(text))


def test_arguments_settle_what_is_ambiguous(save):
    path = save("date,rain,precipitation\n01/02/2000,9,0.25\n02/02/2000,9,0.03\n")
    table = rg.read(path, dayfirst=True, units="inches", column="Precipitation")
    assert table["precipitation"].to_dict() == {
        pd.Timestamp("2000-02-01"): 6.35,
        pd.Timestamp("2000-02-02"): 0.762,
    }
    path = save("date,rain\n02/01/2000,1\n02/02/2000,3\n")
    assert rg.read(path, dayfirst=False).index[0] == pd.Timestamp("2000-02-01")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"units": "furlongs"}, "Unknown units"),
        ({"dayfirst": "yes"}, "True or False"),
        ({"dayfirst": False}, "cannot have the month first"),
        ({"column": "Arko"}, "Did you mean 'Arco'"),
        ({"station": "Arko"}, "Did you mean 'Arco'"),
    ],
)
def test_wrong_arguments(save, arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.read(save(as_text(TABLE, Way(dates="%d/%m/%Y"))), **arguments)


@pytest.mark.parametrize("heading", ["Rain (in)", "prcp_in", "Rainfall [inches]", "PrecipInches"])
def test_inches_in_a_heading_leave_missing_codes_alone(save, heading):
    table = rg.read(save(f"date,{heading}\n2000-01-01,2\n2000-01-02,-99\n2000-01-03,0.1\n"))
    np.testing.assert_array_equal(table.iloc[:, 0], [50.8, NAN, 2.54])


def test_units_that_a_file_states_are_not_overridden(save):
    with pytest.warns(rg.RaingenWarning, match="states that it is in mm"):
        assert rg.read(save("date,rain_mm\n2000-01-01,2\n"), units="inches").iloc[0, 0] == 2


def test_unlabelled_amounts_are_mm_only_if_they_can_be_nothing_else(save):
    table = rain_table(end="2002-12-31")
    assert_same(rg.read(save(table.round().to_csv())), table.round())
    for scaled, units in [((table / 25.4).round(2), "inches"), ((table * 10).round(), "0.1mm")]:
        with pytest.raises(rg.RaingenError, match=f'units="{units}"'):
            rg.read(save(scaled.to_csv()))
    assert_same(rg.read(save((table * 10).round().to_csv()), units="0.1mm"), table)


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    "stations",
    [
        ["Wind River", "Cape Town", "Central Station", "Rainbow", "Temple", "Rain Creek"],
        ["Nome", "Alt", "Height", "Ora", "Mese", "Tag", "Season", "Data", "Lat", "Fairbanks"],
        ["P", "Q", "T", "D", "M"],
        ["T0001_rain", "T0002_rain"],
        ["1", "2", "3"],
        [f"S{number}" for number in range(1, 32)],
    ],
)
def test_stations_are_not_mistaken_for_something_else(save, stations):
    table = rain_table(stations)
    assert_same(rg.read(save(table.to_csv())), table)


@pytest.mark.parametrize("name", ["Nome", "Alt", "Ora"])
def test_a_station_named_like_a_label_in_whole_mm_or_on_few_days(save, name):
    table = rain_table([name, "Fairbanks"]).round()
    found = rg.read(save(table.to_csv()))
    assert_same(found, table)
    assert found.attrs == {}
    few = rg.read(save(f"date,{name},B\n2000-01-01,0,2\n2000-01-02,12.5,3\n"))
    assert few[name].tolist() == [0, 12.5]


@pytest.mark.parametrize(
    ("name", "shown"),
    [("Ora", "labels of the rows: Ora"), ("Alt", "not used: Alt"), ("Unit", "not rain: Unit")],
)
def test_zeros_under_a_labels_heading_are_shown_and_can_be_chosen(save, capsys, name, shown):
    table = TABLE.assign(**{name: 0.0})
    path = save(table.to_csv())
    assert shown in " ".join(raingen(capsys, "inspect", path)[1].split())
    assert_same(rg.read(path, column=list(table)), table)


@pytest.mark.usefixtures("quiet")
def test_true_labels_beside_the_stations_are_not_rain(save):
    days = TABLE.index
    labels = {
        "weekday": days.weekday,
        "season": days.month % 12 // 3,
        "hour": 9 * (days.month < 12),
    }
    assert_same(rg.read(save(TABLE.assign(**labels, alt=0).to_csv())), TABLE)
    long = TABLE.reset_index().melt("date", var_name="station").sort_values("date", kind="stable")
    long["alt"] = long["station"].map({"Arco": 0, "Malè": 737.5})
    found = rg.read(save(long.to_csv(index=False)))
    assert_same(found, TABLE)
    assert found.attrs["stations"]["Malè"] == {"elevation": 737.5}


@pytest.mark.parametrize("heading", ["Lämpö", "snow"])
def test_a_column_left_out_on_thin_evidence_is_named(save, heading):
    other = TABLE["Arco"] if heading == "snow" else 15 + np.sin(np.arange(len(TABLE)))
    with pytest.warns(rg.RaingenWarning, match=f"not taken for rain: {heading}"):
        assert_same(rg.read(save(TABLE.assign(**{heading: other}).to_csv())), TABLE)


def test_a_long_table_needs_no_familiar_headings(save):
    long = TABLE.reset_index().melt("date", var_name="Messstelle", value_name="Wert")
    assert_same(rg.read(save(long.sort_values("date", kind="stable").to_csv())), TABLE)


@pytest.mark.parametrize("other", ["ARCO", "Arco.", "\uff21rco"])
def test_stations_that_are_spelled_almost_alike_are_named(save, other):
    with pytest.warns(rg.RaingenWarning, match="read as different stations"):
        rg.read(save(f"station,date,rain\nArco,2000-01-01,4\n{other},2000-01-02,5\n"))


def test_labels_typed_once_hold_for_the_rows_below(save):
    text = "site,year,month,day,rain\nA,2000,1,30,1\n,,,31,2\n,,2,1,3\n,,,2,4\n,,,3,5\n"
    text += "B,2000,1,30,6\n,,,31,7\n"
    table = rg.read(save(text))
    np.testing.assert_array_equal(table.T, [[1, 2, 3, 4, 5], [6, 7, NAN, NAN, NAN]])


def test_blank_cells_between_spaces_are_placed_by_position(save):
    assert_same(rg.read(save(TABLE.reset_index().to_string(na_rep="", index=False))), TABLE)


def test_short_months_in_rows_without_headings(save):
    rain = TABLE["Arco"].fillna(-99)
    months = rain.groupby([rain.index.year, rain.index.month])
    text = "".join(f"{y} {m} {' '.join(map(str, days))}\n" for (y, m), days in months)
    assert_same(rg.read(save(text, "Arco.txt")), TABLE[["Arco"]])


def test_two_rows_of_headings(save):
    text = ",Arco,,Ala,\ndate,rain,temp,rain,temp\n2000-01-01,1,5,2,6\n2000-01-02,3,7,4,8\n"
    assert rg.read(save(text)).to_dict("list") == {"Arco rain": [1, 3], "Ala rain": [2, 4]}


@pytest.mark.parametrize(
    "text",
    [
        "station,name,lat,lon,elevation,date,rain\nA,Arco,45.5,-10.25,91,2000-01-01,4\n",
        "date,A\nname,Arco\nlat,45.5\nlon,-10.25\nelev,91\n2000-01-01,4\n2000-01-02,4\n2000-01-03,4\n2000-01-04,4\n",
        "Station: Arco\nLatitude: 45°30'N\nLongitude: 10.25 W\nElevation: 91 m\n"
        "date,A\n2000-01-01,4\n",
    ],
)
def test_places_are_kept(save, text):
    place = {"name": "Arco", "latitude": 45.5, "longitude": -10.25, "elevation": 91}
    assert rg.read(save(text)).attrs["stations"] == {"A": place}


def test_a_360_day_calendar_is_recognised(save):
    days = [f"2001-{month:02d}-{day:02d},{day}" for month in range(1, 13) for day in range(1, 31)]
    table = rg.read(save("\n".join(["date,rain", *days])))
    assert (table.index.calendar, len(table), table["rain"].sum()) == ("360_day", 360, 12 * 465)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda table: table.fillna(99.9), "99.9, which looks like a missing-value code"),
        (lambda table: table.fillna(999.9), "999.9, which looks like a missing-value code"),
    ],
)
def test_values_that_hide_a_convention_are_named(save, edit, message):
    with pytest.warns(rg.RaingenWarning, match=message):
        table = rg.read(save(edit(TABLE).to_csv()))
    assert table.sum().tolist() == pytest.approx(TABLE.sum().tolist())


@pytest.mark.parametrize(
    ("units", "amounts", "expected", "message"),
    [
        ("0.01in", [0, 999, 100], [0, NAN, 25.4], "1 day of 999, which looks like"),
        ("0.01in", [0, 999, np.inf], [0, NAN, NAN], "1 day of 999, which looks like"),
        ("inches", [0, 99.99, 1], [0, NAN, 25.4], "1 day of 99.99, which looks like"),
        ("0.1mm", [0, 999, 999, 999, 1200], [0, NAN, NAN, NAN, 120], "3 days of 999"),
        ("0.1mm", [0, 999, 1200], [0, 99.9, 120], "999 on 2000-01-02 is read as 99.9 mm"),
    ],
)
def test_nines_are_sought_in_the_files_own_units(save, units, amounts, expected, message):
    rows = "".join(f"2000-01-0{day},{amount}\n" for day, amount in enumerate(amounts, 1))
    with pytest.warns(rg.RaingenWarning, match=message):
        np.testing.assert_array_equal(rg.read(save(rows), units=units).iloc[:, 0], expected)


def test_nines_in_any_units_may_pad_a_date_that_does_not_exist(save):
    path = save("date,rain\n2001-02-28,0\n2001-02-29,999\n2001-03-01,100\n")
    assert rg.read(path, units="0.01in")["rain"].tolist() == [0, 25.4]


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("first", [0, -1, -2])
@pytest.mark.parametrize("day", [86_400, 86_400_000])
def test_unix_time_zero_is_a_date(save, first, day):
    rows = "".join(f"{(first + at) * day},{at + 1}\n" for at in range(3))
    rain = rg.read(save(f"time,rain\n{rows}"))["rain"]
    assert (rain.tolist(), rain["1970-01-01"]) == ([1, 2, 3], 1 - first)


def test_a_zero_far_from_the_other_dates_is_named(save):
    with pytest.warns(rg.RaingenWarning, match="no date passed over.*line 2"):
        assert len(rg.read(save("time,rain\n0,7\n947721600,0\n947808000,3\n947894400,5\n"))) == 3


def test_two_digit_years_say_their_century(save):
    with pytest.warns(rg.RaingenWarning, match="taken as 1999 to 2000"):
        assert_same(rg.read(save(TABLE.to_csv(date_format="%y-%m-%d"))), TABLE)


def test_dates_that_a_spreadsheet_has_half_converted_are_refused(save):
    def converted(day):
        return datetime.date(day.year, day.day, day.month) if day.day <= 12 else f"{day:%d/%m/%Y}"

    rows = [[converted(day), amount] for day, amount in TABLE["Arco"].items()]
    with pytest.raises(rg.RaingenError, match="day and month swapped"):
        rg.read(save(as_workbook({"rain": [["date", "rain"], *rows]}), "rain.xlsx"))


def test_a_workbook_with_a_sheet_for_each_station_and_one_of_places(save):
    sheets = {name: [["date", "rain"], *TABLE[name].items()] for name in TABLE}
    sheets["places"] = [["station", "lat", "lon"], ["Arco", 45.912, 10.885]]
    table = rg.read(save(as_workbook(sheets), "rain.xlsx"))
    assert_same(table, TABLE)
    assert table.attrs["stations"] == {"Arco": {"latitude": 45.912, "longitude": 10.885}}


def test_parquet_from_pandas(tmp_path):
    TABLE.to_parquet(tmp_path / "rain.parquet")
    assert_same(rg.read(tmp_path / "rain.parquet"), TABLE)
