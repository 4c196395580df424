from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from raingen_r.estimators import glm, rq, vglm
from raingen_r.estimators.rbridge import call_r
from raingen_r.estimators.regression import fit_vglm
from tests.estimators.rscript import rscript

ORACLES = Path(__file__).with_name("oracles.R")
both = pytest.mark.parametrize("backend", ["r", "python"])


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(1)
    x, group = rng.normal(size=1500), rng.choice(["a", "b", "c"], 1500)
    wet = rng.random(1500) < stats.logistic.cdf(-0.5 + x + (group == "b"))
    mm = rng.gamma(0.8, np.exp(2 + 0.3 * x) / 0.8)
    columns = {"x": x, "group": group, "wet": wet * 1, "mm": mm, "rain": mm * wet}
    return pd.DataFrame(columns | {"count": rng.poisson(np.exp(x / 2))})


@both
def test_glm_and_vglm_equal_rs_own_calls(table, backend):
    columns = {"table": table.to_dict("list")}
    ours = glm("wet ~ x + factor(group)", table, "binomial", backend=backend)
    theirs = call_r(ORACLES, "plain_glm", columns).value
    np.testing.assert_allclose(ours.coefficients, theirs["coefficients"], atol=1e-6)
    np.testing.assert_allclose(ours.std_errors, theirs["errors"], rtol=1e-4)
    assert ours.aic == pytest.approx(theirs["aic"].item())
    ours = vglm("mm ~ x", table, "gamma", shape="~ x", backend=backend)
    theirs = call_r(ORACLES, "plain_vglm", columns).value
    order = ["log_mean:(Intercept)", "log_shape:(Intercept)", "log_mean:x", "log_shape:x"]
    np.testing.assert_allclose(ours.coefficients[order], theirs["coefficients"], atol=1e-5)
    np.testing.assert_allclose(ours.std_errors[order], theirs["errors"], rtol=1e-4)


@pytest.mark.parametrize(
    ("estimator", "formula", "options"),
    [
        (glm, "wet ~ x", {"family": "binomial", "link": "probit"}),
        (glm, "wet ~ x", {"family": "binomial", "link": "cloglog"}),
        (glm, "count ~ x", {"family": "poisson"}),
        (glm, "log(mm) ~ x + group", {}),
        (glm, "mm ~ x", {"family": "gamma"}),
        (vglm, "mm ~ x + group", {"family": "weibull", "shape": "x"}),
        (vglm, "mm ~ x", {"family": "gpd", "threshold": 8}),
        (vglm, "rain ~ x", {"family": "zaga", "zero": "x + group", "shape": "group"}),
        (rq, "mm ~ x", {"tau": 0.87}),
    ],
)
def test_the_back_ends_agree(table, estimator, formula, options):
    r, port = (estimator(formula, table, backend=name, **options) for name in ("r", "python"))
    assert (r.converged, port.converged, r.warnings, port.warnings) == (True, True, [], [])
    assert ((r.coefficients - port.coefficients) / r.std_errors).abs().max() < 0.01
    np.testing.assert_allclose(r.std_errors, port.std_errors, rtol=1e-3)
    assert (r.loglik, r.bic) == pytest.approx((port.loglik, port.bic), abs=1e-4)


def test_likelihoods_and_predictions_match_scipy(table):
    def zaga(y, p):
        amounts = stats.gamma.logpdf(y.where(y > 0), p["shape"], scale=p["mean"] / p["shape"])
        return np.where(y > 0, np.log1p(-p["zero"]) + amounts, np.log(p["zero"]))

    fit = vglm("rain ~ x", table, "zaga", zero="x")
    assert fit.loglik == pytest.approx(zaga(table.rain, fit.predict(kind="parameters")).sum())
    assert fit.predict().mean() == pytest.approx(table.rain.mean(), rel=0.02)
    for family, law, origin in [("weibull", stats.weibull_min, 0), ("gpd", stats.genpareto, 8)]:
        fit = vglm("mm ~ x", table, family, threshold=origin or None)
        p = fit.predict(kind="parameters")
        fitted = law(p["shape"], origin, p["scale"])
        assert fit.loglik == pytest.approx(fitted.logpdf(table.mm)[table.mm > origin].sum())
        np.testing.assert_allclose(fit.predict(), fitted.mean())
    assert (table.mm <= rq("mm ~ x", table, 0.87).predict()).mean() == pytest.approx(
        0.87, abs=0.002
    )


def test_awkward_names_gaps_and_unused_levels(table):
    plain = vglm("mm ~ log(x + 9) + group", table.iloc[2:], "gamma")
    awkward = table.rename(columns={"mm": "rain (mm)", "x": "Ōhau.lag 1", "group": "class"})
    awkward["class"] = pd.Categorical(awkward["class"], ["a", "b", "c", "unused"])
    awkward = awkward.astype({"rain (mm)": "Float64"}).set_axis([7] * len(table))
    awkward.iloc[0, 0], awkward.iloc[1, 3] = np.nan, pd.NA
    fit = vglm("rain (mm) ~ log(`Ōhau.lag 1` + 9) + class", awkward, "gamma")
    np.testing.assert_allclose(fit.coefficients, plain.coefficients)
    assert "log_mean:log(`Ōhau.lag 1` + 9)" in fit.coefficients
    assert fit.observations == len(table) - 2
    predicted = fit.predict(awkward.iloc[:5].drop(columns="rain (mm)"))
    assert predicted.isna().tolist() == [True, False, False, False, False]
    np.testing.assert_allclose(predicted.iloc[2:], plain.predict().iloc[:3])


@pytest.mark.parametrize("estimator", [glm, vglm, rq])
def test_incomplete_rows_are_counted_in_a_warning(table, estimator):
    gappy = table.iloc[:100].assign(**{"x.1": table.x.iloc[3:], "unused": np.nan})
    with pytest.warns(rg.RaingenWarning, match=r"3 cases .* of 100: x\.1 lacks 3\.$") as caught:
        fit = estimator("mm ~ x.1", gappy)
    assert (fit.observations, fit.warnings) == (97, [str(caught[0].message)])


@both
def test_rq_says_when_it_has_no_standard_errors(table, backend):
    mostly_dry = table.iloc[:100].assign(mm=table.mm.where(table.x > 1.2, 0))
    with pytest.warns(rg.RaingenWarning, match="no standard errors"):
        fit = rq("mm ~ 1", mostly_dry, backend=backend)
    assert fit.std_errors.isna().all()
    assert "no standard errors" in fit.summary()


def test_a_true_or_false_response_and_rs_spellings(table):
    fit = glm("wet ~ cos(2 * pi * x) + I(x**2)", table.assign(wet=table.wet > 0), "binomial")
    assert fit.predict().mean() == pytest.approx(table.wet.mean())


@both
def test_separation_is_reported(table, backend):
    with pytest.warns(rg.RaingenWarning, match="0 or 1"):
        fit = glm("wet ~ x", table.assign(wet=table.x > 0), "binomial", backend=backend)
    assert "0 or 1" in fit.summary()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: glm("wet ~ y", t), "Unknown column 'y'"),
        (lambda t: glm("wet ~ x", t.assign(x=np.nan)), "None of the 1,500 .* x lacks 1,500"),
        (lambda t: glm("1 ~ 1", t), "names no column"),
        (lambda t: glm("wet + x", t), "needs a response"),
        (lambda t: glm("wet ~ x +* 2", t), "Cannot evaluate"),
        (lambda t: glm("group ~ x", t), "one column of numbers"),
        (lambda t: glm("mm ~ x", t, "binomial"), "0 or 1, .*but is .* in row 1"),
        (lambda t: glm("mm ~ log(rain)", t), r"log\(rain\) is not a finite number"),
        (lambda t: glm("mm ~ x + I(x + x^2 / 1e9)", t), "cannot be estimated.* nearly so"),
        (lambda t: glm("mm ~ x", t.iloc[:2]), "2 observations cannot estimate 2"),
        (lambda t: glm("mm ~ x", t, backend="julia"), "Unknown backend"),
        (lambda t: vglm("rain ~ x", t), "must be positive"),
        (lambda t: vglm("mm ~ x", t, "weibul"), "Did you mean 'weibull'"),
        (lambda t: vglm("mm ~ x", t, zero="x"), "'zaga' only"),
        (lambda t: rq("mm ~ x", t, 87), "between 0 and 1"),
        (lambda t: glm("mm ~ group", t).predict(t.assign(group="z")), "categories"),
    ],
)
def test_mistakes_are_named(table, call, message):
    with pytest.raises(rg.RaingenError, match=message):
        call(table)


@pytest.mark.parametrize("family", ["gamma", "weibull", "gpd"])
def test_a_trial_and_counted_ties_reach_vgams_optimum(family):
    generator = np.random.default_rng(3)
    x = generator.integers(2, size=600)
    y = np.ceil(generator.pareto(6, 600) * (40 + 20 * x))
    designs = [pd.DataFrame({"one": 1.0, "x": x}), pd.DataFrame({"one": np.ones(600)})]
    model = {"gamma": "gamma2", "weibull": "weibullR", "gpd": "gpd"}[family]
    expected = rscript(
        pd.DataFrame({"y": y, "x": x}),
        f"fit <- VGAM::vglm(y ~ x, VGAM::{model}(zero = 2), d, epsilon = 1e-11)",
        coefficients="VGAM::coefvlm(fit)[c(1, 3, 2)]",
        errors="sqrt(diag(VGAM::vcovvlm(fit)))[c(1, 3, 2)]",
        loglik="VGAM::logLik.vlm(fit)",
    )
    _, first, counts = np.unique(2 * y + x, return_index=True, return_counts=True)
    tied = [design.iloc[first] for design in designs]
    for fit in (
        fit_vglm(y, designs, family, "r", trial=True),
        fit_vglm(y[first], tied, family, "r", weights=counts * 1.0),
    ):
        assert fit.converged
        np.testing.assert_allclose(fit.estimates, expected["coefficients"], atol=1e-4)
        np.testing.assert_allclose(fit.std_errors, expected["errors"], rtol=1e-3)
        assert fit.loglik == pytest.approx(expected["loglik"].item(), abs=1e-6)
