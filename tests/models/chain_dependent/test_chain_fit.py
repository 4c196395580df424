"""Fits of synthetic records: known parameters, the options, and awkward networks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.simulate import Simulator
from raingen_r.testing.records import climate_index, gauges

# Amounts that are raised to the wet threshold are no longer Gaussian, so it is kept out of reach.
THRESHOLD = 0.001
TRUTH = Parameters(
    variant=3,
    seasons=("JJA",),
    covariates=("x",),
    least_amount=THRESHOLD,
    power=np.array([1 / 4, 1 / 3, 1 / 2]),
    weights=np.zeros((1, 3, 3)),
    after_dry=np.array([[[-1.2, 2.0, 0.2], [-1.8, 3.0, -0.2], [-0.8, 0.0, 0.0]]]),
    after_wet=np.array([[[-0.2, 1.5, 0.1], [-0.9, 2.5, 0.0], [0.4, 0.5, 0.2]]]),
    mean=np.array([[[1.4, 1.2, 0.4, 0.05], [1.8, 1.0, -0.5, -0.1], [3.5, 2.0, 1.0, 0.2]]]),
    sd=np.array([[[0.3, 0.3], [0.4, 0.2], [0.8, 0.8]]]),
    forcing=np.zeros((1, 3)),
    occurrence_field=np.array([[[1, 0.8, 0.5], [0.8, 1, 0.65], [0.5, 0.65, 1]]]),
    amount_field=np.array([[[1, 0.6, 0.2], [0.6, 1, 0.4], [0.2, 0.4, 1]]]),
    fixed_probability=np.full((12, 3), np.nan),
)


def fit(record, **options):
    return rg.fit("chain-dependent", record, **options)


def refit(truth, missing=0.0, **options):
    """Parameters whose K has their own correlations of occurrence, and their estimates."""
    days, rng = Days.of_years(1801, 150), np.random.default_rng(1)
    index = climate_index(days.to_index())
    noise = rng.random((1, len(days), 7))
    for _ in range(5):
        simulator = Simulator(truth)
        rain = simulator.run(days, index.to_numpy()[:, None], simulator.start(1), noise)[0][0]
        correlations = np.corrcoef(rain[days.season == 2].T > 0)
        used, truth = truth, replace(truth, weights=(correlations - np.eye(3))[None] / 2)
    record = pd.DataFrame(rain, index.index, list("ABC")).mask(rng.random(rain.shape) < missing)
    options |= {"covariates": {"x": index}, "season": "JJA", "wet_threshold": THRESHOLD}
    options["power"] = dict(zip("ABC", truth.power.tolist(), strict=True))
    return used, fit(record, **options).contents.parameter_sets[0]


@pytest.mark.parametrize("missing", [0.0, 0.3])
def test_known_parameters_are_recovered(missing):
    truth, estimated = refit(TRUTH, missing, variant=3)
    for name, errors in estimated.std_errors.items():
        assert (np.abs(getattr(estimated, name) - getattr(truth, name)) < 3.5 * errors).all(), name
    np.testing.assert_allclose(estimated.weights, truth.weights, atol=0.015)
    np.testing.assert_allclose(estimated.occurrence_field, truth.occurrence_field, atol=0.03)
    np.testing.assert_allclose(estimated.amount_field, truth.amount_field, atol=0.07)


def test_a_known_forcing_is_recovered():
    truth, estimated = refit(replace(TRUTH, forcing=np.array([[0.1, 0.2, 0.5]])))
    np.testing.assert_allclose(estimated.forcing, truth.forcing, rtol=0.25)


def test_the_summary_sets_the_records_sd_of_totals_beside_the_forced_models():
    record = gauges(years=10, stations=2)
    record *= np.where(record.index.year % 2, 1.4, 0.7)[:, None]
    fitted = fit(record, season="JJA", corrections=0)
    summers = record[record.index.month.isin([6, 7, 8])]
    totals = summers.where(summers >= 1, 0).groupby(summers.index.year).sum()
    table = fitted.tables["Seasonal totals in mm, with the record's gaps"]
    np.testing.assert_allclose(table["SD of totals"], totals.std())
    np.testing.assert_allclose(table["SD of totals (model)"], totals.std(), rtol=0.05)


@pytest.fixture(scope="module")
def record():
    return gauges(years=10, stations=3)


def test_each_variant_has_the_terms_of_table_1(record):
    covariates = {"daily": climate_index(record.index)}
    covariates["seasonal"] = climate_index(record.index, 1).resample("QS-DEC").mean()
    fits = [fit(record, covariates=covariates, variant=v, season="MAM") for v in (1, 2, 3, 4)]
    terms = [set(f.parameters.query("component == 'amount mean'")["term"]) for f in fits]
    assert terms[0] == {"intercept"}
    assert terms[1] == {"intercept", "K", "K yesterday"}
    assert terms[2] == terms[3] == terms[1] | set(covariates)
    assert ["seasonal forcing" in set(f.parameters["component"]) for f in fits] == [0, 0, 0, 1]
    assert [any("ignores daily, seasonal" in w for w in f.warnings) for f in fits] == [1, 1, 0, 0]
    for one in fits:
        sim = one.simulate(years=2, seed=1)
        np.testing.assert_array_equal(sim.notnull().all(("realization", "station")), spring(sim))
        assert sim[:, ~spring(sim)].isnull().all()


def spring(sim):
    return sim.time.dt.month.isin([3, 4, 5]).to_numpy()


def test_model_1_is_the_counts_and_moments_of_the_season(record):
    table = fit(record, variant=1, season="SON", power=0.5, corrections=0).parameters
    ours = table[table["station"] == "B"].groupby("component")["estimate"].first()
    rain, before = (r[r.index.month.isin([9, 10, 11])] for r in (record["B"], record["B"].shift()))
    for component, days in [("after dry", before < 1), ("after wet", before >= 1)]:
        share = (rain[days] >= 1).mean()
        assert ours[f"occurrence {component}"] == pytest.approx(np.log(share / (1 - share)))
    roots = np.sqrt(rain[rain >= 1])
    assert ours["amount mean"] == pytest.approx(roots.mean())
    assert ours["amount sd"] == pytest.approx(roots.std(ddof=0))


def test_the_power_follows_the_tail():
    wet, rng = gauges(years=40, stations=3) >= 1, np.random.default_rng(1)
    bounded, gaussian_root = rng.uniform(1, 40, len(wet)), rng.normal(2, 0.3, len(wet)) ** 4
    amounts = np.column_stack([bounded, gaussian_root, 1 + 5 * rng.pareto(3, len(wet))])
    table = fit(wet * amounts, variant=1, season="JJA", corrections=0).parameters
    assert table.query("term == 'power'")["estimate"].tolist() == [1 / 2, 1 / 4, 1 / 6]


def test_a_pair_with_no_day_in_common_is_named_and_stays_correlated(record):
    gappy = record.copy()
    gappy.loc[:"1985", "A"] = gappy.loc["1986":, "C"] = np.nan
    fitted = fit(gappy, season="DJF")
    assert any("occurrence cannot be estimated" in w and "A and C" in w for w in fitted.warnings)
    wet = fitted.simulate(years=100, seed=1)[0].to_pandas().dropna() > 0
    assert wet.corr().loc["A", "C"] == pytest.approx((record >= 1).corr().loc["A", "C"], abs=0.1)


def test_correlations_that_contradict_each_other_are_mended_with_a_warning(record):
    """A and B agree, and B and C, in the years that they share. A and C are unrelated."""
    rain = pd.DataFrame(dict.fromkeys("ABC", record["A"]))
    rain.loc[:"1983", "C"] = rain.loc["1984":"1986", "A"] = rain.loc["1987":, "B"] = np.nan
    rain.loc["1987":, "C"] = rain.loc["1987":, "C"].to_numpy()[::-1]
    fitted = fit(rain, season="JJA")
    assert any(
        "not positive definite" in w and "largest change is 0." in w for w in fitted.warnings
    )
    # No model can fit such a record, and the user is told.
    assert any("mean of seasonal totals is more than 20% off" in w for w in fitted.warnings)
    assert fitted.simulate(years=1, seed=1).sel(time="1981-07").notnull().all()


def test_a_station_with_a_rainless_season_and_one_with_an_unobserved_one(record):
    awkward = record.copy()
    awkward.loc[awkward.index.month.isin([6, 7, 8]), "A"] = 0.0
    awkward.loc[awkward.index.month.isin([12, 1, 2]), "B"] = np.nan
    fitted = fit(awkward)
    assert any(w.startswith("B: DJF: too few") and "pooled" in w for w in fitted.warnings)
    wet = (fitted.simulate(realizations=10, seed=1) > 0).groupby("time.season").mean("time")
    wet = wet.mean("realization").to_pandas()
    assert wet.loc["JJA", "A"] < 0.005
    assert 0.1 < wet.loc["DJF", "B"] < 0.3
    observed = (record.loc[record.index.month.isin([6, 7, 8]), "C"] >= 1).mean()
    assert wet.loc["JJA", "C"] == pytest.approx(observed, abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variant": 5}, "variant=5"),
        ({"season": "winter"}, "season='winter'.*'DJF'"),
        ({"power": 4}, "power=4"),
        ({"power": {"Z": 0.5}}, "Unknown station in power 'Z'"),
    ],
)
def test_bad_options_are_refused(record, options, message):
    with pytest.raises(rg.RaingenError, match=message):
        fit(record, **options)


def test_records_that_cannot_be_fitted_are_refused(record):
    with pytest.raises(rg.RaingenError, match=r"A: DJF: .*consecutive days"):
        fit(record.mask((np.arange(len(record)) % 2 == 0)[:, None] & [True, False, False]))
    with pytest.raises(rg.RaingenError, match=r"'K'. Rename"):
        fit(record, covariates={"K": climate_index(record.index)})


def test_the_back_ends_agree(trentino):
    record = trentino.loc["1961":"1975", ["T0001", "T0014", "T0083"]]
    covariates = {"index": climate_index(record.index)}
    r, python = (fit(record, covariates=covariates, backend=b).parameters for b in ("r", "python"))
    pd.testing.assert_frame_equal(r.iloc[:, :4], python.iloc[:, :4])
    np.testing.assert_allclose(python["std_error"], r["std_error"], rtol=1e-4)
    tolerance = (0.01 * r["std_error"]).fillna(1e-4)
    assert (np.abs(python["estimate"] - r["estimate"]) < tolerance).all()


@pytest.mark.parametrize(
    ("months", "years", "expected"),
    [
        ([12, 1, 2], 12, []),
        ([12, 1, 2], 5, ["the record is short: 4.9 years"]),
        ([12, 1, 3, 4], 16, ["no day is observed in February. "]),
    ],
)
def test_one_season_is_judged_by_its_own_months(months, years, expected):
    record = gauges(years, stations=2)
    record = record[record.index.month.isin(months)]
    fit = rg.fit("chain-dependent", record, season="DJF", variant=1, corrections=0)
    said = [text.removeprefix("A: ") for text in fit.warnings if text.startswith("A: ")]
    assert len(said) == len(expected)
    assert all(map(str.startswith, said, expected))
