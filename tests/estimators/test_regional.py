"""Regional frequency analysis: published values, plain R, known regions, and bad input."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import raingen_r as rg
from raingen_r.core.errors import EstimationError, InputError, RaingenWarning
from raingen_r.estimators import regional_fit
from raingen_r.estimators.routines import run
from raingen_r.stats.distributions.lmoments import FAMILIES
from tests.estimators.rscript import rscript

both_backends = pytest.mark.parametrize("backend", ["r", "python"])
pytestmark = pytest.mark.filterwarnings("ignore::raingen_r.core.errors.RaingenWarning")


def gev(variation=0.25, shape=0.1):
    """With a mean of 1. `variation` is its scale."""
    location = 1 - variation * stats.genextreme.mean(-shape)
    return stats.genextreme(-shape, location, variation)


def region(years=40, stations=8, correlation=0.0, variation=0.25, seed=0):
    """Station k has a mean of 50 + 10 k."""
    rng = np.random.default_rng(seed)
    shared, own = rng.normal(size=(years, 1)), rng.normal(size=(years, stations))
    p = stats.norm.cdf(np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own)
    maxima = gev(variation).ppf(p) * (50 + 10 * np.arange(stations))
    return pd.DataFrame(maxima, 1961 + np.arange(years), [f"S{k}" for k in range(stations)])


@pytest.fixture(scope="module")
def gappy():
    maxima = region(correlation=0.5, variation=np.linspace(0.15, 0.35, 8))
    return maxima.mask(np.random.default_rng(1).random(maxima.shape) < np.linspace(0, 0.5, 8))


@both_backends
def test_the_north_cascades_give_hosking_s_published_output(backend):
    """That of his LMOMENTS package, whose H has the noise of 500 simulations."""
    table = rscript(None, numbers="lmomRFA::Cascades[2:6]")["numbers"].reshape(5, 19).T
    given = {"years": table[:, 0].astype(int), "moments": table[:, 1:], "distribution": "gno"}
    found = run("regional", "fit_region", backend, **given, simulations=4000, seed=1)
    assert_allclose(
        found["discordancy"][10:], [2.08, 1.52, 0.31, 1.3, 1.58, 0.29, 1.04, 0.43, 0.38], atol=0.005
    )
    assert found["critical_discordancy"] == 3
    assert_allclose(found["dispersion"], [0.0104, 0.0339, 0.0405], atol=5e-5)
    assert_allclose(found["heterogeneity"], [0.62, -1.49, -2.37], atol=0.2)
    z = [found["goodness_of_fit"][name].item() for name in ("glo", "gev", "gno", "pe3", "gpa")]
    assert_allclose(z, [3.46, -2.94, -1.51, -1.60, -14.75], rtol=0.1)
    assert_allclose(found["coefficients"], [0.994, 0.195, 0.057], atol=5e-4)


@both_backends
def test_the_maximum_winds_give_what_plain_r_gives(backend):
    plain = rscript(
        None,
        "library(lmomRFA); data <- regsamlmu(Maxwind); tests <- regtst(data, 5000)",
        winds="lapply(Maxwind, function(x) c(x, rep(NaN, 45 - length(x))))",
        discordancy="tests$D",
        critical="tests$Dcrit[1]",
        heterogeneity="tests$H",
        z="tests$Z",
        levels='sitequant(0.99, regfit(data, "gev"))',
    )
    with pytest.warns(RaingenWarning, match="2 is discordant: its D is 3.50"):
        fit = regional_fit(plain["winds"].reshape(12, 45).T, backend=backend)
    assert_allclose(fit.discordancy, plain["discordancy"])
    assert_allclose(fit.critical_discordancy, plain["critical"], atol=1e-4)
    assert_allclose(fit.heterogeneity, plain["heterogeneity"], atol=0.12)
    assert_allclose(fit.goodness_of_fit, plain["z"], atol=0.12, rtol=0.06)
    assert_allclose(fit.return_level_table(100)["level"], plain["levels"], rtol=1e-5)


@pytest.mark.parametrize("distribution", FAMILIES)
def test_the_port_agrees_with_r(gappy, distribution):
    r, port = (regional_fit(gappy, distribution, backend=name) for name in ("r", "python"))
    assert_allclose(port.l_moments, r.l_moments, rtol=1e-9)
    assert_allclose(port.discordancy, r.discordancy, rtol=1e-9)
    # lmom's shapes are rational approximations.
    assert_allclose(port.coefficients, r.coefficients, atol=5e-5)
    assert_allclose(port.heterogeneity, r.heterogeneity, atol=0.12, rtol=0.08)
    assert_allclose(port.goodness_of_fit, r.goodness_of_fit, atol=0.12, rtol=0.08)
    for table in "return_level_table", "growth_curve":
        ours, theirs = (getattr(fit, table)([2, 100], 0.9) for fit in (port, r))
        assert_allclose(ours["level"], theirs["level"], rtol=2e-5)
        assert_allclose(ours["std_error"], theirs["std_error"], rtol=0.1)
        for bound in "lower", "upper":
            # The difference of two such bounds has a standard error of 0.07 of the level's.
            assert (abs(ours[bound] - theirs[bound]) < 0.3 * theirs["std_error"]).all()


@pytest.mark.parametrize(
    ("skewness", "kurtosis"), [(0.2, 0.3), (0.2, 0.19), (0.45, 0.3), (0.1, -0.02), (-0.2, 0.1)]
)
def test_the_port_simulates_r_s_kappa_or_above_it_the_logistic(skewness, kurtosis):
    moments = np.random.default_rng(0).normal([50, 0.2, skewness, kurtosis], 1e-3, (6, 4))
    given = {"years": np.full(6, 30), "moments": moments, "distribution": "gev", "seed": 1}
    r, port = (
        run("regional", "fit_region", name, **given, simulations=5000) for name in ("r", "python")
    )
    assert_allclose(port["expected_dispersion"], r["expected_dispersion"], rtol=0.03)


@both_backends
def test_a_known_region_is_recovered(backend):
    fit = regional_fit(region(1000, 10, correlation=0.4), simulations=200, backend=backend)
    truth = gev()
    assert_allclose(fit.coefficients, [*truth.args[1:], 0.1], atol=0.03)
    assert fit.correlation == pytest.approx(0.4, abs=0.04)
    assert fit.goodness_of_fit.abs().idxmin() == "gev"
    assert fit.heterogeneity["H1"] < 1
    level = fit.return_level_table(100, 0.99, station="S3").loc[100]
    assert level["lower"] < 80 * truth.isf(0.01) < level["upper"] < 1.2 * level["lower"]


@pytest.mark.parametrize(
    ("correlation", "variation"), [(0.7, 0.25), (0.3, np.linspace(0.15, 0.35, 8))]
)
def test_the_bounds_cover_the_truth_in_correlated_and_in_mixed_regions(correlation, variation):
    truth = gev(variation).isf(0.01) * (50 + 10 * np.arange(8))
    covered = []
    for seed in range(150):
        maxima = region(40, 8, correlation, variation, seed)
        fit = regional_fit(maxima, simulations=200, seed=seed, backend="python")
        table = fit.return_level_table(100, 0.9)
        covered.append((table["lower"] < truth) & (truth < table["upper"]))
    # The method falls a little short of 90%. Without the correlation the first region would have
    # 70%, and without the spread of L-CVs the second 56%.
    assert 0.82 < np.mean(covered) < 0.95


def test_stations_that_share_no_year_are_simulated_as_independent():
    maxima = region(60, 2)
    maxima.iloc[:30, 0] = maxima.iloc[30:, 1] = np.nan
    fit = regional_fit(maxima)
    assert fit.correlation == 0
    assert np.isfinite(fit.return_level_table(100)).all(axis=None)
    assert "at least 5 stations" in fit.warnings[0]


@both_backends
def test_stations_alike_in_shape_have_no_discordancy(backend):
    one = region()["S0"]
    fit = regional_fit({step: one + step for step in range(6)}, backend=backend)
    assert fit.discordancy.isna().all()
    assert any("No discordancy" in warning for warning in fit.warnings)


@both_backends
def test_short_and_wild_records_get_levels_but_no_bounds(backend):
    fit = regional_fit(np.random.default_rng(0).lognormal(2, 2, (5, 5)), "glo", backend=backend)
    with pytest.warns(RaingenWarning, match="no error bounds"):
        table = fit.return_level_table([10, 100])
    growth = fit.growth_curve([10, 100])["level"]
    assert_allclose(table["level"], np.outer(fit.maxima.mean(), growth).ravel())
    assert table.drop(columns="level").isna().all(axis=None)
    assert "no error bounds" in fit.summary()


@both_backends
def test_the_seed_decides_the_simulations_alone(gappy, backend):
    one, same, other = (
        regional_fit(gappy, simulations=100, seed=seed, backend=backend) for seed in (1, 1, 2)
    )
    assert one.summary() == same.summary()
    assert one.table["level"].equals(other.table["level"])
    assert (one.heterogeneity != other.heterogeneity).all()
    assert (one.table["upper"] != other.table["upper"]).all()
    assert_allclose(
        one.return_level_table(100), one.table.query("return_period == 100").iloc[:, 2:]
    )


def test_each_fault_of_a_region_is_warned_of(gappy):
    assert regional_fit(region(seed=1)).warnings == []
    slipped = region(stations=12, seed=3)
    slipped.loc[1970, "S4"] *= 10
    slipped.loc[1971, "S5"] = 0
    for maxima, distribution, words in [
        (slipped, "gev", "S4 is discordant"),
        (slipped, "gev", "S5 has 1 year with a maximum of 0"),
        (gappy, "gev", "definitely heterogeneous"),
        (region(seed=3), "gpa", "Pareto distribution may not fit the region.*'gev'"),
    ]:
        with pytest.warns(RaingenWarning, match=words):
            regional_fit(maxima, distribution)


def test_the_result_shows_itself_and_names_stay_text(tmp_path):
    name = r"<b>$\x$"
    maxima = region(stations=12, seed=3).rename(columns={"S4": name})
    maxima.loc[1970, name] *= 10
    fit = pickle.loads(pickle.dumps(regional_fit(maxima, simulations=100)))
    assert isinstance(fit, rg.Result)
    assert f"{name} is discordant" in fit.summary()
    assert list(fit.table) == ["station", "return_period", "level", "std_error", "lower", "upper"]
    curve = fit.plot().axes[0].lines[0]
    assert curve.get_ydata()[-1] == pytest.approx(fit.growth_curve(1000)["level"].item())
    assert len(fit.plot("l_moments").axes[0].texts) == 1
    fit.to_html(tmp_path / "region.html")
    page = (tmp_path / "region.html").read_text()
    assert page.count("<figure") == 2
    assert name not in page + fit._repr_html_()


GOOD = region(12, 5)


@pytest.mark.parametrize(
    ("maxima", "options", "words"),
    [
        (GOOD["S0"], {}, "at least 2 stations.*gev_fit"),
        ("maxima.csv", {}, "a table of years by stations"),
        (np.ones((3, 3, 3)), {}, "a table of years by stations"),
        (GOOD.T, {}, "are years. Give maxima.T"),
        (GOOD[:4], {}, "S0 has 4 years"),
        (GOOD.assign(S1=np.nan), {}, "S1 has 0 years"),
        (GOOD.assign(S1=30.0), {}, "S1 is constant"),
        (GOOD.assign(S1=[-999.0, *GOOD["S1"][1:]]), {}, "S1: the maximum of 1961 is -999"),
        (GOOD.assign(S1=[np.inf, *GOOD["S1"][1:]]), {}, "must be finite"),
        (GOOD.assign(S1="wet"), {}, "'wet' on 1961 is not a number"),
        (GOOD.assign(S1=GOOD["S0"] / 25.4), {}, "S0 and S1 are the same record"),
        (GOOD.set_axis([1, "1", 2, 3, 4], axis=1), {}, "Two stations are named '1'"),
        (GOOD.reset_index(names="Year"), {}, "'Year' is no station"),
        (GOOD.rename({1962: 1961}), {}, "1961 has several"),
        (GOOD.set_axis(pd.date_range("2000", periods=12)), {}, "2000 has several"),
        (GOOD, {"distribution": "gumbel"}, "Unknown distribution"),
        (GOOD, {"simulations": 1}, "simulations must be"),
        (GOOD, {"seed": -1}, "seed must be"),
        (GOOD, {"backend": "c"}, "Unknown backend"),
    ],
)
def test_bad_input_is_refused_with_its_cause(maxima, options, words):
    with pytest.raises(InputError, match=words):
        regional_fit(maxima, **options)


def test_a_code_at_every_station_is_refused():
    with pytest.raises(EstimationError, match=r"L-skewness is 0\.9"):
        regional_fit(GOOD.mask(np.eye(12, 5, dtype=bool), 9999))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"periods": 1}, "above 1"),
        ({"periods": []}, "at least one return period"),
        ({"confidence": 95}, "between 0 and 1"),
        ({"station": "S9"}, "Unknown station"),
    ],
)
def test_a_bad_request_for_levels_is_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        regional_fit(GOOD).return_level_table(**arguments)
