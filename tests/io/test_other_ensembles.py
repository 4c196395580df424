"""Ensembles that other programs have written."""

import numpy as np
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
    ENSEMBLE.to_dataset("station").to_netcdf(tmp_path / "a.nc")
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
