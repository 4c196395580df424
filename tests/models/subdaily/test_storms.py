"""What the split days are like, on years that the fit has not seen."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.estimators.routines import run
from raingen_r.models.subdaily.pool import rounded
from raingen_r.models.subdaily.shaping import in_tips, with_peak_times
from raingen_r.models.subdaily.simulate import Simulator
from raingen_r.models.subdaily.timing import chances_of_kinds, coupled
from raingen_r.simulation.subdaily import for_stations
from raingen_r.validation.crosscheck.subdaily import split_both_ways
from tests.models.subdaily.known import storms, totals


def hourly(table):
    return table.to_numpy().reshape(1, -1, 24)


def both(unseen, fine):
    return hourly(unseen), fine.to_numpy().reshape(len(fine), -1, 24)


def test_wet_hours_and_the_wettest_ones_are_as_in_the_record(unseen, fine):
    observed, simulated = both(unseen, fine)
    assert (simulated > 0).mean() == pytest.approx((observed > 0).mean(), rel=0.03)
    peaks = [np.quantile(rain.max(axis=2), 0.99) for rain in (observed, simulated)]
    assert peaks[1] == pytest.approx(peaks[0], rel=0.05)


def test_the_records_days_are_chosen_about_equally_often(pattern):
    simulator, record = Simulator(pattern.contents.fitted), pattern.contents.fitted.record
    depth = rounded(record.rain[:, 0])
    chosen = [
        simulator.choices(0, record.days, record.rain, depth, uniforms).day[simulator.pools[0].days]
        for uniforms in np.random.default_rng(1).random((30, len(record.days), 3))
    ]
    counts = np.bincount(np.ravel(chosen))
    # Chance alone gives about 1, as for Poisson counts.
    assert counts.var() / counts.mean() < 1.5


@pytest.mark.parametrize("parity", [0, 1])
def test_storms_run_across_midnight_whichever_day_leads(unseen, fine, parity):
    def across(rain):
        last, first = rain[:, parity:-1:2, -1].ravel(), rain[:, parity + 1 :: 2, 0].ravel()
        return (first[last > 0] > 0).mean(), np.corrcoef(last, first)[0, 1]

    observed, simulated = map(across, both(unseen, fine))
    assert simulated[0] == pytest.approx(observed[0], abs=0.08)
    # So few candidates cannot match amounts as closely as this smooth rain does, at 0.8.
    assert 0.45 < simulated[1] < observed[1]


def test_the_time_of_day_follows_the_season(unseen, fine):
    month = totals(unseen).index.month
    for months, least, most in [([6, 7, 8], 0.33, 1), ([12, 1, 2], 0, 0.17)]:
        for rain in both(unseen, fine):
            own = rain[:, month.isin(months)]
            assert least < own[..., 12:18].sum() / own.sum() < most


def lone_days(depth):
    rain = np.tile([depth, 0, 0], 365)
    return pd.Series(rain, pd.date_range("2001", periods=len(rain)), name="A")


def peaks(pattern, depth):
    return hourly(pattern.simulate(lone_days(depth), seed=1))[0, ::3].max(axis=1)


def test_a_huge_day_is_not_a_small_one_scaled_up_and_has_hours_beyond_the_record(pattern):
    largest = totals(storms()).max().item()
    shares = [peaks(pattern, depth).mean() / depth for depth in (5.0, largest, 4 * largest)]
    assert shares[0] > 1.3 * shares[1] > 1.3**2 * shares[2]
    assert peaks(pattern, 4 * largest).max() > storms().max().item()


def test_bursts_multiply_the_wettest_hour_in_their_months_alone(pattern):
    summer = lone_days(30.0).index.month[::3].isin([6, 7, 8])
    changed = pattern.perturb(bursts=[1] * 5 + [1.1] * 3 + [1] * 4).perturb(bursts=1.0)
    ratio = peaks(changed, 30.0) / peaks(pattern, 30.0)
    assert ratio[summer].mean() == pytest.approx(1.1, abs=0.01)
    assert (ratio[~summer] == 1).all()
    with pytest.raises(rg.RaingenError, match="bursts must be one factor above zero"):
        pattern.perturb(bursts=-1)


def test_the_power_gives_the_peak_its_factor_even_in_a_day_of_one_wet_step():
    rain = np.array([[0, 1, 6, 3, 0.0], [0, 1, 6, 3, 0], [0, 0, 8, 0, 0], [0, 0, 8, 0, 0]])
    shares = with_peak_times(rain, np.array([0.7, 1.3, 0.6, 1.2]))
    np.testing.assert_allclose(shares.max(axis=1), [0.42, 0.78, 0.6, 1], rtol=1e-6)
    np.testing.assert_allclose(shares[2], [0, 0.2, 0.6, 0.2, 0], rtol=1e-6)


def test_tips_are_whole_and_right_on_average():
    shares, bucket = np.tile([0.05, 0, 0.7, 0.25], (1000, 1)), (np.arange(1000) + 0.5) / 1000
    rain = in_tips(shares, np.full(1000, 1.0), 0.2, bucket)
    np.testing.assert_allclose(rain.mean(axis=0), shares[0], atol=1e-9)
    np.testing.assert_allclose(rain / 0.2, np.round(rain / 0.2), atol=1e-9)


def test_gauges_share_a_storms_timing(network):
    record = storms(10, stations=3, seed=1)
    fine = network.simulate(totals(record), seed=1)[0].to_pandas()
    np.testing.assert_allclose(fine.corr(), record.corr(), atol=0.05)
    np.testing.assert_allclose((fine > 0).mean(), (record > 0).mean(), rtol=0.05)


def runs_on(rain):
    """Of (..., hours, stations)."""
    last, first = rain[..., 23:-1:24, :] > 0, rain[..., 24::24, :] > 0
    return first[last].mean()


def test_storms_run_across_midnight_however_many_gauges_there_are():
    record = storms(6, stations=8, seed=1)
    pattern = rg.fit_subdaily(storms(5, stations=8), backend="python")
    fine = pattern.simulate(totals(record), seed=1)
    assert runs_on(fine.to_numpy()) == pytest.approx(runs_on(record.to_numpy()), rel=0.15)


def test_following_a_guide_leaves_each_candidate_its_chance():
    rng = np.random.default_rng(1)
    odds, kinds = rng.random((50, 12)), rng.integers(4, size=(50, 12))
    guides = rng.dirichlet(np.ones(4), 50)
    given = [coupled(odds, kinds, np.full(50, kind), guides) for kind in range(4)]
    overall = sum(guides[:, [k]] * own / own.sum(axis=1)[:, None] for k, own in enumerate(given))
    np.testing.assert_allclose(overall, odds / odds.sum(axis=1, keepdims=True))
    agree = sum(guides[:, k] * chances_of_kinds(own, kinds)[:, k] for k, own in enumerate(given))
    np.testing.assert_allclose(agree, np.minimum(guides, chances_of_kinds(odds, kinds)).sum(axis=1))


def test_a_freak_day_at_one_gauge_is_not_taken_by_every_day_like_it():
    record = storms(6, stations=2)
    record.loc["2003-07-01"] = 0.0
    record.loc["2003-07-01 15:00":"2003-07-01 16:00", "B"] = [55.0, 5.0]
    days = pd.DataFrame({"A": lone_days(15.0), "B": lone_days(55.0)})
    fine = rg.fit_subdaily(record, backend="python").simulate(days, seed=1)
    largest = hourly(fine.sel(station="B"))[0, ::3].max(axis=1)
    # It is one of some thirty candidates.
    assert 0 < (largest > 40).mean() < 0.2


@pytest.mark.parametrize(("duration", "width"), [("10min", 1), ("1h", 6), ("2h", 12)])
def test_the_factor_on_bursts_holds_at_its_duration(minutes, duration, width):
    def wettest(pattern):
        fine = pattern.simulate(lone_days(30.0), seed=1).to_numpy().reshape(-1, 144)[::3]
        return pd.DataFrame(fine.T).rolling(width).sum().max().mean()

    for factor in (0.9, 1.1):
        changed = minutes.perturb(factor, duration)
        assert wettest(changed) / wettest(minutes) == pytest.approx(factor, abs=0.015)


@pytest.mark.parametrize(
    ("duration", "message"), [("10min", "shorter than the model's step"), (1, "Unknown duration")]
)
def test_bursts_need_a_duration_that_the_model_has(pattern, duration, message):
    with pytest.raises(rg.RaingenError, match=message):
        pattern.perturb(1.1, duration)


def test_the_bundled_minutes_are_those_that_r_has():
    minutes = rg.datasets.load("prec10min")["prec10min"]
    assert minutes.index.equals(pd.date_range("1991", "2020-12-31 23:50", freq="10min"))
    assert (round(minutes.sum(), 1), minutes.max()) == (11953.1, 29.0)


@pytest.mark.parametrize("backend", ["r", "python"])
def test_the_conditional_logit_recovers_known_coefficients(backend):
    rng, known = np.random.default_rng(1), np.array([1.0, -0.5, 0.0])
    sets = rng.normal(size=(2000, 5, 3))
    order = np.argsort(-(sets @ known + rng.gumbel(size=(2000, 5))), axis=1)
    x = np.take_along_axis(sets, order[..., None], axis=1).reshape(-1, 3)
    found = run("subdaily", "conditional_logit", backend, x=x, size=5, penalty=1.0)
    assert (np.abs(found["coefficients"] - known) < 3 * found["std_errors"]).all()
    assert (found["std_errors"] < 0.05).all()


def test_r_and_python_agree_on_minutes():
    checked = rg.crosscheck(storms(2, minutes=15))
    assert checked.agrees, checked.problems
    assert len(checked.table) > 100
    assert checked.simulators["days"].tolist() == [726]
    with pytest.raises(rg.RaingenError, match="Check it on its own"):
        rg.crosscheck(models=["subdaily", "tpm"])


def test_the_r_twin_agrees_on_a_network_with_gaps_shared_gauges_and_bursts(network):
    rain = totals(storms(1, stations=3, seed=2)).to_numpy() * [1, 4, 0.5]
    rain[np.random.default_rng(1).random(rain.shape) < 0.2] = np.nan
    recipe = (
        network.perturb(bursts={"A": 1.2, "B": 1.0, "C": 0.9}).perturb(0.9, "3h").contents.recipe()
    )
    fitted = for_stations(recipe, ["A", "x", "C"], {"x": "A"}).fitted
    ours, theirs = split_both_ways(fitted, rg.toolkit.Days.of_years(2001, 1), rain)
    np.testing.assert_allclose(ours, theirs, rtol=1e-9)
    assert (ours > 0).sum() > 1000
