"""Tests, residuals and intervals of the regressions, against plain Rscript."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from raingen_r.testing.simulation import assert_no_legend_covers_a_curve
from tests.estimators.rscript import rscript

pytestmark = pytest.mark.xdist_group("inference")

es = rg.estimators
CONTROL = "control = list(epsilon = 1e-11, maxit = 100)"
GLMS = {
    "gaussian": ("y", "gaussian"),
    "gamma": ("y", 'Gamma("log")'),
    "Gamma": ("y", "Gamma"),
    "inverse_gaussian": ("y", "inverse.gaussian"),
    "poisson": ("count", "poisson"),
    "quasipoisson": ("count", "quasipoisson"),
    "binomial": ("cbind(count, others)", "binomial"),
    "quasibinomial": ("cbind(count, others)", "quasibinomial"),
}


def close(ours, theirs, rtol=1e-6):
    np.testing.assert_allclose(np.ravel(ours, "F").astype(float), theirs, rtol=rtol, atol=1e-9)


@pytest.fixture(scope="module")
def table():
    rng, n = np.random.default_rng(1), 300
    x, z = rng.normal(size=(2, n))
    columns = {"x": x, "z": z, "w": rng.integers(1, 4, n), "known": rng.random(n) / 1e5}
    columns["y"] = rng.gamma(12, np.exp(0.08 * x) / 3, n)
    columns["count"], columns["others"] = rng.poisson(np.exp(1 + 0.3 * x)), rng.poisson(3, n) + 1
    return pd.DataFrame(columns)


@pytest.mark.parametrize("family", GLMS)
def test_a_glm_has_rs_inference(family, table):
    response, in_r = GLMS[family]
    test = "Chisq" if family in ("poisson", "binomial") else "F"
    found = rscript(
        table,
        f"f <- glm({response} ~ x + z, {in_r}, d, w, offset = known, {CONTROL})\n"
        "s <- predict(f, d[1:5, ], se.fit = TRUE)",
        table="coef(summary(f))[, -3]",
        # summary takes the working weights of the last step but one, so take one step more.
        facts="c(deviance(f), summary(update(f, start = coef(f)))$dispersion)",
        loglik="logLik(f)",
        residuals='sapply(c("deviance", "pearson", "response"), residuals, object = f)',
        leverages="hatvalues(f)",
        link="s[1:2]",
        anova=f'tail(unlist(anova(update(f, . ~ x), f, test = "{test}")[2, ]), 1)',
        profile="suppressMessages(confint(f))",
    )
    for backend in ("python", "r"):
        small, fit = (
            es.glm(
                f"{response} ~ {terms}", table, family, weights="w", offset="known", backend=backend
            )
            for terms in ("x", "x + z")
        )
        close(
            np.c_[fit.coefficients, fit.std_errors, fit.p_values],
            found["table"],
            2e-6 if backend == "r" else 1e-3,
        )
        close([fit.deviance, fit.dispersion], found["facts"])
        close(fit.loglik, found["loglik"])
        close(es.anova(fit, small)["p_value"].iloc[1], found["anova"], 1e-5)
    kinds = ("deviance", "pearson", "response")
    close(np.transpose([fit.residuals(kind) for kind in kinds]), found["residuals"])
    close(fit.leverages, found["leverages"], 1e-5)
    close(fit.confidence_intervals(method="profile"), found["profile"], 1e-5)
    link, error = found["link"].reshape(2, -1)
    reach = error * (stats.norm if test == "Chisq" else stats.t(297)).ppf(0.95)
    ends = fit.r["family"]["linkinv"](np.array([link - reach, link + reach]))
    bounds = fit.predict(table[:5], interval="confidence", confidence=0.9)
    close(bounds[["lower", "upper"]], np.sort(ends, axis=0).ravel())


@pytest.mark.parametrize(
    ("response", "family", "link", "in_r"),
    [
        ("z > 0", "binomial", "probit", "binomial"),
        ("z > 0", "binomial", "cloglog", "binomial"),
        ("count", "poisson", "sqrt", "poisson"),
        ("y", "gamma", "identity", "Gamma"),
        ("y", "gaussian", "inverse", "gaussian"),
    ],
)
def test_the_other_links_have_rs_residuals_and_leverages(response, family, link, in_r, table):
    found = rscript(
        table,
        f'f <- glm({response} ~ x, {in_r}("{link}"), d, w, {CONTROL})',
        every='c(fitted(f), residuals(f), residuals(f, "pearson"), hatvalues(f))',
    )
    fit = es.glm(f"{response} ~ x", table, family, link=link, weights="w")
    ours = np.r_[fit.predict(), fit.residuals(), fit.residuals("pearson"), fit.leverages]
    close(ours, found["every"], 1e-5)


def test_a_perfect_fit_has_its_leverages():
    fit = es.glm("y ~ x", pd.DataFrame({"x": [-1, 0, 1], "y": [0, 0, 0]}))
    close([fit.deviance, *fit.leverages], [0, 5 / 6, 1 / 3, 5 / 6])


def test_a_linear_models_intervals_are_those_of_lm(table):
    new = 'predict(f, d[1:3, ], interval = "prediction")'
    found = rscript(table, "f <- lm(y ~ x, d)", new=new, bounds="confint(f)")
    fit = es.glm("y ~ x", table)
    close(fit.predict(table[:3], interval="prediction"), found["new"])
    close(fit.confidence_intervals(), found["bounds"])


@pytest.mark.parametrize("response", ["cbind(count, others + 1)", "cbind(x > 0, x <= 0)"])
def test_weighted_counts_have_rs_criteria(response, table):
    formula = f"{response} ~ z"
    found = rscript(table, f"f <- glm({formula}, binomial, d, w)", both="c(AIC(f), BIC(f))")
    for backend in ("python", "r"):
        fit = es.glm(formula, table, "binomial", weights="w", backend=backend)
        close([fit.aic, fit.bic], found["both"])
    close(rg.r.call("stats::AIC", fit.r), found["both"][0])


def test_a_prediction_interval_has_the_weights_of_the_new_rows(table):
    new = 'predict(f, d[1:9, ], interval = "prediction", weights = {})'
    found = rscript(
        table,
        "f <- lm(y ~ x, d, weights = w)\n"
        "g <- glm(cbind(count, others) ~ x, binomial, d, w); n <- d$count + d$others",
        own=new.format("~w"),
        one=new.format(1),
        share="qbinom(0.975, n, fitted(g)) / n",
    )
    fit, bare = es.glm("y ~ x", table, weights="w"), table[:9].drop(columns="w")
    close(fit.predict(table[:9], interval="prediction"), found["own"])
    close(fit.predict(interval="prediction")[:9], found["own"])
    close(fit.predict(bare, interval="prediction", weights=table["w"]), found["own"])
    close(fit.predict(table[:9], interval="prediction", weights=1), found["one"])
    with pytest.warns(rg.RaingenWarning, match="for a weight of 1"):
        close(fit.predict(bare, interval="prediction"), found["one"])
    counts = es.glm("cbind(count, others) ~ x", table, "binomial", weights="w")
    close(counts.predict(interval="prediction")["upper"], found["share"])


def test_several_quantiles_have_confidence_intervals(table):
    code = 'predict(quantreg::rq(y ~ x, {}, d), d[1:4, ], interval = "confidence", se = "ker")'
    found = rscript(table, low=code.format(0.1), high=code.format(0.9))
    bounds = es.rq("y ~ x", table, [0.9, 0.1]).predict(table[:4], interval="confidence")
    close(bounds[0.1], found["low"])
    close(bounds[0.9], found["high"])


def test_a_response_may_be_a_factor_or_counts(table):
    table = table.assign(g=np.array(["dry", "light", "wet"])[table["w"] - 1])
    found = rscript(
        table,
        "library(VGAM)\nf <- vglm(g ~ x, multinomial, d, epsilon = 1e-11)\n"
        "b <- vglm(cbind(count, others^2) ~ x, betabinomial, d, epsilon = 1e-11)",
        binomial="coef(glm(g ~ x, binomial, d))",
        flag="coef(glm(factor(z > 0) ~ x, binomial, d))",
        chances='predict(f, d[1:4, ], type = "response")',
        left='residuals(f, type = "response")',
        counts='residuals(b, type = "response")',
        shares='predict(b, d[1:4, ], type = "response")',
        ordered="coef(vglm(ordered(g) ~ x, propodds, d, epsilon = 1e-11))",
    )
    close(es.glm("g ~ x", table, "binomial").coefficients, found["binomial"])
    close(es.glm("factor(z > 0) ~ x", table, "binomial").coefficients, found["flag"])
    fit = es.vglm("g ~ x", table, "multinomial")
    assert list(fit.predict(table[:1])) == ["dry", "light", "wet"]
    close(fit.predict(table[:4]), found["chances"])
    close(fit.residuals(), found["left"])
    fit = es.vglm("cbind(count, others^2) ~ x", table, "betabinomial")
    close(fit.residuals(), found["counts"])
    close(fit.predict(table[:4]), found["shares"])
    graded = table.assign(g=pd.Categorical(table["g"], ordered=True))
    close(es.vglm("g ~ x", graded, "propodds").coefficients, found["ordered"])


def test_quantile_residuals_and_prediction_intervals_of_true_models():
    rng, n = np.random.default_rng(2), 4000
    x = rng.normal(size=n)
    amount = rng.gamma(0.8, np.exp(1 + 0.5 * x))
    table = pd.DataFrame({"x": x, "amount": amount, "count": rng.poisson(np.exp(x / 2))})
    table["wet"] = rng.random(n) < stats.logistic.cdf(x)
    table["mm"] = table["amount"] * table["wet"]
    fits = [
        es.glm("wet ~ x", table, "binomial", backend="python"),
        es.glm("count ~ x", table, "poisson", backend="python"),
        es.glm("amount ~ x", table, "gamma", backend="python"),
        es.vglm("amount ~ x", table, backend="python"),
        es.vglm("mm ~ x", table, "zaga", zero="x", backend="python"),
    ]
    for fit in fits:
        assert stats.kstest(fit.residuals("quantile"), "norm").pvalue > 0.01
        assert fit.residuals("pearson").var() == pytest.approx(getattr(fit, "dispersion", 1), 0.15)
    for fit in fits[2:4]:
        bounds = fit.predict(interval="prediction", confidence=0.8)
        assert table["amount"].between(bounds["lower"], bounds["upper"]).mean() == pytest.approx(
            0.8, 0.04
        )
    assert (fits[-1].predict(interval="prediction")["upper"] < table["mm"]).mean() == pytest.approx(
        0.025, 0.3
    )
    wrong = es.glm("amount ~ x", table, backend="python")
    assert stats.kstest(wrong.residuals("quantile"), "norm").pvalue < 1e-6


def test_vglm_has_weights_offsets_and_vgams_tests(table):
    found = rscript(
        table,
        "library(VGAM)\n"
        "f <- vglm(y ~ x, gamma2, d, weights = w, offset = cbind(known, 0), epsilon = 1e-11)\n"
        "s <- predict(f, se.fit = TRUE)",
        coefficients="coef(f)[c(1, 3, 2)]",
        p="coef(summary(f))[c(1, 3, 2), 4]",
        ratio="2 * (logLik(f) - logLik(update(f, . ~ 1)))",
        upper="exp(s$fitted.values[, 1] + qnorm(0.975) * s$se.fit[, 1])",
    )
    small, fit = (es.vglm(f"y ~ {terms}", table, weights="w", offset="known") for terms in "1x")
    close(fit.coefficients, found["coefficients"])
    close(fit.p_values, found["p"], 1e-4)
    close(es.anova(small, fit)["statistic"].iloc[1], found["ratio"])
    close(fit.predict(interval="confidence")["upper"], found["upper"])
    assert fit.r.r_class == ("vglm",)


def test_any_family_of_vgam(table):
    setup = "library(VGAM)\nf <- vglm(y ~ x, lognormal(zero = NULL), d, epsilon = 1e-11)"
    found = rscript(
        table, setup, table="coef(summary(f))[, 1:2]", mean="fitted(f)", link="predict(f)"
    )
    fit = es.vglm("y ~ x", table, "lognormal", family_options={"zero": None})
    close(np.c_[fit.coefficients, fit.std_errors], found["table"])
    close(fit.predict(table), found["mean"])
    close(fit.predict(kind="link"), found["link"])
    constant = es.vglm("y ~ x", table, "lognormal")
    assert list(constant.coefficients.index) == ["(Intercept):1", "(Intercept):2", "x"]
    assert es.anova(constant, fit)["df"].iloc[1] == 1
    assert_no_legend_covers_a_curve(fit.plot())


def test_several_quantiles_with_quantregs_errors(table):
    errors = {
        se: f'lapply(summary(f, se = "{se}"), function(s) coef(s)[, c(2, 4)])'
        for se in ("nid", "iid", "ker")
    }
    found = rscript(
        table,
        "library(quantreg)\nf <- rq(y ~ x + z, c(0.25, 0.9), d, weights = w)\n"
        "g <- rq(y ~ x + z, 0.9, d, weights = w)",
        coefficients="coef(f)",
        rank='coef(summary(g, se = "rank", alpha = 0.1))[, 2:3]',
        anova="anova(g, update(g, . ~ x))$table$pvalue",
        **errors,
    )
    for se in errors:
        fits = es.rq("y ~ x + z", table, [0.9, 0.25], se=se, weights="w")
        close(
            np.concatenate([np.r_[fit.std_errors, fit.p_values] for fit in fits.values()]),
            found[se],
        )
    close(fits.coefficients, found["coefficients"])
    close(rg.r.call("stats::coef", fits.r), found["coefficients"])
    close(fits[0.9].confidence_intervals(0.9, "rank"), found["rank"])
    close(
        es.anova(es.rq("y ~ x", table, 0.9, weights="w"), fits[0.9])["p_value"].iloc[1],
        found["anova"],
    )
    assert (fits.predict(table)[0.9] > table["y"] - 1e-9).mean() == pytest.approx(0.9, abs=0.03)
    boot = es.rq("y ~ x + z", table, 0.9, se="boot", weights="w").std_errors
    np.testing.assert_allclose(boot, fits[0.9].std_errors, rtol=0.5)
    assert len(fits.plot().axes) == 3


def test_a_result_offers_rs_object_and_stays_plain_data(table):
    hostile = table.rename(columns={"x": 'x"); stop("', "z": "y", "y": "rain"})
    fit = es.glm('rain ~ `x"); stop("` + y', hostile, "gamma", backend="python")
    close(rg.r.call("stats::coef", fit.r), fit.estimates)
    assert fit.r is fit.r
    assert "Null Deviance" in repr(fit.r)
    close(
        pickle.loads(pickle.dumps(es.gev_fit(table["y"]))).r["nllh"], -es.gev_fit(table["y"]).loglik
    )
    assert len(fit.plot().axes) == 4
    assert rg.r.call("base::names", es.heg_fit(table["y"]).r)[0] == "coefficients"


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda t, glm: es.anova(glm("y ~ x", t), glm("y ~ z + w", t)), "special case"),
        (lambda t, glm: es.anova(glm("y ~ x", t), glm("y ~ x + z", t[1:])), "300 and 299"),
        (lambda t, glm: es.anova(glm("y ~ x", t), glm("y ~ x + z", t, "gamma")), "not nested"),
        (
            lambda t, glm: es.anova(glm("y ~ 1", t), glm("y ~ x", t, weights="w")),
            "different weights",
        ),
        (lambda t, glm: es.anova(glm("y ~ 1", t), glm("z ~ x", t)), "values of the response"),
        (
            lambda t, _: es.anova(*(es.gpd_fit(t["y"], u, backend="python") for u in (4, 4.5))),
            "different thresholds",
        ),
        (
            lambda t, _: es.gev_fit(
                t["y"], location="~ t + x", data=t, backend="python"
            ).return_level(100, covariates={"year": 1989, "x": 0}),
            "no value for t\\.",
        ),
        (lambda t, glm: glm("y ~ x", t).predict(t, weights="w"), "prediction interval"),
        (lambda t, glm: es.anova(glm("y ~ x", t)), "two or more"),
        (lambda t, glm: glm("y ~ x", t, weights=-t["w"]), "negative"),
        (lambda t, glm: glm("y ~ x", t, weights="v"), "Unknown column"),
        (lambda t, glm: glm("y ~ x", t, offset=t["z"]).predict(t), "given as numbers"),
        (
            lambda t, glm: glm("count ~ x", t, "quasipoisson").residuals("quantile"),
            "kind of residual",
        ),
        (
            lambda t, glm: glm("count ~ x", t, "quasipoisson").predict(interval="prediction"),
            "no distribution",
        ),
        (lambda t, _: es.rq("y ~ x", t, se="iid", backend="python"), "needs R"),
        (lambda t, _: es.vglm("y ~ x", t, "lognormal", backend="python"), "need R"),
    ],
)
def test_a_mistake_is_named(mistake, message, table):
    with pytest.raises(rg.RaingenError, match=message):
        mistake(table, lambda *given, **more: es.glm(*given, **more, backend="python"))
