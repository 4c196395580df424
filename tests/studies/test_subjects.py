"""Design from weights, from ensembles, and from several models."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.testing.records import gauges
from tests.evaluation.browser import assert_clean
from tests.processes import raingen

pytestmark = pytest.mark.xdist_group("design-subjects")
ASKED = {"durations": [1, 3], "return_periods": [2, 20], "workers": 1}
WEIGHTS = {"A": 1, "B": 3}


@pytest.fixture(scope="module")
def fit():
    return rg.fit("latent-gaussian", gauges(stations=2))


@pytest.fixture(scope="module")
def table(fit):
    return rg.design(fit, **ASKED, years=2000, weights=WEIGHTS)


def test_a_long_ensemble_agrees_with_its_fit(fit, table):
    sim = fit.simulate(years=200, realizations=10, seed=5, lazy=True)
    other = rg.design(sim, **ASKED, weights=WEIGHTS)
    pd.testing.assert_frame_equal(other.iloc[:, :3], table.iloc[:, :3])
    error = np.sqrt(2) * (table["upper"] - table["lower"]) / 3.29
    assert (abs(other["depth"] - table["depth"]) < 3.5 * error).all()
    assert other.drought["value"].to_numpy() == pytest.approx(table.drought["value"], rel=0.1)


def test_an_ensemble_s_levels_are_the_quantiles_of_its_maxima(fit):
    sim = fit.simulate(years=50, realizations=8, seed=1).drop_attrs()
    maxima = rg.areal_mean(sim, WEIGHTS).groupby("time.year").max()
    depths = rg.design(sim, [1], [2, 20], weights=WEIGHTS).query("station == 'areal mean'")
    assert depths["depth"].to_numpy() == pytest.approx(
        np.quantile(maxima, [0.5, 0.95], method="hazen"), rel=0.003
    )


def test_a_short_ensemble_leaves_out_what_it_cannot_tell(fit):
    sim = fit.simulate(years=30, seed=1)
    with pytest.warns(rg.RaingenWarning, match="100 years are left out"):
        assert set(rg.design(sim, [1], [2, 100])["return_period"]) == {2}
    with pytest.raises(rg.RaingenError, match="Simulate more"):
        rg.design(sim, [1], [100])


def test_the_areal_reduction_is_the_areal_depth_over_the_weighted_point_depths(table):
    depths = table.pivot(index=["duration", "return_period"], columns="station", values="depth")
    expected = depths["areal mean"] / (0.25 * depths["A"] + 0.75 * depths["B"])
    assert table.areal_reduction["factor"].to_numpy() == pytest.approx(expected)
    assert expected.between(0.7, 1).all()


def test_a_higher_wet_threshold_lengthens_the_dry_spells(fit, table):
    longer = rg.design(fit, **ASKED, years=400, wet_threshold=5)
    spells = [one.drought.query("unit == 'days'")["value"] for one in (table, longer)]
    assert (spells[1] > 1.3 * spells[0]).all()


def test_several_models_side_by_side(fit, browser, tmp_path):
    wetter = 1.5 * fit.simulate(years=400, seed=1)
    with pytest.warns(rg.RaingenWarning, match="The models differ by 15% or more"):
        table = rg.design({"ours": fit, "<b>theirs": wetter}, **ASKED, years=400)
    assert list(table.columns[:2]) == ["model", "station"]
    storms = table.disagreements.query("event.str.startswith('largest')")
    assert set(storms["highest_model"]) == {"<b>theirs"}
    assert storms["ratio"].to_numpy() == pytest.approx([1.5] * 12, rel=0.1)
    table.to_html(tmp_path / "design.html", stations="areal mean")
    page = browser.visit(tmp_path / "design.html")
    assert_clean(page, pictures=2)
    for text in ["<b>theirs", "record's GEV", "Where the models disagree"]:
        assert text in page["text"]


def test_the_command_takes_an_ensemble_and_weights(fit, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    rg.write(sim := fit.simulate(years=400, seed=1), "sim.nc")
    pd.Series(WEIGHTS, name="weight").to_csv("weights.csv", index_label="station")
    flags = ["--return-periods", "2,20", "--durations", "1,3", "--weights", "weights.csv"]
    assert raingen(capsys, "design", "sim.nc", *flags, "-o", "depths.csv")[0] == 0
    expected = rg.design(sim, **ASKED, weights=WEIGHTS)["depth"]
    assert pd.read_csv("depths.csv")["depth"].to_numpy() == pytest.approx(expected, rel=1e-5)
