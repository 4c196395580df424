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


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ x:flag", "truth value"),
        ("y ~ 0 + I(x > 0)", "truth value"),
        ("y ~ a:b", "every pair of levels"),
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
        ("y ~ cut(x, 3)", "cut"),
        ("y ~ as.numeric(a)", "level numbers"),
        ("y ~ x + I(2 * x)", "cannot be estimated"),
        ("y ~ ns(pmax(x, 0), 4)", "knot falls on the boundary"),
        ("cbind(y, z) ~ x", "binomial"),
    ],
)
def test_what_cannot_be_done_as_in_r_is_refused(formula, message, table):
    with pytest.raises(rg.RaingenError, match=message):
        rg.estimators.glm(formula, table, backend="python")
