"""Weights and places, as people save them."""

import pytest

import raingen_r as rg
from raingen_r.io.station_tables import read_places, read_weights
from raingen_r.records.places import checked_places
from tests.io.savers import as_workbook

WEIGHTS = {"007": 0.25, "NA": 0.125, "Cape Town": 0.625}


@pytest.mark.parametrize(
    "content",
    [
        "station,weight\n007,0.25\nNA,0.125\nCape Town,0.625\n",
        "007,0.25\nNA,.125\nCape Town,6.25e-1",
        "\ufeffMessstelle;Faktor\r\n007;0,2500\r\nNA;0,1250\r\nCape Town;0,6250\r\n;\r\n",
        "007\t25%\nNA\t12,5 %\nCape Town\t62,5%\nTotal\t100%\n".encode("utf-16"),
        '007,"0,25"\nNA,"0,125"\n"Cape Town","0,625"',
        '"","id","w"\n"1","007",0.25\n"2","NA",0.125\n"3","Cape Town",0.625',
        "station,weight\n,(-)\n007,0.25\nNA,0.125\nCape Town,0.625",
        ",0\n007,0.25\nNA,0.125\nCape Town,0.625",
        "weight,gauge\n0.25,007\n0.125,NA\n0.625,Cape Town",
        'station  weight\n007      0.25\nNA       0.125\n"Cape Town"  0.625',
        "Thiessen weights, Adige\nExported,2024\n\nname,id,lat,area km2,weight\n"
        "A,007,46.1,50,0.25\nB,NA,46.2,25,0.125\nC,Cape Town,46,125,0.625\nSource: QGIS, 2024\n",
        as_workbook({"weights": [["station", "share"], *WEIGHTS.items()]}),
    ],
    ids=range(12),
)
@pytest.mark.usefixtures("quiet")
def test_weights(save, content):
    assert read_weights(save(content)).to_dict() == WEIGHTS


@pytest.mark.parametrize("area", ["1.234,5", "1 234,5"])
def test_numbered_stations_and_areas_with_no_headings(save, area):
    assert read_weights(save(f"01;{area}\n02;80\n")).to_dict() == {"01": 1234.5, "02": 80}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no line with a station and a number"),
        ("station,weight\nA,a lot\nB,0.5", "'a lot' on line 2 is not a number"),
        ("station,weight\nA,0.5\nB,NA", "'NA' on line 3 is not a number"),
        ("station,weight\nA,\nB,0.5", "'' on line 2 is not a number"),
        ("A,-1\nB,2", "'-1' on line 1 is not a number of 0 or more"),
        ("A,25%\nB,75", "'75' on line 2 is not a percentage"),
        ("A;1,234\nB;567", "'1,234' on line 1 may have a decimal mark or a thousands mark"),
        ("station,weight\nA,0,25\nB,0,75", "line 2 has more cells.*semicolons"),
        ("A,0,25\nB,0,75", "not clear which .* holds the weights"),
        ("A,1\nB,2\nA,3", "line 3 has A a second time"),
        ("station,latitude,longitude\nA,46,11", "not clear which .* holds the weights"),
    ],
)
def test_what_is_wrong_with_weights_is_named(save, text, message):
    with pytest.raises(rg.RaingenError, match=f"rain.csv: .*{message}"):
        read_weights(save(text))


def test_percentages_that_do_not_add_up_are_named(save):
    with pytest.warns(rg.RaingenWarning, match="add up to 80.0%"):
        read_weights(save("A,30%\nB,50%"))


@pytest.mark.parametrize(
    "text",
    [
        "name,station,latitude,longitude,elevation\nŁódź,007,51.75,-19.5,\nX,NA,-1.5,2,1200",
        "Code;Nom;Lat;Lon;Altitude (m)\n007;Łódź;51,75;-19,5;NA\nNA;X;-1,5;2;1200\n",
        "Our gauges\nid,name,lat,lon,elev\n007,Łódź,51°45'N,19°30'W,-\nNA,X,1°30'S,2°E,1200 m",
    ],
)
def test_places(save, text):
    assert checked_places(read_places(save(text.encode("cp1250")), "cp1250")) == {
        "007": {"name": "Łódź", "latitude": 51.75, "longitude": -19.5},
        "NA": {"name": "X", "latitude": -1.5, "longitude": 2, "elevation": 1200},
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,x,y\nA,11,46", "needs the columns latitude and longitude"),
        ("latitude,longitude\n46,11", "no column of stations"),
        ("station,latitude,longitude\nA,146,11", "The latitude of A is '146'"),
    ],
)
def test_what_is_wrong_with_places_is_named(save, text, message):
    with pytest.raises(rg.RaingenError, match=message):
        checked_places(read_places(save(text)))
