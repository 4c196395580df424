import json

import numpy as np
import pandas as pd
import pytest
import shapely

import raingen_r as rg
from raingen_r.testing.records import gauges
from tests.evaluation.ensembles import cell, ensemble


def ring(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def places_at(latitude, longitude=20.0):
    """The last is outside the boundary of `two_parts`, and yet the nearest to some of it."""
    offsets = np.array([[0.1, 0.2], [0.7, 0.9], [0.3, 1.7], [0.9, 2.6], [-0.2, 1.0]])
    degrees = offsets + np.array([latitude, longitude])
    degrees[:, 1] = (degrees[:, 1] + 180) % 360 - 180
    return pd.DataFrame(degrees, list("ABCDE"), ["latitude", "longitude"])


def two_parts(latitude, longitude=20.0):
    parts = [[ring(0, 0, 2, 1), ring(0.5, 0.3, 1.2, 0.6)], [ring(2.3, 0.5, 3, 1.2)]]
    moved = [
        [(np.array(one) + np.array([longitude, latitude])).tolist() for one in p] for p in parts
    ]
    return {"type": "MultiPolygon", "coordinates": moved}


def counted(places, boundary):
    """Each gauge's share of a fine grid's points, by great circles and the cells' true areas."""
    area = shapely.geometry.shape(boundary)
    west, south, east, north = area.bounds
    steps = (np.arange(600) + 0.5) / 600
    x, y = np.meshgrid(west + (east - west) * steps, south + (north - south) * steps)
    inside = shapely.contains_xy(area, x, y)
    x, y = np.radians(x[inside]), np.radians(y[inside])
    north, east = np.radians(places.to_numpy().T)[..., None]
    nearness = np.sin(y) * np.sin(north) + np.cos(y) * np.cos(north) * np.cos(x - east)
    return np.bincount(nearness.argmax(axis=0), np.cos(y)) / np.cos(y).sum()


@pytest.mark.parametrize(("latitude", "longitude"), [(0, 20), (-44, 170), (65, 20), (-17, 178.5)])
def test_weights_agree_with_a_count_of_grid_points(latitude, longitude):
    places, boundary = places_at(latitude, longitude), two_parts(latitude, longitude)
    weights = rg.thiessen(places, boundary)
    assert weights.sum() == pytest.approx(1)
    assert weights.to_numpy() == pytest.approx(counted(places, boundary), rel=0.005)


def test_a_file_of_features_and_a_record_that_knows_its_places(tmp_path):
    features = [
        {"type": "Feature", "properties": {}, "geometry": {"type": "Polygon", "coordinates": part}}
        for part in two_parts(65)["coordinates"]
    ]
    outlet = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [20, 65]}}
    document = {"type": "FeatureCollection", "features": [*features, outlet]}
    (tmp_path / "basin.geojson").write_text(json.dumps(document), "utf-8-sig")
    weights = rg.thiessen(gauges(1, 5), tmp_path / "basin.geojson", places=places_at(65))
    pd.testing.assert_series_equal(weights, rg.thiessen(places_at(65), two_parts(65)))


@pytest.mark.parametrize(
    ("boundary", "message"),
    [
        (two_parts(50), "far from every gauge"),
        (two_parts(20, 65), "swapped"),
        ({"type": "Polygon", "coordinates": [ring(6e5, 5e6, 7e5, 6e6)]}, "WGS 84"),
        ({"type": "LineString", "coordinates": ring(20, 65, 21, 66)}, "only: LineString"),
        ("absent.geojson", "Cannot read the boundary"),
    ],
)
def test_a_wrong_boundary_is_named(boundary, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.thiessen(places_at(65), boundary)


def test_gauges_without_places_are_named():
    with pytest.raises(rg.RaingenError, match="A, B are unknown"):
        rg.thiessen(gauges(1, 2), two_parts(65))


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ({"A": 1, "Z": 1}, "weight for Z, but no such station"),
        ({"A": 1, "B": -0.2}, "-0.2 at B"),
        ({"A": 1, "B": np.nan}, "nan at B"),
        ({"A": 0, "B": 0}, "above zero"),
        ([0.5, 0.5], "by station"),
    ],
)
def test_wrong_weights_are_named(weights, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.areal_mean(gauges(1, 2), weights)


def test_a_missing_gauge_leaves_its_weight_to_the_others():
    rain = [[10, 20, 40], [10, 20, np.nan], [np.nan, 20, 40]]
    record = pd.DataFrame(rain, pd.date_range("2000", periods=3), list("ABC"))
    with pytest.warns(rg.RaingenWarning, match="missing on 2 days"):
        mean = rg.areal_mean(record, {"C": 1, "B": 3, "A": 6})
    np.testing.assert_allclose(mean["areal mean"], [16, 120 / 9, np.nan])


def test_the_areal_mean_of_an_ensemble_stays_lazy():
    sim, weights = ensemble(3, years=1, stations=2), {"A": 1, "B": 3}
    lazy = rg.areal_mean(sim.chunk(realization=1), weights)
    assert lazy.chunks
    assert (lazy.dims, list(lazy["station"].values)) == (sim.dims, ["areal mean"])
    np.testing.assert_allclose(lazy[..., 0], sim.values @ [0.25, 0.75])


def test_evaluate_grades_the_weighted_mean():
    record, weights = gauges(4, 2) * [1, 3], {"A": 1, "B": 3}
    result = rg.evaluate(record, ensemble(20, years=4, stations=2), weights=weights)
    yearly = rg.areal_mean(record, weights).resample("YE").max()["areal mean"].mean()
    found = cell(result, "regional_max_1d_mean", "year", "region")
    assert found["observed"] == pytest.approx(yearly)


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def test_a_misplaced_gauge_is_named():
    places = places_at(46)
    for wrong, slip in [((-46.1, 20.2), "latitude had"), ((20.2, 46.1), "swapped")]:
        places.loc["A"] = wrong
        with pytest.raises(rg.RaingenError, match=f"A is .* km from the catchment.*{slip}"):
            rg.thiessen(places, two_parts(46))
    places.loc["A"] = (4.61, 20.2)
    with pytest.warns(rg.RaingenWarning, match="Far outside the catchment: A "):
        rg.thiessen(places, two_parts(46))


def test_nested_collections_count_and_endless_ones_are_refused(tmp_path):
    def inside(*geometries):
        return {"type": "GeometryCollection", "geometries": list(geometries)}

    first, second = (polygon(*rings) for rings in two_parts(46)["coordinates"])
    nested = inside(first, inside(inside(inside(second))))
    assert rg.thiessen(places_at(46), nested).equals(rg.thiessen(places_at(46), two_parts(46)))
    opening = '{"type": "GeometryCollection", "geometries": ['
    for depth in (100, 100_000):
        (tmp_path / "deep.json").write_text(opening * depth + json.dumps(first) + "]}" * depth)
        with pytest.raises(rg.RaingenError, match="nested"):
            rg.thiessen(places_at(46), tmp_path / "deep.json")


@pytest.mark.parametrize(
    "cap", [ring(-180, -90, 180, -80), [[0, -80], [120, -80], [-120, -80], [0, -80]]]
)
def test_a_polar_cap(cap, recwarn):
    places = pd.DataFrame({"latitude": -85.0, "longitude": [0.0, 90, 180]}, list("ABC"))
    weights = rg.thiessen(places, polygon(cap))
    assert weights.tolist() == pytest.approx([3 / 8, 1 / 4, 3 / 8], abs=1e-4)
    area = 2 * np.pi * 6371.0088**2 * (1 - np.sin(np.radians(80)))
    assert weights.attrs["area_km2"] == pytest.approx(area, rel=1e-4)
    assert not recwarn


def test_stations_that_were_simulated_apart_have_no_areal_mean():
    sim = rg.fit("tpm", gauges(years=3, stations=2), backend="python").simulate(seed=1)
    for rain in (sim, sim.to_dataset()):
        with pytest.raises(rg.RaingenError, match="tpm simulates each station on its own"):
            rg.areal_mean(rain)
    assert (rg.areal_mean(sim, {"A": 1, "B": 0}).to_numpy() == sim[..., :1].to_numpy()).all()
