"""No writer replaces a file that was read, from Python either."""

from pathlib import Path

import pytest

import raingen_r as rg
from raingen_r.testing.records import gauges


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def fit():
    return rg.fit("tpm", gauges(years=3), backend="python")


WRITERS = {
    "write": lambda fit, path: rg.write(fit.record, path),
    "simulate_to": lambda fit, path: fit.simulate_to(path, format="netcdf"),
    "save": lambda fit, path: fit.save(path),
    "save_to": lambda fit, path: rg.fit("tpm", fit.record, save_to=path),
    "to_html": lambda fit, path: rg.evaluate(fit.record, fit.simulate()).to_html(path),
}


@pytest.mark.parametrize("writer", WRITERS)
def test_a_record_is_kept_under_any_of_its_names(fit, writer):
    Path("data").mkdir()
    gauges(years=3).to_csv("data/rain.csv", index_label="date")
    Path("link.csv").symlink_to("data/rain.csv")
    before = Path("data/rain.csv").read_bytes()
    rg.read("data")
    for path in ("data/rain.csv", "link.csv"):
        with pytest.raises(rg.RaingenError, match="was read as an input"):
            WRITERS[writer](fit, path)
    assert Path("data/rain.csv").read_bytes() == before


def test_a_cell_can_be_run_again_but_not_put_something_else_in_its_files(fit):
    for seed in (1, 2):
        fit.save("fit.json")
        rg.load("fit.json").simulate_to("sim.nc", seed=seed)
        rg.write(rg.read_ensemble("sim.nc"), "sim.nc")
        assert rg.read_ensemble("sim.nc").attrs["seed"] == seed
    with pytest.raises(rg.RaingenError, match="was read as an input"):
        rg.write(fit.record, "sim.nc")
    with pytest.raises(rg.RaingenError, match="was read as an input"):
        WRITERS["to_html"](fit, "fit.json")
