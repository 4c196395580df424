"""Estimation: known parameters, the paper's gauges, and each option."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.models.copar.fit import _fit_zaga, fit_margin, independence_level
from raingen_r.models.copar.options import Options
from raingen_r.models.copar.vine import chosen_order, edges_of
from raingen_r.models.tails import Tail
from raingen_r.stats.distributions.copulas import Copula
from raingen_r.testing.records import gauges
from tests.models.copar import known

QUICK = {"lags": 1, "families": ["gaussian"]}


def parameters_of(fit):
    return fit.contents.parameter_sets[0]


def record_from(parameters, years):
    days = Days.of_years(1950, years)
    rain, _ = known.simulated(parameters, days)
    return pd.DataFrame(rain[0], days.to_index(), columns=list("AB")[: rain.shape[2]])


def refitted(vine, dry, missing):
    """A known model of two stations, and the fit to 25 years drawn from it."""
    margins = [known.margin(nu) for nu in dry]
    wet = [("gumbel", [2]), ("clayton", [1.5]), ("frank", [-2]), ("gumbel", [1.3]), ("frank", [2])]
    links = [
        known.link(edge, margins, odds, Copula(*family))
        for edge, odds, family in zip(edges_of(vine, 2, 1), [6, 3, 0.3, 3, 3], wet, strict=True)
    ]
    truth = known.model(vine, 1, margins, links)
    record = record_from(truth, 25)
    record = record.mask(np.random.default_rng(2).random(record.shape) < missing)
    options = {"order": "A,B", "families": "gumbel,clayton,frank", "wet_threshold": 0}
    return truth, parameters_of(rg.fit("copar", record, vine=vine, lags=1, **options))


def tau(link):
    return np.mean([copula.wet.tau for copula in link.copulas])


def phi(link):
    return np.mean([copula.phi for copula in link.copulas])


def test_every_tree_is_recovered_where_dry_days_are_rare():
    truth, found = refitted("copar", [0.04, 0.03], missing=0.1)
    for true, link in zip(truth.links, found.links, strict=True):
        assert link.edge == true.edge
        assert tau(link) == pytest.approx(tau(true), abs=0.04)
        if tau(true) > 0.4:
            family = true.copulas[0].wet.family
            assert sum(copula.wet.family == family for copula in link.copulas) >= 11


def test_margins_and_the_first_tree_are_recovered_where_half_the_days_are_dry():
    truth, found = refitted("d-vine", [0.55, 0.45], missing=0)
    for true, margin in zip(truth.margins, found.margins, strict=True):
        errors = np.array([margin.mu - true.mu, margin.sigma - true.sigma, margin.nu - true.nu])
        # The standard errors take the days as independent, which makes them somewhat small.
        assert 0.7 < np.sqrt(np.mean((errors / margin.std_errors) ** 2)) < 2
    for true, link in zip(truth.links, found.links, strict=True):
        if link.edge.tree == 1:
            assert (phi(link), tau(link)) == pytest.approx((phi(true), tau(true)), abs=0.04)
        else:
            # Randomising the zeros erases part of what the later trees put into them.
            assert 0.2 < phi(link) / phi(true) < 1.1


def test_a_margins_standard_errors_are_the_likelihoods_curvature():
    rain = gauges()["A"]
    margin = fit_margin(rain.to_numpy(), rain.index.month.to_numpy(), Options(), "python")
    july = rain[rain.index.month == 7].to_numpy()
    best = np.array([margin.mu[6], margin.sigma[6], margin.nu[6]])

    def loglik(mu, sigma, nu):
        wet = (1 - nu) * stats.gamma.pdf(july[july > 0], sigma**-2, scale=mu * sigma**2)
        return np.log(wet).sum() + np.log(nu) * np.sum(july == 0)

    # The three parameters are orthogonal, so each has its own curvature.
    falls = [
        2 * loglik(*best) - loglik(*best + step) - loglik(*best - step) for step in np.eye(3) / 1000
    ]
    np.testing.assert_allclose(margin.std_errors[:, 6], 1e-3 / np.sqrt(falls), rtol=1e-3)


def test_the_papers_gauges(trentino):
    observed = trentino.loc["1961":"1990", ["T0001", "T0129", "T0083"]]
    fit = rg.fit("copar", observed, check=False)
    # The paper's gamma margins are too light for the rare days.
    assert [text[:25] for text in fit.warnings] == ["The tail may be too light"]
    rain = fit.simulate(realizations=100, seed=1).to_numpy()
    errors = (np.corrcoef(rain.reshape(-1, 3).T) - observed.corr().to_numpy())[
        np.triu_indices(3, 1)
    ]
    assert np.abs(errors).max() < 0.05
    assert np.abs(errors).mean() < 0.035
    for at, station in enumerate(observed):
        lagged = np.corrcoef(rain[:, 1:, at].ravel(), rain[:, :-1, at].ravel())[0, 1]
        assert lagged == pytest.approx(observed[station].autocorr(), abs=0.04)
    means = pd.DataFrame(rain.mean(axis=0)).groupby(observed.index.month).mean()
    np.testing.assert_allclose(means, observed.groupby(observed.index.month).mean(), rtol=0.05)

    margin = fit.parameters.query(
        "station == 'T0083' and component == 'margin' and period == 'May'"
    )
    may = observed.loc[observed.index.month == 5, "T0083"]
    shape, _, scale = stats.gamma.fit(may[may > 0], floc=0)
    np.testing.assert_allclose(
        margin["estimate"], [shape * scale, shape**-0.5, (may == 0).mean()], rtol=1e-5
    )


def test_the_seed_alone_decides_the_randomised_zeros():
    record = gauges(years=4)
    first, again, other = (
        rg.fit("copar", record, families=["frank"], seed=seed).parameters for seed in (0, 0, 1)
    )
    pd.testing.assert_frame_equal(first, again, check_exact=True)
    assert not first["estimate"].equals(other["estimate"])


@pytest.mark.parametrize("columns", [[0, 1, 2, 3], [2, 0, 3, 1], [3, 2, 1, 0]])
def test_the_order_follows_a_line_of_gauges(columns):
    """Each gauge is its neighbour plus noise, and the first also follows the last's yesterday."""
    series = np.random.default_rng(3).normal(size=4 * 2000)
    for at in range(1, len(series)):
        series[at] += (0.6, 0.9, 0.9, 0.7)[at % 4] * series[at - 1]
    rain = series.reshape(-1, 4)[:, columns]
    assert np.take(columns, chosen_order("d-vine", rain)).tolist() == [0, 1, 2, 3]
    assert set(np.take(columns, chosen_order("copar", rain))[:2]) == {1, 2}
    rain[:1000, columns.index(1)] = np.nan
    assert columns[chosen_order("copar", rain)[-1]] == 1


def test_independence_tests_keep_the_true_edges_only():
    margins = [known.margin(0.6), known.margin(0.6)]
    kept = [edge for edge in edges_of("d-vine", 2, 2) if edge.tree in (1, 3)][1:]
    links = [known.link(edge, margins, 2, Copula("gaussian", [0.2])) for edge in kept]
    record = record_from(known.model("d-vine", 2, margins, links), 10)
    options = {"order": "A,B", "families": "gaussian", "independence_level": 0.01}
    fit = rg.fit("copar", record, vine="d-vine", wet_threshold=0, **options)
    assert [link.edge for link in parameters_of(fit).links] == kept
    assert "3 of its 9 edges" in " ".join(fit.summary().split())


def test_a_given_order_and_truncation():
    fit = rg.fit("copar", gauges(years=4, stations=2), order=["B", "A"], truncation=1, **QUICK)
    assert fit.tables["Pair copulas"]["pair"].tolist() == ["A ~ B", "B ~ B(t-1)"]


def test_only_large_vines_are_tested_by_default():
    three, ten = (len(edges_of("copar", stations, 2)) for stations in (3, 10))
    assert (three, ten) == (21, 245)
    assert independence_level(Options(), three) is None
    assert independence_level(Options(), ten) == 0.01
    assert independence_level(Options(independence_level=None), ten) is None


def test_stations_that_are_never_wet_together():
    record = gauges(years=6, stations=2)
    record.loc[record["A"] > 0, "B"] = 0.0
    fit = rg.fit("copar", record, order="A,B", truncation=1, **QUICK)
    assert any("B ~ A: only their occurrence" in warning for warning in fit.warnings)
    wet = fit.simulate(years=1, realizations=50, seed=1).to_numpy() > 0
    assert wet.all(axis=2).mean() < 0.002
    np.testing.assert_allclose(wet.mean(axis=(0, 1)), (record > 0).mean(), rtol=0.1)


def test_stations_with_no_day_in_common_are_named():
    record = gauges(years=6, stations=2)
    record.loc[:"1983", "A"] = record.loc["1984":, "B"] = np.nan
    fit = rg.fit("copar", record, order="A,B", **QUICK)
    assert any("B ~ A" in warning and "independent" in warning for warning in fit.warnings)
    assert fit.tables["Pair copulas"]["pair"].tolist() == ["A ~ A(t-1)", "B ~ B(t-1)"]


def test_a_known_tail_is_recovered():
    record = record_from(known.model("d-vine", 1, [known.margin(0.4, Tail(20.0, 0.25))], []), 40)
    options = {"margin": "gamma-gp", "wet_threshold": 0, "independence_level": 0.01, "lags": 1}
    tail = parameters_of(rg.fit("copar", record, tail_threshold=20, **options)).margins[0].tail
    assert tail.shape == pytest.approx(0.25, abs=3 * tail.std_error)
    assert tail.std_error < 0.06


def test_the_hybrid_margin_chooses_a_threshold_and_lifts_the_annual_maxima(trentino):
    observed = trentino.loc["1961":"1975", ["T0083"]]
    gamma, hybrid = (rg.fit("copar", observed, margin=m, **QUICK) for m in ("gamma", "gamma-gp"))
    assert len(hybrid.tables["Generalized Pareto tails"]) == 1
    low, high = (fit.simulate(1, 300, seed=1).max("time").mean() for fit in (gamma, hybrid))
    assert high > low


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"order": ["A", "b"]}, "Unknown station in order 'b'"),
        ({"order": ["A", "A"]}, "every station once.*A, B"),
        ({"lags": 0}, "lags=0"),
        ({"vine": "c-vine"}, "'copar' or 'd-vine'"),
        ({"families": ["plackett"]}, "one or more of independence"),
        ({"independence_level": 5}, "less than 1"),
        ({"truncation": 0}, "truncation=0"),
        ({"tail_threshold": 20}, "needs margin='gamma-gp'"),
        ({"tail_threshold": 500, "margin": "gamma-gp"}, "A: no tail.*0 days.*Lower it"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit("copar", gauges(years=3, stations=2), **options)


@pytest.mark.parametrize("backend", ["r", "python"])
def test_each_months_chance_of_a_dry_day_is_the_records_however_many_days_tie(backend):
    record = gauges(stations=3)
    for station in record:
        months = [days.to_numpy() for _, days in record[station].groupby(record.index.month)]
        shares = [(days == 0).mean() for days in months]
        np.testing.assert_allclose(_fit_zaga(months, backend).nu, shares, rtol=1e-6)


@pytest.mark.parametrize("lags", [1, 3])
def test_the_order_of_a_known_model_is_found(lags):
    margins = [known.margin(0.3)]
    wet = Copula("gaussian", [0.3])
    links = [known.link(edge, margins, 2, wet) for edge in edges_of("copar", 1, lags)]
    record = record_from(known.model("copar", lags, margins, links), 15)
    options = {"families": "gaussian", "wet_threshold": 0, "backend": "python"}
    assert parameters_of(rg.fit("copar", record, lags="auto", **options)).lags == lags
