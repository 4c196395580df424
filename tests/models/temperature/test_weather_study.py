import pytest

import raingen_r as rg


def test_a_wrong_request_is_refused_before_any_step(weather):
    record = weather.sel(time=slice("1971", "1980"), station=["A"])
    with pytest.raises(rg.RaingenError, match="This one has none"):
        rg.study(record["pr"].to_pandas(), temperature=True)
    with pytest.raises(rg.RaingenError, match="go together"):
        rg.study(record, baseline=(1971, 1978))
    with pytest.raises(rg.RaingenError, match="runs from 1971 to 1980"):
        rg.study(record, climate_model=record, baseline=(1971, 1978), future=(2071, 2100))
