"""Awkward records, for every model: a sound fit with a warning, or a refusal that says why."""

import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from tests.records import climate_index, gauges


def fit_to(model, record, **options):
    """With the defaults, but that `bmc-g` leaves most copulas to `bmc-h`, whose code it shares."""
    few = {"copulas": ["clayton", "frank"]} if model.name == "bmc-g" else {}
    return rg.fit(model.name, record, **few, **options)


def simulated(fit, years=None):
    sim = fit.simulate(years=years, realizations=20, seed=1)
    assert np.isfinite(sim).all()
    assert (sim >= 0).all()
    return sim


def assert_unbiased(fit, sim, record, total, wet_days):
    """Against the wet days of `record`, within relative tolerances."""
    rule, rain = fit._contents.options.wet_rule, record.to_numpy()
    observed = rain[np.isfinite(rain)]
    wet = rule.is_wet(observed)
    assert float(sim.mean()) == pytest.approx((observed * wet).mean(), rel=total)
    assert float((sim > 0).mean()) == pytest.approx(wet.mean(), rel=wet_days)


def warned(fit, *words):
    """Whether one warning has all the words, and stands in the summary."""
    summary = " ".join(fit.summary().split())
    return any(all(w in text for w in words) and text in summary for text in fit.warnings)


def test_months_with_no_wet_day_one_wet_day_and_no_dry_day(model, record):
    month = record.index.month
    record[month == 7] = 0.0
    record[month == 2] = 0.0
    record.loc["1985-02-10"] = 4.0
    amounts = np.random.default_rng(1).gamma(1, 5, record[month == 10].shape)
    record[month == 10] = np.round(1.5 + amounts, 1)
    with pytest.warns(rg.RaingenWarning, match="July"):
        fit = fit_to(model, record)
    assert warned(fit, "A", "July")
    assert warned(fit, "A", "February")
    assert warned(fit, "A", "October")
    wet = (simulated(fit) > 0).groupby("time.month").mean(...)
    assert wet.sel(month=7) < 0.03
    assert wet.sel(month=2) < 0.03
    assert wet.sel(month=10) > 0.93
    assert 0.2 < wet.sel(month=5) < 0.5


def test_a_desert(model, shared):
    record = rg.read(shared / "ghcn" / "USC00042319.dly").loc["1962":"2005"]
    if model.multisite:
        record["a year later"] = np.roll(record.iloc[:, 0], 365)
    fit = fit_to(model, record)
    assert_unbiased(fit, simulated(fit), record, total=0.15, wet_days=0.12)


def test_gaps_bias_nothing(model):
    """A year is absent, 30% of the rest is missing at random, and the record starts in July."""
    complete = gauges(years=16, stations=2 if model.multisite else 1).loc["1981-07-19":]
    gappy = complete.mask(np.random.default_rng(2).random(complete.shape) < 0.3)
    gappy = gappy[gappy.index.year != 1986].dropna(how="all")
    fit = fit_to(model, gappy)
    sim = simulated(fit)
    assert str(sim.indexes["time"][0].date()) == "1981-01-01"
    assert_unbiased(fit, sim, gappy, total=0.10, wet_days=0.07)
    wet, truth = sim.to_numpy() > 0, fit._contents.options.wet_rule.is_wet(complete.to_numpy())
    assert wet[:, 1:][wet[:, :-1]].mean() == pytest.approx(truth[1:][truth[:-1]].mean(), abs=0.05)


def test_whole_millimetres_on_a_365_day_calendar(model, record):
    record = record[~((record.index.month == 2) & (record.index.day == 29))].round()
    record.index = xr.date_range("1981", periods=len(record), calendar="noleap", use_cftime=True)
    fit = fit_to(model, record)
    sim = simulated(fit)
    assert sim.sizes["time"] == 12 * 365
    assert_unbiased(fit, sim, record, total=0.08, wet_days=0.05)
    assert float(sim.where(sim > 0).std()) == pytest.approx(record[record > 0].stack().std(), 0.25)


def test_two_years_fit_with_a_warning(model, record):
    fit = fit_to(model, record.loc[:"1982"])
    assert warned(fit, "A", "short", "2.0 years")
    assert_unbiased(fit, simulated(fit, 10), record.loc[:"1982"], total=0.25, wet_days=0.15)


def test_a_month_that_was_never_observed(model, record):
    record[record.index.month == 1] = np.nan
    fit = fit_to(model, record)
    assert warned(fit, "A", "January")
    sim = simulated(fit)
    assert 0.08 < (sim[:, sim.time.dt.month == 1] > 0).mean() < 0.35


@pytest.mark.parametrize(
    ("value", "message"),
    [(0.0, "0 wet days.*at least 20"), (np.nan, "0 observed days.*one year"), (5.0, "0 dry days")],
)
def test_a_constant_record_is_refused(model, record, value, message):
    record["A"] = value
    with pytest.raises(rg.RaingenError, match=f"A: .*{message}"):
        fit_to(model, record)


def test_one_amount_and_a_few_months_are_refused(model, record):
    with pytest.raises(rg.RaingenError, match=r"A: .*1 different amount"):
        fit_to(model, (record > 0) * 5.0)
    with pytest.raises(rg.RaingenError, match=r"A: .*90 observed days.*one year"):
        fit_to(model, record.iloc[:90])


def test_bad_options_are_named(model, record):
    with pytest.raises(rg.RaingenError, match=r"wet_treshold.*wet_threshold"):
        fit_to(model, record, wet_treshold=1)
    with pytest.raises(rg.RaingenError, match="wet_threshold=-1"):
        fit_to(model, record, wet_threshold=-1)


def test_own_wet_threshold_and_hostile_names(model, record):
    record.columns = ['Ōhau "a"); stop(1) #', "<script>$x^$"][: record.shape[1]]
    fit = fit_to(model, record.loc[:"1986"], wet_threshold=2)
    sim = simulated(fit)
    assert list(sim.station.values) == list(record.columns)
    assert sim.where(sim > 0).min() >= 2
    assert_unbiased(fit, sim, record.loc[:"1986"], total=0.12, wet_days=0.08)


def test_covariates_are_used_or_refused(model, record):
    index = climate_index(record.index).resample("MS").mean()
    if not model.takes_covariates:
        with pytest.raises(rg.RaingenError, match="takes no covariates"):
            fit_to(model, record, covariates={"index": index})
        return
    with pytest.raises(rg.RaingenError, match=r"'index'.*constant"):
        fit_to(model, record, covariates={"index": index * 0})
    # A monthly index that scales the amounts, starts late, has a gap and is out of order.
    record = record.mul(np.exp(index.reindex(record.index, method="ffill")), axis=0)
    fit = fit_to(model, record, covariates={"index": index[14:].drop(index.index[50])[::-1]})
    assert warned(fit, "'index'", "no value on")
    low, high = (
        fit.simulate(realizations=5, seed=1, covariates={"index": index * 0 + level}).mean()
        for level in (-0.5, 0.5)
    )
    assert high > 1.5 * low


@pytest.mark.parametrize("case", ["near twins", "no day in common", "one station"])
def test_awkward_networks(model, record, case):
    if not model.multisite:
        pytest.skip("a single-site model fits each station on its own")
    record = record.loc[:"1988"].copy()
    if case == "near twins":
        record["B"] = record["A"]
        record.iloc[100, 1] += 0.1
    elif case == "no day in common":
        record.loc[:"1984", "A"] = record.loc["1985":, "B"] = np.nan
    else:
        record = record[["A"]]
    refusal = None
    try:
        fit = fit_to(model, record)
    except rg.RaingenError as error:
        refusal = str(error)
    if refusal:
        assert all(name in refusal for name in record.columns)
    else:
        assert_unbiased(fit, simulated(fit), record, total=0.15, wet_days=0.10)
