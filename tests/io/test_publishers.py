"""Each publisher's units, missing codes and flags, on made-up files and on real ones."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from tests.io import impostors
from tests.io.savers import dly_line

NAN = np.nan


def assert_days(table, station, first, amounts):
    assert list(table.columns) == [station]
    np.testing.assert_array_equal(table.loc[first:, station].iloc[: len(amounts)], amounts)
    assert table[station].count() == np.isfinite(amounts).sum()


# An amount, a trace, a presumed zero, a failed check, a gap, and a total over two days.
GHCN_DAYS = {
    1: (253, "  0"),
    2: (0, "T 0"),
    3: (0, "P 0"),
    4: (999, " O0"),
    6: (0, "  0"),
    7: (40, "  0"),
    8: (3, "  0"),
}
GHCN_RAIN = [25.3, 0, 0, NAN, NAN, NAN, NAN, 0.3]


def test_ghcn_dly(save):
    lines = [
        dly_line("TMAX", "200002", {1: (100, "  0")}),
        dly_line("PRCP", "200002", GHCN_DAYS),
        dly_line("MDPR", "200002", {7: (40, "  0")}),
        dly_line("DAPR", "200002", {7: (2, "  0")}),
    ]
    with pytest.warns(rg.RaingenWarning) as caught:
        table = rg.read(save("".join(line.rstrip() + "\r\n" for line in lines), "any.name"))
    assert_days(table, "USC00000001", "2000-02-01", GHCN_RAIN)
    assert len(table) == 29
    assert "quality checks, taken as missing: 2000-02-04" in str(caught[0].message)
    assert "several days, taken as missing: 2000-02-06, 2000-02-07" in str(caught[1].message)


@pytest.mark.parametrize("kept", [15, 100, 262])
def test_a_dly_file_cut_short_is_refused(save, kept):
    text = dly_line("PRCP", "200001", GHCN_DAYS) + dly_line("PRCP", "200002", GHCN_DAYS)[:kept]
    with pytest.raises(rg.RaingenError, match="line 2 is cut short"):
        rg.read(save(text))


@pytest.mark.parametrize(
    "heading", ["", "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"]
)
def test_ghcn_with_a_row_per_element(save, heading):
    rows = [(day, "PRCP", value, flags) for day, (value, flags) in GHCN_DAYS.items()]
    rows += [(1, "TMAX", 100, "  0"), (7, "MDPR", 40, "  0"), (7, "DAPR", 2, "  0")]
    lines = [
        f"USC00000001,2000020{d},{e},{v},{','.join(f).replace(' ', '')},0700\n"
        for d, e, v, f in rows
    ]
    assert_days(rg.read(save(heading + "".join(lines))), "USC00000001", "2000-02-01", GHCN_RAIN)


def test_ghcn_with_a_column_per_element(save):
    lines = [
        '"STATION","DATE","LATITUDE","LONGITUDE","ELEVATION","NAME","PRCP","PRCP_ATTRIBUTES","DAPR","MDPR"'
    ]
    for day, (value, flags) in GHCN_DAYS.items():
        multiday = '"    2","   40"' if day == 7 else ","
        attributes = ",".join(flags).replace(" ", "")
        lines.append(
            f'"USC00000001","2000-02-0{day}","30.1","-96.4","95.4","A, TX US",'
            f'"{value:5}","{attributes}",{multiday}'
        )
    table = rg.read(save("\n".join(lines)))
    assert_days(table, "USC00000001", "2000-02-01", GHCN_RAIN)
    place = {"name": "A, TX US", "latitude": 30.1, "longitude": -96.4, "elevation": 95.4}
    assert table.attrs["stations"] == {"USC00000001": place}


def test_climate_data_online_needs_its_units(save):
    path = save(
        "STATION,NAME,DATE,PRCP,SNOW\nUSW00000001,A,2000-01-01,12.0,3\nUSW00000001,A,2000-01-02,5.5,0\n"
    )
    with pytest.raises(rg.RaingenError, match='units="inches" or units="mm"'):
        rg.read(path)
    assert_days(rg.read(path, units="mm"), "USW00000001", "2000-01-01", [12, 5.5])
    assert_days(rg.read(path, units="in"), "USW00000001", "2000-01-01", [304.8, 139.7])


@pytest.mark.parametrize("staid", [("STAID, ", "    42,"), ("", "")])
def test_ecad_with_its_lists(save, tmp_path, staid):
    days = [(1, 125, 0), (2, 700, 1), (3, -9999, 9), (4, 0, 0)]
    title = "A made-up series, file created on 01-02-2020\n\n"
    title += "This is the blended series of station ARCO, ITALY (STAID: 42).\n\n"
    rows = "".join(
        f"{staid[1]}   77,2000010{day},{value:5},{code:5}\n" for day, value, code in days
    )
    save(f"{title}{staid[0]}SOUID,    DATE,   RR, Q_RR\n{rows}", "RR_STAID000042.txt")
    save(f"{title}{staid[0]}SOUID,    DATE,   TG, Q_TG\n{rows}", "TG_STAID000042.txt")
    save(
        "STAID,STANAME,CN,LAT,LON,HGHT\n\n   42,ARCO  ,IT,+45:30:00,-000:15:00,  91\n",
        "stations.txt",
    )
    table = rg.read(tmp_path)
    assert_days(table, "42", "2000-01-01", [12.5, NAN, NAN, 0])
    assert table.attrs["stations"]["42"] == {
        "name": "ARCO, ITALY",
        "latitude": 45.5,
        "longitude": -0.25,
        "elevation": 91,
    }


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("heading", ["  RS", " RSK"])
def test_dwd_with_its_metadata(save, tmp_path, heading):
    rows = "".join(
        f"   44;2000010{day};  9;{value};   6;eor\r\n"
        for day, value in [(1, 0.2), (2, -999), (3, 0.4)]
    )
    save(f"STATIONS_ID;MESS_DATUM;QN_6;{heading}; RSF;eor\r\n{rows}", "produkt_00044.txt")
    places = (
        "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
        "44;40.0;52.0;8.0;19690101;19991231;Großdorf\n"
        "44;44.0;52.5;8.25;20000101;        ;Großdorf\n"
    )
    save(places.encode("latin-1"), "Metadaten_Geographie_00044.txt")
    save(
        "Stations_ID;Von_Datum;Bis_Datum;Anzahl\n44;19690101;19691231;3\n44;19800101;19801231;5\n",
        "Metadaten_Fehldaten_00044.txt",
    )
    table = rg.read(tmp_path)
    assert_days(table, "44", "2000-01-01", [0.2, NAN, 0.4])
    assert table.attrs["stations"]["44"] == {
        "name": "Großdorf",
        "latitude": 52.5,
        "longitude": 8.25,
        "elevation": 44,
    }


def test_bureau_of_meteorology_with_its_note(save, tmp_path):
    heading = (
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount "
        "(millimetres),Period over which rainfall was measured (days),Quality\n"
    )
    days = ["0.0,,Y", "4.2,1,Y", "0.0,,Y", ",,", "31.0,3,Y", "0.2,1,N", "88.0,1,S"]
    save(
        heading
        + "".join(f"IDCJAC0009,009001,2000,01,0{at + 1},{day}\n" for at, day in enumerate(days)),
        "Data.csv",
    )
    save(
        "Bureau of Meteorology station number: 9001\nStation name: ARCO\n"
        "Latitude (decimal degrees, south negative): -31.9\n",
        "Note.txt",
    )
    with pytest.warns(rg.RaingenWarning, match="2000-01-03, 2000-01-05"):
        table = rg.read(tmp_path)
    assert_days(table, "009001", "2000-01-01", [0, 4.2, NAN, NAN, NAN, 0.2, NAN])
    assert table.attrs["stations"]["009001"] == {"name": "ARCO", "latitude": -31.9}


@pytest.mark.parametrize("titled", [False, True])
def test_environment_canada(save, titled):
    days = [
        ("3.2", ""),
        ("", "T"),
        ("", "M"),
        ("0.0", "C"),
        ("0.0", "L"),
        ("20.0", "A"),
        ("9.0", "F"),
        ("1.0", "E"),
    ]
    facts = {
        "Longitude (x)": "-80.5",
        "Latitude (y)": "43.5",
        "Station Name": "ARCO",
        "Climate ID": "614A239",
    }
    rows = [
        ({} if titled else facts)
        | {
            "Date/Time": f"2000-01-0{day}",
            "Year": 2000,
            "Month": "01",
            "Day": f"0{day}",
            "Total Rain (mm)": "0.5",
            "Total Rain Flag": "",
            "Total Precip (mm)": amount,
            "Total Precip Flag": flag,
        }
        for day, (amount, flag) in enumerate(days, 1)
    ]
    titles = "".join(f'"{key}","{value}"\n' for key, value in facts.items()) + "\n"
    path = save(titles * titled + pd.DataFrame(rows).to_csv(index=False))
    table = rg.read(path)
    assert_days(table, "614A239", "2000-01-01", [3.2, 0, NAN, NAN, NAN, NAN, NAN, 1])
    assert table.attrs["stations"]["614A239"] == {
        "name": "ARCO",
        "latitude": 43.5,
        "longitude": -80.5,
    }
    assert rg.read(path, column="Total Rain (mm)").sum().item() == 4


def test_swat_plus(save):
    save(
        "title\nNBYR TSTEP LAT LONG ELEV\n 2 0 42.5 -93.5 316\n"
        "2000 365 1.5\n2000 366 -97\n2001 2 0\n",
        "a.pcp",
    )
    with pytest.warns(rg.RaingenWarning, match="1 day with no line"):
        table = rg.read(save("pcp.cli: title\nfilename\na.pcp\n", "pcp.cli"))
    assert_days(table, "a", "2000-12-30", [1.5, NAN, NAN, 0])
    with pytest.raises(rg.RaingenError, match=r"no file or folder .*b\.pcp"):
        rg.read(save("pcp.cli: title\nfilename\nb.pcp\n", "pcp.cli"))


def test_swat_in_fixed_columns(save):
    text = "Station  a,b,\nLati    15.5 16.5\nLong   107.5108.5\nElev     500   20\n"
    text += "2000060000.0101.9\n2000061-99.0002.5\n"
    table = rg.read(save(text, "pcp1.pcp"))
    np.testing.assert_array_equal(
        table.loc["2000-02-29":"2000-03-01", ["a", "b"]], [[0, 101.9], [NAN, 2.5]]
    )
    assert table.attrs["stations"]["b"] == {"latitude": 16.5, "longitude": 108.5, "elevation": 20}
    with pytest.raises(rg.RaingenError, match="other than precipitation"):
        rg.read(save(text, "tmp1.tmp"))


def test_swat_as_a_listing(save, tmp_path):
    save("20000228\n0.200\n-99.0\n7.5\n", "p1.txt")
    save("ID,NAME,LAT,LONG,ELEVATION\n1,p1,15.5,107.5,500\n", "pcp.txt")
    table = rg.read(tmp_path)
    assert_days(table, "p1", "2000-02-28", [0.2, NAN, 7.5])
    assert table.attrs["stations"]["p1"]["latitude"] == 15.5


def test_swat_implies_the_decimal_point(save):
    text = "Station  a,\nLati    15.5\nLong   107.5\nElev     500\n"
    table = rg.read(
        save(f"{text}2000001  125\n2000002 12.5\n2000003  -99\n2000004    0\n", "a.pcp")
    )
    assert_days(table, "a", "2000-01-01", [12.5, 12.5, NAN, 0])


@pytest.mark.parametrize("listed", [True, False])
def test_arcswats_other_weather_is_not_rain(save, tmp_path, listed):
    random = np.random.default_rng(1)
    weather = {
        "pcp": impostors.rain(random, 365),
        "rh": random.uniform(0.4, 1, 365).round(2),
        "wind": impostors.wind(random, 365),
        "solar": random.uniform(5, 28, 365).round(2),
    }
    for kind, values in weather.items():
        save("\n".join(["20000101", *map(str, values)]), f"{kind[0]}1.txt")
        if listed:
            save(f"ID,NAME,LAT,LONG,ELEVATION\n1,{kind[0]}1,15.5,107.5,500\n", f"{kind}.txt")
    assert_days(rg.read(tmp_path), "p1", "2000-01-01", weather["pcp"])


@pytest.mark.parametrize("station", ["BR00X1-0001", "US1TXab0001", "CA1AB00-01a", "uscx0000001"])
def test_ghcn_identifiers_with_hyphens_and_small_letters(save, station):
    rows = f"{station},20000101,PRCP,51,,,Q,\n{station},20000102,PRCP,0,,,Q,\n"
    for text in (rows, dly_line("PRCP", "200001", {1: (51, "  Q"), 2: (0, "  Q")}, station)):
        assert_days(rg.read(save(text)), station, "2000-01-01", [5.1, 0])


@pytest.mark.parametrize("given", ["", "USC00000001.dly"])
def test_ghcns_list_of_stations_gives_the_place(save, tmp_path, given):
    save(dly_line("PRCP", "200001", {1: (51, "  0")}), "USC00000001.dly")
    save(
        "USC00000001  30.1592  -96.3972   95.4 TX LONG CREEK                         HCN      \n"
        "USC00000002 -31.0000  100.0000 -999.9    OTHER\n",
        "ghcnd-stations.txt",
    )
    place = {"name": "LONG CREEK", "latitude": 30.1592, "longitude": -96.3972, "elevation": 95.4}
    assert rg.read(tmp_path / given).attrs["stations"] == {"USC00000001": place}


@pytest.mark.usefixtures("quiet")
def test_knmi(save):
    text = (
        "# STN  LON(east)  LAT(north)  ALT(m)  NAME\n# 902  5.180  52.100  1.90  Het Veld\n"
        "# STN,YYYYMMDD,   DR,   RH,  RHX\n\n"
        "  902,20000101,    0,   -1,   -1\n  902,20000102,   20,   51,   30\n"
        "  902,20000103,     ,     ,     \n  902,20000104,    0,    0,    0\n"
    )
    table = rg.read(save(text))
    assert_days(table, "902", "2000-01-01", [0, 5.1, NAN, 0])
    place = {"name": "Het Veld", "latitude": 52.1, "longitude": 5.18, "elevation": 1.9}
    assert table.attrs["stations"] == {"902": place}


@pytest.mark.parametrize("days", [31, 30])
def test_brazils_ana_gives_the_checked_month_or_else_the_raw_one(save, days):
    headings = ";".join(f"Chuva{day:02d}" for day in range(1, days + 1))
    months = [(2, "01/04/2000", "2,5"), (1, "01/04/2000", "9,0"), (1, "01/06/2000", "1,5")]
    rows = [f"77;{level};{date};{';'.join([rain] * 30)};\n" for level, date, rain in months]
    table = rg.read(save("".join([f"EstacaoCodigo;NivelConsistencia;Data;{headings}\n", *rows])))
    assert_days(table, "77", "2000-04-01", [2.5] * 30 + [NAN] * 31 + [1.5] * 30)


@pytest.mark.parametrize(("doubtful", "width"), [("3", 65), ("3,0", 65), ("3", 64)])
def test_anas_doubtful_and_accumulated_days_are_missing(save, doubtful, width):
    headings = [f"Chuva{day:02d}{suffix}" for suffix in ("", "Status") for day in range(1, 32)]
    row = ["77", "1", "01/01/2000", *["2,5"] * 31, "1", "2", doubtful, "4", *["1"] * 27]
    headings, row = headings[: width - 3], row[:width]
    text = f"EstacaoCodigo;NivelConsistencia;Data;{';'.join(headings)}\n{';'.join(row)}\n"
    with pytest.warns(rg.RaingenWarning, match="doubtful, taken as missing: 2000-01-03"):
        table = rg.read(save(text))
    assert_days(table, "77", "2000-01-01", [2.5, 2.5, NAN, NAN] + [2.5] * 27)


@pytest.mark.parametrize(
    ("site", "place"),
    [
        ("   19.500  -99.000  2240", {"latitude": 19.5, "longitude": -99, "elevation": 2240}),
        ("    19.50   -99.90 -99.9", {"latitude": 19.5, "longitude": -99.9}),
        ("   19.500    -99.0 -99.0", {"latitude": 19.5}),
        ("       19      -99   -99", {"latitude": 19}),
        ("  -99.000  -99.000  2240", {"elevation": 2240}),
    ],
)
def test_dssats_missing_code_is_told_from_a_longitude(save, site, place):
    text = f"*WEATHER DATA\n@ INSI      LAT     LONG  ELEV\n  ABCD{site}\n"
    table = rg.read(save(f"{text}@DATE  TMIN  RAIN\n21001 -99.01234.6\n", "ABCD.WTH"))
    assert (table.attrs["stations"], table.iloc[0, 0]) == ({"ABCD": place}, 1234.6)


@pytest.mark.parametrize("space", [" ", "\N{NO-BREAK SPACE}"])
@pytest.mark.parametrize(
    ("dates", "first"),
    [
        (("21001", "21002", "21003"), "2021-01-01"),
        (("99364", "99365", "00001"), "1999-12-30"),
        (("1921001", "1921002", "1921003"), "1921-01-01"),
    ],
)
def test_dssat(save, dates, first, space):
    text = "*WEATHER DATA\n\n@ INSI      LAT     LONG  ELEV\n  ABCD   45.500  -11.200   -99\n"
    text += f"@{'DATE':>{len(dates[0]) - 1}}  SRAD  TMAX  TMIN  RAIN\n"
    text += "{}   4.0   9.3   2.3   5.1\n{}   4.0   9.3   2.3 -99.0\n{}         9.3   2.3   0.0\n"
    table = rg.read(save(text.format(*dates).replace(" ", space), "ABCD0001.WTH"))
    assert_days(table, "ABCD", first, [5.1, NAN, 0])
    assert table.attrs["stations"] == {"ABCD": {"latitude": 45.5, "longitude": -11.2}}


@pytest.mark.usefixtures("quiet")
def test_apsim(save):
    path = save(
        "[weather.met.weather]\n!station name = Dry Flat\nlatitude = -27.5 (DECIMAL DEGREES)\n"
        "tav = 19.1 (oC) ! annual mean\n\nyear day radn maxt mint rain evap code\n"
        "() () (MJ/m^2) (oC) (oC) (mm) (mm) ()\n"
        "2000 366 24.0 29.5 18.0 12.5 6.2 222\n2001 1 25.0 31.0 17.5 0.0 7.0 222\n",
        "flat.met",
    )
    table = rg.read(path)
    assert_days(table, "flat", "2000-12-31", [12.5, 0])
    assert table.attrs["stations"] == {"flat": {"name": "Dry Flat", "latitude": -27.5}}
    assert rg.read_weather(path)["tasmin"].values.ravel().tolist() == [18, 17.5]


def test_brenham(brenham):
    rain = brenham["USC00411048"]
    assert (len(rain), rain.isna().sum(), rain.max(), (rain > 0.3).sum()) == (
        16802,
        18,
        263.7,
        4284,
    )
    assert rain.sum() == pytest.approx(51513.3, abs=0.05)


@pytest.mark.parametrize(
    ("file", "units", "station", "days", "missing", "total"),
    [
        ("cdo/sitka_weather_2021_full.csv", "inches", "USW00025333", 365, 0, 2208.0),
        ("dwd", None, "1526", 25202, 25202 - 22030 + 1, 39861.4),
        ("netcdf/ahccd_1950-2013.nc", None, "Vancouver", 64 * 365, 202, 77401.9),
        ("swatplus", None, "ames", 44195, 2726, 99984.0),
        ("swatplus/pcp.cli", None, "ames", 44195, 2726, 99984.0),
    ],
)
def test_real_files_give_independently_measured_totals(
    shared, file, units, station, days, missing, total
):
    rain = rg.read(shared / file, units=units)[station]
    assert (len(rain), rain.isna().sum()) == (days, missing)
    assert rain.sum() == pytest.approx(total, abs=0.05)


def test_the_new_zealand_archive(shared):
    with pytest.warns(rg.RaingenWarning) as caught:
        table = rg.read(shared / "nz" / "mfe-rainfall-19602016-CSV.zip")
    (warning,) = caught
    assert "-0.0281 on 2016-10-30" in str(warning.message)
    assert table.shape[1] == 30
    assert table[["LakeTekapo", "Hokitika"]].count().tolist() == [20820, 19390]
    assert table[["LakeTekapo", "Hokitika"]].sum().tolist() == pytest.approx(
        [33883.97, 152026.4], abs=0.05
    )
