"""The five generators of Li, Singh and Mishra 2013, beyond what every model must do."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.models.bivariate_mixed.simulate import BmcSimulator, SmcSimulator, TpmSimulator
from raingen_r.models.reference import run_reference
from raingen_r.models.registry import model_named
from raingen_r.stats.distributions.copulas import FAMILIES
from raingen_r.stats.distributions.discrete import RisingQuantiles
from raingen_r.testing.records import gauges

pytestmark = pytest.mark.xdist_group("bivariate-mixed")
FIVE = ["bmc-h", "bmc-g", "cmc-h", "tpm", "smc-k"]


@pytest.fixture(scope="module")
def on_brenham(brenham):
    return cache(lambda name: rg.fit(name, brenham))


@cache
def quick(name):
    return rg.fit(name, gauges(), **({"copulas": "gumbel"} if "bmc" in name else {}))


def parameters_of(fit):
    return fit.contents.parameter_sets[0]


def run(simulator, days, noise, state=None):
    state = simulator.start(len(noise)) if state is None else state
    return simulator.run(days, np.empty((len(days), 0)), state, noise)[0][:, :, 0]


def wet_tau(rain, days=True):
    both = (rain[:, :-1] > 0.3001) & (rain[:, 1:] > 0.3001) & days
    return stats.kendalltau(rain[:, :-1][both], rain[:, 1:][both]).statistic


@pytest.mark.parametrize("name", FIVE)
def test_brenham_is_reproduced(on_brenham, brenham, name):
    observed = brenham.to_numpy().T
    rain = on_brenham(name).simulate(46, 200, seed=1).to_numpy()[:, :, 0]
    assert rain.mean() == pytest.approx(np.nanmean(observed), rel=0.05)
    assert np.mean(rain > 0) == pytest.approx(4284 / 16784, rel=0.02)
    if name.startswith("bmc"):
        assert wet_tau(rain) == pytest.approx(wet_tau(observed), abs=0.03)
    if name == "cmc-h":
        assert wet_tau(rain, brenham.index.month[1:] == 9) == pytest.approx(0, abs=0.015)


def test_the_summary_of_brenham(on_brenham, brenham):
    fit = on_brenham("bmc-h")
    copulas = fit.tables["Copulas of consecutive wet days"].set_index("month")
    assert copulas["sample τ"].agg(["min", "max"]).round(3).tolist() == [-0.020, 0.111]
    # Section 4.3: AIC and BIC agree, and A12 and A14 cannot have so small a τ.
    assert copulas["AIC"].equals(copulas["BIC"])
    for month in parameters_of(fit).months:
        assert set(month.comparison.table().index[-2:]) == {"a12", "a14"}
    largest = brenham.iloc[:, 0].groupby(brenham.index.month).max()
    assert fit.tables["Caps"]["cap (mm)"].tolist() == pytest.approx((2 * largest).tolist())
    assert "bounds every return level at 527.4 mm" in " ".join(fit.summary().split())


def test_x_is_yesterday_and_y_is_today():
    today = gauges()["A"]
    pairs = pd.DataFrame({"x": today.shift(), "y": today})[today.index.month == 7] - 0.3
    x_wet, y_wet = pairs["x"] > 1e-6, pairs["y"] > 1e-6
    means = {
        "x_alone": pairs["x"][x_wet & ~y_wet].mean(),
        "y_alone": pairs["y"][y_wet & ~x_wet].mean(),
        "x_both": pairs["x"][x_wet & y_wet].mean(),
        "y_both": pairs["y"][x_wet & y_wet].mean(),
    }
    # A fitted gamma's shape times its scale is the sample's mean.
    margins = parameters_of(quick("bmc-g")).months[6].margins
    assert {name: fit.parameters.prod() for name, fit in margins.items()} == pytest.approx(means)


def test_the_cap_bounds_each_month_and_can_be_turned_off():
    record = gauges()
    largest = record["A"].groupby(record.index.month).max().to_numpy()

    def peaks(cap):
        fit = rg.fit("cmc-h", record, cap=cap)
        assert ("capped" in fit.summary()) == bool(cap)
        return fit.simulate(100, 20, seed=1).groupby("time.month").max(...).to_numpy() / largest

    assert 1.9 < peaks(True).max() <= 2
    assert peaks(1.2).max() <= 1.2
    assert peaks(False).max() > 2.5


@pytest.mark.parametrize("name", ["bmc-h", "bmc-g"])
def test_the_simulator_is_algorithm_2_of_the_distribution(name):
    parameters = parameters_of(quick(name))
    noise = np.random.default_rng(1).random((50, 31, 1))
    rain = run(BmcSimulator(parameters), Days.of_years(2001, 1)[:31], noise)
    january, (p01, p11) = parameters.months[0], parameters.transitions.wet[0]
    law = rg.BivariateMixed(
        ((1 - p01) / 2, (1 - p11) / 2, p01 / 2, p11 / 2),
        *(margin.distribution for margin in january.margins.values()),
        january.chosen.copula,
        0.3,
    )
    expected = law.conditional_quantile(noise[:, 1:, 0], rain[:, :-1], cap=parameters.caps[0])
    np.testing.assert_allclose(rain[:, 1:], expected, rtol=1e-6)


@pytest.mark.parametrize("families", [FAMILIES[:12], FAMILIES[-12:]])
@pytest.mark.parametrize(("model", "cap"), [("bmc-h", 2.0), ("bmc-h", None), ("bmc-g", None)])
def test_every_family_agrees_with_the_r_reference(families, model, cap):
    parameters = parameters_of(quick(model))
    values = {"independence": [], "gaussian": 0.5, "student": [0.5, 5], "fgm": -0.7}
    months = tuple(
        replace(month, chosen=replace(month.chosen, copula=rg.Copula(name, values.get(name, 1.8))))
        for month, name in zip(parameters.months, families, strict=True)
    )
    caps = parameters.caps if cap else np.full(12, np.inf)
    parameters = replace(parameters, months=months, cap=cap, caps=caps)
    days = Days.of_years(2001, 6)
    noise = np.random.default_rng(2).random((1, len(days), 1))
    theirs, _ = run_reference(model_named(model), parameters, days, np.empty(0), noise[0])
    ours = run(BmcSimulator(parameters), days, noise)
    np.testing.assert_allclose(ours, theirs.T, rtol=1e-6)


def test_tpm_states_follow_table_b1_and_the_rule_of_80(on_brenham, brenham):
    rain, edges = brenham.iloc[:, 0], [0.3001, 0.8999, 2.8999, 6.8999, 14.8999, 30.8999]
    for number, month in enumerate(parameters_of(on_brenham("tpm")).months, start=1):
        own = rain.index.month == number
        kept = [edge for edge in edges if (rain[own] > edge).sum() >= 80]
        assert month.bounds == pytest.approx(kept, abs=1e-3)
        state = pd.cut(rain, [-1, *kept, np.inf], labels=False)
        expected = pd.crosstab(state.shift()[own], state[own], normalize="index")
        np.testing.assert_allclose(month.probabilities, expected)


def test_tpm_enters_a_month_with_fewer_states_from_its_last(on_brenham):
    parameters = parameters_of(on_brenham("tpm"))
    june, july = parameters.months[5:7]
    assert len(june.bounds) > len(july.bounds)
    noise = (np.arange(2000).reshape(-1, 1, 1) + 0.5) / 2000
    state = np.full(2000, len(june.bounds))
    rain = run(TpmSimulator(parameters), Days.of_years(2001, 1)[181:182], noise, state)
    shares = np.bincount(np.searchsorted(july.bounds, rain[:, 0])) / 2000
    assert shares == pytest.approx(july.probabilities[-1], abs=1e-3)


@pytest.mark.parametrize("before", [0.7, 12.0, 400.0])
def test_smc_has_the_law_of_the_papers_own_sampling(before):
    parameters, rng = parameters_of(quick("smc-k")), np.random.default_rng(3)
    day, kernels = Days.of_years(2001, 1)[:1], parameters.months[0]
    rain = run(SmcSimulator(parameters), day, rng.random((20_000, 1, 2)), np.full(20_000, before))
    (first, both), (_, second) = kernels.covariance
    logs = stats.norm.logpdf(before, kernels.yesterday, kernels.factor * np.sqrt(first))
    weights = np.exp(logs - logs.max())
    picked = rng.choice(len(weights), 5000, p=weights / weights.sum())
    centres = kernels.today[picked] + (before - kernels.yesterday[picked]) * both / first
    spread = kernels.factor * np.sqrt(second - both**2 / first)
    lowest = (0.3 - centres) / spread
    expected = stats.truncnorm.rvs(lowest, np.inf, centres, spread, random_state=rng)
    ours = rain[rain > 0]
    assert np.mean(ours) == pytest.approx(expected.mean(), abs=0.01 + expected.std() / 12)
    if lowest.min() < 30:
        assert stats.ks_2samp(ours, expected).pvalue > 0.001


@pytest.mark.parametrize(("pairs", "factor"), [(90, 0.15), (90, 0.01), (400, 0.05), (6, 1.0)])
def test_the_tables_of_kernel_weights_pick_what_the_exact_weights_pick(pairs, factor):
    rng, size = np.random.default_rng(pairs), 40_000

    amounts = np.sort(0.4 + rng.weibull(0.7, pairs) * 6).round(1 + pairs // 400)

    def weights(x):
        scores = (x[:, None] - amounts) / (factor * amounts.std())
        return special.softmax(-(scores**2) / 2, axis=1)

    before, p = 0.3 + rng.weibull(0.6, size) * 6, rng.random(size)
    before[:2], p[2:4] = [1e-12, 1e5], [1e-9, 1 - 1e-9]
    exact = (weights(before).cumsum(axis=1) > p[:, None]).argmax(axis=1)
    np.testing.assert_array_equal(RisingQuantiles(weights, amounts)(before, p), exact)


@pytest.mark.parametrize("name", FIVE)
def test_wet_days_that_never_follow_each_other(name):
    record = gauges(years=3)
    record[record.shift() > 0] = 0.0
    rain = rg.fit(name, record).simulate(realizations=20, seed=1).to_numpy()
    assert not np.any((rain[:, 1:] > 0) & (rain[:, :-1] > 0))
    assert rain.mean() == pytest.approx(record.to_numpy().mean(), rel=0.25)


def test_a_record_with_no_two_days_in_a_row_is_refused():
    record = gauges()
    record.iloc[::2] = np.nan
    with pytest.raises(rg.RaingenError, match="0 pairs of consecutive observed days"):
        rg.fit("tpm", record)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("bmc-h", {"copulas": "frank,gumble"}, "Did you mean 'gumbel'"),
        ("bmc-g", {"cap": 0.5}, "cap=0.5"),
        ("tpm", {"bounds": [5, 2]}, "rising order"),
    ],
)
def test_bad_options_are_named(name, options, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit(name, gauges(), **options)


@pytest.mark.parametrize("name", ["cmc-h", "tpm", "smc-k"])
def test_the_back_ends_agree_on_brenham(on_brenham, brenham, name):
    r, python = on_brenham(name).parameters, rg.fit(name, brenham, backend="python").parameters
    tolerance = (r["std_error"] / 100).fillna(1e-4) + 1e-12
    assert (abs(r["estimate"] - python["estimate"]) <= tolerance).all()


@pytest.mark.parametrize(
    ("station", "month", "margins"),
    [("USC00411048", 1, "heg"), ("USC00427909", 4, "gamma"), ("T0001", 10, "heg")],
)
def test_the_back_ends_agree_on_a_month_of_bmc(shared, trentino, station, month, margins):
    table = trentino if station in trentino else rg.read(shared / "ghcn" / f"{station}.dly")
    rain = table[station].loc["1960":"2005"]
    days = rain.index.month == month
    r, python = (
        rg.BivariateMixed.fit(rain.shift()[days], rain[days], margins=margins, backend=b).estimates
        for b in ("r", "python")
    )
    for ours, theirs in zip(python.margins.values(), r.margins.values(), strict=True):
        assert ours.loglik == pytest.approx(theirs.loglik, abs=1e-4)
        assert not np.any(abs(ours.parameters - theirs.parameters) > theirs.std_errors / 100)
    assert python.chosen.copula.family == r.chosen.copula.family
    assert python.chosen.loglik == pytest.approx(r.chosen.loglik, abs=1e-4)
