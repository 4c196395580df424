"""A formula gives R's own fit. Without R it gives the same, or a refusal that names the term."""

import pickle

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.estimators import gev_fit, glm, gpd_fit, rq, vglm
from raingen_r.estimators.rbridge.process import stop_all
from tests.estimators import random_formulas
from tests.estimators.random_formulas import FITTED_ROWS, assert_is_rs, fits_in_r
from tests.estimators.rscript import rscript

pytestmark = pytest.mark.xdist_group("formulas")
both = pytest.mark.parametrize("backend", ["r", "python"])

RANDOM = random_formulas.formulas(seed=1, count=40)
PLAIN = [
    "y ~ x * soil * flag",
    "y ~ text:x + x + text",
    "y ~ 0 + factor(month) * z",
    "y ~ (x + z + code)^2 - x:z",
    "y ~ . - date - time - grade",
    "log(y) ~ cos(2*pi*month/12) + I(x^2) + I(gappy > 0) + offset(log(z))",
    "y ~ log(x + 1)",
    "y ~ x + I(2 * x) + z",
    "y ~ offset(z)",
    "y ~ -x",
    "y ~ I(1.6e9 + 1e6 * x) * code",
]
# With the words that the Python back end refuses them by.
NOT_PLAIN = {
    "y ~ (x + z - 1)": "(x + z - 1)",
    "y ~ (0 + x) * z": "(0 + x) * z",
    "y ~ ifelse(code == 1, x, z)": "ifelse(code == 1, x, z)",
    "y ~ I(code == 1)": "I(code == 1), which takes text for numbers",
    "y ~ x + poly(date, 2)": "poly(date, 2)",
    "y ~ date": "date, which holds dates",
    "y ~ grade": "grade, an ordered factor",
    "y ~ soil:code": "soil:code without code",
    "y ~ x:flag": "x:flag without x",
    "y ~ 0 + x + x:soil": "x:soil without an intercept",
    "y ~ soil / x": "soil/x",
    "y ~ x %in% soil": "x %in% soil",
    "y ~ x - offset(z)": "offset(z) in this place",
    "y ~ log(z, 2)": "log(z, 2)",
    "y ~ factor(month / 4)": "factor(month/4), whose levels are not whole numbers",
    "y ~ I(flag | gappy > 0)": "I(flag | gappy > 0)",
}


@pytest.fixture(scope="module")
def rows():
    return random_formulas.table(seed=1)


@pytest.fixture(scope="module")
def table(rows):
    return rows[:FITTED_ROWS]


@pytest.fixture(scope="module")
def in_r(rows):
    cases = RANDOM + [(formula, "gaussian") for formula in (*PLAIN, *NOT_PLAIN)]
    return dict(zip((formula for formula, _ in cases), fits_in_r(rows, cases), strict=True))


@pytest.mark.parametrize(("formula", "family"), RANDOM)
def test_a_random_formula_gives_rs_fit_or_without_r_a_refusal(formula, family, rows, table, in_r):
    assert_is_rs(glm(formula, table, family), in_r[formula], rows)
    try:
        fit = glm(formula, table, family, backend="python")
    except rg.RaingenError as error:
        if not str(error).startswith("The Python back end does not take the term"):
            raise
    else:
        assert_is_rs(fit, in_r[formula], rows)


@both
@pytest.mark.parametrize("formula", PLAIN)
def test_plain_terms_give_rs_fit(formula, backend, rows, table, in_r):
    assert_is_rs(glm(formula, table, backend=backend), in_r[formula], rows)


@pytest.mark.parametrize("formula", NOT_PLAIN)
def test_other_terms_need_r(formula, rows, table, in_r):
    assert_is_rs(glm(formula, table), in_r[formula], rows)
    with pytest.raises(rg.RaingenError, match=r'Use backend="r", or compute it') as refusal:
        glm(formula, table, backend="python")
    assert f"the term {NOT_PLAIN[formula]}" in str(refusal.value)


def test_the_other_estimators_read_formulas_as_r_does(rows, table):
    terms = "poly(x, 2) + code * scale(z)"
    found = rscript(
        rows,
        f"d$code <- factor(d$code); new <- d[-(1:{FITTED_ROWS}), ]; d <- d[1:{FITTED_ROWS}, ]\n"
        f"q <- quantreg::rq(y ~ {terms}, 0.73, d)\n"
        f"v <- VGAM::vglm(y ~ {terms}, VGAM::gamma2, d, epsilon = 1e-11)\n"
        f"l <- VGAM::vglm(y ~ {terms}, VGAM::lognormal, d, epsilon = 1e-11)\n"
        f"x <- model.matrix(~ {terms}, d)[, -1]\n"
        "g <- ismev::gev.fit(d$Ōhau, x, 1:5, show = FALSE, method = 'BFGS', reltol = 1e-14)",
        quantile="predict(q, new)",
        gamma="VGAM::coefvlm(v)[-2]",
        lognormal="VGAM::coefvlm(l)",
        gev="g$mle",
    )
    names = ["poly(x, 2)1", "poly(x, 2)2", "code2", "scale(z)", "code2:scale(z)"]
    quantile = rq(f"y ~ {terms}", table, 0.73)
    np.testing.assert_allclose(quantile.predict(rows[FITTED_ROWS:]), found["quantile"])
    np.testing.assert_allclose(vglm(f"y ~ {terms}", table).estimates[:-1], found["gamma"], 1e-5)
    lognormal = vglm(f"y ~ {terms}", table, "lognormal")
    np.testing.assert_allclose(lognormal.estimates, found["lognormal"], 1e-6)
    assert list(lognormal.coefficients.index[2:]) == names
    gev = gev_fit(table["Ōhau"], location=f"~ {terms}", data=table)
    np.testing.assert_allclose(gev.estimates, found["gev"], atol=1e-3)
    assert list(gev.coefficients.index[1:6]) == [f"location:{name}" for name in names]


@pytest.mark.parametrize(
    "term",
    [
        "I(x - x[1]) - 1",
        "I(x - mean(x)):z",
        "I(gappy - mean(gappy)):z",
        "poly(gappy, 2)",
        "I(scale(x)^2)",
        "cut(z, 3)",
        "cut(z, quantile(z), include.lowest = TRUE)",
        "as.numeric(factor(month))",
        "relevel(factor(text), 'B')",
        "I(year^2 * year * year)",
    ],
)
def test_a_new_row_is_coded_as_the_fitted_ones_were(term, table):
    table = table.dropna(subset="y").assign(year=1990 + table["hits"])
    fit = glm(f"y ~ {term}", table)
    assert fit.observations > 250
    for chosen in (slice(7, 8), slice(20, 40)):
        np.testing.assert_allclose(fit.predict(table[chosen]), fit.predict()[chosen])


def test_a_summary_passes_over_missing_values(table):
    found = rscript(table, fit="coef(glm(y ~ I(gappy - mean(gappy, na.rm = TRUE)), data = d))")
    np.testing.assert_allclose(glm("y ~ I(gappy - mean(gappy))", table).estimates, found["fit"])


@pytest.mark.parametrize("term", ["cumsum(z)", "rank(x)", "c(NA, diff(x))", "rev(cumsum(rev(z)))"])
def test_a_term_that_depends_on_the_other_rows_is_fitted_but_not_predicted(term, table):
    fit = glm(f"y ~ {term}", table)
    found = rscript(table, fit=f"coef(glm(y ~ {term}, data = d))")
    np.testing.assert_allclose(fit.estimates, found["fit"])
    with pytest.raises(rg.RaingenError, match="depends on the other rows"):
        fit.predict(table[:5])


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_a_date_does_not_depend_on_its_resolution(unit, rows, table, in_r):
    held = rows.astype({"date": f"datetime64[{unit}]"})
    formula = "y ~ x + poly(date, 2)"
    assert_is_rs(glm(formula, table), in_r[formula], held)
    assert_is_rs(glm(formula, held[:FITTED_ROWS]), in_r[formula], rows)


def test_dates_and_times_are_predicted_in_the_unit_of_the_fit():
    start = pd.Timestamp("2001-01-01")
    for step in ("D", "6h"):
        when = pd.date_range(start, periods=40, freq=step)
        days = (when - start) / pd.Timedelta(days=1)
        fit = glm("y ~ when", pd.DataFrame({"when": when, "y": days}))
        for later in (3.0, 3.5):
            new = pd.DataFrame({"when": [start + pd.Timedelta(days=later)]})
            assert fit.predict(new).item() == pytest.approx(later)


def test_an_extreme_value_fit_takes_a_date_as_its_covariate(table):
    days = (table["date"] - pd.Timestamp("1970-01-01")).dt.days
    by_date = gpd_fit(table["y"], 6, scale="~ poly(date, 1)", data=table)
    by_number = gpd_fit(table["y"], 6, scale={"days": days}, backend="python")
    level = by_date.return_level(10, covariates={"date": pd.Timestamp("1970-01-11")})
    assert level == pytest.approx(by_number.return_level(10, covariates={"days": 10}), rel=1e-4)


def test_predictions_outlive_the_r_process_and_pickling(rows, table, in_r):
    formula = "y ~ x + poly(date, 2)"
    saved = pickle.dumps(glm(formula, table))
    stop_all()
    assert_is_rs(pickle.loads(saved), in_r[formula], rows)


def test_the_users_r_options_do_not_change_a_fit(rows, table, in_r):
    before = rg.r.call("base::options", contrasts=["contr.sum", "contr.sum"])
    try:
        assert_is_rs(glm(PLAIN[0], table), in_r[PLAIN[0]], rows)
    finally:
        rg.r.call("base::options", before)


@both
def test_a_level_that_was_never_seen_with_another_has_no_estimate_and_no_prediction(backend, table):
    absent = (table["soil"] == "loam") & table["flag"]
    with pytest.warns(rg.RaingenWarning, match="soilloam:flagTRUE cannot be estimated"):
        fit = glm("hits ~ soil * flag", table[~absent], backend=backend)
    with pytest.warns(rg.RaingenWarning, match=f"no prediction for {absent.sum()} rows"):
        predicted = fit.predict(table)
    means = table.groupby(["soil", "flag"], observed=True)["hits"].transform("mean")
    np.testing.assert_allclose(predicted, means.mask(absent))


@both
@pytest.mark.parametrize(
    "name",
    ["lag", "C", "scale", "pi", "T", "in", "v0", "x.1", "a:b", 'x"); stop("', "a`b", "a\\b", "a~b",
     "a # b", "% wet", "=1+a", "two\nlines", "東京"],
)  # fmt: skip
def test_any_name_is_a_columns(name, backend, table):
    named = table.rename(columns={"x": name})
    plain = glm("y ~ x + log(z)", table, backend="python")
    for written in (name, f"`{name}`"):
        fit = glm(f"y ~ {written} + log(z)", named, backend=backend)
        np.testing.assert_allclose(fit.estimates, plain.estimates)
    np.testing.assert_allclose(fit.predict(named[:3]), plain.predict(table[:3]))
    in_backticks = rg.r.call("base::deparse", rg.r.keep("base::as.name", name), backtick=True)
    assert fit.coefficients.index[1] == in_backticks


@both
def test_a_formula_may_have_several_lines_and_ignores_columns_that_it_does_not_name(backend, table):
    odd = table.assign(span=pd.Timedelta(days=1), z=table["z"].astype(object))
    fit = glm("y ~ x  # the first\n + z", odd, offset="month", backend=backend)
    found = rscript(table, fit="coef(glm(y ~ x + z, data = d, offset = month))")
    np.testing.assert_allclose(fit.estimates, found["fit"])


@both
def test_a_column_that_is_taken_away_is_not_needed(backend, table):
    few = table[["y", "x"]].assign(station="A", day=table["date"])
    fit = glm("y ~ . - station - day", few, backend=backend)
    expected = glm("y ~ x", table, backend=backend).predict(table[:3])
    np.testing.assert_allclose(fit.predict(table[["x"]][:3]), expected)


def test_the_response_is_no_term(table):
    with pytest.warns(rg.RaingenWarning, match="response appeared on the right-hand side"):
        predicted = glm("y ~ y + x", table).predict(table[:3])
    np.testing.assert_allclose(predicted, glm("y ~ x", table).predict(table[:3]))
    with pytest.raises(rg.RaingenError, match="the term y in this place"):
        glm("y ~ y + x", table, backend="python")


def test_text_levels_have_rs_order(table):
    levels = ["B", "a", "c", "A", "Oz", "a b", "a_b", "a-b", "a.b", "ab", "aB", "Ab", "10", "9", ""]
    table = table.assign(g=np.resize(levels, len(table)))
    in_r, without = (glm("y ~ g", table, backend=backend) for backend in ("r", "python"))
    pd.testing.assert_series_equal(without.coefficients, in_r.coefficients)
    with pytest.raises(rg.RaingenError, match=r"cannot sort the level 'Ōhau' of g.*Categorical"):
        glm("y ~ g", table.replace({"g": {"Oz": "Ōhau"}}), backend="python")


@both
@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ w", "Unknown column 'w'"),
        ("y ~ log(t)", "Unknown column 't'"),
        ("y ~ I(x * co2)", "Unknown column 'co2'"),
        ("y ~ (x", "Cannot evaluate"),
        ("y ~", "Cannot evaluate"),
        ("y ~ x ~ z", "more than one ~"),
        ("y ~ 0", "has no terms"),
        ("y ~ x-1", "name of a column, and also terms"),
        ("y ~ same", "factor same has only one level"),
        ("y ~ I(1 / (month - 2))", "is not a finite number in row"),
        ("text ~ x", "factor 'text' is for a binomial"),
        ("cbind(y, z) ~ x", "binomial"),
        ("y ~ nonesuch(x)", "nonesuch"),
    ],
)
def test_a_mistake_is_named(formula, message, backend, table):
    with pytest.raises(rg.RaingenError, match=message):
        glm(formula, table.assign(**{"x-1": 1.0, "same": "a"}), backend=backend)


@both
@pytest.mark.parametrize(
    ("formula", "new", "message"),
    [
        ("y ~ code", {"code": "k"}, "level 'k' of code is not among the fitted .* 1, 2"),
        ("y ~ soil", {"soil": "peat"}, "level 'peat' of soil"),
        ("y ~ soil", {"soil": "unused"}, "level 'unused' of soil"),
        ("y ~ factor(month)", {"month": 13}, r"level '13' of factor\(month\)"),
        ("y ~ x", {"x": "1.5"}, "'x' held numbers in the fit, but here it holds '1.5'"),
        ("y ~ code", {"code": 1}, "'code' held text in the fit"),
        ("y ~ flag", {"flag": 2}, "'flag' held truth values in the fit"),
        ("y ~ x + z", {"x": 1}, "Unknown column 'z'"),
    ],
)
def test_new_rows_that_the_fit_cannot_take_are_named(formula, new, message, backend, table):
    fit = glm(formula, table, backend=backend)
    with pytest.raises(rg.RaingenError, match=message):
        fit.predict(pd.DataFrame([new]))


@both
def test_new_rows_may_hold_their_values_in_another_type(backend, table):
    fit = glm("hits ~ soil + flag + factor(month) + code", table, backend=backend)
    new = table[:5].astype({"soil": str, "flag": int, "month": float, "code": "category"})
    np.testing.assert_allclose(fit.predict(new), fit.predict()[:5])
    for name in ("soil", "flag", "month", "code"):
        assert fit.predict(new.assign(**{name: None})).isna().all()
    assert fit.predict(new[:0]).empty
    constant = glm("hits ~ 1", table, backend=backend).predict(pd.DataFrame(index=[4, 2]))
    np.testing.assert_allclose(constant, [table["hits"].mean()] * 2)
