"""Awkward records: a sound fit with a warning, or a refusal that says why."""

import re

import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.testing.records import climate_index, gauges


def simulated(fit, years=None):
    sim = fit.simulate(years=years, realizations=20, seed=1)
    assert np.isfinite(sim).all()
    assert (sim >= 0).all()
    return sim


def assert_unbiased(fit, sim, record, total, wet_days):
    """Against the wet days of `record`, within relative tolerances."""
    rule, rain = fit.contents.options.wet_rule, record.to_numpy()
    observed = rain[np.isfinite(rain)]
    wet = rule.is_wet(observed)
    assert float(sim.mean()) == pytest.approx((observed * wet).mean(), rel=total)
    assert float((sim > 0).mean()) == pytest.approx(wet.mean(), rel=wet_days)


def warned(fit, *words):
    """Whether one warning has all the words, and stands in the summary."""
    summary = " ".join(fit.summary().split())
    return any(all(w in text for w in words) and text in summary for text in fit.warnings)


class RecordTests:
    def fit_to(self, record, **options):
        return rg.fit(self.name, record, **self.options, **options)

    def test_months_with_no_wet_day_one_wet_day_and_no_dry_day(self, model, record):
        month = record.index.month
        record[month == 7] = 0.0
        record[month == 2] = 0.0
        record.loc["1985-02-10"] = 4.0
        amounts = np.random.default_rng(1).gamma(1, 5, record[month == 10].shape)
        record[month == 10] = np.round(1.5 + amounts, 1)
        with pytest.warns(rg.RaingenWarning, match="July"):
            fit = self.fit_to(record)
        assert warned(fit, "A", "July")
        assert warned(fit, "A", "February")
        assert warned(fit, "A", "October")
        wet = (simulated(fit) > 0).groupby("time.month").mean(...)
        assert wet.sel(month=7) == 0
        assert wet.sel(month=2) < 0.03
        assert wet.sel(month=10) > 0.93
        assert 0.2 < wet.sel(month=5) < 0.5

    def test_gaps_bias_nothing(self, model):
        """A year is absent, 30% of the rest is missing at random, and the record starts in July."""
        complete = gauges(years=16, stations=2 if model.multisite else 1).loc["1981-07-19":]
        gappy = complete.mask(np.random.default_rng(2).random(complete.shape) < 0.3)
        gappy = gappy[gappy.index.year != 1986].dropna(how="all")
        fit = self.fit_to(gappy)
        sim = simulated(fit)
        assert str(sim.indexes["time"][0].date()) == "1981-01-01"
        assert_unbiased(fit, sim, gappy, total=0.10, wet_days=0.07)
        wet, truth = sim.to_numpy() > 0, fit.contents.options.wet_rule.is_wet(complete.to_numpy())
        assert wet[:, 1:][wet[:, :-1]].mean() == pytest.approx(
            truth[1:][truth[:-1]].mean(), abs=0.05
        )

    def test_whole_millimetres_on_a_365_day_calendar(self, model, record):
        record = record[~((record.index.month == 2) & (record.index.day == 29))].round()
        record.index = xr.date_range(
            "1981", periods=len(record), calendar="noleap", use_cftime=True
        )
        fit = self.fit_to(record)
        sim = simulated(fit)
        assert sim.sizes["time"] == 12 * 365
        assert_unbiased(fit, sim, record, total=0.08, wet_days=0.05)
        assert float(sim.where(sim > 0).std()) == pytest.approx(
            record[record > 0].stack().std(), 0.25
        )

    def test_two_years_fit_with_a_warning(self, model, record):
        fit = self.fit_to(record.loc[:"1982"])
        assert warned(fit, "A", "short", "2.0 years")
        assert_unbiased(fit, simulated(fit, 10), record.loc[:"1982"], total=0.25, wet_days=0.15)

    def test_a_month_that_was_never_observed(self, model, record):
        record[record.index.month == 1] = np.nan
        fit = self.fit_to(record)
        assert warned(fit, "A", "January")
        sim = simulated(fit)
        assert 0.08 < (sim[:, sim.time.dt.month == 1] > 0).mean() < 0.35

    @pytest.mark.parametrize(
        ("value", "message"),
        [
            (0.0, "0 wet days.*at least 20"),
            (np.nan, "0 observed days.*one year"),
            (5.0, "0 dry days"),
        ],
    )
    def test_a_constant_record_is_refused(self, model, record, value, message):
        record["A"] = value
        with pytest.raises(rg.RaingenError, match=f"A: .*{message}"):
            self.fit_to(record)

    def test_one_amount_and_a_few_months_are_refused(self, model, record):
        with pytest.raises(rg.RaingenError, match=r"A: .*1 different amount"):
            self.fit_to((record > 0) * 5.0)
        with pytest.raises(rg.RaingenError, match=r"A: .*90 observed days.*one year"):
            self.fit_to(record.iloc[:90])

    def test_bad_options_are_named(self, model, record):
        with pytest.raises(rg.RaingenError, match=r"wet_treshold.*wet_threshold"):
            self.fit_to(record, wet_treshold=1)
        with pytest.raises(rg.RaingenError, match="wet_threshold=-1"):
            self.fit_to(record, wet_threshold=-1)

    def test_own_wet_threshold_and_hostile_names(self, model, record):
        record.columns = ['Ōhau "a"); stop(1) #', "<script>$x^$"][: record.shape[1]]
        fit = self.fit_to(record.loc[:"1986"], wet_threshold=2)
        sim = simulated(fit)
        assert list(sim.station.values) == list(record.columns)
        assert sim.where(sim > 0).min() >= 2
        assert_unbiased(fit, sim, record.loc[:"1986"], total=0.12, wet_days=0.08)

    def test_covariates_are_used_or_refused(self, model, record):
        index = climate_index(record.index).resample("MS").mean()
        if not model.takes_covariates:
            with pytest.raises(rg.RaingenError, match="takes no covariates"):
                self.fit_to(record, covariates={"index": index})
            return
        with pytest.raises(rg.RaingenError, match=r"'index'.*constant"):
            self.fit_to(record, covariates={"index": index * 0})
        # A monthly index that scales the amounts, starts late, has a gap and is out of order.
        record = record.mul(np.exp(index.reindex(record.index, method="ffill")), axis=0)
        fit = self.fit_to(record, covariates={"index": index[14:].drop(index.index[50])[::-1]})
        assert warned(fit, "'index'", "no value on")
        low, high = (
            fit.simulate(realizations=5, seed=1, covariates={"index": index * 0 + level}).mean()
            for level in (-0.5, 0.5)
        )
        assert high > 1.5 * low

    @pytest.mark.parametrize("case", ["near twins", "no day in common", "one station"])
    def test_awkward_networks(self, model, record, case):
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
        if case in self.refused_networks:
            with pytest.raises(rg.RaingenError, match=self.refused_networks[case]) as refusal:
                self.fit_to(record)
            assert all(re.search(rf"\b{name}\b", str(refusal.value)) for name in record)
            return
        fit = self.fit_to(record)
        sim = simulated(fit)
        assert_unbiased(fit, sim, record, total=0.15, wet_days=0.10)
        if case == "near twins":
            assert ((sim[..., 0] > 0) == (sim[..., 1] > 0)).mean() > 0.95
        elif case == "no day in common":
            assert warned(fit, "A", "B")
