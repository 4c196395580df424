"""Ensembles that other programs have written."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from tests.io.savers import ensemble

ENSEMBLE = ensemble().reset_coords(drop=True).drop_attrs().round(2)
LONG = ENSEMBLE.to_dataframe().reset_index()


def assert_is(found, expected=ENSEMBLE):
    assert found.dims == ("realization", "time", "station")
    np.testing.assert_array_equal(found["time"], expected["time"])
    np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize("members", ["member", "ens", "number", "k"])
def test_netcdf_with_other_names_order_and_units(tmp_path, members):
    flux = (ENSEMBLE / 86400).assign_attrs(units="kg m-2 s-1")
    flux.rename("precip").rename(realization=members, station="site", time="day").T.to_netcdf(
        tmp_path / "a.nc"
    )
    found = rg.read_ensemble(tmp_path / "a.nc")
    assert_is(found)
    assert found["station"].values.tolist() == ["Arco", "Malè"]
    assert found.attrs["units"] == "mm d-1"


def test_netcdf_with_a_variable_per_station(tmp_path):
    ENSEMBLE.to_dataset("station").to_netcdf(tmp_path / "a.nc", engine="netcdf4")
    assert_is(rg.read_ensemble(tmp_path / "a.nc"))


def test_dimensions_that_could_be_either_are_refused(tmp_path):
    unnamed = xr.DataArray(
        ENSEMBLE.values, {"time": ENSEMBLE["time"]}, ("i", "time", "j"), name="pr"
    )
    unnamed.to_netcdf(tmp_path / "a.nc")
    with pytest.raises(rg.RaingenError, match="along any of i, j"):
        rg.read_ensemble(tmp_path / "a.nc")


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize(
    "table",
    [
        LONG.rename(columns={"realization": "run", "pr": "value"}).set_index("time"),
        LONG.pivot(index=["time", "realization"], columns="station", values="pr").rename_axis(
            ["date", "member"]
        ),
        LONG.pivot(index=["station", "time"], columns="realization", values="pr").add_prefix(
            "sim_"
        ),
        LONG.assign(name=LONG["station"] + "_r" + LONG["realization"].astype(str)).pivot(
            index="time", columns="name", values="pr"
        ),
    ],
    ids=["long", "stations across", "realizations across", "both across"],
)
def test_tables(save, table):
    found = rg.read_ensemble(save(table.to_csv()))
    assert_is(found)
    assert found["station"].values.tolist() == ["Arco", "Malè"]


@pytest.mark.parametrize("prefix", ["", "V", "realization_"])
def test_one_station_with_a_column_per_realization(save, prefix):
    table = ENSEMBLE[:, :, 0].to_pandas().T.add_prefix(prefix)
    assert_is(rg.read_ensemble(save(table.to_csv())), ENSEMBLE[:, :, :1])


@pytest.mark.parametrize("stations", [1, 2])
def test_a_file_per_realization(save, tmp_path, stations):
    for number, member in zip((1, 2, 10), ENSEMBLE[:, :, :stations], strict=True):
        table = member.to_pandas()
        save(
            (table if stations > 1 else table.set_axis(["rain"], axis=1)).to_csv(),
            f"run{number}.csv",
        )
    assert_is(rg.read_ensemble(tmp_path), ENSEMBLE[:, :, :stations])


@pytest.mark.parametrize("header", [["rain"], False])
@pytest.mark.parametrize("name", ["run{0}/{1}.csv", "{1}/run{0}.csv"])
def test_a_file_per_realization_and_station(save, tmp_path, name, header):
    for number, member in zip((1, 2, 10), ENSEMBLE[:, :40], strict=True):
        for station, rain in member.to_pandas().items():
            save(rain.to_csv(header=header), name.format(number, station))
    save("station,lat,lon\nArco,45.9,10.9\n", "stations.csv")
    found = rg.read_ensemble(tmp_path)
    assert_is(found, ENSEMBLE[:, :40])
    assert found["station"].values.tolist() == ["Arco", "Malè"]
    assert found["latitude"][0] == 45.9


def test_realizations_with_other_stations_are_refused(save, tmp_path):
    save("date,A,B\n2000-01-01,5,2\n", "run1.csv")
    save("date,A,C\n2000-01-01,7,3\n", "run2.csv")
    with pytest.raises(rg.RaingenError, match=r"'run1\.csv' has no values for C"):
        rg.read_ensemble(tmp_path)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("date,rain,precip\n2000-01-01,1,2\n", "keep only the rain"),
        ("date,sim1,sim2\n01/02/2000,1,2\n02/02/2000,3,4\n", "write them like 1960-01-31"),
        ("date,sim1,sim2\n2000-01-01,0.25,0.03\n", "--ensemble-units"),
    ],
)
def test_advice_names_no_flag_of_the_record(save, text, advice):
    with pytest.raises(rg.RaingenError, match=advice) as caught:
        rg.read_ensemble(save(text))
    assert not any(flag in str(caught.value) for flag in ("--column", "--dayfirst", "--units"))


def test_classic_netcdf_is_lazy_if_asked_and_a_table_says_that_it_is_not(save, tmp_path):
    ENSEMBLE.assign_attrs(units="mm").to_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC")
    found = rg.read_ensemble(tmp_path / "a.nc", lazy=True)
    assert found.chunks
    assert_is(found)
    with pytest.warns(rg.RaingenWarning, match="in spite of lazy=True"):
        rg.read_ensemble(save("date,sim1,sim2\n2000-01-01,5,2\n"), lazy=True)


def test_swat_plus_folders_with_no_description(tmp_path):
    rg.write(ENSEMBLE, tmp_path / "swat", format="swatplus")
    (tmp_path / "swat" / "raingen.json").unlink()
    assert_is(rg.read_ensemble(tmp_path / "swat"))


def test_years_counted_from_one_with_365_days_each(save):
    rows = [
        f"{run},{year},{day},{day % 9}"
        for run in (1, 2)
        for year in range(1, 6)
        for day in range(1, 366)
    ]
    found = rg.read_ensemble(save("\n".join(["run,year,day,rain", *rows])))
    assert found.shape == (2, 5 * 365, 1)
    assert (found.indexes["time"].calendar, found.indexes["time"][0].year) == ("noleap", 1)
    assert found.values[1, -365:, 0].tolist() == [day % 9 for day in range(1, 366)]


def test_codes_for_missing_are_not_rain(save):
    with pytest.warns(rg.RaingenWarning, match="such as -999"):
        found = rg.read_ensemble(save("date,sim1,sim2\n2000-01-01,5,-999\n2000-01-02,0,7\n"))
    np.testing.assert_array_equal(found[:, :, 0], [[5, 0], [np.nan, 7]])


@pytest.mark.parametrize(
    ("names", "second_start", "realizations"),
    [
        (("historical", "ssp245"), "2015-01-01", 1),
        (("historical", "ssp245"), "2071-01-01", 1),
        (("ssp126", "ssp585"), "2014-12-29", 2),
        (("ssp126", "ssp585"), "2014-12-30", 2),
        (("run1", "run2"), "2015-01-01", 2),
    ],
)
def test_files_with_no_headings_are_joined_if_they_are_parts_of_one_run(
    tmp_path, names, second_start, realizations
):
    paths = [tmp_path / f"{name}.csv" for name in names]
    for path, start in zip(paths, ("2014-12-29", second_start), strict=True):
        pd.Series([0, 2.5, 4], pd.date_range(start, periods=3)).to_csv(path, header=False)
    ensemble = rg.read_ensemble(paths)
    assert (len(ensemble), ensemble.sizes["station"], ensemble.sum()) == (realizations, 1, 13)
