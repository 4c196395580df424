"""Weather that is written reads back as it was, and is laid out as its programs expect."""

import re

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.io import FORMATS, columnar
from tests.io.savers import weather

EVERY = ("tasmax", "tasmin", "tas", "pet")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "options",
    [
        {"variables": EVERY, "stations": ('=a,"b', "../Ō", "007", "NA")},
        {"variables": ("tas",), "calendar": "noleap"},
        {"variables": ("tasmin",), "year": 2262},
    ],
    ids=["awkward names", "the mean alone", "the minimum alone"],
)
def test_an_ensemble_reads_back_identical(tmp_path, format, options):
    written = weather(realizations=2, years=1, **options)
    for at, name in enumerate(written):
        written[name][1, 5 + at, 0] = np.nan
    rg.write(written, tmp_path / "out", format=format)
    xr.testing.assert_identical(rg.read_weather(tmp_path / "out"), written)
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "out"), written["pr"])


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("chunks", [{"realization": 2}, {"realization": 2, "time": 300}], ids=str)
def test_a_lazy_ensemble_is_written_as_one_in_memory(tmp_path, monkeypatch, format, chunks):
    monkeypatch.setattr(columnar, "_BLOCK_VALUES", 500)
    written = weather()
    rg.write(written.chunk(chunks), tmp_path / "out", format=format)
    xr.testing.assert_identical(rg.read_weather(tmp_path / "out"), written)


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_an_ensemble_is_read_lazily(tmp_path, name):
    rg.write(weather(EVERY), tmp_path / name)
    found = rg.read_weather(tmp_path / name, lazy=True, station="Malè")
    assert all(found[variable].chunks for variable in found)
    xr.testing.assert_identical(found.compute(), weather(EVERY).sel(station=["Malè"]))


def with_flows(written):
    runoff = 0.3 * written["pr"].drop_attrs(deep=False).rolling(time=3).mean()
    return written.assign(
        flow=runoff.assign_attrs(units="mm/day"),
        discharge=(999 * runoff).assign_attrs(units="m³/s"),
    )


@pytest.mark.parametrize("format", ["netcdf", "cdo", "zarr", "parquet", "csv"])
@pytest.mark.parametrize("lazy", [False, True])
def test_flows_read_back_beside_their_rain(tmp_path, format, lazy):
    written = with_flows(weather())
    rg.write(written.chunk(realization=2) if lazy else written, tmp_path / "out", format=format)
    found = rg.read_weather(tmp_path / "out", lazy=lazy)
    xr.testing.assert_equal(found, written)
    assert (found["flow"].units, found["discharge"].units) == ("mm d-1", "m3 s-1")
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "out"), written["pr"])


@pytest.mark.parametrize("code", ["inf", "-9999"])
@pytest.mark.parametrize("members", [slice(None), 0], ids=["ensemble", "record"])
def test_a_code_that_is_typed_into_our_own_file_is_missing(tmp_path, code, members):
    written = with_flows(weather(EVERY)).isel(realization=members, drop=True)
    rg.write(written, path := tmp_path / "out.csv")
    table, amounts = pd.read_csv(path, dtype=str), ["pr", "pet", "flow", "discharge"]
    table.loc[10, amounts] = code
    table.to_csv(path, index=False)
    with pytest.warns(rg.RaingenWarning, match=f"such as {code}") as caught:
        found = rg.read_weather(path)
    assert len(caught) == len(amounts)
    for name in amounts:
        written[name].data.flat[10] = np.nan
    xr.testing.assert_equal(found, written)


@pytest.mark.parametrize("format", ["netcdf", "parquet"])
@pytest.mark.parametrize("lazy", [False, True])
def test_a_code_is_not_written_as_a_flow_or_an_evaporation(tmp_path, format, lazy):
    written = with_flows(weather(EVERY))
    for name in ("pet", "discharge"):
        written[name][0, 5:9, 0] = [np.inf, -9999, -99, -0.5]
    with pytest.warns(rg.RaingenWarning, match="taken as missing"):
        rg.write(written.chunk(realization=2) if lazy else written, tmp_path / "out", format=format)
    found = rg.read_weather(tmp_path / "out").isel(realization=0, time=slice(5, 9), station=0)
    np.testing.assert_array_equal(found["pet"], [np.nan, np.nan, np.nan, -0.5])
    np.testing.assert_array_equal(found["discharge"], [np.nan, np.nan, -99, -0.5])


def test_another_programs_flow_in_other_units_is_not_taken_for_ours(tmp_path):
    other = weather()
    other.assign(flow=other["pr"].drop_attrs(deep=False).assign_attrs(units="l/s")).to_netcdf(
        tmp_path / "other.nc"
    )
    assert list(rg.read_weather(tmp_path / "other.nc")) == list(other)


def resaved(path, change):
    change(xr.load_dataset(path, decode_times=False)).to_netcdf(path.with_name("again.nc"))
    return path.with_name("again.nc")


@pytest.mark.parametrize("lazy", [False, True])
def test_flows_that_another_program_has_relabelled_are_still_read(tmp_path, lazy):
    def relabelled(file):
        file["flow"] = (file["flow"] / 86_400).drop_attrs(deep=False).assign_attrs(units="mm/s")
        file["discharge"] = file["discharge"].fillna(-9999).assign_attrs(units="m^3/s")
        return file.rename(discharge="Q")

    written = with_flows(weather())
    rg.write(written, tmp_path / "out.nc")
    found = rg.read_weather(resaved(tmp_path / "out.nc", relabelled), lazy=lazy)
    xr.testing.assert_allclose(found, written)


def test_a_flow_that_cannot_be_read_back_is_named(tmp_path):
    written, csv = with_flows(weather()), tmp_path / "out.csv"
    rg.write(written, tmp_path / "out.nc")
    litres = resaved(tmp_path / "out.nc", lambda f: f.assign(flow=f.flow.assign_attrs(units="l/s")))
    with pytest.warns(rg.RaingenWarning, match="has flow, and this is left out"):
        assert "discharge" in rg.read_weather(litres)
    rg.write(written, csv)
    csv.write_bytes(csv.read_bytes().replace(b",", b";"))
    with pytest.warns(rg.RaingenWarning, match="has flow, discharge, and this is left out"):
        rg.read_weather(csv)
    with pytest.warns(rg.RaingenWarning, match="left out.* read alone, without missing="):
        rg.read_weather(tmp_path / "out.csv", missing="none")


@pytest.mark.parametrize("format", FORMATS)
def test_a_record_reads_back_with_its_places(tmp_path, format):
    record = weather(EVERY).isel(realization=0, drop=True).drop_vars("covariate_nao")
    rg.write(record, tmp_path / "out", format=format)
    xr.testing.assert_equal(rg.read_weather(tmp_path / "out"), record)
    np.testing.assert_array_equal(rg.read(tmp_path / "out"), record["pr"])


@pytest.mark.parametrize("format", ["csv", "swatplus", "apsim"])
def test_an_ensemble_parted_from_its_description_keeps_its_values(tmp_path, format):
    written = weather(stations=("Ala", "Arco"))
    rg.write(written, tmp_path / "out", format=format)
    for description in tmp_path.rglob("*.json"):
        description.unlink()
    found = rg.read_weather(tmp_path / "out")
    xr.testing.assert_equal(found.reset_coords(drop=True), written.reset_coords(drop=True))


def test_csv_has_a_row_for_each_station_and_day(tmp_path):
    written = weather()
    rg.write(written, tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert list(table) == ["realization", "date", "station", "pr", "tasmax", "tasmin"]
    row = table.set_index(["realization", "date", "station"]).loc[1, "2000-02-29", "Malè"]
    day = written.sel(realization=1, time="2000-02-29", station="Malè")
    assert row.tolist() == [float(day[name]) for name in written]


def test_netcdf_says_what_each_variable_is(tmp_path):
    rg.write(weather(EVERY), tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        said = {n: (file[n].standard_name, file[n].units, file[n].cell_methods) for n in EVERY}
    assert said == {
        "tasmax": ("air_temperature", "degC", "time: maximum"),
        "tasmin": ("air_temperature", "degC", "time: minimum"),
        "tas": ("air_temperature", "degC", "time: mean"),
        "pet": ("water_potential_evaporation_flux", "kg m-2 d-1", "time: mean"),
    }


def test_swat_plus_gets_the_maximum_then_the_minimum(tmp_path):
    written = weather(stations=("b", "Z"))
    written["tasmin"][0, 1, 0] = np.nan
    rg.write(written, tmp_path / "swat", format="swatplus")
    folder = tmp_path / "swat" / "realization_0000"
    assert (folder / "tmp.cli").read_text().splitlines()[1:] == ["filename", "Z.tmp", "b.tmp"]
    assert (folder / "b.tmp").read_text().splitlines()[2] == "2 0 -44.25 169.9 520.0"
    days = np.loadtxt(folder / "b.tmp", skiprows=3)
    np.testing.assert_array_equal(days[:, 2], written["tasmax"][0, :, 0])
    np.testing.assert_array_equal(days[:, 3], written["tasmin"][0, :, 0].fillna(-99))


def test_swat_plus_says_that_an_unknown_elevation_is_written_as_zero(tmp_path):
    with pytest.warns(rg.RaingenWarning, match="Arco: the elevation is not known"):
        rg.write(weather(stations=("Arco",)).drop_vars("elevation"), tmp_path / "s", "swatplus")


def test_swat_plus_says_what_it_will_generate_itself(tmp_path):
    written = weather().drop_vars("tasmin").convert_calendar("noleap")
    with pytest.warns(rg.RaingenWarning) as caught:
        rg.write(written, tmp_path / "s", "swatplus")
    text = " ".join(str(one.message) for one in caught)
    assert "There is no tasmin" in text
    assert "29 February is written as -99" in text


def monthly_means(series):
    return ((series["tasmax"] + series["tasmin"]) / 2).groupby("time.month").mean()


def test_one_apsim_file(tmp_path):
    series = weather().isel(realization=0, station=0)
    with pytest.warns(rg.RaingenWarning, match="must add: radn"):
        rg.write(series, tmp_path / "Arco.met")
    lines = (tmp_path / "Arco.met").read_text().splitlines()
    means = monthly_means(series)
    assert lines[0] == "[weather.met.weather]"
    assert "latitude = -44.25 (decimal degrees)" in lines
    assert f"tav = {round(float(means.mean()), 2)} (oC)" in lines
    assert f"amp = {round(float(np.ptp(means.values)), 2)} (oC)" in lines
    assert lines[7:9] == ["year day maxt mint rain", "() () (oC) (oC) (mm)"]
    last = [2000, 366, *(float(series[name][-1]) for name in ("tasmax", "tasmin", "pr"))]
    assert list(map(float, lines[-1].split())) == last


def test_one_dssat_file_has_each_value_under_its_heading(tmp_path):
    series = weather().isel(realization=0, station=0)
    series["pr"][-1], series["tasmax"][-1], series["tasmin"][-1] = 1234.56, -10.5, np.nan
    with pytest.warns(rg.RaingenWarning) as caught:
        rg.write(series, tmp_path / "ARCO9902.WTH")
    assert any("rounded to 0.1 mm" in str(warning.message) for warning in caught)
    lines = (tmp_path / "ARCO9902.WTH").read_text().splitlines()
    assert lines[3].startswith("@ INSI      LAT     LONG  ELEV")
    assert lines[4].startswith("  ARCO  -44.250  169.900   520")
    assert lines[5] == "@  DATE  SRAD  TMAX  TMIN  RAIN"
    assert lines[-1] == "2000366 -99.0 -10.5 -99.0 1235."
    assert rg.read(tmp_path / "ARCO9902.WTH").iloc[-1, 0] == 1235


def as_dssat_reads(headings, line):
    """A value ends under its heading, and begins after the blank that follows the one before."""
    cells, start = {}, 0
    for heading in re.finditer(r"[A-Z]+", headings):
        cells[heading[0]], start = line[start : heading.end()].strip(), heading.end() + 1
    return cells


@pytest.mark.parametrize(("rain", "read"), [(999.9, 999.9), (999.96, 1000), (1012.3, 1012)])
def test_dssat_reads_the_largest_days_whole(tmp_path, rain, read):
    series = weather().isel(realization=0, station=0)
    series["pr"][-1] = rain
    rg.write(series, tmp_path / "ARCO.WTH")
    lines = (tmp_path / "ARCO.WTH").read_text().splitlines()
    assert float(as_dssat_reads(lines[5], lines[-1])["RAIN"]) == read


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ((19.5, -99.0, 2240), (19.5, -99, 2240)),
        ((19.5, 261.0, 2240), (19.5, -99, 2240)),
        ((-89.999, -179.999, -430), (-89.999, -179.999, -430)),
        ((42.7, 89.2, -99), (42.7, 89.2, -98.9)),
        ((19.5, np.nan, np.nan), (19.5, np.nan, np.nan)),
    ],
)
def test_a_place_reaches_dssat_and_reads_back(tmp_path, given, expected):
    facts = ["latitude", "longitude", "elevation"]
    series = weather().isel(realization=0, station=0)
    rg.write(series.assign_coords(dict(zip(facts, given, strict=True))), tmp_path / "ARCO.WTH")
    site = as_dssat_reads(*(tmp_path / "ARCO.WTH").read_text().splitlines()[3:5])
    written = [float(site[heading]) for heading in ("LAT", "LONG", "ELEV")]
    np.testing.assert_array_equal(written, np.nan_to_num(expected, nan=-99))
    np.testing.assert_array_equal(rg.places(rg.read(tmp_path / "ARCO.WTH"))[facts], [expected])


def test_a_mean_temperature_that_dssat_takes_as_missing_is_named(tmp_path):
    series = weather().isel(realization=0, station=0)
    cold = series.assign({name: series[name] - 12 for name in ("tasmax", "tasmin")})
    with pytest.warns(rg.RaingenWarning, match="TAV of 0 or less"):
        rg.write(cold, tmp_path / "ARCO.WTH")


@pytest.mark.parametrize(("format", "said"), [("swatplus", "coordinates"), ("dssat", "longitude")])
def test_an_unknown_longitude_is_named(tmp_path, format, said):
    with pytest.warns(rg.RaingenWarning, match=f"Arco.*{said}"):
        rg.write(weather().drop_vars("longitude"), tmp_path / "out", format)


@pytest.mark.parametrize(
    ("spoil", "name", "message"),
    [
        (lambda w: w.drop_vars("pr"), "out.nc", "Weather has the variable pr"),
        (lambda w: w.assign(wind=w["pr"]), "out.nc", "This has: .*wind"),
        (lambda w: w.assign(tas=w["tasmax"][0]), "out.nc", "tas must have the dimensions of pr"),
        (lambda w: w.assign(tas=w["tasmax"].assign_attrs(units="K")), "out.nc", "tas is in 'K'"),
        (lambda w: w.assign(flow=w["pr"].drop_attrs(deep=False)), "out.nc", "states no units"),
        (lambda w: w.assign(flow=w["pr"].assign_attrs(units="m3/s")), "out.nc", "or discharge"),
        (lambda w: w.assign(discharge=w["pr"]), "out.nc", "discharge is in 'mm d-1'"),
        (lambda w: with_flows(w)["flow"], "out.nc", "beside its rain"),
        (lambda w: w["pr"].rename("pet"), "out.nc", "beside its rain"),
        (lambda w: with_flows(w).isel(realization=0, station=0), "out.met", "no place for flow"),
        (lambda w: w, "out.met", "one station and one realization"),
    ],
)
def test_what_is_not_weather_is_refused(tmp_path, spoil, name, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.write(spoil(weather()), tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["out.nc", "out.csv", "out.parquet"])
def test_a_minimum_above_the_maximum_is_named_in_an_ensemble_too(tmp_path, name):
    written = weather()
    written["tasmin"][2, 31, 1] = 40
    with pytest.warns(rg.RaingenWarning, match="Malè: 1 day with the minimum above.*1999-02-01"):
        rg.write(written, tmp_path / name)
    found = rg.read_weather(tmp_path / name)
    assert found.isnull().sum().to_array().values.tolist() == [0, 1, 1]
