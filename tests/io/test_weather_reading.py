"""`read_weather`: each station gets its own temperatures, in °C."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from tests.io.savers import as_workbook, dly_line, weather

NAN = np.nan
RECORD = weather(("tasmax", "tasmin", "tas"), years=1).isel(realization=0, drop=True)
ARCO = RECORD.sel(station="Arco").reset_coords(drop=True).to_dataframe().rename_axis("date")
MALE = RECORD.sel(station="Malè").reset_coords(drop=True).to_dataframe().rename_axis("date")


def assert_weather(found, stations, variables=("pr", "tasmax", "tasmin")):
    assert found["station"].values.tolist() == list(stations)
    assert list(found) == list(variables)
    for name in variables:
        expected = RECORD[name].values[:, : len(stations)]
        np.testing.assert_allclose(found[name].transpose("time", "station"), expected, atol=1e-4)


def headed(table, **headings):
    return table[list(headings)].rename(columns=headings)


@pytest.mark.parametrize(
    ("rain", "high", "low"),
    [
        ("rain", "Tmax", "Tmin"),
        ("Precipitation (mm)", "Maximum temperature (°C)", "Minimum temperature (°C)"),
        ("RR", "TX", "TN"),
        ("Niederschlag", "Temp. max", "Temp. min"),
        ("prcp_mm", "max_temp_c", "min_temp_c"),
    ],
)
@pytest.mark.usefixtures("quiet")
def test_a_table_of_one_station(save, rain, high, low):
    path = save(headed(ARCO, tasmin=low, pr=rain, tasmax=high).to_csv(sep=";", decimal=","))
    assert_weather(rg.read_weather(path), [rain])


@pytest.mark.parametrize("variable", ["tas", "tasmax", "tasmin"])
def test_one_temperature_alone(save, variable):
    heading = {"tas": "Temperature", "tasmax": "Tmax", "tasmin": "Tmin"}[variable]
    path = save(headed(ARCO, pr="rain", **{variable: heading}).to_csv())
    assert_weather(rg.read_weather(path), ["rain"], ("pr", variable))


def test_rain_alone_is_named(save):
    with pytest.warns(rg.RaingenWarning, match="no temperatures"):
        assert_weather(rg.read_weather(save(headed(ARCO, pr="rain").to_csv())), ["rain"], ["pr"])


@pytest.mark.parametrize(
    ("suffix", "convert", "given"),
    [
        (" (°F)", lambda c: 1.8 * c + 32, None),
        ("_K", lambda c: c + 273.15, None),
        ("", lambda c: c + 273.15, None),
        ("", lambda c: 1.8 * c + 32, "F"),
        ("", lambda c: np.round(10 * c), "0.1C"),
    ],
)
def test_other_degrees_are_converted(save, suffix, convert, given):
    table = headed(convert(ARCO), tasmax=f"tmax{suffix}", tasmin=f"tmin{suffix}")
    path = save(table.assign(rain=ARCO["pr"]).to_csv())
    assert_weather(rg.read_weather(path, temperature_units=given), ["rain"])


@pytest.mark.parametrize(("rain", "warmth"), [("rain", 0), ("rain (in)", -25)])
def test_what_may_be_fahrenheit_is_asked_about(save, rain, warmth):
    table = headed(1.8 * ARCO + 32 + warmth, tasmax="tmax").assign(**{rain: ARCO["pr"]})
    with pytest.raises(rg.RaingenError, match="Say which they are with temperature_units="):
        rg.read_weather(save(table.to_csv()))


def long_table():
    return pd.concat({"Arco": ARCO, "Malè": MALE}, names=["station"]).drop(columns="tas")


@pytest.mark.parametrize(
    "text",
    [
        long_table().to_csv(),
        long_table().rename_axis(columns="variable").stack().rename("value").to_csv(),
        pd.concat(
            [
                headed(own, pr=f"{name}", tasmax=f"{name} Tmax", tasmin=f"Tmin {name}")
                for name, own in [("Arco", ARCO), ("Malè", MALE)]
            ],
            axis=1,
        ).to_csv(),
    ],
    ids=["a row per station", "a row per variable", "a column for each"],
)
def test_a_table_of_several_stations(save, text):
    assert_weather(rg.read_weather(save(text)), ["Arco", "Malè"])


def test_a_file_or_a_worksheet_for_each_variable(save, tmp_path):
    sheets = {}
    for name, variable in {"rain": "pr", "tmax": "tasmax", "tmin": "tasmin"}.items():
        table = RECORD[variable].to_pandas().iloc[:, :: 1 if name == "rain" else -1]
        save(table.to_csv(), f"folder/{name}.csv")
        sheets[name] = [["date", *table], *table.itertuples()]
    assert_weather(rg.read_weather(tmp_path / "folder"), ["Arco", "Malè"])
    assert_weather(rg.read_weather(save(as_workbook(sheets), "all.xlsx")), ["Arco", "Malè"])


@pytest.mark.parametrize("apart", [False, True])
def test_files_for_each_station(save, tmp_path, apart):
    for name, own in [("Arco", ARCO), ("Malè", MALE)]:
        table = headed(own, pr="rain", tasmax="tmax", tasmin="tmin")
        if apart:
            save(table[["tmax", "tmin"]].to_csv(), f"{name}_temperature.csv")
        save((table[["rain"]] if apart else table).to_csv(), f"{name}.csv")
    assert_weather(rg.read_weather(tmp_path), ["Arco", "Malè"])


def test_temperatures_of_no_gauge_are_named(save, tmp_path):
    save(RECORD["pr"].to_pandas().to_csv(), "rain.csv")
    save(RECORD["tasmax"].to_pandas().set_axis(["Arco", "Ala"], axis=1).to_csv(), "tmax.csv")
    with pytest.warns(rg.RaingenWarning, match="temperatures left out.*Ala"):
        found = rg.read_weather(tmp_path)
    assert found["tasmax"].count("time").values.tolist() == [365, 0]


def test_columns_can_be_named(save):
    path = save(headed(ARCO, pr="a", tasmax="b", tasmin="c").to_csv())
    assert_weather(rg.read_weather(path, column="a", tasmax="b", tasmin="c"), ["a"])
    with pytest.raises(rg.RaingenError, match="tasmax=d: there is no such column"):
        rg.read_weather(path, column="a", tasmax="d")


def test_a_minimum_above_the_maximum_is_named(save):
    path = save("date,rain,tmax,tmin\n2000-01-01,0,5,1\n2000-01-02,3.5,2,4.5\n2000-01-03,0,-99,88")
    with pytest.warns(rg.RaingenWarning) as caught:
        found = rg.read_weather(path, temperature_units="C")
    said = " ".join(str(warning.message) for warning in caught)
    assert "minimum above the maximum, taken as missing: 2000-01-02 (4.5 > 2 °C)" in said
    assert "tasmin beyond any air's temperature, taken as missing: 2000-01-03 (88 °C)" in said
    np.testing.assert_array_equal(found.to_array()[..., 0].T[1:], [[3.5, NAN, NAN], [0, NAN, NAN]])


def test_swapped_headings_are_refused(save):
    with pytest.raises(rg.RaingenError, match="have changed places"):
        rg.read_weather(save(headed(ARCO, pr="rain", tasmax="tmin", tasmin="tmax").to_csv()))


def test_ghcn(save):
    lines = [
        dly_line("TMAX", "200002", {1: (105, "  0"), 2: (-99, "  0"), 3: (500, " X0")}),
        dly_line("TMIN", "200002", {1: (-23, "  0"), 2: (-150, "  0")}),
        dly_line("PRCP", "200002", {1: (253, "  0"), 2: (0, "  0"), 3: (3, "  0")}),
    ]
    with pytest.warns(rg.RaingenWarning, match="tasmax: 1 day that failed"):
        found = rg.read_weather(save("".join(lines)))
    expected = [[25.3, 0, 0.3], [10.5, -9.9, NAN], [-2.3, -15, NAN]]
    np.testing.assert_array_equal(found.to_array()[:, :3, 0], expected)


def test_climate_data_online_in_inches_is_in_fahrenheit(save):
    path = save("STATION,DATE,PRCP,TAVG,TMAX,TMIN\nUSW00000001,2000-01-01,0.5,,50,23\n")
    assert rg.read_weather(path, units="in").to_array().values.ravel().tolist() == [12.7, 10, -5]


def test_swat_plus(save, tmp_path):
    heading = "a title\nnbyr tstep lat lon elev\n1 0 42.0 -93.7 327\n"
    save(f"{heading}2000 1 0.0\n2000 2 7.5\n", "pcp1.pcp")
    save(f"{heading}2000 1 4.5 -3.0\n2000 2 -99.0 1.0\n", "tmp1.tmp")
    save(f"{heading}2000 1 0.81\n2000 2 0.95\n", "hmd1.hmd")
    found = rg.read_weather(tmp_path)
    np.testing.assert_array_equal(found.to_array()[..., 0], [[0, 7.5], [4.5, NAN], [-3, 1]])


@pytest.mark.parametrize("apart", [False, True])
def test_netcdf_in_kelvin_under_any_names(tmp_path, apart):
    plain = RECORD.reset_coords(drop=True).drop_attrs()
    variables = {"tp": (plain["pr"] / 86400).assign_attrs(units="kg m-2 s-1")}
    for name, extreme in {"a": "max", "b": "min"}.items():
        variables[name] = (plain[f"tas{extreme}"] + 273.15).assign_attrs(
            units="K", standard_name="air_temperature", cell_methods=f"time: {extreme}imum"
        )
    for names in [[name] for name in variables] if apart else [list(variables)]:
        xr.Dataset(variables)[names].to_netcdf(tmp_path / f"{names[0]}.nc")
    assert_weather(rg.read_weather(sorted(tmp_path.iterdir())), ["Arco", "Malè"])


def test_a_real_ghcn_file_against_its_own_fields(shared):
    path = shared / "ghcn" / "USC00042319.dly"
    lines = [line for line in path.read_text().splitlines() if line[17:21] == "TMAX"]
    fields = [line[21 + 8 * day :][:8] for line in lines for day in range(31)]
    tenths = [int(field[:5]) for field in fields if field[:5] != "-9999" and field[6] == " "]
    found = rg.read_weather(path)["tasmax"]
    assert int(found.count()) == len(tenths)
    assert float(found.sum()) == pytest.approx(sum(tenths) / 10)


def test_a_real_climate_model(shared):
    path = shared / "netcdf" / "CanESM2_1950-2100.nc"
    high = rg.read_weather(path)["tasmax"].sel(station="Vancouver")
    warming = (
        high.sel(time=slice("2071", "2100")).mean() - high.sel(time=slice("1981", "2010")).mean()
    )
    assert float(warming) == pytest.approx(5.1, abs=0.05)
