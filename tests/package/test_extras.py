import sys

import pytest

import raingen_r as rg
from raingen_r.testing.records import gauges


def test_a_missing_extra_is_named_with_its_cure(tmp_path, monkeypatch):
    record = gauges(years=1)
    rg.write(record, tmp_path / "rain.zarr")
    record.to_excel(tmp_path / "rain.xlsx", index_label="date")
    for package in ("zarr", "openpyxl"):
        monkeypatch.setitem(sys.modules, package, None)
    for call, extra in [
        (lambda: rg.write(record, tmp_path / "other.zarr"), "zarr"),
        (lambda: rg.read(tmp_path / "rain.zarr"), "zarr"),
        (lambda: rg.read_ensemble(tmp_path / "rain.zarr"), "zarr"),
        (lambda: rg.read(tmp_path / "rain.xlsx"), "excel"),
    ]:
        with pytest.raises(rg.RaingenError, match=rf"pip install 'raingen-r\[{extra}\]'"):
            call()
