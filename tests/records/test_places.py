import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.testing.records import gauges
from tests.processes import raingen


def test_places_follow_a_record_or_are_given(trentino):
    record = trentino.loc["1961":"1972", ["T0001", "T0129"]]
    places = rg.places(record)
    assert places.loc["T0129", "latitude"] == trentino.attrs["stations"]["T0129"]["latitude"]
    for same in (record * 1.0, record.dropna(), record.copy().round(), record.asfreq("D")):
        pd.testing.assert_frame_equal(rg.places(same), places)
    joined = pd.DataFrame(record.to_numpy(), record.index, record.columns)
    assert rg.places(joined).isna().all(axis=None)
    fit = rg.fit("tpm", joined, places=places, backend="python")
    pd.testing.assert_frame_equal(fit.places, places)
    sim = fit.simulate(1)
    assert sim["elevation"].values.tolist() == places["elevation"].tolist()
    for same in (sim, sim.to_dataset()):
        pd.testing.assert_frame_equal(rg.places(same), places)


def test_places_from_a_file(tmp_path, capsys):
    gauges(stations=2).rename(columns={"A": "007"}).to_csv(tmp_path / "rain.csv")
    (tmp_path / "places.csv").write_text(
        "\ufeffLatitude;Longitude;Elevation;id\r\n;;;\r\n46.1;11.2;;007\r\n;;;\r\n"
    )
    flags = ["--places", tmp_path / "places.csv", "--backend", "python", "-o", tmp_path / "f.json"]
    status, _, said = raingen(capsys, "fit", "tpm", tmp_path / "rain.csv", *flags)
    assert status == 0
    assert "places has no row for B" in said
    assert rg.load(tmp_path / "f.json").places.loc["007"].dropna().tolist() == [46.1, 11.2]


@pytest.mark.parametrize(
    ("places", "message"),
    [
        ({"A": (46, 11)}, "must be a DataFrame"),
        (pd.DataFrame({"x": [1], "y": [2]}, ["A"]), "needs the columns latitude and longitude"),
        (pd.DataFrame({"latitude": [146], "longitude": [2]}, ["A"]), "latitude of A is 146"),
        (pd.DataFrame({"latitude": ["46,1"], "longitude": [2]}, ["A"]), "'46,1'.*decimal point"),
        (pd.DataFrame({"latitude": [1, 2], "longitude": [2, 3]}, ["A", "A"]), "two rows for A"),
    ],
)
def test_bad_places_are_named(places, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit("tpm", gauges(), places=places)
