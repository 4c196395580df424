"""Every format marks the days that were filled, and gives the marks back."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.io import FORMATS, columnar
from tests.io.savers import weather


def infilled(stations=("Arco", "Malè"), **options):
    both = weather(stations=stations, years=1, realizations=2, **options)
    marks = np.zeros(both["pr"].shape[1:], dtype=bool)
    marks[:3, 0] = marks[40, 0] = marks[-2:, -1] = True
    return both.assign_coords(filled=(("time", "station"), marks))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("lazy", [False, True])
def test_rain_reads_back_with_its_marks(tmp_path, monkeypatch, format, lazy):
    monkeypatch.setattr(columnar, "_BLOCK_VALUES", 500)
    rain = infilled(("=Arco", "007"))["pr"]
    rg.write(rain.chunk(time=200) if lazy else rain, tmp_path / "out", format=format)
    found = rg.read_ensemble(tmp_path / "out")
    xr.testing.assert_identical(found, rain)
    assert found["filled"].dtype == bool


@pytest.mark.parametrize("format", FORMATS)
def test_weather_reads_back_with_its_marks(tmp_path, format):
    both = infilled(calendar="noleap")
    rg.write(both, tmp_path / "out", format=format)
    found = rg.read_weather(tmp_path / "out", station="Malè")
    xr.testing.assert_identical(found, both.sel(station=["Malè"]))


def test_csv_has_columns_that_need_no_description(tmp_path):
    rain = infilled()["pr"]
    rg.write(rain, tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert list(table)[2:] == ["Arco", "Malè", "filled_Arco", "filled_Malè"]
    assert table["date"][table["filled_Malè"]].tolist() == ["1999-12-30", "1999-12-31"] * 2
    (tmp_path / "out.csv.meta.json").unlink()
    np.testing.assert_array_equal(rg.read_ensemble(tmp_path / "out.csv")["filled"], rain["filled"])


def test_netcdf_has_a_flag_variable(tmp_path):
    rg.write(infilled()["pr"], tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as file:
        assert file["pr"].ancillary_variables == "filled"
        assert file["filled"].flag_meanings == "observed filled"
        assert file["filled"].sum("time").values.tolist() == [4, 2]


def test_a_folder_has_a_list_and_says_so(tmp_path):
    with pytest.warns(rg.RaingenWarning, match="filled.csv lists them"):
        rg.write(infilled()["pr"], tmp_path / "swat", format="swatplus")
    listed = tmp_path / "swat" / "filled.csv"
    assert listed.read_text(encoding="utf-8").splitlines() == [
        "station,first_filled,last_filled",
        "Arco,1999-01-01,1999-01-03",
        "Arco,1999-02-10,1999-02-10",
        "Malè,1999-12-30,1999-12-31",
    ]
    assert "filled.csv" in (tmp_path / "swat/realization_0001/Arco.pcp").read_text()[:200]
    listed.write_text("station,first_filled,last_filled\nAla,1999-01-01,1999-01-03")
    with pytest.raises(rg.RaingenError, match="'Ala,1999-01-01,1999-01-03' is not a station"):
        rg.read_ensemble(tmp_path / "swat")


@pytest.mark.parametrize("name", ["one.met", "ONE.WTH"])
def test_one_file_has_a_list_until_it_is_replaced(tmp_path, name):
    rain = infilled()["pr"].isel(realization=0, station=0)
    rg.write(rain, tmp_path / name)
    np.testing.assert_array_equal(rg.read_ensemble(tmp_path / name)["filled"][:, 0], rain["filled"])
    rg.write(rain.drop_vars("filled"), tmp_path / name)
    assert "filled" not in rg.read_ensemble(tmp_path / name).coords
