"""Formulas as R users write them give R's coefficients, or a message that names the difference."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from tests.estimators.rscript import rscript

pytestmark = pytest.mark.xdist_group("formulas")

AS_IN_R = [
    "y ~ month + I(month^2)",
    "y ~ I(x^2) + I(-x^3) + I(year^6 / 1e18)",
    "y ~ (x + z + a)^2",
    "y ~ poly(x, 3)",
    "y ~ poly(x, 2, raw = TRUE)",
    "y ~ bs(x, df = 5)",
    "y ~ splines::bs(x, knots = c(-0.5, 0.5), degree = 2)",
    "y ~ ns(x, 4)",
    "y ~ ns(x, 2) + ns(z, 1)",
    "y ~ 0 + ns(x, df = 3, intercept = TRUE)",
    "y ~ ns(x, knots = c(0), Boundary.knots = c(-1, 1)) * a",
    "y ~ factor(month)",
    "y ~ as.factor(month) - 1",
    "y ~ a * b",
    "y ~ a / x",
    "y ~ x %in% a",
    "y ~ 0 + a + x:b",
    "y ~ x * z - x",
    "y ~ x * flag",
    "log(y) ~ scale(x) + log(z, 2) + log10(month) + sqrt(z)",
    "y^0.25 ~ cos(2 * pi * month / 12) + sin(2 * pi * month / 12)",
    "y ~ x + offset(log(z))",
    "y ~ offset(z)",
    "y ~ I(z > 2 & month < 6) + I(z < 1 | month == 12) + I(!flag)",
    "y ~ I(month %% 3) + I(month %/% 4)",
    "y ~ ifelse(x > 0, x, 0) + pmax(z, 1) + as.numeric(flag)",
    "y ~ I(a == 'u') + I(x / z)",
    "y ~ x + wet.days",
    "y ~ I(flag + (x > 0))",
    "y ~ I(flag - (x > 0)) + I(-flag * z) + I((z > 2) / (1 + flag))",
    "y ~ 0 + I(flag * (x > 0)) + I(flag^2 + !flag + z)",
    "y ~ exp(flag) + cos(x > 0) + pmax(x, z - 3, flag)",
    "y ~ I(month & flag) + I((month %% 3) | (z > 3))",
    "y ~ I(year^2 * year^2 * year^2 / 1e18)",
    "y ~ as.numeric(factor(month^2 + 3)) + as.integer(factor(a)) + as.integer(3 * x)",
    "y ~ I(month %in% c(6, 7, 8)) + I(!a %in% c('u', 'v'))",
    "y ~ I(z * month %in% 6:8 + 1) + I(month %% 4 %in% c(1, 2)) + I(-month %in% -3:-1)",
    "month %in% 6:8 ~ x",
    "y ~ I((z - mean(z)) / sd(z) + (z - mean(z))^2) + I(x > median(x, na.rm = TRUE))",
    "y ~ I(x / max(z)) + offset(z - mean(z))",
    "y ~ relevel(factor(a), ref = 'v') + relevel(factor(month), '7') + relevel(factor(b), 3)",
    "y ~ cut(z, 3)",
    "y ~ cut(month, c(-Inf, 3, 6, Inf), right = FALSE) + cut(z, 4, labels = FALSE)",
    "y ~ cut(z, quantile(z), include.lowest = TRUE)",
    "y ~ interaction(a, b, flag)",
    "y ~ factor(a, levels = c('w', 'u', 'v')) + ifelse(x > 0, 'up', 'down')",
    "y ~ .",
    "y ~ . - a - year",
]


@pytest.fixture(scope="module")
def table():
    rng, n = np.random.default_rng(1), 400
    columns = {
        "y": rng.gamma(2, 3, n),
        "x": rng.normal(size=n),
        "z": rng.gamma(3, 1, n),
        "month": rng.integers(1, 13, n).astype(np.int32),
        "year": rng.integers(1961, 2020, n).astype(np.int32),
        "a": rng.choice(list("uvw"), n),
        "b": rng.choice(list("pqr"), n),
        "flag": rng.random(n) < 0.4,
        "wet.days": rng.normal(size=n),
    }
    table = pd.DataFrame(columns)
    table.loc[:40, "y"] = table.loc[50:55, "x"] = np.nan
    return table


@pytest.fixture(scope="module")
def in_r(table):
    # R's poly refuses a missing value.
    data = {f: "d[!is.na(d$x), ]" if "poly" in f else "d" for f in AS_IN_R}
    fits = {f: f"coef(glm({f}, data = {data[f]}))" for f in AS_IN_R}
    return rscript(table, "library(splines)", **fits)


@pytest.mark.parametrize("formula", AS_IN_R)
def test_the_coefficients_are_rs(formula, table, in_r):
    fit = rg.estimators.glm(formula, table, backend="python")
    np.testing.assert_allclose(fit.coefficients, in_r[formula], rtol=1e-6, atol=1e-9)
    assert len(fit.warnings) == 1
    np.testing.assert_allclose(fit.predict(table[60:70]), fit.predict()[60:70])
    np.testing.assert_allclose(fit.predict(table[60:61]), fit.predict()[60:61])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x:flag", "truth value"),
        ("y ~ 0 + I(x > 0)", "truth value"),
        ("y ~ a:b", "every pair of levels"),
        ("y ~ I(flag | x > 0)", "lack x are left out. R would keep"),
        ("y ~ I(round(x) %in% 0:1)", "R would keep"),
        ("y ~ ifelse(flag, x, 0)", "R would keep"),
        ("y ~ grade", "polynomial contrasts"),
    ],
)
def test_another_coding_than_rs_is_named(formula, message, table):
    table = table.assign(grade=pd.Categorical(table["a"], ordered=True))
    with pytest.warns(rg.RaingenWarning, match=message):
        rg.estimators.glm(formula, table, backend="python")


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ I(2 * month %% 3)", "before \\* and /"),
        ("y ~ x - offset(z)", "must be added"),
        ("y ~ cut(x, c(0, 1, 2))", "in no interval of cut"),
        ("y ~ is.na(x)", r"cannot call is.na\(\).*isna"),
        ("y ~ cumsum(x)", r"cannot call cumsum\(\).*column of the table"),
        ("y ~ I(x %o% z)", "operator that formulas here lack"),
        ("y ~ I(flag && x > 0)", "for single values"),
        ("y ~ I(2:3)", "operator that formulas here lack"),
        ("y ~ sd", "no column of that name"),
        ("y ~ max(x, 0)", "write pmax"),
        ("y ~ I(log(x) > 0)", "not a number"),
        ("y ~ relevel(a, 'k')", "Unknown level 'k'"),
        ("a ~ x", "factor 'a' is for a binomial"),
        ("y ~ as.numeric(a)", "level numbers"),
        ("y ~ x + I(2 * x)", "cannot be estimated"),
        ("y ~ ns(pmax(x, 0), 4)", "knot falls on the boundary"),
        ("cbind(y, z) ~ x", "binomial"),
    ],
)
def test_what_cannot_be_done_as_in_r_is_refused(formula, message, table):
    with pytest.raises(rg.RaingenError, match=message):
        rg.estimators.glm(formula, table, backend="python")


def test_text_levels_have_rs_order_in_an_english_locale(table):
    levels = ["B", "a", "c", "A", "Ōhau", "Oz", "a b", "a_b", "a-b", "ab", "10", "9", "<5", "é"]
    table = table.assign(g=np.resize(levels, len(table)))
    formulas = ["y ~ g", "y ~ factor(g)", "y ~ as.numeric(factor(g))"]
    setup = 'icuSetCollate(locale = "en_US"); d$g <- as.character(d$g)'
    found = rscript(table, setup, **{f: f"coef(glm({f}, data = d))" for f in formulas})
    for formula in formulas:
        fit = rg.estimators.glm(formula, table, backend="python")
        np.testing.assert_allclose(fit.coefficients, found[formula], rtol=1e-6)


def test_level_numbers_count_a_categoricals_unused_levels(table):
    setup = 'd$a <- factor(d$a, c("w", "none", "u", "v"))'
    found = rscript(table, setup, fit="coef(glm(y ~ as.numeric(a), data = d))")
    coded = table.assign(a=pd.Categorical(table["a"], ["w", "none", "u", "v"]))
    fit = rg.estimators.glm("y ~ as.numeric(a)", coded, backend="python")
    np.testing.assert_allclose(fit.coefficients, found["fit"], rtol=1e-6)
    np.testing.assert_allclose(fit.predict(table[60:62]), fit.predict()[60:62])


def test_quoted_text_is_not_a_columns_name(table):
    named = table.assign(mean=table["x"], a=table["a"].replace("u", "mean"))
    fit = rg.estimators.glm("y ~ mean + I(a == 'mean')", named, backend="python")
    found = rscript(table, fit="coef(glm(y ~ x + I(a == 'u'), data = d))")
    np.testing.assert_allclose(fit.coefficients, found["fit"], rtol=1e-6)


def test_formulaics_contrasts_are_kept_for_new_rows(table):
    fit = rg.estimators.glm("y ~ C(a, contr.sum) + center(z)", table, backend="python")
    found = rscript(table, fit="coef(glm(y ~ C(a, contr.sum) + I(z - mean(z)), data = d))")
    np.testing.assert_allclose(fit.coefficients, found["fit"], rtol=1e-6)
    np.testing.assert_allclose(fit.predict(table[60:61]), fit.predict()[60:61])


@pytest.mark.parametrize(
    ("formula", "new", "message"),
    [
        ("y ~ a", {"a": "k"}, "'a': the level 'k' is not among the fitted categories, .* u, v, w"),
        ("y ~ factor(month)", {"month": 13}, "level '13' is not among"),
        ("y ~ as.numeric(factor(month))", {"month": 13}, "level '13' is not among"),
        ("y ~ C(a, contr.sum)", {"a": "k"}, "level 'k' is not among"),
        ("y ~ x", {"x": "1.5"}, "'x' held numbers in the fit, but here it holds '1.5'"),
        ("y ~ cut(z, 3)", {"z": 99}, "99 is in no interval"),
    ],
)
def test_new_rows_that_the_fit_cannot_take_are_named(formula, new, message, table):
    fit = rg.estimators.glm(formula, table, backend="python")
    with pytest.raises(rg.RaingenError, match=message):
        fit.predict(pd.DataFrame([new]))
