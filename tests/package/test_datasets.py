import raingen_r as rg


def test_a_change_to_a_loaded_record_does_not_reach_the_next_load():
    first = rg.datasets.load("trentino")
    rain, latitude = first.iloc[0, 0], first.attrs["stations"]["T0001"]["latitude"]
    first.iloc[0, 0] = first.attrs["stations"]["T0001"]["latitude"] = -1
    first.index.name = first.columns.name = "changed"
    second = rg.datasets.load("trentino")
    assert (second.iloc[0, 0], second.attrs["stations"]["T0001"]["latitude"]) == (rain, latitude)
    assert (second.index.name, second.columns.name) == ("date", None)
