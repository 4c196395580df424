"""A result's `r` is the object that the user's own call would give in plain R."""

import pickle

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from tests.estimators.rscript import rscript

pytestmark = [
    pytest.mark.xdist_group("r-objects"),
    pytest.mark.filterwarnings("ignore::raingen_r.RaingenWarning"),
]

es, call, formula = rg.estimators, rg.r.call, rg.r.formula


def close(ours, theirs, rtol=1e-5):
    np.testing.assert_allclose(np.ravel(ours, "F").astype(float), theirs, rtol=rtol, atol=1e-8)


@pytest.fixture(scope="module")
def table():
    rng, n = np.random.default_rng(1), 300
    x, z = rng.normal(size=(2, n))
    columns = {"x": x, "z": z, "w": rng.integers(0, 4, n), "known": rng.random(n) / 10}
    columns |= {"era": rng.choice(list("abcd"), n), "wet": rng.random(n) < 0.4}
    columns["y"] = rng.gamma(2, np.exp(0.3 * x), n)
    table = pd.DataFrame(columns, pd.date_range("2000-01-01", periods=n))
    return table.assign(mm=table["y"] * table["wet"], gappy=table["z"].mask(x > 1.5))


@pytest.mark.parametrize("backend", ["r", "python"])
def test_a_glm_has_its_factor_and_its_table(backend, table):
    found = rscript(
        table,
        "f <- glm(wet ~ x + era, binomial, d, offset = known)",
        dropped='drop1(f, test = "Chisq")["era", c(1, 5)]',
        new='predict(f, d[1:3, ], type = "response")',
        updated="coef(update(f, . ~ . + z))",
    )
    given = table.assign(lasting=pd.Timedelta(days=1), unpicklable=[lambda: 0] * len(table))
    fit = es.glm("wet ~ x + era", given, "binomial", offset="known", backend=backend)
    given["z"] = 0.0
    model = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(fit)).r))
    dropped = call("stats::drop1", model, test="Chisq").data()
    close(dropped.loc["era"].iloc[[0, 4]], found["dropped"], 1e-4)
    close(call("stats::predict", model, newdata=table[:3], type="response"), found["new"])
    close(call("stats::update", model, formula(". ~ . + z"))["coefficients"], found["updated"])
    assert model["fitted.values"].index[0] == "2000-01-01"


def test_rq_and_vglm_can_be_updated(table):
    found = rscript(
        table,
        rq="coef(quantreg::rq(y ~ era + x, 0.9, d))",
        vglm="VGAM::coef(VGAM::vglm(y ~ era + x, VGAM::gamma2, d, epsilon = 1e-11))",
    )
    for name, fit in [("rq", es.rq("y ~ era", table, 0.9)), ("vglm", es.vglm("y ~ era", table))]:
        close(call("stats::update", fit.r, formula(". ~ . + x"))["coefficients"], found[name])


@pytest.mark.parametrize(
    "fitting",
    [
        lambda t: es.glm("y ~ poly(gappy, 2) + ns(x, 2)", t, "gamma", weights=t["w"] + 1),
        lambda t: es.glm("era ~ x", t, "binomial", weights="w"),
        lambda t: es.glm("y ~ .", t[["y", "x", "gappy"]], offset=t["known"]),
        lambda t: es.rq("y ~ era + gappy", t, 0.7, weights="w"),
        lambda t: es.vglm("y ~ x * era", t, "weibull", shape="gappy + era", weights="w"),
        lambda t: es.vglm("y ~ x + offset(known)", t, "gpd", threshold=1.5),
        lambda t: es.vglm("y ~ 1", t, shape="x", offset="known", weights=t["w"]),
        lambda t: es.vglm("y ~ era", t, "lognormal", offset="known"),
        lambda t: es.vglm("era ~ x", t, "multinomial"),
        lambda t: es.vglm("wet ~ x", t, "binomialff"),
    ],
)
def test_the_object_has_the_results_estimates(fitting, table):
    fit = fitting(table)
    close(np.sort(fit.r["coefficients"]), np.sort(fit.estimates), 1e-4)


def test_a_zero_adjusted_gamma_is_two_objects(table):
    fit = es.vglm("mm ~ era", table, "zaga", zero="gappy")
    amounts, zeros = fit.r["amounts"], fit.r["zeros"]
    close(np.sort([*amounts["coefficients"], *zeros["coefficients"]]), np.sort(fit.estimates), 1e-4)
    new = call("VGAM::predictvglm", amounts, table[:3], type="response")
    close(new, fit.predict(table[:3], "parameters")["mean"])


def test_a_model_that_vgam_cannot_state_is_refused(table):
    with pytest.raises(rg.RaingenError, match="each formula its intercept"):
        _ = es.vglm("y ~ 0 + era", table).r


def test_ismevs_object_has_the_users_covariates():
    maxima = es.annual_maxima(rg.datasets.load("rain")["rain"]).dropna()
    fit = es.gev_fit(maxima, location="~ year", scale="~ t")
    close(fit.r["mle"], fit.estimates)
    close(fit.r["se"], fit.std_errors)


def test_ismevs_pareto_has_the_rate_that_its_return_levels_need():
    parts = ["mle", "threshold", "nexc", "rate", "n", "npy", "xdata"]
    setup = 'data(rain, package = "ismev"); f <- ismev::gpd.fit(rain, 30, 365.25, show = FALSE)'
    found = rscript(None, setup, **{part: f"f${part}" for part in parts})
    rain = rg.datasets.load("rain")["rain"]
    model = es.gpd_fit(rain, 30).r
    for part in parts:
        close(model[part], found[part], 3e-3)
    assert es.pp_fit(rain, 30).r["threshold"] == 30
