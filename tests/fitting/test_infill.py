from unittest.mock import patch

import numpy as np
import pytest

import raingen_r as rg
from raingen_r.testing.records import climate_index, gauges
from tests.processes import raingen

pytestmark = pytest.mark.xdist_group("infill")
ALL_AT_ONCE = slice(1000, 1200)


@pytest.fixture(scope="module")
def truth(trentino):
    return trentino.loc["1961":"1972", ["T0001", "T0129", "T0147", "T0367"]]


@pytest.fixture(scope="module")
def record(truth):
    hidden = np.random.default_rng(1).random((len(truth) // 45 + 1, 4)) < 0.15
    record = truth.mask(hidden.repeat(45, axis=0)[: len(truth)])
    record.iloc[ALL_AT_ONCE] = np.nan
    return record


@pytest.fixture(scope="module")
def fit(record):
    return rg.fit("latent-gaussian", record)


@pytest.fixture(scope="module")
def filled(record, fit):
    return rg.infill(record, 20, seed=1, fit=fit)


def test_measured_days_stay_and_filled_days_are_marked(record, filled):
    seen = record.notna().to_numpy()
    assert (filled.values[:, seen] == record.to_numpy()[seen]).all()
    assert (filled.values >= 0).all()
    assert (filled["filled"].values == ~seen).all()


def test_fills_follow_the_neighbours_and_have_the_spread_of_rain(truth, record, filled):
    hidden = (record.isna() & truth.notna()).to_numpy(copy=True)
    hidden[record.isna().all(axis=1)] = False
    true, fills = truth.to_numpy()[hidden], filled.values[:, hidden]
    neighbours = np.tile(record.mean(axis=1), (4, 1)).T[hidden]
    assert np.std(fills.mean(axis=0) - true) < 1.03 * np.std(neighbours - true)
    assert (fills >= 1).mean() == pytest.approx((true >= 1).mean(), rel=0.1)
    assert fills.std() == pytest.approx(true.std(), rel=0.15)


def test_a_gap_in_every_gauge_has_the_climate_and_the_network_s_correlation(truth, fit, filled):
    fills = filled.values[:, ALL_AT_ONCE].reshape(-1, 4)
    season = fit.simulate(realizations=100, seed=1).values[:, ALL_AT_ONCE].mean(axis=(1, 2))
    assert fills.mean() == pytest.approx(season.mean(), abs=3 * season.std() / np.sqrt(len(filled)))
    assert np.corrcoef(fills.T)[0, 1] == pytest.approx(truth.corr().iloc[0, 1], abs=0.12)


def test_stations_that_are_filled_in_separate_groups_share_their_storms(truth, record, fit, filled):
    model = "raingen_r.models.latent_gaussian"
    with patch(f"{model}.groups.MOST_STATIONS", 2), patch(f"{model}.infill.NEIGHBOURS", 1):
        apart = rg.infill(record, 20, seed=1, fit=fit)
    assert not apart.equals(filled)
    together, separate = (
        np.corrcoef(one.values[:, ALL_AT_ONCE].reshape(-1, 4).T) for one in (filled, apart)
    )
    assert separate == pytest.approx(together, abs=0.03)


@pytest.mark.parametrize(("factor", "noise"), [(1, 0), (1.3, 0), (1, 0.05)])
def test_a_twin_s_gap_follows_its_twin_day_by_day(truth, factor, noise):
    gauge = truth.loc[:"1968", "T0129"]
    errors = np.exp(noise * np.random.default_rng(1).standard_normal(len(gauge)))
    twins = truth.loc[:"1968", ["T0129", "T0147"]].assign(twin=factor * gauge * errors)
    record = twins.copy()
    record.loc["1962":"1964", "twin"] = record.loc["1967", "T0129"] = np.nan
    filled = rg.infill(record, seed=1, backend="python")
    for station in ("twin", "T0129"):
        gap = (record[station].isna() & gauge.notna()).to_numpy()
        fills, true = filled.sel(station=station).values[:, gap], twins[station].to_numpy()[gap]
        assert fills.mean() == pytest.approx(true.mean(), rel=0.02)
        assert np.std(fills - true) < (2 * noise + 1e-3) * true.std()


def test_a_fit_fills_a_station_that_never_reported(truth, fit):
    record = truth.loc["1965":"1966"].assign(T0129=np.nan)
    fills = rg.infill(record, seed=1, fit=fit, check=False).sel(station="T0129").values
    assert np.corrcoef(fills.mean(axis=0), truth.loc["1965":"1966", "T0129"])[0, 1] > 0.75


def test_a_realization_depends_on_the_seed_and_its_number(record, fit, filled):
    assert (rg.infill(record, 2, seed=1, fit=fit) == filled[:2]).all()


def test_a_fit_that_cannot_fill_is_refused(record, fit):
    with pytest.raises(rg.RaingenError, match="must be the same"):
        rg.infill(record[["T0001"]], fit=fit)
    with pytest.raises(rg.RaingenError, match="tpm cannot fill gaps"):
        rg.infill(record[["T0001"]], fit=rg.fit("tpm", record[["T0001"]]))


def test_the_command_fills_one_gauge(tmp_path, capsys):
    record = gauges(years=4)
    record.iloc[50:80] = np.nan
    record.to_csv(source := tmp_path / "rain.csv", index_label="date")
    target = tmp_path / "filled.nc"
    status, out, _ = raingen(capsys, "infill", str(source), "-o", str(target), "--seed", "1")
    filled = rg.read_ensemble(target)
    assert (status, filled.shape, int(filled["filled"].sum())) == (0, (20, len(record), 1), 30)
    assert not filled.isnull().any()
    assert "2.1%" in out


def test_a_gap_in_a_covariate_takes_the_mean_that_it_had_in_the_fit():
    record = gauges(years=4)
    index = climate_index(record.index)
    index.iloc[50:80] = record.iloc[40:90] = np.nan
    fit = rg.fit("latent-gaussian", record, {"index": index}, backend="python")
    mean, index = index.mean(), index + 1
    with_gap, with_mean = (
        rg.infill(record, 2, seed=1, fit=fit, covariates={"index": own})
        for own in (index, index.fillna(mean))
    )
    np.testing.assert_allclose(with_gap, with_mean)
